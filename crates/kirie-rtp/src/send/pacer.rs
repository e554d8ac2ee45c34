//! Spreads packets over time, so that a large picture does not hit the link as one burst.

use std::collections::VecDeque;
use std::time::Duration;

use bytes::Bytes;

use super::history::kbit;

/// Packets leave at this multiple of the estimate, so that a picture is out before the next.
const PACE: f64 = 2.0;
/// Or faster, if what waits would otherwise take more seconds than this.
const LONGEST_DRAIN: f64 = 0.5;
/// On a link that is known to be narrow, a faster pace than this would only fill its queue.
const NARROW_PACE: f64 = 1.2;
/// A caller that polls late may catch up by this much at once.
const BURST: Duration = Duration::from_millis(5);

pub(super) struct Waiting {
    pub bytes: Bytes,
    pub since: Duration,
    pub is_keyframe: bool,
}

#[derive(Default)]
pub(super) struct Pacer {
    queue: VecDeque<Waiting>,
    queued_kbit: f64,
    pub free_at: Duration,
}

impl Pacer {
    pub fn push(&mut self, packet: Waiting) {
        self.queued_kbit += kbit(&packet.bytes);
        self.queue.push_back(packet);
    }

    pub fn pop(&mut self) -> Option<Waiting> {
        self.queue.pop_front().inspect(|packet| self.queued_kbit -= kbit(&packet.bytes))
    }

    pub fn oldest(&self) -> Option<&Waiting> {
        self.queue.front()
    }

    pub fn holds_keyframe(&self) -> bool {
        self.queue.iter().any(|packet| packet.is_keyframe)
    }

    pub fn queued_kbit(&self) -> f64 {
        self.queued_kbit.max(0.0)
    }

    /// Books the time that `packet` takes.
    pub fn charge(&mut self, packet: &[u8], estimate_kbps: f64, is_narrow: bool, now: Duration) {
        let kbps = if is_narrow {
            estimate_kbps * NARROW_PACE
        } else {
            (estimate_kbps * PACE).max(self.queued_kbit / LONGEST_DRAIN)
        };
        let start = self.free_at.max(now.saturating_sub(BURST));
        self.free_at = start + Duration::from_secs_f64(kbit(packet) / kbps);
    }
}
