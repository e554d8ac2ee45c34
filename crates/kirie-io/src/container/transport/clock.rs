//! Making one rising time out of stamps that wrap and jump.

use kirie_picture::{Rational, Timestamp};

pub const SECOND: i64 = 90_000;
const STAMP_BITS: u32 = 33;
/// A longer pause is a new clock, not a loss of the signal.
pub const MAX_PAUSE: i64 = 60 * SECOND;
/// No picture is shown this much earlier than the one that was sent before it.
const MAX_REORDERING: i64 = 10 * SECOND;
/// Where a jump is announced, a step that is longer counts as one.
const MAX_ANNOUNCED_STEP: i64 = SECOND;
/// The time of a picture until two have been seen.
const DEFAULT_STEP: i64 = SECOND / 25;

/// The times in the header of a PES packet.
#[derive(Debug, Clone, Copy)]
pub struct Stamp {
    pub shown: i64,
    pub decoded: Option<i64>,
    /// Whether a discontinuity was announced before it.
    pub is_after_jump: bool,
}

#[derive(Clone, Default)]
pub struct Clock {
    /// The last stamp, and the decoding time that it was given.
    last: Option<(Stamp, i64)>,
    /// The latest time at which any picture is shown.
    latest: i64,
    /// The shortest time between two pictures.
    step: Option<i64>,
}

impl Clock {
    pub fn time(&mut self, stamp: Stamp, is_keyframe: bool) -> Timestamp {
        let delay = distance(stamp.decoding(), stamp.shown);
        let decoded = match self.last {
            None => stamp.shown - delay,
            Some((last, before)) => {
                let step = distance(last.decoding(), stamp.decoding());
                // Writers that leave out decoding times step back at each reordered picture.
                let is_in_order = last.decoded.or(stamp.decoded).is_some();
                let least = match (stamp.is_after_jump, is_in_order) {
                    (true, _) => 1,
                    (false, true) => 0,
                    (false, false) => -MAX_REORDERING,
                };
                let most = if stamp.is_after_jump { MAX_ANNOUNCED_STEP } else { MAX_PAUSE };
                // A keyframe is shown after all that was sent before it.
                let is_early = is_keyframe && before + step + delay <= self.latest;
                if (least..=most).contains(&step) && !is_early {
                    self.step =
                        self.step.into_iter().chain([step.abs()]).filter(|&step| step > 0).min();
                    before + step
                } else {
                    before.max(self.latest - delay) + self.step.unwrap_or(DEFAULT_STEP)
                }
            }
        };
        self.last = Some((stamp, decoded));
        self.latest = self.latest.max(decoded + delay);
        Timestamp::new(decoded + delay, Rational::new(1, SECOND as u32))
    }
}

impl Stamp {
    /// How much later `next` is decoded.
    pub fn step_to(self, next: Self) -> i64 {
        distance(self.decoding(), next.decoding())
    }

    fn decoding(self) -> i64 {
        self.decoded.unwrap_or(self.shown)
    }
}

/// The short way from one stamp to another, across the wrap if need be.
pub fn distance(from: i64, to: i64) -> i64 {
    (to - from) << (i64::BITS - STAMP_BITS) >> (i64::BITS - STAMP_BITS)
}
