//! One direction of a bad link, for tests on a simulated clock and over real sockets.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use bytes::Bytes;

use crate::random::Random;

/// The headers of IPv4 and UDP, which take their share of the rate.
const HEADERS_LEN: usize = 28;

/// How the link behaves. It may change at any time.
#[derive(Debug, Clone, Copy)]
pub struct Path {
    /// The rate at which the queue empties.
    pub kbps: f64,
    /// A datagram that does not fit into a queue of this many bytes is dropped.
    pub queue_len: usize,
    /// The time from the end of the queue to the far side.
    pub delay: Duration,
    /// The most that chance adds to the delay, which reorders datagrams.
    pub jitter: Duration,
    /// The share of datagrams that is dropped by chance.
    pub loss: f64,
}

impl Path {
    /// A link of `kbps` with 20 ms of delay and a deep queue, which loses nothing by chance.
    pub fn new(kbps: f64) -> Self {
        let delay = Duration::from_millis(20);
        Self { kbps, queue_len: 256 << 10, delay, jitter: Duration::ZERO, loss: 0.0 }
    }
}

/// A datagram that has come through.
#[derive(Debug, Clone)]
pub struct Crossing {
    /// Its content.
    pub bytes: Bytes,
    /// When it left the queue.
    pub left_at: Duration,
    /// How long it spent there, its own transmission included.
    pub queued: Duration,
}

impl Crossing {
    /// What it took of the link's rate.
    pub fn kbit(&self) -> f64 {
        kbit(&self.bytes)
    }
}

fn kbit(bytes: &[u8]) -> f64 {
    (bytes.len() + HEADERS_LEN) as f64 * 8.0 / 1000.0
}

/// A queue that empties at a limited rate, followed by a delay.
pub struct Relay {
    /// The present behaviour.
    pub path: Path,
    random: Random,
    queue: VecDeque<(Duration, Bytes)>,
    queued_len: usize,
    /// When the last datagram left the queue.
    free_at: Duration,
    /// By the time of arrival, and then by a serial number.
    travelling: BTreeMap<(Duration, u64), Crossing>,
    serial: u64,
}

impl Relay {
    /// An empty link. `seed` decides what chance does.
    pub fn new(path: Path, seed: u64) -> Self {
        Self {
            path,
            random: Random(seed),
            queue: VecDeque::new(),
            queued_len: 0,
            free_at: Duration::ZERO,
            travelling: BTreeMap::new(),
            serial: 0,
        }
    }

    /// Takes a datagram, or drops it.
    pub fn push(&mut self, bytes: Bytes, now: Duration) {
        let fits = self.queued_len + bytes.len() <= self.path.queue_len;
        if self.random.fraction() >= self.path.loss && fits {
            self.queued_len += bytes.len();
            self.queue.push_back((now, bytes));
        }
    }

    /// The next datagram that has reached the far side.
    pub fn poll(&mut self, now: Duration) -> Option<Crossing> {
        while let Some((came_at, bytes)) = self.queue.front().cloned() {
            let transmission = Duration::from_secs_f64(kbit(&bytes) / self.path.kbps);
            let left_at = self.free_at.max(came_at) + transmission;
            if left_at > now {
                break;
            }
            self.queue.pop_front();
            self.queued_len -= bytes.len();
            (self.free_at, self.serial) = (left_at, self.serial + 1);
            let due = left_at + self.path.delay + self.path.jitter.mul_f64(self.random.fraction());
            let crossing = Crossing { bytes, left_at, queued: left_at - came_at };
            self.travelling.insert((due, self.serial), crossing);
        }
        self.travelling.first_entry().filter(|next| next.key().0 <= now).map(|next| next.remove())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn datagrams_leave_at_the_rate_and_a_full_queue_drops_them() {
        let mut relay = Relay::new(Path { queue_len: 2000, ..Path::new(80.0) }, 0);
        (0..3).for_each(|_| relay.push(vec![0; 972].into(), Duration::ZERO));
        let arrivals = (0..999).filter(|&time| relay.poll(Duration::from_millis(time)).is_some());
        assert_eq!(arrivals.collect::<Vec<_>>(), [120, 220]);
    }
}
