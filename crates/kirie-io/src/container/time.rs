//! One clock for tracks of different timescales.

use std::ops::{Add, Sub};
use std::time::Duration;

use kirie_picture::Timestamp;

/// Fine enough that ticks of any timescale come back exactly.
const PER_SECOND: i128 = 1_000_000_000_000;
/// A count of ticks that no file reaches, and of which a few can be added without overflow.
pub(super) const FAR: i64 = 1 << 60;

/// A moment or a duration.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Time(i128);

impl Time {
    pub const ZERO: Self = Self(0);
    /// Later than anything in a file.
    pub const NEVER: Self = Self(FAR as i128 * PER_SECOND);

    /// `ticks` of which `timescale` make a second.
    pub fn new(ticks: impl Into<i128>, timescale: u32) -> Self {
        Self(ticks.into().saturating_mul(PER_SECOND) / i128::from(timescale.max(1)))
    }

    pub fn millis(count: u32) -> Self {
        Self::new(count, 1000)
    }

    /// A negative one is none.
    pub fn to_duration(self) -> Duration {
        Duration::from_micros(self.ticks(1_000_000).max(0) as u64)
    }

    /// The nearest count of ticks.
    pub fn ticks(self, timescale: u32) -> i64 {
        let scaled = self.0.saturating_mul(timescale.into()).saturating_add(PER_SECOND / 2);
        scaled.div_euclid(PER_SECOND).clamp((-FAR).into(), FAR.into()) as i64
    }
}

impl From<Timestamp> for Time {
    fn from(Timestamp { ticks, time_base }: Timestamp) -> Self {
        Self::new(i128::from(ticks) * i128::from(time_base.numerator), time_base.denominator)
    }
}

impl From<Duration> for Time {
    fn from(duration: Duration) -> Self {
        Self::new(duration.as_nanos() as i128, 1_000_000_000)
    }
}

impl Add for Time {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Sub for Time {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}
