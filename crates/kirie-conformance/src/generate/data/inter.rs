//! `prediction_unit()` and `mvd_coding()` (7.3.8.6, 7.3.8.9).
//!
//! Vectors wrap around at 16 bits, so any difference is legal after any predictor, and none is derived here.

use kirie_bitstream::SliceType;
use kirie_core::internal::{PartMode, allows_two_references};
use kirie_picture::Block;

use super::ctu::{CodingUnit, CtuWriter};

impl CtuWriter<'_> {
    /// Returns whether a transform tree follows.
    pub(super) fn inter_unit(&mut self, cu: &CodingUnit, depth: u8) -> bool {
        let is_whole = cu.partition == PartMode::Whole;
        for index in 0..cu.partition.count() {
            // A whole CU that is merged has a residual, or it would be skipped.
            let merges =
                self.random.chance(self.style.merge) && (!is_whole || cu.may_have_residual);
            if !self.bins.flag(&mut self.state.contexts.merge, merges) {
                self.explicit_motion(cu.partition.block(cu.block, index), depth);
                continue;
            }
            self.merge_index();
            if is_whole {
                return true;
            }
        }
        let has_residual = self.random.chance(self.style.coded + 15) && cu.may_have_residual;
        self.bins.flag(&mut self.state.contexts.has_residual, has_residual)
    }

    pub(super) fn merge_index(&mut self) {
        let last = usize::from(self.header.max_num_merge_cand) - 1;
        let context = std::slice::from_mut(&mut self.state.contexts.merge_index);
        self.bins.unary((self.random.within(0..=last), last), context, |bin| bin);
    }

    fn explicit_motion(&mut self, block: Block, depth: u8) {
        let (bins, contexts) = (&mut self.bins, &mut self.state.contexts.direction);
        let lists: &[usize] = if self.header.slice_type != SliceType::B {
            &[0]
        } else if allows_two_references(block)
            && bins.flag(&mut contexts[usize::from(depth)], self.random.coin())
        {
            &[0, 1]
        } else if bins.flag(&mut contexts[4], self.random.coin()) {
            &[1]
        } else {
            &[0]
        };
        for &list in lists {
            let last = usize::from(self.header.num_ref_idx_active[list]) - 1;
            let index = self.random.within(0..=last);
            self.bins.unary((index, last), &mut self.state.contexts.reference, |bin| bin);
            if !(list == 1 && lists.len() == 2 && self.header.mvd_l1_zero) {
                self.vector_difference();
            }
            self.bins.flag(&mut self.state.contexts.predictor, self.random.coin());
        }
    }

    fn vector_difference(&mut self) {
        let is_far = self.random.chance(self.style.far_vectors);
        let random = &mut *self.random;
        let difference = [(); 2].map(|()| match random.within(0..=3) {
            0 => 0,
            1 if is_far => random.edgy(i16::MIN..=i16::MAX).into(),
            _ => {
                random.magnitude(if is_far { i16::MAX as u32 } else { 64 }) as i32
                    * random.pick(&[-1, 1])
            }
        });
        let (bins, [above_zero, above_one]) = (&mut self.bins, &mut self.state.contexts.difference);
        let sent = || difference.into_iter().filter(|&part: &i32| part != 0);
        difference.iter().for_each(|&part| _ = bins.flag(above_zero, part != 0));
        sent().for_each(|part| _ = bins.flag(above_one, part.abs() > 1));
        for part in sent() {
            if let Some(rest) = part.unsigned_abs().checked_sub(2) {
                bins.exp_golomb(rest, 1);
            }
            bins.bypass((part < 0).into(), 1);
        }
    }
}
