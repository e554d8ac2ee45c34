//! Tries other weights than the average on a CU with two predictions.

use kirie_bitstream::Tools;
use kirie_bitstream::internal::BIT;
use kirie_core::internal::{
    Motion, PartMode, PredictionUnit, RULES, SMALLEST_BLENDED, is_open_to_exception, usual_blend,
};
use kirie_picture::{Block, Component, Sample};
use kirie_prediction::extended::{Blend, BlockWeight, Form};

use super::candidate::CuTrials;
use super::inter::InterSearch;
use super::samples::CtuBuffer;
use crate::decision::{CodingUnit, InterPu, Prediction, ThirdChoice};

/// No other blend can pay for itself in a CU whose luma error costs fewer bits. The first value is
/// for a CU with the average, and the second for one that has inherited another blend.
const LEAST_ERROR_BITS: [f32; 2] = [16.0, 4.0];
/// A pair is blended only if its average comes within this factor of the best so far.
const PAIR_MARGIN: f32 = 1.3;
/// A blend is coded on trial only if it lowers the cost by more than rounding does.
const BLEND_MARGIN: f32 = 0.999;

/// The best PU of a CU so far, by its luma error and the bits of its prediction.
struct BestBlend {
    cu: CodingUnit,
    pu: Option<InterPu>,
    cost: f32,
}

