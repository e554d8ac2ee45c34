//! What the decoded pictures add up to.

use std::collections::BTreeMap;

use kirie_decoder::inspect::{CodingTools, HashCheck, PictureInfo, SliceKind};
use kirie_picture::{Colour, Format, Orientation, Picture, Rational};

use super::census::Census;
use crate::hevc::Fault;

/// Errors after this many are only counted.
pub const ERRORS_KEPT: usize = 10;

/// One coded picture.
pub struct Entry {
    pub info: PictureInfo,
    /// None if the stream or an edit list hides it.
    pub shown: Option<Shown>,
}

/// A picture's place in the video.
pub struct Shown {
    /// In display order, from 0.
    pub index: u64,
    /// By the container's timestamps, or else by the frame rate.
    pub seconds: Option<f64>,
    /// The pictures that would fit into the gap in the timestamps before it.
    pub dropped_before: u64,
    pub is_damaged: bool,
}

/// All that a player needs to know to show a picture.
#[derive(PartialEq)]
pub struct Appearance {
    pub format: Format,
    pub colour: Colour,
    pub sample_aspect: Option<Rational>,
    pub orientation: Orientation,
    pub frame_rate: Option<Rational>,
}

/// The pictures of one type.
pub struct Sizes {
    pub count: u64,
    pub bytes: u64,
    pub smallest: usize,
    pub largest: usize,
    qp_sum: f64,
}

impl Sizes {
    pub fn mean_qp(&self) -> f64 {
        self.qp_sum / self.count as f64
    }
}

#[derive(Default)]
pub struct Hashes {
    pub hold: u64,
    pub fail: u64,
    pub unchecked: u64,
    pub absent: u64,
}

/// A fault, and the picture that it spoils.
pub struct Damage {
    /// It counts pictures in decoding order.
    pub message: String,
    /// The picture's number in the message, and the rest of the message.
    pub coded: Option<(u64, String)>,
    /// Its number in display order, once it is shown.
    pub shown: Option<u64>,
}

impl Damage {
    /// The message with the picture's number in display order.
    pub fn line(&self) -> String {
        match (&self.coded, self.shown) {
            (Some((coded, rest)), Some(shown)) if *coded == shown => {
                format!("picture {shown}{rest}")
            }
            (Some((coded, rest)), Some(shown)) => {
                format!("picture {shown} (decoded as number {coded}){rest}")
            }
            (Some((coded, rest)), None) => {
                format!("a hidden picture (decoded as number {coded}){rest}")
            }
            (None, _) => self.message.clone(),
        }
    }
}

#[derive(Default)]
pub struct Tally {
    pub shown: u64,
    pub hidden: u64,
    pub keyframes: u64,
    pub copies: u64,
    pub dropped: u64,
    pub damaged: u64,
    pub sizes: BTreeMap<SliceKind, Sizes>,
    pub appearances: Census<Appearance>,
    pub tools_enabled: CodingTools,
    pub tools_used: CodingTools,
    pub hashes: Hashes,
    pub errors: u64,
    pub first_errors: Vec<Damage>,
    clock: Clock,
}

impl Tally {
    /// Counts a coded picture, which is hidden unless its `picture` comes with it. Its faults come before it.
    pub fn add(&mut self, info: PictureInfo, picture: Option<&Picture>) -> Entry {
        let none = Sizes { count: 0, bytes: 0, smallest: usize::MAX, largest: 0, qp_sum: 0.0 };
        let sizes = self.sizes.entry(info.kind).or_insert(none);
        sizes.count += 1;
        sizes.bytes += info.bytes as u64;
        sizes.smallest = sizes.smallest.min(info.bytes);
        sizes.largest = sizes.largest.max(info.bytes);
        sizes.qp_sum += f64::from(info.qp);
        self.tools_enabled = self.tools_enabled | info.tools_enabled;
        self.tools_used = self.tools_used | info.tools_used;
        for damage in &mut self.first_errors {
            if damage.coded.as_ref().is_some_and(|&(number, _)| number == info.number) {
                damage.shown = picture.map(|_| self.shown);
            }
        }
        self.keyframes += u64::from(info.nal.kind.is_irap());
        self.copies += u64::from(info.is_copy);
        self.hidden += u64::from(picture.is_none());
        *match info.hash {
            HashCheck::Holds => &mut self.hashes.hold,
            HashCheck::Fails => &mut self.hashes.fail,
            HashCheck::Absent => &mut self.hashes.absent,
            _ => &mut self.hashes.unchecked,
        } += 1;
        Entry { info, shown: picture.map(|picture| self.show(picture)) }
    }

