//! Finding the main video among the tracks.

use std::collections::HashSet;

use super::file::File;
use super::movie::{ENABLED, Movie, Track};
use super::samples::Samples;
use super::table::Table;
use super::video_entry;
use crate::container::choice::{self, Merits};
use crate::{Error, TrackKind};

/// Counting may walk through all fragments, so further video tracks are taken for stills.
const MOST_COUNTED: usize = 16;

/// Its index in `tracks`, and among their videos.
pub(super) fn find(
    file: &mut File,
    movie: &Movie,
    tracks: &[Track<'_>],
    wanted: Option<u64>,
) -> Result<(usize, usize), Error> {
    let places: Vec<_> =
        (0..tracks.len()).filter(|&at| tracks[at].kind == TrackKind::Video).collect();
    let chapters: HashSet<_> = tracks.iter().flat_map(|track| track.references(b"chap")).collect();
    let weigh = |(rank, &place): (usize, &usize)| {
        let track = &tracks[place];
        let serves = |role| track.references(role).next().is_some();
        let merits = Merits {
            stands_alone: !chapters.contains(&track.id) && !serves(b"thmb") && !serves(b"auxl"),
            moves: places.len() > 1 && rank < MOST_COUNTED && moves(file, movie, track),
            is_default: track.presentation.flags & ENABLED != 0,
            area: track
                .first_entry()
                .and_then(video_entry::size)
                .map_or(0, |[w, h]| u64::from(w) * u64::from(h)),
            is_hevc: track.first_entry().is_ok_and(video_entry::is_hevc),
        };
        (track.listing(), merits)
    };
    let rank = choice::choose(&places.iter().enumerate().map(weigh).collect::<Vec<_>>(), wanted)?;
    Ok((places[rank], rank))
}

/// A track that breaks off before its second picture does not count as a still.
fn moves(file: &mut File, movie: &Movie, track: &Track<'_>) -> bool {
    let samples = Table::read(track.stbl).and_then(|table| Samples::new(movie, track.id, table));
    samples.map_or(true, |mut samples| (0..2).all(|_| !matches!(samples.next(file, 1), Ok(None))))
}
