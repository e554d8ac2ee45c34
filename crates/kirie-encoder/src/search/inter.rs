//! Tries a CU as skipped, merged, or with searched motion.

use kirie_core::internal::{
    Cell, MAX_MERGE_CANDIDATES, Motion, PartMode, PredictionUnit, has_blend, usual_blend,
};
use kirie_picture::{Block, Component, Sample};
use kirie_prediction::extended::Blend;

use super::candidate::{Candidate, CuTrials};
use super::decided::DecidedRow;
use super::effort::Effort;
use super::inputs::Inputs;
use super::motion::{FoundMotion, MotionSearch};
use super::prediction::InterScratch;
use super::residual::{LEAST_CODED_ERROR, ResidualScratch, ResidualSearch};
use super::sad_tree::CtuSadTree;
use super::samples::CtuBuffer;
use crate::decision::{CodingUnit, InterPu, Prediction, TransformUnit};

/// The inter trials of a CU.
pub(super) struct InterSearch<'s, S: Sample> {
    pub inputs: &'s Inputs<'s, S>,
    pub sad_tree: &'s CtuSadTree<S>,
    /// Only the cells of the CU change.
    pub decided: &'s mut DecidedRow<S>,
    pub found: &'s mut FoundMotion,
    pub effort: &'s mut Effort,
    pub scratch: &'s mut InterScratch<S>,
    pub residual: &'s mut ResidualScratch<S>,
}

