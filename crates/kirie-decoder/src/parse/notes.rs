//! Notes on the CUs of a CTU, for a picture that is inspected.
//!
//! The functions that walk a CTU exist twice, with `NOTES` true and false, so that plain decoding
//! does not even ask whether to take them.

use kirie_bitstream::Tools;
use kirie_core::internal::{Cell, Motion, PartMode};
use kirie_picture::{Block, Chroma};
use kirie_prediction::IntraMode;
use kirie_prediction::extended::{Blend, Mode67};

use super::ctu::{CodingUnit, CtuParser};
use crate::inspect::{self, CodingTool, Mode, PredictionUnit, TransformUnit, Vector};
use crate::log::Derived;
use crate::measures::Measures;
use crate::record::Blocks;

#[derive(Default)]
pub(super) struct Notes {
    pub blocks: Blocks,
    pub measures: Measures,
    /// The bits that the arithmetic decoder read in this CTU before PCM samples restarted it.
    pub bits_before_pcm: usize,
    slice: usize,
    /// What was left of the slice's data after the last CU.
    bits_left: f64,
}

impl CtuParser<'_, '_> {
    pub(super) fn start_notes(&mut self, slice: usize) {
        self.notes.blocks.clear();
        self.notes.bits_before_pcm = 0;
        (self.notes.slice, self.notes.bits_left) = (slice, self.state.cabac.bits_left());
    }

    pub(super) fn note_cu(&mut self, cu: &CodingUnit) {
        let bits_left = self.state.cabac.bits_left();
        let bits = std::mem::replace(&mut self.notes.bits_left, bits_left) - bits_left;
        let unit = inspect::CodingUnit {
            block: cu.block,
            slice: self.notes.slice,
            qp: self.state.qp.luma as i8,
            is_lossless: cu.lossless,
            bits: bits as f32,
        };
        self.state.log.derive(|| Derived::CodingUnit(unit.clone()));
        self.notes.blocks.units.push(unit);
        let is_asymmetric = cu.partition as u8 >= PartMode::ThinTop as u8;
        self.notes.measures.used.add(CodingTool::AsymmetricPartitions, is_asymmetric);
    }

    pub(super) fn note_intra_pus(&mut self, cu: &CodingUnit, is_pcm: bool) {
        let has_67 = self.sps.tools.has(Tools::INTRA_67);
        let number =
            |mode| if has_67 { Mode67::from(mode).number() } else { IntraMode::number(mode) };
        for (index, &[luma, _]) in cu.modes[..cu.partition.count()].iter().enumerate() {
            let mode = match (is_pcm, has_67) {
                (true, _) => Mode::Pcm,
                (false, true) => Mode::Intra67(number(luma)),
                (false, false) => Mode::Intra(number(luma)),
            };
            let chroma_mode = match self.format.chroma {
                _ if is_pcm => None,
                Chroma::Monochrome => None,
                Chroma::Yuv444 => Some(number(cu.modes[index][1])),
                _ => Some(number(cu.modes[0][1])),
            };
            self.note_pu(PredictionUnit {
                block: cu.partition.block(cu.block, index),
                mode,
                chroma_mode,
                vectors: [None; 3],
                blend: Blend::Average,
                weights: Vec::new(),
            });
        }
    }

    /// Notes the PU that was parsed last.
    pub(super) fn note_inter_pu(&mut self, block: Block, cell: Cell, merged: bool) {
        let (Some(record), Some(step)) = (&self.job.target.record, self.steps.inter.last()) else {
            return;
        };
        let vector = |motion: &Motion, list: usize| {
            let reference = *record.slot_pocs.get(usize::from(motion.slots[list]))?;
            Some(Vector { x: motion.vectors[list].x, y: motion.vectors[list].y, reference })
        };
        let third = self.steps.thirds.last().filter(|_| step.blend == Blend::Three);
        let third = third.and_then(|motion| vector(motion, 0).or(vector(motion, 1)));
        let vectors = [vector(&step.motion, 0), vector(&step.motion, 1), third];
        let mode = match (cell.is(Cell::SKIPPED), merged) {
            (true, _) => Mode::Skip,
            (false, true) => Mode::Merge,
            (false, false) => Mode::Inter,
        };
        let blend = step.blend;
        self.note_pu(PredictionUnit {
            block,
            mode,
            chroma_mode: None,
            vectors,
            blend,
            weights: Vec::new(),
        });
    }

    fn note_pu(&mut self, unit: PredictionUnit) {
        self.state.log.derive(|| Derived::PredictionUnit(unit.clone()));
        self.notes.blocks.parts.push(unit);
    }

    pub(super) fn note_tu(&mut self, block: Block, is_coded: bool) {
        self.state.log.derive(|| Derived::TransformUnit(TransformUnit { block, is_coded }));
        self.notes.blocks.leaves.push(TransformUnit { block, is_coded });
    }

    /// Notes the transform block that was parsed last, whose levels start at `first`.
    #[inline]
    pub(super) fn note_levels(&mut self, first: usize) {
        let Some(step) = self.steps.blocks.last().filter(|_| self.state.log.is_on()) else {
            return;
        };
        let top = self.map.ctu().y >> self.format.chroma.shifts(step.coding.component).1;
        self.state
            .log
            .derive(|| Derived::TransformBlock(step.describe(top, &self.steps.levels[first..])));
    }
}
