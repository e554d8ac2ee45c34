//! One coded picture buffer: when pictures arrive and leave (C.2.2, C.2.3), and what must hold (C.4).

use std::collections::VecDeque;

use super::report::Fault;
use super::{AssumedBuffer, BufferKind, BufferReport, STRUCTURE};
use crate::Error;
use crate::sets::Timing;

/// In units of 1 / (90000 × `time_scale` × rate) seconds, in which every time of the model is a whole number.
type Time = i128;

/// Leaves room for the few sums that follow a check against it.
const MAX_TIME: Time = 1 << 122;
const INITIAL_DELAY_HZ: Time = 90_000;
/// The pictures that one buffer may hold at once: minutes of video.
const MAX_WAITING: usize = 1 << 14;

/// A picture, as one buffer sees it.
#[derive(Clone, Copy)]
pub(super) struct Picture {
    pub index: u64,
    pub bytes: u64,
    /// The clock ticks from the first picture of the latest earlier buffering period to this one's removal.
    pub ticks: i128,
    pub period: Option<Period>,
    pub is_non_discardable: bool,
}

/// The start of a buffering period.
#[derive(Clone, Copy)]
pub(super) struct Period {
    /// In units of 1/90000 s, like `offset`.
    pub delay: u32,
    pub offset: u32,
    /// With `concatenation_flag`, the least ticks since the last picture that cannot be discarded.
    pub splice_ticks: Option<u64>,
}

#[derive(Debug)]
struct Waiting {
    index: u64,
    removal: Time,
    /// How long its bits take to arrive.
    length: Time,
}

#[derive(Debug, Default)]
struct Times {
    /// The nominal removal times of the period's first picture, the last non-discardable one and the last of all.
    period_start: Time,
    non_discardable: Time,
    last: Time,
    final_arrival: Time,
    /// How long before its removal a picture may begin to arrive.
    head_start: Time,
}

#[derive(Debug)]
pub(super) struct Buffer {
    pub report: BufferReport,
    low_delay: bool,
    /// The durations of one bit, one clock tick and one unit of an initial delay.
    bit: Time,
    tick: Time,
    delay_unit: Time,
    times: Times,
    waiting: VecDeque<Waiting>,
    /// The sum of their lengths.
    held: Time,
}

impl Buffer {
    /// A buffer that the first buffering period starts. Neither number of `clock` is zero.
    pub fn declared(report: BufferReport, clock: Timing, low_delay: bool) -> Self {
        let (rate, time_scale) = (Time::from(report.rate), Time::from(clock.time_scale));
        Self {
            report,
            low_delay,
            bit: INITIAL_DELAY_HZ * time_scale,
            tick: INITIAL_DELAY_HZ * rate * Time::from(clock.num_units_in_tick),
            delay_unit: time_scale * rate,
            times: Times::default(),
            waiting: VecDeque::new(),
            held: 0,
        }
    }

    /// A buffer with one endless period, whose first picture comes after zero ticks.
    pub fn assumed(assumed: AssumedBuffer, clock: Timing) -> Self {
        let report = BufferReport::new(BufferKind::Assumed, assumed.rate, assumed.size, false);
        let mut buffer = Self::declared(report, clock, false);
        buffer.times.period_start = Time::from(assumed.initial_fullness) * buffer.bit;
        buffer.times.head_start = buffer.capacity();
        buffer
    }

