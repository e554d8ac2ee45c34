//! What the arrival times of packets tell about the queue at the narrowest point of the link.

use std::collections::VecDeque;

/// The least transit time is taken over this many seconds, so that it follows drifting clocks.
const BASE_SECONDS: f64 = 20.0;
/// A queue counts only if all packets in this many seconds have met it; jitter does not last.
const STANDING_SECONDS: f64 = 0.05;
/// The link's rate is measured over this many seconds.
const RATE_SECONDS: f64 = 0.25;
/// And over at least this many packets, if they are all queued.
const RATE_PACKETS: usize = 4;
const MAX_SAMPLES: usize = 4096;

/// A packet that has arrived. The two times are in seconds, on clocks with unrelated origins.
#[derive(Clone, Copy)]
pub(crate) struct Arrival {
    pub sent: f64,
    pub arrived: f64,
    pub kbit: f64,
}

struct Sample {
    arrived: f64,
    kbit: f64,
    /// The time since the packet before it arrived.
    gap: f64,
    /// How long it had to wait for that packet to leave the queue.
    wait: f64,
}

#[derive(Default)]
pub(super) struct Queue {
    /// The least transit time in each of the last seconds, after the start of that second.
    least_transits: VecDeque<(f64, f64)>,
    samples: VecDeque<Sample>,
}

impl Queue {
    pub fn add(&mut self, Arrival { sent, arrived, kbit }: Arrival) {
        let transit = arrived - sent;
        match self.least_transits.back_mut() {
            Some((start, least)) if sent < *start + 1.0 => *least = least.min(transit),
            _ => self.least_transits.push_back((sent, transit)),
        }
        self.least_transits.retain(|(start, _)| sent - start < BASE_SECONDS);
        let base = self.least_transits.iter().map(|&(_, least)| least).fold(transit, f64::min);

        // Unlike the transit time, this leaves out a long packet's own time on a slow link.
        let before = self.samples.back().map_or(arrived, |last| last.arrived);
        let wait = before.min(arrived) - (sent + base);
        self.samples.push_back(Sample { arrived, kbit, gap: arrived - before, wait });
        while self.samples.len() > MAX_SAMPLES
            || self.samples.len() > RATE_PACKETS && self.samples[0].arrived < arrived - RATE_SECONDS
        {
            self.samples.pop_front();
        }
    }

    /// The seconds that the latest packets have waited.
    pub fn delay(&self) -> f64 {
        let Some(last) = self.samples.back() else { return 0.0 };
        let latest = self.samples.iter().rev().enumerate().take_while(|(index, sample)| {
            *index < 2 || sample.arrived > last.arrived - STANDING_SECONDS
        });
        latest.map(|(_, sample)| sample.wait).fold(last.wait, f64::min).max(0.0)
    }

    /// The rate of the link: packets that wait for each other arrive at just that rate.
    pub fn link_kbps(&self) -> Option<f64> {
        let queued = self.samples.iter().rev().take_while(|sample| sample.wait > 0.0);
        let (kbit, seconds) = queued.fold((0.0, 0.0), |(k, s), next| (k + next.kbit, s + next.gap));
        (seconds > STANDING_SECONDS).then(|| kbit / seconds)
    }

    /// Takes the present delay for that of an empty link.
    pub fn forget_base(&mut self) {
        self.least_transits.clear();
    }
}
