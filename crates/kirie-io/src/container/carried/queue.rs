//! Putting the packets of several tracks in the order of their times.

use std::collections::{BTreeMap, VecDeque};

use super::{Packet, ReadPackets};
use crate::Error;
use crate::container::time::Time;

/// How far a file may store one track ahead of another, and the most memory that that may take.
const LEAD_MILLISECONDS: u32 = 5000;
const MAX_HELD: usize = 32 << 20;
/// So many packets in a row must be past a time to show that the file is. One may be wrong.
const WITNESSES: usize = 4;

#[derive(Default)]
pub struct Queue {
    tracks: BTreeMap<u64, VecDeque<Packet>>,
    held: usize,
    latest: VecDeque<Time>,
    has_ended: bool,
}

fn weight(packet: &Packet) -> usize {
    size_of::<Packet>() + packet.len() + packet.additions.len()
}

impl Queue {
    /// Reads one more packet, unless there is none or no room for it.
    pub fn read_ahead(&mut self, source: &mut dyn ReadPackets) -> Result<bool, Error> {
        if self.has_ended || self.held >= MAX_HELD {
            return Ok(false);
        }
        let next = source.next()?;
        self.has_ended = next.is_none();
        let Some(packet) = next else { return Ok(false) };
        if self.latest.len() == WITNESSES {
            self.latest.pop_front();
        }
        self.latest.push_back(packet.time);
        for packet in packet.unlaced() {
            self.held += weight(&packet);
            self.tracks.entry(packet.track).or_default().push_back(packet);
        }
        Ok(true)
    }

    /// The next packet of a `track`, if that has been read.
    pub fn first_of(&self, track: u64) -> Option<&Packet> {
        self.tracks.get(&track)?.front()
    }

    pub fn remove(&mut self, track: u64) {
        self.held -= self.tracks.remove(&track).iter().flatten().map(weight).sum::<usize>();
    }

    /// The earliest packet, if it starts before `limit`.
    pub fn next_before(
        &mut self,
        limit: Time,
        source: &mut dyn ReadPackets,
    ) -> Result<Option<Packet>, Error> {
        let earliest = |this: &Self| {
            this.tracks.values().filter_map(VecDeque::front).map(|one| (one.time, one.track)).min()
        };
        loop {
            let due = earliest(self).map_or(limit, |(time, _)| time.min(limit));
            let is_past = |&time: &Time| time > due + Time::millis(LEAD_MILLISECONDS);
            let is_sure = self.latest.len() == WITNESSES && self.latest.iter().all(is_past);
            if is_sure || !self.read_ahead(source)? {
                break;
            }
        }
        let due = earliest(self).filter(|&(time, _)| time < limit);
        let packet = due.and_then(|(_, track)| self.tracks.get_mut(&track)?.pop_front());
        self.held -= packet.as_ref().map_or(0, weight);
        Ok(packet)
    }
}