impl<S: Sample> InterSearch<'_, S> {
    /// Measures `pu` on the loaded predictions, and returns the cost of its luma error alone.
    fn offer(&mut self, chosen: &mut BestBlend, buffer: &mut CtuBuffer<S>, pu: InterPu) -> f32 {
        let (block, prediction) = (chosen.cu.block, Prediction::Inter([pu, InterPu::NONE]));
        self.effort.predict(block.size());
        self.scratch.blend(self.inputs, buffer.rows_mut(block), (Component::Luma, block), pu.blend);
        let error = self.inputs.error_cost(buffer, Component::Luma, block);
        if error < chosen.cost {
            let cost = error
                + self.decided.prediction_cost(
                    self.inputs,
                    &CodingUnit { part_mode: PartMode::Whole, prediction, ..chosen.cu },
                );
            if cost < chosen.cost {
                (chosen.pu, chosen.cost) = (Some(pu), cost);
            }
        }
        error
    }

    /// Tries the blend that leaves the least luma error, on the pairs that the CU's trials found.
    pub(super) fn try_blends(&mut self, trials: &mut CuTrials<S>) {
        let (cu, header) = (trials.best.cu, self.inputs.picture.header);
        let own = match cu.inter_pus() {
            &[pu] if pu.motion.is_bi() => Some(pu),
            _ => None,
        };
        let has_inherited = own.is_some_and(|pu| pu.inherited != Blend::Average);
        let least = LEAST_ERROR_BITS[usize::from(has_inherited)] * BIT as f32;
        let sends = header.blends.blocks_send && cu.block.size().area() >= SMALLEST_BLENDED;
        if !(sends || header.blends.has_exceptions)
            || trials.best.cost.min(trials.least_luma_cost) < least
        {
            return;
        }
        let cu = CodingUnit { has_residual: false, ..cu };
        let mut chosen = BestBlend { cu, pu: None, cost: trials.least_luma_cost * BLEND_MARGIN };
        let [merged, searched, outlier] = self.found.pairs;
        let pairs = if own.is_some() { [own, None, outlier] } else { [merged, searched, outlier] };
        for pair in pairs.into_iter().flatten() {
            self.offer_blends(&mut chosen, &mut trials.trial.prediction[0], pair, sends);
        }

        if let Some(pu) = chosen.pu {
            let trial = trials.begin(PartMode::Whole, Prediction::Inter([pu, InterPu::NONE]));
            self.predict_cu(trial, &[Component::Luma]);
            let error = self.inputs.error_cost(&trial.prediction[0], Component::Luma, cu.block);
            self.finish_inter(trials, error);
        }
    }

    /// Notes for the PUs from CU `start` on whether their predictions disagree, as far as an
    /// exception follows them.
    pub(super) fn find_disagreements(&mut self, start: usize) {
        let (header, mut is_counted) = (self.inputs.picture.header, false);
        for cu in self.decided.decisions.cus_from(start).rev() {
            let Prediction::Inter(pus) = &mut cu.prediction else { continue };
            for (index, pu) in pus[..cu.part_mode.count()].iter_mut().enumerate().rev() {
                if pu.is_exception(header) {
                    is_counted = true;
                } else if is_counted && pu.is_open(header) {
                    let block = cu.part_mode.block(cu.block, index);
                    self.scratch.load_pair(self.inputs, (Component::Luma, block), &pu.motion);
                    pu.disagrees = self.scratch.disagrees(self.inputs, block);
                }
            }
        }
    }

    /// Offers the blends of `pair`. If it `sends` one, those that it can send are among them.
    fn offer_blends(
        &mut self,
        chosen: &mut BestBlend,
        buffer: &mut CtuBuffer<S>,
        pair: InterPu,
        sends: bool,
    ) {
        let (place, tools) = ((Component::Luma, chosen.cu.block), self.inputs.sequence.sps.tools);
        let (header, only_form) =
            (self.inputs.picture.header, self.inputs.sequence.config.outlier_form);
        self.scratch.load_pair(self.inputs, place, &pair.motion);
        let is_open = is_open_to_exception(header, &pair.motion)
            && self.scratch.disagrees(self.inputs, place.1);
        if !(is_open || sends) {
            return;
        }
        let (bound, usual) = (chosen.cost * PAIR_MARGIN, usual_blend(header, &pair.motion));
        let mut offer =
            |search: &mut Self, blend| search.offer(chosen, buffer, InterPu { blend, ..pair });
        let average = offer(self, if is_open { Blend::Average } else { usual });
        if is_open {
            let form = only_form.unwrap_or(Form::Sample);
            let [darker, brighter] = RULES.map(|rule| offer(self, Blend::Outlier(rule, form)));
            let rule = RULES[usize::from(brighter < darker)];
            if only_form.is_none() && darker.min(brighter) < bound {
                offer(self, Blend::Outlier(rule, Form::Neighbourhood));
                if darker.min(brighter) < average {
                    offer(self, Blend::Outlier(rule, Form::Region));
                }
            }
        }
        if !sends || average > bound {
            return;
        }
        if tools.has(Tools::BLOCK_WEIGHTS) {
            // The error is a parabola in the weight, so one side that gains rules out the other.
            for [near, far] in [
                [BlockWeight::More, BlockWeight::Beyond],
                [BlockWeight::Less, BlockWeight::Negative],
            ] {
                if offer(self, Blend::Block(near)) < average {
                    offer(self, Blend::Block(far));
                    break;
                }
            }
        }
        if tools.has(Tools::THREE_REFS) {
            for (third, motion) in self.thirds(place.1, &pair.motion) {
                self.scratch.load(self.inputs, 2, place, &motion);
                self.offer(chosen, buffer, InterPu { blend: Blend::Three, third, ..pair });
            }
        }
    }

    /// The first predictions in the merge list that `motion` does not have.
    fn thirds(
        &self,
        block: Block,
        motion: &Motion,
    ) -> impl Iterator<Item = (ThirdChoice, Motion)> + use<S> {
        const TRIED: usize = 2;
        let list = self.inputs.motion.merge_list(&self.decided.map, PredictionUnit::whole(block));
        let mut found = [None; TRIED];
        for (merge_index, candidate) in
            (0..).zip(&list[..self.inputs.sequence.settings.merge_candidates])
        {
            for side in 0..1 + u8::from(candidate.is_bi()) {
                let single = candidate.single(side.into());
                let taken = found.iter().flatten().map(|&(_, other): &(ThirdChoice, Motion)| other);
                let is_new = taken
                    .chain([0, 1].map(|own| motion.single(own)))
                    .all(|other| other.first() != single.first())
                    && self.inputs.allows(block, &single);
                if let Some(free) = found.iter_mut().find(|place| place.is_none() && is_new) {
                    let list = candidate.is_bi().then_some(side);
                    *free = Some((ThirdChoice { merge_index, list }, single));
                }
            }
        }
        found.into_iter().flatten()
    }
}