impl<S: Sample> InterSearch<'_, S> {
    #[inline]
    fn motion(&mut self) -> MotionSearch<'_, S> {
        let Self { inputs, sad_tree, decided, found, effort, scratch, .. } = self;
        let (map, contexts) = (&*decided.map, &decided.contexts);
        MotionSearch { inputs, map, contexts, sad_tree, found, effort, scratch }
    }

    #[inline]
    fn residual(&mut self) -> ResidualSearch<'_, S> {
        ResidualSearch::new(self.inputs, self.decided, self.residual, self.effort)
    }

    /// The PU that takes merge candidate `index`, with the blend that it inherits.
    #[inline]
    fn merged(&self, block: Block, motion: Motion, index: usize) -> InterPu {
        let mut pu = InterPu::merged(motion, index);
        let header = self.inputs.picture.header;
        if has_blend(header, block, &motion) {
            pu.inherited = self.decided.map.inherited_blend(block, &motion);
        }
        pu.blend = match pu.inherited {
            Blend::Average => usual_blend(header, &motion),
            other => other,
        };
        pu
    }

    fn predict(
        &mut self,
        buffer: &mut CtuBuffer<S>,
        component: Component,
        luma: Block,
        pu: &InterPu,
    ) {
        let block = self.inputs.format.chroma.block(component, luma);
        self.effort.predict(block.size());
        let sources = (self.inputs, &*self.decided.map);
        self.scratch.predict(sources, buffer.rows_mut(block), (component, luma), pu);
    }

    pub(super) fn predict_cu(&mut self, candidate: &mut Candidate<S>, components: &[Component]) {
        let CodingUnit { block, part_mode, prediction: Prediction::Inter(pus), .. } = candidate.cu
        else {
            return;
        };
        for (index, pu) in pus[..part_mode.count()].iter().enumerate() {
            // Chroma follows the weights of its luma, which must then be derived again.
            let follows = matches!(pu.blend, Blend::Outlier(..) | Blend::Three)
                && components.first().is_some_and(|first| !first.is_luma());
            for &component in
                if follows { self.inputs.format.chroma.components() } else { components }
            {
                let buffer = &mut candidate.prediction[component.index()];
                self.predict(buffer, component, part_mode.block(block, index), pu);
            }
        }
    }

    /// The cost of the error in a plane of a CU without residual.
    fn error_cost(&self, candidate: &Candidate<S>, component: Component) -> f32 {
        self.inputs.error_cost(
            &candidate.prediction[component.index()],
            component,
            candidate.cu.block,
        )
    }

    /// Chooses the levels of a predicted CU and returns its cost, which is infinite without any.
    /// A cost of `limit` or more may be too low.
    fn residual_cost(&mut self, trial: &mut Candidate<S>, limit: f32) -> f32 {
        let cost = self.residual().code_luma(trial, trial.cu.block, 0)
            + self.residual().code_chroma(trial);
        if !trial.tree.tus.iter().any(TransformUnit::has_levels) {
            return f32::INFINITY;
        }
        let cost = cost + self.decided.prediction_cost(self.inputs, &trial.cu);
        if cost < limit { cost + self.residual().texture_cost(trial) } else { cost }
    }

    /// Finishes a trial whose luma is predicted: with a residual or without, whichever is cheaper.
    pub(super) fn finish_inter(&mut self, trials: &mut CuTrials<S>, luma_error: f32) {
        let (trial, colour) = (&mut *trials.trial, &self.inputs.format.chroma.components()[1..]);
        self.predict_cu(trial, colour);
        let error = luma_error
            + colour.iter().map(|&component| self.error_cost(trial, component)).sum::<f32>();
        let rate = self.decided.prediction_cost(self.inputs, &trial.cu);
        trial.cost = error + rate;
        trials.least_luma_cost = trials.least_luma_cost.min(luma_error + rate);
        if trial.cost < trials.best.cost {
            let block = trial.cu.block;
            trial.cost += self.inputs.texture_cost(trial.prediction[0].rows(block), block);
        }
        if error > LEAST_CODED_ERROR {
            trial.cu.has_residual = true;
            let cost = self.residual_cost(trial, trial.cost.min(trials.best.cost));
            if cost < trial.cost {
                trial.cost = cost;
            } else {
                trial.cu.has_residual = false;
                trial.tree.clear();
            }
        }
        trials.keep_if_cheaper();
    }

    /// Tries the merge candidates with the least squared error.
    pub(super) fn try_merge(&mut self, trials: &mut CuTrials<S>) {
        let block = trials.best.cu.block;
        let list = self.inputs.motion.merge_list(&self.decided.map, PredictionUnit::whole(block));
        let mut ranked = [(f32::INFINITY, 0.0, 0); MAX_MERGE_CANDIDATES];
        let mut least = f32::INFINITY;

        for index in (0..self.inputs.sequence.settings.merge_candidates)
            .filter(|&index| !list[..index].contains(&list[index]))
            .filter(|&index| self.inputs.allows(block, &list[index]))
        {
            let pu = self.merged(block, list[index], index);
            let trial = trials.begin(PartMode::Whole, Prediction::Inter([pu, InterPu::NONE]));
            let rate = self.decided.prediction_cost(self.inputs, &trial.cu);
            if rate >= least {
                break;
            }
            self.predict(&mut trial.prediction[0], Component::Luma, block, &pu);
            let error = self.error_cost(trial, Component::Luma);
            ranked[index] = (error + rate, error, index);
            if error + rate < least {
                least = error + rate;
                std::mem::swap(&mut trial.prediction[0], &mut self.scratch.buffer);
            }
        }
        ranked.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.2.cmp(&b.2)));
        if self.inputs.picture.header.blend_threshold.is_some() {
            self.found.outlier_pair = None;
            let pair = ranked
                .iter()
                .find(|&&(cost, _, index)| cost < f32::INFINITY && list[index].is_bi());
            let merged = pair.map(|&(.., index)| self.merged(block, list[index], index));
            (self.found.pairs, self.found.last_pair) = ([merged, None, None], None);
        }
        let merge_margin = self.inputs.sequence.settings.merge_margin;
        let close = ranked
            .into_iter()
            .take(self.inputs.sequence.settings.merge_trials)
            .filter(|entry| entry.0 < f32::INFINITY && entry.0 <= least * merge_margin);
        for (place, (_, error, index)) in close.enumerate() {
            let pu = self.merged(block, list[index], index);
            let trial = trials.begin(PartMode::Whole, Prediction::Inter([pu, InterPu::NONE]));
            if place == 0 {
                std::mem::swap(&mut trial.prediction[0], &mut self.scratch.buffer);
            } else {
                self.predict(&mut trial.prediction[0], Component::Luma, block, &pu);
            }
            self.finish_inter(trials, error);
        }
    }

    /// The cheapest merge candidate of a PU by SATD.
    fn best_merge(&mut self, pu: PredictionUnit) -> (InterPu, u32) {
        let (list, block) = (self.inputs.motion.merge_list(&self.decided.map, pu), pu.block());
        let distinct = (0..self.inputs.sequence.settings.merge_candidates)
            .filter(|&index| !list[..index].contains(&list[index]))
            .filter(|&index| self.inputs.allows(block, &list[index]));
        let mut best = (InterPu::NONE, u32::MAX);
        for index in distinct {
            let cost = self.motion().motion_satd(block, &list[index])
                + self.inputs.prices(block).sad_of(1 + index as u32);
            if cost < best.1 {
                best = (self.merged(block, list[index], index), cost);
            }
        }
        best
    }

    /// Searches the motion of each PU, and codes the result if its SATD cost is low enough.
    pub(super) fn try_motion(&mut self, trials: &mut CuTrials<S>, part_mode: PartMode) {
        let cu = trials.best.cu.block;
        if part_mode == PartMode::Whole && trials.best.cost < f32::INFINITY {
            // The merged CU sets the SATD cost that searched predictions have to approach.
            trials.satd = self.inputs.satd(&trials.best.prediction[0], Component::Luma, cu)
                + self.inputs.prices(cu).sad_of(2);
        }
        let mut pus = [InterPu::NONE; 2];
        let mut total =
            self.inputs.prices(cu).sad_of(if part_mode == PartMode::Whole { 1 } else { 3 });
        let bound = trials.satd as f32 * self.inputs.sequence.settings.trial_margin;
        for (index, chosen) in pus[..part_mode.count()].iter_mut().enumerate() {
            let pu = PredictionUnit { cu, mode: part_mode, index };
            let mut best = self.motion().search_motion(pu);
            if part_mode == PartMode::Whole && self.inputs.picture.header.blend_threshold.is_some()
            {
                self.found.pairs[1] = self.found.last_pair.take();
                self.found.pairs[2] = self.found.outlier_pair.take();
            }
            if part_mode != PartMode::Whole {
                best = std::cmp::min_by_key(self.best_merge(pu), best, |option| option.1);
                self.decided.map.store(
                    pu.block(),
                    Cell { motion: best.0.motion, ..Cell::BLANK }.with_blend(best.0.sent_blend()),
                );
            }
            (*chosen, total) = (best.0, total + best.1);
            if total as f32 > bound {
                return;
            }
        }
        trials.satd = trials.satd.min(total);
        self.try_pus(trials, part_mode, pus);
        if part_mode == PartMode::Whole
            && let Some((pu, cost)) = self.found.runner_up
            && (cost as f32) < trials.satd as f32 * self.inputs.sequence.settings.runner_up_margin
        {
            self.try_pus(trials, part_mode, [pu, InterPu::NONE]);
        }
    }

    fn try_pus(&mut self, trials: &mut CuTrials<S>, part_mode: PartMode, pus: [InterPu; 2]) {
        let trial = trials.begin(part_mode, Prediction::Inter(pus));
        self.predict_cu(trial, &[Component::Luma]);
        let error = self.error_cost(trial, Component::Luma);
        self.finish_inter(trials, error);
    }
}
