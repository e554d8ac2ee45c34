//! All that a file holds beside its video, as tables or as packets.

use std::ops::Range;

use super::copied::Copied;
use super::cursor::Cursor;
use super::file::File;
use super::layout::Layout;
use super::movie::Movie;
use super::outline::Outline;
use super::samples::Samples;
use super::table::Table;
use super::{chapters, edits, label, tags};
use crate::container::carried::{Opened, Packet, ReadPackets, Wanted};
use crate::container::time::Time;
use crate::{Error, Input, TrackKind};

/// Each track takes a walk of its own through the source. Further ones are not copied.
const MAX_TRACKS: usize = 64;

pub(in crate::container) struct Source {
    file: File,
    /// The same tracks twice: for another MP4 file, and for any other kind.
    pub(super) tables: Vec<Copied>,
    cursors: Vec<Cursor>,
    pub(super) movie_timescale: u32,
    pub chapter_track: Option<u64>,
}

impl Source {
    pub fn open(input: Input, video: Option<u64>, wanted: Wanted) -> Result<Opened<Self>, Error> {
        let mut file = File::new(input)?;
        let movie = Movie::read(&mut file)?;
        let all: Vec<_> = movie.tracks().flatten().collect();
        let video = all.iter().find(|track| Some(track.id.into()) == video);
        let mut metadata = tags::read(&mut file, &movie, video);
        metadata.video = video.map(label::read).unwrap_or_default();
        let chapter_track;
        (metadata.chapters, chapter_track) = chapters::read(&mut file, &movie, &all);

        let (mut tracks, mut tables, mut cursors) = (Vec::new(), Vec::new(), Vec::new());
        if let (Wanted::Video, Some(track)) = (wanted, video) {
            let samples = Samples::new(&movie, track.id, Table::read(track.stbl)?)?;
            cursors.push(Cursor::new(
                track.id,
                track.timescale,
                samples,
                edits::read(&movie, track)?,
            ));
        }
        let companions = all.iter().filter(|track| {
            matches!(track.kind, TrackKind::Audio | TrackKind::Subtitles)
                && wanted == Wanted::Companions
                && Some(track.id) != chapter_track
        });
        let copied = companions.filter_map(|track| Some((track, Copied::new(&movie, track)?)));
        for (track, table) in copied.take(MAX_TRACKS) {
            let (carried, cursor) = table.as_packets(track);
            tracks.push(carried);
            cursors.push(cursor);
            tables.push(table);
        }
        let (movie_timescale, chapter_track) = (movie.timescale, chapter_track.map(u64::from));
        let packets = Self { file, tables, cursors, movie_timescale, chapter_track };
        Ok(Opened { tracks, metadata, duration: Some(movie.duration), packets })
    }

    pub(super) fn skip_to(&mut self, start: Time) {
        self.tables.iter_mut().for_each(|table| table.skip_to(&mut self.file, start));
    }

    /// Copies what is played before `end`, or else all that is left.
    pub(super) fn copy(&mut self, end: Option<Time>, out: &mut Layout) -> Result<(), Error> {
        self.tables.iter_mut().try_for_each(|table| table.copy(&mut self.file, end, out))
    }

    /// The copied tracks, as they are played in `window`.
    pub(super) fn outlines(
        self,
        window: &Range<Time>,
        timescale: u32,
        quicktime: bool,
    ) -> Vec<Outline> {
        let outline = |table: Copied| table.outline(window.clone(), timescale, quicktime);
        self.tables.into_iter().filter_map(outline).collect()
    }
}

impl ReadPackets for Source {
    fn next(&mut self) -> Result<Option<Packet>, Error> {
        let file = &mut self.file;
        let due = self.cursors.iter_mut().filter_map(|cursor| Some((cursor.peek(file)?, cursor)));
        let earliest = due.min_by_key(|&(time, _)| time);
        earliest.map_or(Ok(None), |(_, cursor)| cursor.take(file))
    }

    fn ignore(&mut self, track: u64) {
        self.tables.retain(|table| u64::from(table.id) != track);
        self.cursors.retain(|cursor| u64::from(cursor.id) != track);
    }
}
