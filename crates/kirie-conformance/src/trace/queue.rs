//! Holds NAL units until the slice behind them tells which picture and which SPS they belong to.

use std::collections::VecDeque;
use std::sync::Arc;

use kirie_bitstream::{NalHeader, Parser, Sps, Syntax};
use kirie_core::{ReferenceTracker, SliceReferences};

use super::event::NalUnit;

pub(super) struct Waiting {
    pub unit: NalUnit,
    pub bytes: Vec<u8>,
    pub sps: Option<Arc<Sps>>,
    /// Those of a slice segment whose header can be read.
    pub references: Option<SliceReferences>,
    /// Why the decoder has left it out.
    pub refusal: Option<String>,
}

#[derive(Default)]
pub(super) struct Queue {
    parser: Parser,
    tracker: ReferenceTracker,
    waiting: VecDeque<Waiting>,
    /// How many at the end of `waiting` may belong to the next picture.
    unplaced: usize,
    /// The memory that they all take.
    pub len: usize,
    units: u64,
    /// The pictures that have begun.
    pub pictures: u64,
    sps: Option<Arc<Sps>>,
}

impl Queue {
    pub fn push(&mut self, bytes: &[u8], offset: Option<u64>) -> &mut Waiting {
        let header = NalHeader::parse(bytes).ok();
        let (mut references, mut starts_picture) = (None, None);
        match self.parser.parse(bytes) {
            Ok(Syntax::SliceSegment(segment)) => {
                starts_picture =
                    Some(references.insert(self.tracker.push(&segment)).starts_picture);
                if self.sps.as_deref() != Some(segment.sps()) {
                    self.sps = Some(Arc::new(segment.sps().clone()));
                }
            }
            Ok(Syntax::EndOfSequence) => self.tracker.end_sequence(),
            Err(_) if header.is_some_and(|header| header.kind.is_vcl()) => {
                starts_picture = Some(bytes.get(NalHeader::LEN).is_some_and(|byte| byte >> 7 == 1));
            }
            _ => {}
        }
        // 7.4.2.4.4: these types start an access unit if they follow the last slice of a picture.
        let is_prefix =
            header.is_some_and(|header| matches!(header.kind.0, 32..=35 | 39 | 41..=44 | 48..=55));
        if let Some(starts_picture) = starts_picture {
            self.pictures += u64::from(starts_picture || self.pictures == 0);
            self.place(self.pictures - 1);
        } else if is_prefix || self.unplaced > 0 {
            self.unplaced += 1;
        }
        let lists = references.as_ref().map(|slice| {
            slice.lists.each_ref().map(|list| list.iter().map(|picture| picture.poc).collect())
        });
        let unit = NalUnit {
            number: self.units,
            offset,
            bytes: bytes.len(),
            header,
            picture: self.pictures.saturating_sub(1),
            poc: references.as_ref().map(|slice| slice.poc),
            references: lists.unwrap_or_default(),
        };
        self.units += 1;
        self.len += size_of::<Waiting>() + bytes.len();
        self.waiting.push_back_mut(Waiting {
            unit,
            bytes: bytes.to_vec(),
            sps: self.sps.clone(),
            references,
            refusal: None,
        })
    }

    /// Gives up waiting for a slice. The units stay with the last picture.
    pub fn place_rest(&mut self) {
        self.unplaced = 0;
    }

    fn place(&mut self, picture: u64) {
        for waiting in self.waiting.iter_mut().rev().take(std::mem::take(&mut self.unplaced)) {
            (waiting.unit.picture, waiting.sps) = (picture, self.sps.clone());
        }
    }

    /// The oldest unit, if it is placed and its number is below `end`.
    pub fn pop(&mut self, end: u64) -> Option<Waiting> {
        let is_placed = self.waiting.len() > self.unplaced;
        let waiting =
            self.waiting.pop_front_if(|waiting| is_placed && waiting.unit.number < end)?;
        self.len -= size_of::<Waiting>() + waiting.bytes.len();
        Some(waiting)
    }
}
