//! Cutting a byte stream into access units (H.265, 7.4.2.4.4), each with its times.

use std::collections::VecDeque;

use kirie_bitstream::{NalHeader, NalType};

use super::clock::Stamp;

const START_CODE: [u8; 3] = [0, 0, 1];
/// A start code, a NAL unit header, and the byte that says whether a slice is a picture's first.
const OPENING_LEN: usize = START_CODE.len() + NalHeader::LEN + 1;

#[derive(Clone, Default)]
pub struct Unit {
    pub data: Vec<u8>,
    pub stamp: Option<Stamp>,
    pub is_keyframe: bool,
}

#[derive(Clone, Default)]
pub struct Splitter {
    /// The open unit, and perhaps the start of the next.
    unit: Unit,
    /// Whether the first NAL unit of the open unit has come.
    has_start: bool,
    has_slice: bool,
    /// Where in the data the next unit starts, unless another slice of this picture follows.
    next: Option<(usize, Option<Stamp>)>,
    /// Where in the data the search for start codes goes on.
    searched: usize,
    /// The starts of PES packets in the data that the search has not reached.
    marks: VecDeque<(usize, Option<Stamp>)>,
    /// The times of the PES packet that the search is in, until a unit starts in it.
    stamp: Option<Stamp>,
    /// Whether the data ends inside a NAL unit whose start was seen.
    is_in_step: bool,
    /// While it does not, the zeros that came last.
    zeros: usize,
}

impl Splitter {
    /// The bytes that it holds.
    pub fn held(&self) -> usize {
        self.unit.data.len()
    }

    /// Notes that a PES packet starts with the next byte.
    pub fn mark(&mut self, stamp: Option<Stamp>) {
        let place = self.held();
        self.marks.pop_back_if(|(last, _)| *last == place);
        self.marks.push_back((place, stamp));
    }

    /// Drops what comes before the next start code.
    pub fn lose_bytes(&mut self) {
        (self.is_in_step, self.zeros) = (false, 0);
    }

    pub fn push(&mut self, mut bytes: &[u8], whole: &mut Vec<Unit>) {
        while !self.is_in_step {
            let Some(&byte) = bytes.split_off_first() else { return };
            if byte == 1 && self.zeros >= 2 {
                self.is_in_step = true;
                self.unit.data.extend([0].iter().chain(&START_CODE));
            }
            self.zeros = if byte == 0 { self.zeros.saturating_add(1) } else { 0 };
        }
        self.unit.data.extend_from_slice(bytes);
        while let Some(&opening) = self.unit.data[self.searched..].first_chunk::<OPENING_LEN>() {
            if let [0, 0, 1, high, low, first] = opening {
                self.pass_marks();
                if let Ok(header) = NalHeader::parse(&[high, low]) {
                    whole.extend(self.take_nal(header, first & 0x80 != 0));
                }
            }
            // No start code can include a third byte that is not zero, except at its end.
            self.searched += if opening[2] == 0 { 1 } else { START_CODE.len() };
        }
        self.pass_marks();
    }

    /// Takes a piece of another codec, whose pictures are taken to be the PES packets. Gives the
    /// unit that its `start` ends.
    pub fn push_foreign(
        &mut self,
        start: Option<Option<Stamp>>,
        is_keyframe: bool,
        bytes: &[u8],
    ) -> Option<Unit> {
        let whole = start.and_then(|stamp| {
            let whole = self.finish();
            (self.unit.stamp, self.unit.is_keyframe, self.has_slice) = (stamp, is_keyframe, true);
            whole
        });
        self.unit.data.extend_from_slice(bytes);
        whole
    }

    /// The open unit, which is whole because nothing follows.
    pub fn finish(&mut self) -> Option<Unit> {
        let Self { unit, has_slice, .. } = std::mem::take(self);
        has_slice.then_some(unit)
    }

    fn pass_marks(&mut self) {
        while let Some((_, stamp)) = self.marks.pop_front_if(|(place, _)| *place <= self.searched) {
            self.stamp = stamp;
        }
    }

    /// Gives the unit that the NAL unit at `searched` shows to be whole.
    fn take_nal(&mut self, header: NalHeader, is_first_slice: bool) -> Option<Unit> {
        let (kind, is_base) = (header.kind, header.layer_id == 0);
        let must_open = is_base && (kind == NalType::AUD || kind.is_vcl() && is_first_slice);
        let may_open = is_base && matches!(kind.0, 32..=34 | 39 | 41..=44 | 48..=55);
        if must_open || may_open {
            if !self.has_slice {
                // Of a picture whose slices were lost, the time goes too.
                if kind == NalType::AUD || !self.has_start {
                    self.unit.stamp = self.stamp.take();
                }
            } else if self.next.is_none() {
                let has_zero_byte = self.unit.data[..self.searched].ends_with(&[0]);
                self.next = Some((self.searched - usize::from(has_zero_byte), self.stamp.take()));
            }
            self.has_start = true;
        }
        let whole = self.next.take_if(|_| must_open).map(|(start, stamp)| {
            let data = self.unit.data.split_off(start);
            self.searched -= start;
            self.marks.iter_mut().for_each(|(place, _)| *place -= start);
            self.has_slice = false;
            std::mem::replace(&mut self.unit, Unit { data, stamp, is_keyframe: false })
        });
        if kind.is_vcl() {
            self.stamp = self.stamp.or(self.next.take().and_then(|(_, stamp)| stamp));
            self.has_slice = true;
            self.unit.is_keyframe |= is_base && kind.is_irap();
        }
        whole
    }
}
