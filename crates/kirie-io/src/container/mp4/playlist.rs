//! Which pictures an edit list shows, and which must be decoded for their sake.

use std::ops::Range;

use kirie_picture::Rational;

use super::edits::Edit;
use super::file::File;
use super::rate::Pace;
use super::samples::Samples;
use crate::Error;
use crate::container::time::{FAR, Time};

/// Edits may repeat pictures, up to this many times the file's size in all.
const MAX_REPEATS: u64 = 64;
/// Where the first edit starts between two pictures, FFmpeg moves the next one up to its start.
/// So does kirie, unless that puts the sound out of step by more than this part of a second.
const MAX_NUDGE_DIVISOR: u32 = 10;

/// The samples of one edit.
#[derive(Debug)]
pub(super) struct Stretch {
    /// Stands before the keyframe at which decoding starts.
    pub samples: Samples,
    /// The value of [`Samples::passed`] after the last sample.
    pub end: u64,
    /// The times of the samples that are shown.
    pub shown: Range<i64>,
    /// From the time of a sample to its time in the movie.
    pub shift: i64,
}

/// What one walk through a video track finds.
#[derive(Debug)]
pub(super) struct Playlist {
    pub stretches: Vec<Stretch>,
    pub pictures: u64,
    /// Until when the last picture is shown, in the movie.
    pub end: Option<i64>,
    pub frame_rate: Option<Rational>,
    pub has_even_steps: bool,
    /// Why there are no more samples, if they end too soon.
    pub fault: Option<Error>,
}

/// The samples that are shown before some time.
#[derive(Debug, Clone, Default)]
struct Tally {
    count: u64,
    /// [`Samples::passed`] and [`Samples::work`] after the last of them in decoding order.
    end: (u64, u64),
    /// Stands before the last keyframe among them.
    keyframe: Option<Samples>,
    /// The time of the earliest sample since the time of the tally before.
    earliest: Option<i64>,
}

impl Playlist {
    pub fn new(
        file: &mut File,
        start: &Samples,
        edits: Option<&[Edit]>,
        timescale: u32,
    ) -> Result<Self, Error> {
        let in_ticks = |edit: &Edit| {
            let [start, from, to] =
                [edit.start, edit.from, edit.to].map(|time: Time| time.ticks(timescale));
            (from..to, start - from)
        };
        let spans = match edits {
            Some(edits) => edits.iter().map(in_ticks).collect(),
            None => vec![(-2 * FAR..2 * FAR, 0)],
        };
        let limits_of = |shown: &Range<i64>| [shown.start, shown.start + 1, shown.end];
        let mut limits: Vec<_> = spans.iter().flat_map(|(shown, _)| limits_of(shown)).collect();
        limits.sort_unstable();
        limits.dedup();
        let Survey { tallies, pace, media_end, fault } = survey(file, start.clone(), &limits)?;

        let (mut stretches, mut pictures, mut work) = (Vec::new(), 0, 0_u64);
        for (shown, mut shift) in spans {
            let [before, through_start, all] =
                limits_of(&shown).map(|limit| limits.partition_point(|&other| other < limit));
            let count = tallies[all].count.saturating_sub(tallies[before].count);
            if count == 0 {
                continue;
            }
            if stretches.is_empty() {
                let first = tallies[through_start..].iter().find_map(|tally| tally.earliest);
                let late = first.map_or(0, |first| first - shown.start);
                shift -= if late <= (timescale / MAX_NUDGE_DIVISOR).into() { late } else { 0 };
            }
            let samples = tallies[through_start].keyframe.as_ref().unwrap_or(start).clone();
            let (end, work_at_end) = tallies[all].end;
            pictures += count;
            work = work.saturating_add(work_at_end.saturating_sub(samples.work));
            stretches.push(Stretch { samples, end, shown, shift });
        }
        if work / MAX_REPEATS > file.size {
            let feature = format!("an edit list that plays the file over {MAX_REPEATS} times");
            return Err(Error::Unsupported { feature });
        }
        let end = stretches.last().map(|last| last.shown.end.min(media_end) + last.shift);
        let (has_even_steps, frame_rate) = (pace.has_even_steps(), pace.usual_rate(timescale));
        Ok(Self { stretches, pictures, end, frame_rate, has_even_steps, fault })
    }
}

struct Survey {
    tallies: Vec<Tally>,
    pace: Pace,
    /// The latest time of a sample, with the last duration of the track.
    media_end: i64,
    fault: Option<Error>,
}

/// Walks through the track once, and makes a tally for each of the sorted `limits`.
fn survey(file: &mut File, mut samples: Samples, limits: &[i64]) -> Result<Survey, Error> {
    let mut tallies = vec![Tally::default(); limits.len()];
    let (mut pace, mut fault) = (Pace::default(), None);
    let (mut latest, mut last_duration) = (-FAR, 0);
    loop {
        let before = samples.clone();
        let sample = match samples.next(file, 1) {
            Ok(Some(sample)) => sample,
            Ok(None) => break,
            Err(error @ Error::Io(_)) => return Err(error),
            Err(error) => {
                fault.get_or_insert(error);
                continue;
            }
        };
        // Damage that has samples after it is met again when they are read.
        fault = None;
        let shown = sample.shown();
        pace.add(shown, sample.duration);
        (latest, last_duration) = (latest.max(shown), sample.duration);
        if let Some(tally) = tallies.get_mut(limits.partition_point(|&limit| limit <= shown)) {
            tally.count += 1;
            tally.end = (samples.passed, samples.work);
            tally.earliest = Some(tally.earliest.map_or(shown, |other| other.min(shown)));
            if sample.is_keyframe {
                tally.keyframe = Some(before);
            }
        }
    }
    let mut sum = Tally::default();
    for tally in &mut tallies {
        tally.count += sum.count;
        tally.end = tally.end.max(sum.end);
        tally.keyframe = tally.keyframe.take().or(sum.keyframe);
        sum = tally.clone();
    }
    Ok(Survey { tallies, pace, media_end: latest + i64::from(last_duration), fault })
}
