//! Starting without a keyframe, as a stream that refreshes its pictures bit by bit demands.

use std::collections::VecDeque;
use std::sync::Arc;

use kirie_bitstream::internal::{ParameterSets, Sps};
use kirie_core::internal::{coded_format, ctu_grid};
use kirie_picture::internal::FramePool;
use kirie_picture::{Block, Sample};

use crate::input::Item;
use crate::job::Decoded;
use crate::reconstruct::conceal::conceal;

/// No keyframe is taken to come after so many pictures, which is over twice x265's longest wait.
const MOST_PICTURES: usize = 600;
const MOST_BYTES: usize = 64 << 20;

/// The input since the first slice that could be decoded but for its references. A keyframe makes
/// it needless.
pub(super) struct Held {
    pub items: VecDeque<Item>,
    /// The parameter sets and the counts of NAL units and of left-out pictures before the first item.
    pub sets: ParameterSets,
    pub units: u64,
    pub left_out: u64,
    pub pictures: usize,
    bytes: usize,
}

impl Held {
    pub fn new(sets: ParameterSets, units: u64, left_out: u64) -> Self {
        Self { items: VecDeque::new(), sets, units, left_out, pictures: 0, bytes: 0 }
    }

    pub fn add(&mut self, item: Item) {
        self.bytes +=
            size_of::<Item>() + if let Item::Unit(unit, _) = &item { unit.len() } else { 0 };
        self.items.push_back(item);
    }

    pub fn is_full(&self) -> bool {
        self.pictures > MOST_PICTURES || self.bytes > MOST_BYTES
    }
}

/// 8.3.3.2: a picture for the first one to predict from. It is black, as concealment is.
///
/// There is none if memory is short, which the first picture then reports.
pub(super) fn stand_in(sps: &Sps) -> Option<Arc<Decoded>> {
    let black = if coded_format(sps).bytes_per_sample() == 1 { black::<u8> } else { black::<u16> };
    let decoded = black(sps)?;
    decoded.mark_damaged();
    decoded.motion.close();
    decoded.rows.finish();
    decoded.done.finish();
    Some(Arc::new(decoded))
}

fn black<S: Sample>(sps: &Sps) -> Option<Decoded> {
    let (format, frames) = (coded_format(sps), FramePool::<S>::default());
    frames.check_memory(format, 0).ok()?;
    let mut writer = frames.frame(format, 0).into_writer();
    for (rows, &component) in writer.planes_from(0).into_iter().zip(format.chroma.components()) {
        conceal(
            rows,
            (component, Block::new(0, 0, format.plane_size(component))),
            &format,
            None,
            None,
        );
    }
    writer.publish(format.height);
    Some(Decoded::new(S::erase(writer.frame().clone()), format, ctu_grid(sps), None))
}
