//! Finds pairs of vectors that are good under an outlier rule, though their average is not.

use kirie_core::internal::RULES;
use kirie_picture::{Block, Component, Sample};
use kirie_prediction::extended::{Blend, Form};

use super::motion::{ListMotion, MotionSearch};
use crate::decision::InterPu;

/// No pair is looked for in a block whose best prediction has a SATD cost of fewer bits.
const LEAST_PAIR_BITS: u32 = 40;
/// A pair is refined and offered if it comes within this factor of that prediction.
const OUTLIER_MARGIN: f32 = 1.1;

impl<S: Sample> MotionSearch<'_, S> {
    /// The best pair under a rule that is not the usual one, if it promises to beat the SATD cost
    /// `least`. `singles` are the best vectors into each picture, the cheapest first.
    pub(super) fn outlier_pair(
        &mut self,
        block: Block,
        singles: &[ListMotion],
        least: u32,
    ) -> Option<InterPu> {
        if least < self.inputs.prices(block).sad_of(LEAST_PAIR_BITS) {
            return None;
        }
        let form = self.inputs.sequence.config.outlier_form.unwrap_or(Form::Sample);
        let (mut best, mut bound) = (None, (least as f32 * OUTLIER_MARGIN) as u32);
        let mut offer = |search: &mut Self, pair: [ListMotion; 2]| {
            let (pu, rate) = (search.pu_of(&pair), pair[0].rate() + pair[1].rate());
            if rate >= bound || !pu.motion.has_two_sources() {
                return;
            }
            search.effort.predict(block.size());
            search.scratch.load_pair(search.inputs, (Component::Luma, block), &pu.motion);
            if !search.scratch.disagrees(search.inputs, block) {
                return;
            }
            let blends = RULES.map(|rule| Blend::Outlier(rule, form));
            for blend in blends.into_iter().filter(|&blend| blend != pu.blend) {
                let cost = search.scratch.blended_satd(search.inputs, block, blend) + rate;
                if cost < bound {
                    (best, bound) = (Some((pair, blend)), cost);
                }
            }
        };
        for (place, second) in singles.iter().enumerate() {
            for first in &singles[..place] {
                if let Some(pair) = self.paired(block, first, second) {
                    offer(self, pair);
                }
            }
        }
        // The best vector follows a small thing, and a predictor the background that it passes over.
        let (thing, other) = (singles[0], self.start_in(block, 1 - singles[0].list, 0));
        for (place, vector) in other.predictors.into_iter().enumerate() {
            if !other.predictors[..place].contains(&vector) && self.inputs.reaches(block, vector) {
                let mut pair = [thing; 2];
                pair[other.list] = other.moved_to(vector);
                offer(self, pair);
            }
        }
        let (mut pair, blend) = best?;
        self.refine_blended(block, &mut pair, blend, bound);
        Some(InterPu { blend, ..self.pu_of(&pair) })
    }

    /// Refines the worse vector of a pair of this `cost` under `blend`. Returns the new cost.
    pub(super) fn refine_blended(
        &mut self,
        block: Block,
        pair: &mut [ListMotion; 2],
        blend: Blend,
        cost: u32,
    ) -> u32 {
        let (place, moving) = ((Component::Luma, block), usize::from(pair[1].cost > pair[0].cost));
        let motion = self.pu_of(pair).motion;
        self.scratch.load(self.inputs, 1 - moving, place, &motion.single(1 - moving));
        let satd = |search: &mut Self, vector| {
            let mut moved = motion.single(moving);
            moved.vectors[moving] = vector;
            search.effort.predict(block.size());
            search.scratch.load(search.inputs, moving, place, &moved);
            search.scratch.blended_satd(search.inputs, block, blend)
        };
        let (fixed_rate, found) = (pair[1 - moving].rate(), &mut pair[moving]);
        found.cost = cost - fixed_rate;
        self.refine(block, found, satd);
        found.cost + fixed_rate
    }
}
