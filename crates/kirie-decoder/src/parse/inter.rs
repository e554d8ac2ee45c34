//! `prediction_unit()` and `mvd_coding()` (7.3.8.6, 7.3.8.9).

use kirie_bitstream::internal::SliceType;
use kirie_core::internal::{
    Cell, MAX_REFERENCES, Motion, MotionVector, PredictionUnit, allows_two_references, has_blend,
    is_open_to_exception, usual_blend,
};
use kirie_picture::Block;
use kirie_prediction::extended::Blend;

use super::ctu::CtuParser;
use super::segment::EntropyState;
use crate::log::Name;
use crate::row::{InterStep, PackedBlock};

/// Luma rows below a displaced block that its interpolation filters read, in any plane.
const FILTER_REACH: isize = 4;

impl CtuParser<'_, '_> {
    /// Returns whether the block is merged.
    #[cfg_attr(target_family = "wasm", inline(never))]
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub(super) fn prediction_unit<const NOTES: bool>(
        &mut self,
        pu: PredictionUnit,
        cell: Cell,
    ) -> bool {
        let block = pu.block();
        let merged = cell.is(Cell::SKIPPED)
            || self.state.log.bin::<NOTES>(
                Name::merge_flag,
                &mut self.state.cabac,
                &mut self.state.contexts.merge,
            );
        let motion = if merged {
            let last = self.sources.merge_candidates as u32 - 1;
            let is_later = last > 0 && self.state.cabac.bin(&mut self.state.contexts.merge_index);
            let index = if is_later { 1 + self.state.unary_bypass(last - 1) } else { 0 };
            if last > 0 {
                self.state.put::<NOTES>(Name::merge_idx, index);
            }
            let motion = self.sources.merged(self.map, pu, index as usize);
            if NOTES {
                self.note_sources(motion, |sources, map| sources.merged(map, pu, index as usize));
            }
            motion
        } else {
            self.explicit_motion::<NOTES>(block, pu.cu)
        };
        let (mut cell, mut blend, mut is_open) = (Cell { motion, ..cell }, Blend::Average, false);
        if self.header.blend_threshold.is_some() {
            if has_blend(self.header, block, &motion) {
                let third;
                (blend, third) = self.blend::<NOTES>(pu, &cell, merged);
                cell = cell.with_blend(blend);
                if blend == Blend::Three {
                    self.steps.thirds.push(third);
                    self.need(third.first().0, block, third.first().1);
                }
            }
            if blend == Blend::Average {
                blend = usual_blend(self.header, &motion);
                is_open = is_open_to_exception(self.header, &motion);
            }
        }
        self.map.store(block, cell);
        self.kept_motion.store(block, &motion, self.sources.lists);
        self.steps.inter.push(InterStep {
            block: PackedBlock::new(block, self.map.ctu().y),
            motion,
            blend,
            is_open,
        });
        for list in (0..2).filter(|&list| motion.uses(list)) {
            self.need(motion.slots[list], block, motion.vectors[list]);
        }
        merged
    }

    /// Notes the rows that `block` reads of the picture in `slot`.
    #[inline(always)]
    fn need(&mut self, slot: u8, block: Block, vector: MotionVector) {
        let slot = usize::from(slot) % MAX_REFERENCES;
        let bottom = block.bottom() as isize + isize::from(vector.y >> 2) + FILTER_REACH;
        self.steps.needed_rows[slot] = self.steps.needed_rows[slot].max(bottom.max(1) as usize);
        if self.job.references[slot].is_none() {
            self.fail("there is no picture to predict from");
        }
    }

    #[cfg_attr(target_family = "wasm", inline(never))]
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    fn explicit_motion<const NOTES: bool>(&mut self, block: Block, cu: Block) -> Motion {
        let depth = self.grid.depth(cu);
        let (cabac, contexts) = (&mut self.state.cabac, &mut self.state.contexts.direction);
        let lists = if self.header.slice_type != SliceType::B {
            0..1
        } else if allows_two_references(block) && cabac.bin(&mut contexts[depth]) {
            0..2
        } else {
            let list = usize::from(cabac.bin(&mut contexts[4]));
            list..list + 1
        };
        if self.header.slice_type == SliceType::B {
            self.state.put::<NOTES>(
                Name::inter_pred_idc,
                if lists.len() == 2 { 2 } else { lists.start as u32 },
            );
        }
        let mut motion = Motion::NONE;
        for list in lists.clone() {
            let index = self.reference_index(list);
            if NOTES && self.sources.lists.len(list) > 1 {
                self.state.put::<NOTES>([Name::ref_idx_l0, Name::ref_idx_l1][list], index.into());
            }
            let is_implied = list == 1 && lists.len() == 2 && self.header.mvd_l1_zero;
            let difference =
                if is_implied { MotionVector::ZERO } else { self.vector_difference::<NOTES>() };
            let second = self.state.log.bin::<NOTES>(
                [Name::mvp_l0_flag, Name::mvp_l1_flag][list],
                &mut self.state.cabac,
                &mut self.state.contexts.predictor,
            );
            let predictor = self.sources.predictor(self.map, block, (list, index), second);
            if NOTES {
                self.note_sources(predictor, |sources, map| {
                    sources.predictor(map, block, (list, index), second)
                });
            }
            motion.set(self.sources.lists, list, index, predictor + difference);
        }
        motion
    }

    #[inline(always)]
    fn reference_index(&mut self, list: usize) -> u8 {
        let last = self.sources.lists.len(list) as u32 - 1;
        for index in 0..2 {
            if index == last
                || !self.state.cabac.bin(&mut self.state.contexts.reference[index as usize])
            {
                return index as u8;
            }
        }
        2 + self.state.unary_bypass(last - 2) as u8
    }

    #[inline(always)]
    fn vector_difference<const NOTES: bool>(&mut self) -> MotionVector {
        let EntropyState { cabac, contexts, log, .. } = &mut *self.state;
        let [above_zero, above_one] = &mut contexts.difference;
        let has_x = log.bin::<NOTES>(Name::abs_mvd_greater0_flag.at(0), cabac, above_zero);
        let has_y = log.bin::<NOTES>(Name::abs_mvd_greater0_flag.at(1), cabac, above_zero);
        let long_x = has_x && log.bin::<NOTES>(Name::abs_mvd_greater1_flag.at(0), cabac, above_one);
        let long_y = has_y && log.bin::<NOTES>(Name::abs_mvd_greater1_flag.at(1), cabac, above_one);
        let x = if has_x { self.difference_component::<NOTES>(0, long_x) } else { 0 };
        let y = if has_y { self.difference_component::<NOTES>(1, long_y) } else { 0 };
        MotionVector::new(x, y)
    }

    #[inline(always)]
    fn difference_component<const NOTES: bool>(&mut self, axis: usize, is_long: bool) -> i16 {
        let magnitude =
            if is_long { self.state.exp_golomb(1).map(|rest| rest + 2) } else { Some(1) };
        if let (true, Some(magnitude)) = (NOTES && is_long, magnitude) {
            self.state.put::<NOTES>(Name::abs_mvd_minus2.at(axis), magnitude - 2);
        }
        let Some(magnitude) = magnitude.filter(|&magnitude| magnitude <= 1 << 15) else {
            self.fail("a motion vector difference is out of range");
            return 0;
        };
        if self.state.log.bypass::<NOTES>(Name::mvd_sign_flag.at(axis), &mut self.state.cabac) {
            return (magnitude as i16).wrapping_neg();
        }
        if NOTES {
            self.notes.measures.has_excessive_difference |= magnitude == 1 << 15;
        }
        magnitude as i16
    }
}
