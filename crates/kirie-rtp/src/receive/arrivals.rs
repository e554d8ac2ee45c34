//! The receiver's record of what came when, from which it reports.

use std::collections::VecDeque;
use std::time::Duration;

use crate::packet::ticks;
use crate::rtcp::{AGE_RATE, AGE_UNKNOWN, Message, Reception, ntp_time, short_time};

/// The most packets in one report, which keeps it within a datagram.
pub(super) const MAX_REPORTED: usize = 300;
const MAX_UNREPORTED: i64 = 4096;

struct Entry {
    has_arrived: bool,
    /// When it arrived, or else when it was missed.
    time: Duration,
}

#[derive(Default)]
pub(super) struct Arrivals {
    /// The packets up to `highest` that are not yet reported.
    unreported: VecDeque<Entry>,
    highest: Option<i64>,
    expected: i64,
    received: i64,
    /// Those two at the last report.
    earlier: (i64, i64),
    transit: Option<u32>,
    jitter: f64,
    /// The time in the last sender report, and when that came.
    pub sender_report: Option<(u32, Duration)>,
}

impl Arrivals {
    pub fn add(&mut self, number: i64, timestamp: u32, now: Duration) {
        let highest = self.highest.unwrap_or(number - 1);
        let advance = (number - highest).max(0);
        if self.unreported.len() as i64 + advance > MAX_UNREPORTED {
            self.unreported.clear();
        }
        let missed =
            (0..advance.min(MAX_UNREPORTED)).map(|_| Entry { has_arrived: false, time: now });
        self.unreported.extend(missed);
        self.highest = Some(highest + advance);
        let back = (highest + advance - number) as usize;
        if let Some(entry) = self.unreported.iter_mut().nth_back(back) {
            *entry = Entry { has_arrived: true, time: now };
        }
        self.expected += advance;
        self.received += 1;

        // RFC 3550, A.8.
        let transit = ticks(now).wrapping_sub(timestamp);
        let change = transit.wrapping_sub(self.transit.replace(transit).unwrap_or(transit)) as i32;
        self.jitter += (f64::from(change).abs() - self.jitter) / 16.0;
    }

    pub fn unreported(&self) -> usize {
        self.unreported.len()
    }

    /// RFC 3550, A.3.
    pub fn summary(&mut self, now: Duration) -> Message {
        let (expected, received) = (self.expected - self.earlier.0, self.received - self.earlier.1);
        self.earlier = (self.expected, self.received);
        let (last_report, came_at) = self.sender_report.unwrap_or((0, now));
        Message::Received(Reception {
            fraction_lost: ((expected - received) * 256 / expected.max(1)).clamp(0, 255) as u8,
            total_lost: (self.expected - self.received).try_into().unwrap_or(i32::MAX),
            highest_sequence: self.highest.unwrap_or(0) as u32,
            jitter: self.jitter as u32,
            last_report,
            delay_since_report: short_time(ntp_time(now.saturating_sub(came_at))),
        })
    }

    /// The arrival times, as far as the first packet that has been missing for less than `grace`.
    pub fn details(&mut self, grace: Duration, now: Duration) -> Option<Message> {
        let first = (self.highest? + 1 - self.unreported.len() as i64) as u16;
        let is_known = |entry: &&Entry| entry.has_arrived || now >= entry.time + grace;
        let count = self.unreported.iter().take(MAX_REPORTED).take_while(is_known).count();
        let ages = self.unreported.drain(..count).map(|entry| {
            let age = (now.saturating_sub(entry.time).as_secs_f64() * AGE_RATE).round() as u16;
            entry.has_arrived.then_some(age.min(AGE_UNKNOWN))
        });
        let (ages, time) = (ages.collect(), short_time(ntp_time(now)));
        (count > 0).then_some(Message::Arrivals { first, ages, time })
    }
}
