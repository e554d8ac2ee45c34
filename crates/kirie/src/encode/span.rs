//! The stretch of time that the input's pictures cover.

use kirie_picture::{Picture, Rational, Timestamp};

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

    /// Takes the next picture in display order.
    pub fn add(&mut self, picture: &Picture) {
        let by_rate = Timestamp::new(self.pictures as i64, self.frame_rate.inverse());
        let time = picture.timestamp.unwrap_or(by_rate);
        self.times.get_or_insert((time, time)).1 = time;
        self.pictures += 1;
    }

    /// Until when the latest picture is shown.
    pub fn end(&self) -> Option<Timestamp> {
        let (_, Timestamp { ticks, time_base }) = self.times?;
        let period = (self.frame_rate.inverse().to_f64() / time_base.to_f64()).round() as i64;
        Some(Timestamp::new(ticks.saturating_add(period.max(1)), time_base))
    }

    pub fn seconds(&self) -> f64 {
        self.times.zip(self.end()).map_or(0.0, |((first, _), end)| end.seconds() - first.seconds())
    }
}
