//! Edit lists (8.6.6): which stretches of a track are played, and when.

use std::ops::Range;

use super::compose::{Composer, version_for};
use super::movie::{Movie, Track};
use crate::Error;
use crate::container::time::Time;

const MAX_EDITS: u32 = 4096;
/// The media time of an edit in which nothing is played.
const EMPTY: i64 = -1;
/// A speed of 1.
pub(super) const NORMAL_RATE: u32 = 1 << 16;

/// One stretch of a track. The time between two stretches is empty.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Edit {
    /// When it starts in the movie.
    pub start: Time,
    /// Where it starts and ends among the times of the samples.
    pub from: Time,
    pub to: Time,
}

impl Edit {
    /// How a track without a list is played.
    pub const WHOLE: Self = Self { start: Time::ZERO, from: Time::ZERO, to: Time::NEVER };

    /// The part that lies in `window` of the samples' times.
    pub fn in_track(self, window: &Range<Time>) -> Option<Self> {
        let (from, to) = (self.from.max(window.start), self.to.min(window.end));
        (from < to).then_some(Self { start: self.start + (from - self.from), from, to })
    }

    /// The part that lies in `window` of the movie.
    pub fn in_movie(self, window: &Range<Time>) -> Option<Self> {
        let shift = self.from - self.start;
        self.in_track(&(window.start + shift..window.end + shift))
    }

    /// The same with other origins for the times of the movie and of the samples.
    pub fn counted_from(self, movie: Time, track: Time) -> Self {
        Self { start: self.start - movie, from: self.from - track, to: self.to - track }
    }
}

/// The edits of `track`, or `None` if it is played as it is. Every edit is played at normal speed.
pub(super) fn read(movie: &Movie, track: &Track<'_>) -> Result<Option<Vec<Edit>>, Error> {
    let list = track.trak.find(b"edts").and_then(|edts| edts.find(b"elst"));
    let Some(mut list) = list.filter(|_| movie.timescale != 0) else { return Ok(None) };
    let ((version, _), count) = (list.version_and_flags()?, list.u32()?);
    // Some writers overstate the count.
    let count = count.min((list.body.len() / if version == 0 { 12 } else { 20 }) as u32);
    if count > MAX_EDITS {
        let feature = format!("a list of {count} edits, over the limit of {MAX_EDITS},");
        return Err(Error::Unsupported { feature });
    }
    let (mut edits, mut start) = (Vec::new(), Time::ZERO);
    for left in (0..count).rev() {
        let duration = Time::new(list.time(version)?, movie.timescale);
        let media_time = match version {
            0 => list.u32()?.cast_signed().into(),
            _ => list.u64()?.cast_signed(),
        };
        let _rate = list.u32()?;
        if media_time >= 0 {
            let from = Time::new(media_time, track.timescale);
            // The list was written before the length of the fragments was known.
            let is_open = left == 0 && (duration == Time::ZERO || movie.extends().is_some());
            let to = if is_open { Time::NEVER } else { from + duration };
            edits.push(Edit { start, from, to });
        }
        start = start + duration;
    }
    Ok((!edits.is_empty()).then_some(edits))
}

/// Edits as they are written.
#[derive(Debug)]
pub(super) struct EditList {
    /// A duration in the movie's ticks, and a media time in the track's.
    rows: Vec<[i64; 2]>,
    /// Whether the list goes without saying.
    pub is_implied: bool,
}

impl EditList {
    /// `None` if nothing is played.
    pub fn new(edits: &[Edit], movie_timescale: u32, track_timescale: u32) -> Option<Self> {
        let (mut rows, mut reached) = (Vec::new(), 0);
        for edit in edits {
            let start = edit.start.ticks(movie_timescale).max(reached);
            let end = (edit.start + (edit.to - edit.from)).ticks(movie_timescale);
            if end > start {
                rows.extend((start > reached).then_some([start - reached, EMPTY]));
                rows.push([end - start, edit.from.ticks(track_timescale)]);
                reached = end;
            }
        }
        (!rows.is_empty()).then_some(Self { rows, is_implied: false })
    }

    /// All of a track whose length is not known, from the tick `first` on.
    pub fn open_from(first: i64) -> Self {
        Self { rows: vec![[0, first]], is_implied: first == 0 }
    }

    pub fn duration(&self) -> i64 {
        self.rows.iter().map(|[duration, _]| duration).sum()
    }

    pub fn write(&self, out: &mut Composer) {
        if self.is_implied {
            return;
        }
        let version = version_for(self.rows.iter().flatten().copied().max().unwrap_or(0));
        out.atom(b"edts", |out| {
            out.full(b"elst", (version, 0), |out| {
                out.u32(self.rows.len() as u32);
                for &[duration, media_time] in &self.rows {
                    out.time(version, duration).time(version, media_time).u32(NORMAL_RATE);
                }
            });
        });
    }
}
