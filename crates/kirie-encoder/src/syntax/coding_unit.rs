//! `coding_quadtree()`, `coding_unit()` and `prediction_unit()` (7.3.8.4 to 7.3.8.9).

use kirie_bitstream::internal::{BIT, BinSink, BitWriter, SliceType};
use kirie_core::internal::{MotionVector, PartMode, allows_two_references, has_blend};
use kirie_picture::{Block, Chroma, Size};
use kirie_prediction::Codeword;

use super::{Estimate, Writer};
use crate::decision::{
    CodingUnit, DERIVED_CHROMA, DecidedCu, InterPu, IntraPu, ModeCodeword, Prediction,
};
use crate::sequence::{CTU, LARGEST_PCM, SMALLEST_CU};

impl<B: BinSink> Writer<'_, B> {
    /// A CU with the split flags that lead to it. `qp_delta` is sent with its first levels.
    pub(crate) fn coding_unit(&mut self, decided: DecidedCu<'_>, qp_delta: Option<i32>) {
        let cu = decided.cu;
        if self.sequence.has_binary_tree() {
            self.binary_tree_flags(cu);
        } else {
            self.quadtree_flags(cu);
        }
        self.prediction(cu);
        if cu.has_residual {
            self.transform_tree(decided, qp_delta);
        } else if matches!(cu.prediction, Prediction::Pcm) {
            self.pcm_samples(decided);
        }
    }

    /// A `pcm_flag` of 1, and `pcm_sample()` (7.3.8.7).
    fn pcm_samples(&mut self, decided: DecidedCu<'_>) {
        let (format, mut bits) = (self.sequence.format, BitWriter::new());
        let (luma, chroma) = decided.levels.split_at(decided.cu.block.size().area());
        for (samples, depth) in [(luma, format.luma_depth), (chroma, format.chroma_depth)] {
            samples.iter().for_each(|sample| bits.bits(sample.level as u32, depth));
        }
        self.sink.raw(&bits.into_bytes());
    }

    fn quadtree_flags(&mut self, cu: &CodingUnit) {
        for depth in 0..=cu.depth {
            let node = Block::new(cu.block.x, cu.block.y, Size::square(CTU >> depth));
            let starts_here = (node.x | node.y) & (node.width - 1) == 0;
            if starts_here && node.width > SMALLEST_CU && self.sequence.grid.holds(node) {
                let [context, ..] = cu.path[usize::from(depth)].contexts();
                self.sink.bin(&mut self.contexts.split[context], depth < cu.depth);
            }
        }
    }

    /// The bits that the luma modes of `cu` would take with the contexts as they are.
    pub(crate) fn mode_bits(&mut self, cu: &CodingUnit) -> f64 {
        let Prediction::Intra(pus) = &cu.prediction else { return 0.0 };
        let (mut sink, sequence, header) = (Estimate::default(), self.sequence, self.header);
        let codewords = pus[..cu.part_mode.count()].iter().map(|pu| pu.codeword);
        Writer { sink: &mut sink, contexts: self.contexts, sequence, header }.luma_modes(codewords);
        f64::from(sink.0) / f64::from(BIT)
    }

    /// All of a CU up to its transform tree.
    pub(crate) fn prediction(&mut self, cu: &CodingUnit) {
        if self.sequence.is_lossless() {
            self.sink.bin(&mut self.contexts.lossless, true);
        }
        let is_skipped = cu.is_skipped();
        if self.header.slice_type != SliceType::I {
            self.sink.bin(&mut self.contexts.skip[usize::from(cu.skip_context)], is_skipped);
            if !is_skipped {
                self.sink.bin(&mut self.contexts.intra, cu.is_intra());
            }
        }
        if !is_skipped {
            self.part_mode(cu);
        }
        let count = cu.part_mode.count();
        match &cu.prediction {
            Prediction::Intra(pus) => {
                if self.sequence.sps.pcm.is_some() && count == 1 && cu.block.width <= LARGEST_PCM {
                    self.sink.go_on(); // pcm_flag
                }
                self.intra_modes(&pus[..count]);
            }
            Prediction::Pcm => {}
            Prediction::Inter(pus) => {
                for (index, pu) in pus[..count].iter().enumerate() {
                    if !is_skipped {
                        self.sink.bin(&mut self.contexts.merge, pu.merge_index.is_some());
                    }
                    match pu.merge_index {
                        Some(index) => self.merge_index(index.into()),
                        None => self.motion(pu, cu.part_mode.block(cu.block, index), cu.block),
                    }
                    if has_blend(self.header, cu.part_mode.block(cu.block, index), &pu.motion) {
                        self.blend(pu, is_skipped);
                    }
                }
                if !cu.is_merged_whole() {
                    self.sink.bin(&mut self.contexts.has_residual, cu.has_residual);
                }
            }
        }
    }

    /// Table 9-43: `part_mode`.
    fn part_mode(&mut self, cu: &CodingUnit) {
        let (mode, is_smallest) =
            (cu.part_mode, cu.block.width.max(cu.block.height) == SMALLEST_CU);
        if !(cu.is_intra() || self.sequence.has_binary_tree()) || is_smallest {
            self.sink.bin(&mut self.contexts.partition[0], mode == PartMode::Whole);
        }
        if cu.is_intra() && mode != PartMode::Whole && self.sequence.has_binary_tree() {
            let [halves, stacked] = &mut self.contexts.extended.intra_halves;
            self.sink.bin(halves, mode.count() == 2);
            if mode.count() == 2 {
                self.sink.bin(stacked, mode.is_stacked());
            }
            return;
        } else if mode.count() != 2 {
            return;
        }
        self.sink.bin(&mut self.contexts.partition[1], mode.is_stacked());
        if self.sequence.sps.amp_enabled && !is_smallest {
            let is_even = matches!(mode, PartMode::TopBottom | PartMode::LeftRight);
            self.sink.bin(&mut self.contexts.partition[3], is_even);
            if !is_even {
                self.sink
                    .bypass(matches!(mode, PartMode::ThinBottom | PartMode::ThinRight).into(), 1);
            }
        }
    }

    #[inline(always)]
    pub(crate) fn luma_modes(&mut self, codewords: impl Iterator<Item = ModeCodeword> + Clone) {
        let context = self.contexts.probable_mode(self.sequence.sps.tools);
        codewords.clone().for_each(|codeword| self.sink.bin(context, codeword.is_probable()));
        for codeword in codewords {
            match codeword {
                ModeCodeword::Of35(Codeword::Probable(place)) => self.unary_bypass(place.into(), 2),
                ModeCodeword::Of35(Codeword::Rest(place)) => self.sink.bypass(place.into(), 5),
                ModeCodeword::Of35(_) => unreachable!("HEVC has two classes of modes"),
                ModeCodeword::Of67(codeword) => self.mode_of_67(codeword),
            }
        }
    }

    fn intra_modes(&mut self, pus: &[IntraPu]) {
        self.luma_modes(pus.iter().map(|pu| pu.codeword));
        let with_chroma = match self.sequence.format.chroma {
            Chroma::Monochrome => 0,
            Chroma::Yuv444 => pus.len(),
            _ => 1,
        };
        for pu in &pus[..with_chroma] {
            self.sink.bin(&mut self.contexts.chroma_mode, pu.chroma_pred_mode != DERIVED_CHROMA);
            if pu.chroma_pred_mode != DERIVED_CHROMA {
                self.sink.bypass(pu.chroma_pred_mode.into(), 2);
            }
        }
    }

    pub(crate) fn merge_index(&mut self, index: u32) {
        let last = u32::from(self.header.max_num_merge_cand) - 1;
        if last > 0 {
            self.sink.bin(&mut self.contexts.merge_index, index > 0);
        }
        if index > 0 {
            self.unary_bypass(index - 1, last - 1);
        }
    }

    fn motion(&mut self, pu: &InterPu, block: Block, cu: Block) {
        let (motion, depth) = (&pu.motion, self.sequence.grid.depth(cu));
        if self.header.slice_type == SliceType::B {
            if allows_two_references(block) {
                self.sink.bin(&mut self.contexts.direction[depth], motion.is_bi());
            }
            if !motion.is_bi() {
                self.sink.bin(&mut self.contexts.direction[4], motion.uses(1));
            }
        }
        for list in (0..2).filter(|&list| motion.uses(list)) {
            let (index, last) = (
                u32::from(motion.indices[list]),
                u32::from(self.header.num_ref_idx_active[list]) - 1,
            );
            for bin in 0..(index + 1).min(last).min(2) {
                self.sink.bin(&mut self.contexts.reference[bin as usize], index > bin);
            }
            if index >= 2 {
                self.unary_bypass(index - 2, last - 2);
            }
            self.vector_difference(pu.differences[list]);
            self.sink.bin(&mut self.contexts.predictor, pu.second_predictor[list]);
        }
    }

    fn vector_difference(&mut self, difference: MotionVector) {
        let components = [difference.x, difference.y];
        components
            .iter()
            .for_each(|&value| self.sink.bin(&mut self.contexts.difference[0], value != 0));
        let sent = components.into_iter().filter(|&value| value != 0);
        sent.clone().for_each(|value| {
            self.sink.bin(&mut self.contexts.difference[1], value.unsigned_abs() > 1)
        });
        for value in sent {
            if let Some(rest) = value.unsigned_abs().checked_sub(2) {
                self.exp_golomb(rest.into(), 1);
            }
            self.sink.bypass((value < 0).into(), 1);
        }
    }
}
