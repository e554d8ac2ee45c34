//! Offers the trials of a CU to kirie-partition, which chooses among them.

use kirie_core::internal::PartMode;
use kirie_partition::internal::{BestMode, PartModes, Trials, Verdict};
use kirie_partition::search::Priced;
use kirie_picture::{Block, Component, Sample};

use super::candidate::{Candidate, CuTrials};
use super::minimal::take_minimal;
use super::prices::BIT_COST;
use super::state::Search;
use super::visits::Winner;
use crate::sequence::LARGEST_TRANSFORM;

impl<S: Sample> Search<'_, S> {
    /// Finds the best way to code `block` as one CU. `depth` is as in a cell of the map.
    pub(super) fn search_cu(&mut self, block: Block, depth: u8) -> Priced<Box<Candidate<S>>> {
        let (mut trials, pruner) = (self.open_trials(block, depth), self.inputs.pruner);
        let tries_quarters = if self.inputs.picture.is_minimal {
            !take_minimal(self, &mut trials)
        } else {
            self.ctu.motion.pairs = [None; 3];
            let tries_quarters = pruner.try_cu(self, &mut trials);
            let has_blends = self.inputs.picture.header.blend_threshold.is_some();
            if has_blends && trials.best.cost < f32::INFINITY {
                self.inter().try_blends(&mut trials);
            }
            tries_quarters
        };
        let (cost, best) = (trials.best.cost, self.scratch.candidates.close(trials));
        let mut priced = Priced::new(best, cost);
        priced.tries_quarters = tries_quarters;
        priced
    }

    #[inline]
    fn build_sad_tree(&mut self) {
        self.ctu.sad_tree.build_once(&self.inputs, &self.decided.map, &mut self.ctu.effort);
    }
}

impl<S: Sample> Trials for Search<'_, S> {
    type Cu = CuTrials<S>;
    type PartMode = PartMode;

    const BIT: f32 = BIT_COST;
    const LARGEST_TU: usize = LARGEST_TRANSFORM;
    const PART_MODES: PartModes<PartMode> = PartModes {
        whole: PartMode::Whole,
        quarters: PartMode::Quarters,
        top_bottom: [PartMode::TopBottom, PartMode::ThinTop, PartMode::ThinBottom],
        left_right: [PartMode::LeftRight, PartMode::ThinLeft, PartMode::ThinRight],
    };

    #[inline]
    fn pus(mode: PartMode, cu: Block) -> impl Iterator<Item = Block> {
        (0..mode.count()).map(move |index| mode.block(cu, index))
    }

    #[inline]
    fn best(cu: &CuTrials<S>) -> BestMode<PartMode> {
        cu.best.mode()
    }

    fn try_merge(&mut self, cu: &mut CuTrials<S>) {
        self.inter().try_merge(cu);
    }

    fn try_motion(&mut self, cu: &mut CuTrials<S>, mode: PartMode) {
        // What lost at the last visit of this block is not tried again.
        match self.ctu.visits.winner(cu.best.cu.block) {
            Some(Winner::Intra(..)) => {}
            Some(Winner::Skipped) if cu.best.cu.is_skipped() => {}
            _ => self.inter().try_motion(cu, mode),
        }
    }

    fn try_intra(&mut self, cu: &mut CuTrials<S>, mode: PartMode, margin: Option<f32>) {
        let limit = margin.map_or(f32::INFINITY, |margin| cu.satd as f32 * margin);
        match self.ctu.visits.winner(cu.best.cu.block) {
            Some(Winner::Skipped | Winner::Inter) if cu.best.cost < f32::INFINITY => {}
            Some(Winner::Intra(_, true)) if mode != PartMode::Whole => {}
            Some(Winner::Intra(known, true)) if mode == PartMode::Whole => {
                self.intra().try_intra(cu, mode, Some(known), f32::INFINITY);
            }
            _ => self.intra().try_intra(cu, mode, None, limit),
        }
    }

    #[inline]
    fn sad(&self, cu: &CuTrials<S>) -> u32 {
        let (inputs, block) = (&self.inputs, cu.best.cu.block);
        let (source, predicted) =
            (inputs.source(Component::Luma, block), cu.best.prediction[0].rows(block));
        inputs.kernels.metrics[0].sad(source, predicted, block.size())
            >> (inputs.format.luma_depth - 8)
    }

    #[inline]
    fn verdict(&mut self, square: Block) -> Verdict {
        self.build_sad_tree();
        self.ctu.sad_tree.verdict(square)
    }

    fn sad_tree_cu_cost(&mut self, cu: Block) -> u32 {
        self.build_sad_tree();
        self.ctu.sad_tree.cu_cost(&self.inputs, cu)
    }

    fn sad_tree_pu_cost(&mut self, pu: Block) -> u32 {
        self.build_sad_tree();
        self.ctu.sad_tree.pu_cost(pu)
    }
}
