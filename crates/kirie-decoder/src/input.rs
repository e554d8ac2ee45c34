//! The bytes that were pushed and are not decoded yet.

use std::collections::VecDeque;

use kirie_bitstream::{Error, NalSplitter, nal_units};
use kirie_picture::Timestamp;

pub(crate) enum Item {
    /// A NAL unit, with the timestamp of its access unit.
    Unit(Vec<u8>, Option<Timestamp>),
    Refused(Error),
    EndOfAccessUnit,
    EndOfStream {
        is_empty: bool,
    },
}

#[derive(Default)]
pub(crate) struct Input {
    splitter: NalSplitter,
    /// They come before whatever the splitter holds.
    items: VecDeque<Item>,
    /// Whether anything was pushed since the last end of a stream.
    has_bytes: bool,
}

impl Input {
    pub(crate) fn push(&mut self, bytes: &[u8]) {
        self.has_bytes |= !bytes.is_empty();
        self.splitter.push(bytes);
    }

    pub(crate) fn push_access_unit(&mut self, bytes: &[u8], timestamp: Option<Timestamp>) {
        self.close_byte_stream();
        self.has_bytes |= !bytes.is_empty();
        self.items.extend(nal_units(bytes).map(|unit| Item::Unit(unit.to_vec(), timestamp)));
        self.items.push_back(Item::EndOfAccessUnit);
    }

    pub(crate) fn finish(&mut self) {
        self.close_byte_stream();
        self.items.push_back(Item::EndOfStream { is_empty: !std::mem::take(&mut self.has_bytes) });
    }

    pub(crate) fn next_item(&mut self) -> Option<Item> {
        self.items.pop_front().or_else(|| split_off(&mut self.splitter))
    }

    fn close_byte_stream(&mut self) {
        let mut splitter = std::mem::take(&mut self.splitter);
        splitter.finish();
        self.items.extend(std::iter::from_fn(|| split_off(&mut splitter)));
    }
}

fn split_off(splitter: &mut NalSplitter) -> Option<Item> {
    Some(splitter.next_unit()?.map_or_else(Item::Refused, |unit| Item::Unit(unit.to_vec(), None)))
}
