//! Remembers how blocks were best coded. With binary splits, several orders of splits lead to one
//! block, and only its neighbours differ then.

use kirie_picture::Block;
use kirie_prediction::IntraMode;

use crate::decision::{CodingUnit, Prediction};
use crate::sequence::{CTU, SMALLEST_CU};

/// What won the last trials of a block.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Winner {
    Skipped,
    Inter,
    /// With the mode of its first PU, and whether that is the only one.
    Intra(IntraMode, bool),
}

const SIDES: usize = (CTU / SMALLEST_CU).ilog2() as usize + 1;
const PLACES: usize = CTU / SMALLEST_CU;

/// The winners of the current CTU, by the size and the place of their blocks.
pub(super) struct Visits([Option<Winner>; SIDES * SIDES * PLACES * PLACES]);

fn index(block: Block) -> usize {
    let [width, height] =
        [block.width, block.height].map(|side| (side / SMALLEST_CU).ilog2() as usize);
    let [x, y] = [block.x, block.y].map(|at| at / SMALLEST_CU % PLACES);
    ((height * SIDES + width) * PLACES + y) * PLACES + x
}

impl Visits {
    pub(super) const NONE: Self = Self([None; _]);

    #[inline]
    pub(super) fn winner(&self, block: Block) -> Option<Winner> {
        self.0[index(block)]
    }

    #[inline]
    pub(super) fn note(&mut self, cu: &CodingUnit) {
        self.0[index(cu.block)] = Some(match cu.prediction {
            Prediction::Intra([pu, ..]) => Winner::Intra(pu.mode, cu.part_mode.count() == 1),
            _ if cu.is_skipped() => Winner::Skipped,
            _ => Winner::Inter,
        });
    }
}
