//! The stretch of time that the input's pictures cover.

use kirie_picture::{Picture, Rational, Timestamp};

use crate::error::{Result, ensure};

/// The share of a picture's time that is taken for an error of rounding.
const ROUNDING: f64 = 0.25;

pub struct Span {
    frame_rate: Rational,
    pub pictures: u64,
    /// When the first and the latest picture are shown.
    times: Option<(Timestamp, Timestamp)>,
}

impl Span {
    pub fn new(frame_rate: Rational) -> Self {
        Self { frame_rate, pictures: 0, times: None }
    }

    pub fn time_of(&self, next: &Picture) -> Timestamp {
        next.timestamp.unwrap_or(Timestamp::new(self.pictures as i64, self.frame_rate.inverse()))
    }

    /// Refuses a `next` picture whose time does not follow that of the latest.
    pub fn check(&self, next: &Picture) -> Result<()> {
        let (Timestamp { ticks, time_base }, number) = (self.time_of(next), self.pictures);
        let is_usable = time_base.numerator > 0 && time_base.denominator > 0;
        ensure!(is_usable, Settings, "picture {number} has a time base of {time_base}");
        let Some((_, latest)) = self.times else { return Ok(()) };
        let old = latest.time_base;
        ensure!(
            time_base == old,
            Settings,
            "picture {number} changes the time base from {old} to {time_base}"
        );
        ensure!(ticks > latest.ticks, Settings, "picture {number} is no later than the one before");
        Ok(())
    }

    /// Takes the next picture in display order.
    pub fn add(&mut self, picture: &Picture) {
        let time = self.time_of(picture);
        self.times.get_or_insert((time, time)).1 = time;
        self.pictures += 1;
    }

    /// Until when the latest picture is shown.
    fn end(&self) -> Option<Timestamp> {
        let (_, Timestamp { ticks, time_base }) = self.times?;
        let period = (self.frame_rate.inverse().to_f64() / time_base.to_f64()).round() as i64;
        Some(Timestamp::new(ticks.saturating_add(period.max(1)), time_base))
    }

    /// The same, unless the `stated` end is clearly another. Containers round theirs.
    pub fn end_near(&self, stated: Option<Timestamp>) -> Option<Timestamp> {
        let ((_, last), usual) = self.times.zip(self.end())?;
        let differs = |stated: &Timestamp| {
            let pictures = (stated.seconds() - usual.seconds()).abs() * self.frame_rate.to_f64();
            stated.seconds() > last.seconds() && pictures > ROUNDING
        };
        let in_ticks = |time: Timestamp| (time.seconds() / last.time_base.to_f64()).round() as i64;
        Some(Timestamp::new(stated.filter(differs).map_or(usual.ticks, in_ticks), last.time_base))
    }

    pub fn seconds(&self) -> f64 {
        self.times.zip(self.end()).map_or(0.0, |((first, _), end)| end.seconds() - first.seconds())
    }
}
