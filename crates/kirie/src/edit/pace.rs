//! Giving a video a constant frame rate, by leaving pictures out and repeating them.

use std::iter::Peekable;

use kirie_io::VideoInfo;
use kirie_picture::{Picture, Rational, Timestamp};

use crate::error::Result;
use crate::metadata::Captions;

/// A picture that is late by less than this share of a picture's time is on time.
const TOLERANCE: f64 = 0.25;
/// The new times are fine enough to keep the offset against the sound.
const LEAST_TICKS_PER_SECOND: u32 = 10_000;

/// At each beat of the new rate, it gives the picture that is on the screen then.
pub struct Pace<I: Iterator> {
    pictures: Peekable<I>,
    rate: Rational,
    /// The seconds of a picture of the input.
    period: f64,
    first: Option<Timestamp>,
    /// The picture on the screen, and when it came, from the first on.
    shown: Option<(Picture, f64)>,
    taken: u64,
    beat: u64,
    captions: Captions,
}

impl<I: Iterator<Item = Result<Picture>>> Pace<I> {
    pub fn new(pictures: I, old: &VideoInfo, rate: Rational) -> Self {
        let (first, shown, taken, beat, captions) = Default::default();
        let (pictures, period) = (pictures.peekable(), old.frame_rate.inverse().to_f64());
        Self { pictures, rate: rate.reduced(), period, first, shown, taken, beat, captions }
    }

    fn stamp(&self) -> Option<Timestamp> {
        let steps = LEAST_TICKS_PER_SECOND.div_ceil(self.rate.numerator);
        let time_base = Rational::new(1, self.rate.numerator * steps);
        let start = (self.first?.seconds() / time_base.to_f64()).round() as i64;
        let ticks =
            (self.beat as i64).saturating_mul(i64::from(self.rate.denominator) * i64::from(steps));
        Some(Timestamp::new(start.saturating_add(ticks), time_base))
    }
}

impl<I: Iterator<Item = Result<Picture>>> Iterator for Pace<I> {
    type Item = Result<Picture>;

    fn next(&mut self) -> Option<Self::Item> {
        let step = self.rate.inverse().to_f64();
        let now = self.beat as f64 * step + TOLERANCE * step.min(self.period);
        while let Some(Ok(next)) = self.pictures.peek() {
            self.first = if self.taken == 0 { next.timestamp } else { self.first };
            let stated =
                next.timestamp.zip(self.first).map(|(own, first)| own.seconds() - first.seconds());
            let time = stated.unwrap_or(self.taken as f64 * self.period);
            if time > now {
                break;
            }
            let mut picture = self.pictures.next()?.ok()?;
            self.captions.take_from(&mut picture);
            (self.shown, self.taken) = (Some((picture, time)), self.taken + 1);
        }
        if !matches!(self.pictures.peek(), Some(Ok(_))) {
            let last = self.shown.as_ref().map_or(0.0, |(_, time)| time + self.period);
            if self.shown.is_none() || self.beat > 0 && now >= last {
                return self.pictures.next();
            }
        }
        let mut picture = self.shown.as_ref()?.0.clone();
        (picture.timestamp, picture.frame_rate) = (self.stamp(), Some(self.rate));
        self.captions.give_to(&mut picture);
        self.beat += 1;
        Some(Ok(picture))
    }
}
