//! The code of 67 intra modes at a block.

use kirie_bitstream::{Sps, Tools};
use kirie_picture::Block;
use kirie_prediction::extended::{Decoded, Mode67, ModeCode, SixProbable};

use crate::map::{BlockMap, CELL, STRIDE};

impl BlockMap {
    /// The indices of the cells beside the last row and above the last column of `block`.
    #[inline]
    fn far_ends(&self, block: Block) -> [usize; 2] {
        let last = self.last_index(block);
        [last - block.width / CELL, last - block.height / CELL * STRIDE]
    }

    /// The modes with the shortest codes.
    #[inline]
    pub fn six_probable(&self, block: Block) -> SixProbable {
        let last = self.last_index(block);
        let [left, above] = self.far_ends(block).map(|index| {
            if self.precedes(index, last) { self.cell(index).mode.into() } else { Mode67::DC }
        });
        SixProbable::new(left, above)
    }

    /// The code of all modes.
    pub fn mode_code(&self, block: Block, probable: &SixProbable, sps: &Sps) -> ModeCode {
        if !sps.tools.has(Tools::SHAPE_CODE) {
            return ModeCode::fixed(probable);
        }
        let (last, [left, above]) = (self.last_index(block), self.far_ends(block));
        let decoded = Decoded {
            below_left: self.precedes(left + STRIDE, last),
            above_right: self.precedes(above + 1, last),
        };
        match sps.extended_version {
            1 => ModeCode::new(probable, block.size().into(), decoded),
            _ => ModeCode::with_mirror_cases(probable, block.size().into(), decoded),
        }
    }
}