    fn show(&mut self, picture: &Picture) -> Shown {
        let &Picture { colour, sample_aspect, orientation, frame_rate, damaged, .. } = picture;
        let format = picture.format();
        self.appearances.add(Appearance { format, colour, sample_aspect, orientation, frame_rate });
        let stamp = picture.timestamp.map(|timestamp| timestamp.seconds());
        let (seconds, dropped_before) =
            self.clock.tick(stamp, frame_rate.map(|rate| rate.inverse().to_f64()));
        self.shown += 1;
        self.damaged += u64::from(damaged);
        self.dropped = self.dropped.saturating_add(dropped_before);
        Shown { index: self.shown - 1, seconds, dropped_before, is_damaged: damaged }
    }

    pub fn add_error(&mut self, fault: &Fault) {
        self.errors += 1;
        if self.first_errors.len() < ERRORS_KEPT {
            let message = fault.to_string();
            let coded = fault.picture().and_then(|number| {
                Some((number, message.strip_prefix(&format!("picture {number}"))?.into()))
            });
            self.first_errors.push(Damage { message, coded, shown: None });
        }
    }

    /// How long the video plays, if the time of each picture is known.
    pub fn seconds(&self) -> Option<f64> {
        let Clock { elapsed, interval, is_lost, .. } = self.clock;
        Some(elapsed + interval?).filter(|_| !is_lost)
    }
}

#[derive(Default)]
struct Clock {
    has_started: bool,
    /// Seconds from the first picture to the last.
    elapsed: f64,
    /// The timestamp of the last picture, and how long it is expected to stay.
    stamp: Option<f64>,
    interval: Option<f64>,
    /// Whether the time between any two pictures is unknown.
    is_lost: bool,
}

impl Clock {
    /// The time of the next picture, and how many are missing before it. Where timestamps jump
    /// back, as in joined transport streams, the frame rate bridges the jump.
    fn tick(&mut self, stamp: Option<f64>, nominal: Option<f64>) -> (Option<f64>, u64) {
        let measured = stamp.zip(self.stamp).map(|(now, last)| now - last).filter(|&s| s > 0.0);
        let step = measured.or(self.interval);
        self.is_lost |= std::mem::replace(&mut self.has_started, true) && step.is_none();
        self.elapsed += step.unwrap_or(0.0);
        (self.stamp, self.interval) = (stamp, nominal.or(step));
        let intervals = measured.zip(nominal).map_or(1.0, |(step, nominal)| step / nominal);
        let seconds = stamp.or(nominal.filter(|_| !self.is_lost).map(|_| self.elapsed));
        (seconds, (intervals.round() as u64).saturating_sub(1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gap_counts_as_dropped_pictures_and_a_jump_back_as_one_interval() {
        let mut tally = Tally::default();
        let dropped = [10.0, 10.25, 11.0, 2.0].map(|at| tally.clock.tick(Some(at), Some(0.25)).1);
        assert_eq!((dropped, tally.seconds()), ([0, 0, 2, 0], Some(1.5)));
    }

    #[test]
    fn one_picture_without_a_time_leaves_the_length_unknown() {
        let mut tally = Tally::default();
        let times = [None, Some(0.25)].map(|nominal| tally.clock.tick(None, nominal).0);
        assert_eq!((times, tally.seconds()), ([None; 2], None));
    }
}