    /// Runs `picture` through the buffer, and gives the ticks since the picture before.
    pub fn add(&mut self, picture: Picture) -> Result<i128, Error> {
        let is_first = self.report.pictures == 0;
        let due = self.nominal_removal(picture).filter(|due| (-MAX_TIME..MAX_TIME).contains(due));
        let due = due.ok_or_else(|| {
            Error::malformed(
                STRUCTURE,
                "a removal time is ages away; the picture",
                picture.index as i64,
            )
        })?;
        let mut is_timely = is_first || due > self.times.last;
        let mut earliest = due - self.times.head_start;
        if let Some(period) = picture.period {
            is_timely &= self.is_right_delay(period.delay.into(), due);
            let [delay, offset] =
                [period.delay, period.offset].map(|units| Time::from(units) * self.delay_unit);
            (self.times.period_start, self.times.head_start) = (due, delay + offset);
            earliest = due - delay;
        }
        if !is_timely {
            self.report.count(Fault::Timing, picture.index);
        }

        let mut arrival = self.times.final_arrival;
        if !self.report.constant_rate {
            arrival = arrival.max(earliest);
        }
        let length = Time::from(picture.bytes) * 8 * self.bit;
        let final_arrival = arrival + length;
        let mut removal = due;
        if final_arrival > due && self.low_delay {
            removal += self.whole_ticks(final_arrival - due);
        } else if final_arrival > due {
            self.report.count(Fault::Underflow, picture.index);
        }
        let left = (removal - final_arrival).div_euclid(self.bit).try_into();
        let left = left.unwrap_or(if removal < final_arrival { i64::MIN } else { i64::MAX });
        self.report.least_fullness = self.report.least_fullness.min(left);
        self.report.pictures += 1;

        let elapsed = if is_first { 0 } else { (due - self.times.last) / self.tick };
        (self.times.last, self.times.final_arrival) = (due, final_arrival);
        if picture.is_non_discardable || is_first {
            self.times.non_discardable = due;
        }
        self.hold(Waiting { index: picture.index, removal, length })?;
        Ok(elapsed)
    }

    /// Lets the last pictures leave.
    pub fn finish(mut self) -> BufferReport {
        while !self.waiting.is_empty() {
            self.remove_oldest(0);
        }
        self.report
    }

    fn capacity(&self) -> Time {
        Time::from(self.report.size) * self.bit
    }

    /// `time`, rounded up to a multiple of the clock tick.
    fn whole_ticks(&self, time: Time) -> Time {
        time + (-time).rem_euclid(self.tick)
    }

    /// `AuNominalRemovalTime` (C.2.3).
    fn nominal_removal(&self, picture: Picture) -> Option<Time> {
        let after = |base: Time, ticks: i128| base.checked_add(ticks.checked_mul(self.tick)?);
        let Times { period_start, non_discardable, last, final_arrival, .. } = self.times;
        let delay = |period: Period| Time::from(period.delay) * self.delay_unit;
        match picture.period {
            Some(period) if self.report.pictures == 0 => Some(delay(period)),
            Some(period @ Period { splice_ticks: Some(ticks), .. }) => {
                let filled = last + self.whole_ticks(delay(period) + final_arrival - last);
                Some(after(non_discardable, ticks.into())?.max(filled))
            }
            _ => after(period_start, picture.ticks),
        }
    }

    /// Whether an initial delay is in its range (D.3.2), and agrees with what came before (C.4).
    fn is_right_delay(&self, delay: Time, due: Time) -> bool {
        let slack = due - self.times.final_arrival;
        let floor = slack.div_euclid(self.delay_unit);
        let ceiling = -(-slack).div_euclid(self.delay_unit);
        (1..=ceiling).contains(&delay)
            && delay * self.delay_unit <= self.capacity()
            && (delay >= floor || !self.report.constant_rate)
    }

    /// Takes in the picture that arrived last, and lets go of those that were due before its final bit.
    fn hold(&mut self, newest: Waiting) -> Result<(), Error> {
        let newest_length = newest.length;
        self.held += newest.length;
        self.waiting.push_back(newest);
        while let Some(oldest) = self.waiting.front() {
            let is_crowded = self.waiting.len() > MAX_WAITING;
            // However many more arrive before it leaves, an overflow is one already.
            let is_settled = is_crowded && self.held > self.capacity();
            if oldest.removal <= self.times.final_arrival || is_settled {
                let to_come = self.times.final_arrival - oldest.removal;
                self.remove_oldest(to_come.clamp(0, newest_length));
            } else if is_crowded {
                let (count, limit) = (self.waiting.len() as u64, MAX_WAITING as u64);
                return Err(Error::over_limit(STRUCTURE, "the pictures in a buffer", count, limit));
            } else {
                break;
            }
        }
        Ok(())
    }

    /// `to_come` is how much of the newest picture is not yet there.
    fn remove_oldest(&mut self, to_come: Time) {
        let Some(oldest) = self.waiting.pop_front() else { return };
        if self.held - to_come > self.capacity() {
            self.report.count(Fault::Overflow, oldest.index);
        }
        self.held -= oldest.length;
    }
}
