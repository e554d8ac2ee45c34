//! Finds the motion of one PU.

use kirie_core::internal::{
    BlockMap, Contexts, MAX_REFERENCES, Motion, MotionVector, PartMode, PredictionUnit,
    allows_two_references, usual_blend,
};
use kirie_partition::internal::Strategy;
use kirie_picture::{Block, Component, Sample};
use kirie_prediction::extended::Blend;
use kirie_prediction::internal::Reference;

use super::effort::Effort;
use super::inputs::Inputs;
use super::prediction::InterScratch;
use super::prices::BIT_COST;
use super::sad_tree::{CtuSadTree, flow_seeds};
use crate::decision::InterPu;
use crate::motion::{Matcher, furthest_down, vector_bits};

/// A predictor is tried as it is if it lies within this many bits of the guess.
const NEAR_PREDICTOR_BITS: u32 = 14;

/// Rings of the pattern that a search without the SAD tree scans.
const FULL_SEARCH_RINGS: u32 = 5;

/// A vector into one entry of a reference list, with its cost.
#[derive(Clone, Copy, Default)]
pub(super) struct ListMotion {
    pub list: usize,
    index: u8,
    pub predictors: [MotionVector; 2],
    /// The SAD that one bit is worth.
    sad_per_bit: f32,
    /// The bits of the entry's index and of the choice of predictor.
    index_bits: f32,
    pub vector: MotionVector,
    pub cost: u32,
}

impl ListMotion {
    /// Whether `vector` takes the second predictor.
    #[inline]
    fn is_near_second(&self, vector: MotionVector) -> bool {
        vector_bits(vector - self.predictors[1]) < vector_bits(vector - self.predictors[0])
    }

    /// The SAD that sending `vector` is worth.
    #[inline]
    fn rate_of(&self, vector: MotionVector) -> u32 {
        let [first, second] = self.predictors.map(|predictor| vector_bits(vector - predictor));
        (self.sad_per_bit * (first.min(second) as f32 + self.index_bits)) as u32
    }

    #[inline]
    pub(super) fn rate(&self) -> u32 {
        self.rate_of(self.vector)
    }

    /// The same entry with a `vector` whose cost is not known.
    #[inline]
    pub(super) fn moved_to(self, vector: MotionVector) -> Self {
        Self { vector, cost: u32::MAX, ..self }
    }
}

/// Motion that earlier trials of the current CTU have found, and later ones use again.
#[derive(Default)]
pub(super) struct FoundMotion {
    /// With binary splits: the blocks whose motion was searched, and the result.
    searched: Vec<(Block, Motion)>,
    /// The last search's best motion with the other number of predictions than its result.
    pub runner_up: Option<(InterPu, u32)>,
    /// The pair of the last motion search, even if one prediction was better.
    pub last_pair: Option<InterPu>,
    /// The same for the pair that is best under an exception from the usual rule.
    pub outlier_pair: Option<InterPu>,
    /// Of the current CU: the best merge candidate with two predictions, and those two pairs. A
    /// blend may yet make them win.
    pub pairs: [Option<InterPu>; 3],
}

impl FoundMotion {
    pub(super) fn start_ctu(&mut self) {
        self.searched.clear();
    }
}

/// The motion search of a PU.
pub(super) struct MotionSearch<'s, S: Sample> {
    pub inputs: &'s Inputs<'s, S>,
    pub map: &'s BlockMap,
    pub contexts: &'s Contexts,
    pub sad_tree: &'s CtuSadTree<S>,
    pub found: &'s mut FoundMotion,
    pub effort: &'s mut Effort,
    pub scratch: &'s mut InterScratch<S>,
}

impl<S: Sample> MotionSearch<'_, S> {
    /// The luma SATD of `block` under `motion`.
    #[inline]
    pub(super) fn motion_satd(&mut self, block: Block, motion: &Motion) -> u32 {
        self.effort.predict(block.size());
        let blend = usual_blend(self.inputs.picture.header, motion);
        if blend != Blend::Average {
            self.scratch.load_pair(self.inputs, (Component::Luma, block), motion);
            return self.scratch.blended_satd(self.inputs, block, blend);
        }
        let (references, weights) = self.inputs.references(motion, Component::Luma);
        self.scratch.predictor.predict(
            self.scratch.buffer.rows_mut(block),
            (Component::Luma, block),
            references,
            weights.as_ref(),
        );
        self.inputs.satd(&self.scratch.buffer, Component::Luma, block)
    }

    pub(super) fn pu_of(&self, lists: &[ListMotion]) -> InterPu {
        let mut pu = InterPu::NONE;
        for found in lists {
            let second = found.is_near_second(found.vector);
            pu.motion.set(self.inputs.picture.lists, found.list, found.index, found.vector);
            pu.second_predictor[found.list] = second;
            pu.differences[found.list] = found.vector - found.predictors[usize::from(second)];
        }
        InterPu { blend: usual_blend(self.inputs.picture.header, &pu.motion), ..pu }
    }

    #[inline]
    pub(super) fn start_in(&self, block: Block, list: usize, index: u8) -> ListMotion {
        let predictors = self.inputs.motion.predictors(self.map, block, list, index);
        let last = self.inputs.picture.lists.len(list) as u8 - 1;
        let bin_bits = |bin: u8| match self.contexts.reference.get(usize::from(bin)) {
            Some(context) => context.cost(index > bin) as f32 / BIT_COST,
            None => 1.0,
        };
        let index_bits = 1.0 + (0..(index + 1).min(last)).map(bin_bits).sum::<f32>();
        let sad_per_bit = self.inputs.prices(block).sad_per_bit;
        ListMotion { list, index, predictors, sad_per_bit, index_bits, ..ListMotion::default() }
    }

    /// `found` as sent through `list`, if that has its picture.
    #[inline]
    fn in_list(&self, block: Block, list: usize, found: &ListMotion) -> Option<ListMotion> {
        if found.list == list {
            return Some(*found);
        }
        let lists = self.inputs.picture.lists;
        let slot = lists.entry(found.list, found.index).slot;
        let index = lists.entries(list).iter().position(|entry| entry.slot == slot)?;
        let moved = ListMotion { vector: found.vector, ..self.start_in(block, list, index as u8) };
        Some(ListMotion { cost: found.cost - found.rate() + moved.rate(), ..moved })
    }

    /// The best whole-sample vector into an entry, with a guess at its fraction.
    fn whole_sample_motion(&mut self, block: Block, list: usize, index: u8) -> ListMotion {
        self.effort.match_block(block.size());
        let found = self.start_in(block, list, index);
        let (predictors, entry) = (found.predictors, self.inputs.picture.lists.entry(list, index));
        let plane = self.inputs.picture.references[usize::from(entry.slot)].plane(Component::Luma);
        let (metrics, source) =
            (&self.inputs.kernels.metrics[0], self.inputs.source(Component::Luma, block));
        let mut matcher = Matcher::new(metrics, source, plane, block, |v| found.rate_of(v))
            .down_to(furthest_down(block, self.inputs.format.height));
        if self.inputs.pruner.strategy == Strategy::Exhaustive {
            predictors
                .into_iter()
                .chain([MotionVector::ZERO])
                .chain(flow_seeds(self.inputs.picture.lookahead, block, entry))
                .for_each(|v| matcher.offer(v));
            matcher.scan(FULL_SEARCH_RINGS);
        } else {
            [self.sad_tree.vector(entry.slot, block)]
                .into_iter()
                .chain(predictors)
                .for_each(|vector| matcher.offer(vector));
            matcher.scan(self.inputs.sequence.settings.scan_rings);
        }
        ListMotion { vector: matcher.descend(), cost: matcher.cost(), ..found }
    }

    /// Walks from `found`, whose cost is known, while `satd` falls.
    #[inline]
    pub(super) fn refine(
        &mut self,
        block: Block,
        found: &mut ListMotion,
        satd: impl Fn(&mut Self, MotionVector) -> u32,
    ) {
        let settings = &self.inputs.sequence.settings;
        let mut offer = |found: &mut ListMotion, vector| {
            let rate = found.rate_of(vector);
            if rate >= found.cost || !self.inputs.reaches(block, vector) {
                return u32::MAX;
            }
            let cost = satd(self, vector) + rate;
            if cost < found.cost {
                (found.vector, found.cost) = (vector, cost);
            }
            cost
        };
        let halves = std::iter::repeat_n(2, usize::from(settings.half_sample_round));
        let mut came_from = found.vector;
        for length in halves.chain(std::iter::repeat_n(1, settings.subsample_rounds)) {
            let (start, mut diagonal) = (found.vector, found.vector);
            for step in [MotionVector::new(length, 0), MotionVector::new(0, length)] {
                let (centre, mut costs) = (found.vector, [u32::MAX; 2]);
                for (cost, vector) in costs.iter_mut().zip([centre + step, centre - step]) {
                    if found.vector == centre && vector != came_from {
                        *cost = offer(found, vector);
                    }
                }
                diagonal = if costs[0] < costs[1] { diagonal + step } else { diagonal - step };
            }
            if found.vector == start && settings.diagonal_steps {
                offer(found, diagonal);
            }
            if found.vector == start && length == 1 {
                break;
            }
            came_from = start;
        }
    }

    fn refine_alone(&mut self, block: Block, found: &mut ListMotion) {
        let (list, index) = (found.list, found.index);
        let satd = |search: &mut Self, vector| {
            let mut motion = Motion::NONE;
            motion.set(search.inputs.picture.lists, list, index, vector);
            search.motion_satd(block, &motion)
        };
        let guess = found.vector;
        let predictor = found.predictors[usize::from(found.is_near_second(guess))];
        found.cost = satd(self, guess) + found.rate();
        if predictor != guess
            && vector_bits(predictor - guess) <= NEAR_PREDICTOR_BITS
            && self.inputs.reaches(block, predictor)
        {
            let cost = satd(self, predictor) + found.rate_of(predictor);
            if cost < found.cost {
                (found.vector, found.cost) = (predictor, cost);
            }
        }
        self.refine(block, found, satd);
    }

    /// Finds a vector into each promising picture, and refines the best. Returns how many of
    /// `found` it has refined; those come first, the cheapest at the front.
    fn search_pictures(&mut self, block: Block, found: &mut [ListMotion; MAX_REFERENCES]) -> usize {
        let (lists, settings) = (self.inputs.picture.lists, &self.inputs.sequence.settings);
        let bound = match self.inputs.pruner.strategy {
            Strategy::Exhaustive => None,
            _ if self.sad_tree.entries().len() < 2 => None,
            _ => Some(self.sad_tree.pu_cost(block) as f32 * settings.reference_margin),
        };
        let mut count = 0;
        for &(list, index) in self.sad_tree.entries() {
            let slot = lists.entry(list, index).slot;
            if index == 0
                || bound.is_none_or(|bound| self.sad_tree.cost(slot, block) as f32 <= bound)
            {
                found[count] = self.whole_sample_motion(block, list, index);
                count += 1;
            }
        }
        found[..count].sort_by_key(|one| one.cost);
        // The best partner is mostly on the other side, even if it is not good by itself.
        let is_later = |one: &ListMotion| lists.entry(one.list, one.index).distance < 0;
        if let Some(other) = (1..count).find(|&at| is_later(&found[at]) != is_later(&found[0])) {
            found[1..=other].rotate_right(1);
        }
        let refined = &mut found[..count.min(settings.refined_references)];
        refined.iter_mut().for_each(|one| self.refine_alone(block, one));
        refined.sort_by_key(|one| one.cost);
        refined.len()
    }

    /// The cheapest way to send two vectors, one through each list.
    pub(super) fn paired(
        &self,
        block: Block,
        a: &ListMotion,
        b: &ListMotion,
    ) -> Option<[ListMotion; 2]> {
        if (a.list, b.list) == (0, 1) {
            return Some([*a, *b]);
        } else if (a.list, b.list) == (1, 0) {
            return Some([*b, *a]);
        }
        let sent = |a, b| Some([self.in_list(block, 0, a)?, self.in_list(block, 1, b)?]);
        sent(a, b).into_iter().chain(sent(b, a)).min_by_key(|[a, b]| a.rate() + b.rate())
    }

    /// The pair with the least cost before it is refined. `found` is not empty.
    fn best_pair(&mut self, block: Block, found: &[ListMotion]) -> Option<([ListMotion; 2], u32)> {
        let mut best: Option<(_, u32)> = None;
        let mut offer = |search: &mut Self, pair: [ListMotion; 2]| {
            let rate = pair[0].rate() + pair[1].rate();
            let cost = search.motion_satd(block, &search.pu_of(&pair).motion) + rate;
            if best.is_none_or(|(_, least)| cost < least) {
                best = Some((pair, cost));
            }
        };
        for (place, second) in found.iter().enumerate() {
            for first in &found[..place] {
                if let Some(pair) = self.paired(block, first, second) {
                    offer(self, pair);
                }
            }
        }
        // A vector that equals its predictor is nearly free, and two places in one picture average
        // its noise as two pictures do.
        let (first, lists) = (found[0], self.inputs.picture.lists);
        if self.inputs.sequence.settings.predictor_pairs && lists.are_all_earlier() {
            let other = self.start_in(block, 1 - first.list, 0);
            let is_same =
                lists.entry(other.list, 0).slot == lists.entry(first.list, first.index).slot;
            for (place, vector) in other.predictors.into_iter().enumerate() {
                let is_tried = other.predictors[..place].contains(&vector)
                    || (is_same && vector == first.vector);
                if !is_tried && self.inputs.reaches(block, vector) {
                    let other = other.moved_to(vector);
                    offer(self, if first.list == 0 { [first, other] } else { [other, first] });
                }
            }
        }
        best
    }

    /// Refines each vector of a pair of this `cost` in turn against the other. Returns the new cost.
    fn refine_pair(&mut self, block: Block, pair: &mut [ListMotion; 2], mut cost: u32) -> u32 {
        let blend = self.pu_of(pair).blend;
        if blend != Blend::Average {
            return self.refine_blended(block, pair, blend, cost);
        }
        let rate = ListMotion::rate;
        let worse = usize::from(pair[1].cost > pair[0].cost);
        for round in 0..self.inputs.sequence.settings.pair_rounds {
            let (moving, motion) = ((worse + round) % 2, self.pu_of(pair).motion);
            let (fixed, frame) = (
                self.inputs.reference(&motion, 1 - moving),
                self.inputs.reference(&motion, moving).frame,
            );
            self.scratch.predictor.interpolate(
                self.scratch.pair[0].rows_mut(block),
                (Component::Luma, block),
                fixed,
            );
            let satd = |search: &mut Self, vector| {
                if search.inputs.picture.header.pred_weight_table.is_some() {
                    let mut moved = motion;
                    moved.vectors[moving] = vector;
                    return search.motion_satd(block, &moved);
                }
                search.effort.predict(block.size());
                let reference = Reference { frame, vector };
                search.scratch.predictor.interpolate(
                    search.scratch.pair[1].rows_mut(block),
                    (Component::Luma, block),
                    reference,
                );
                let halves = search.scratch.pair.each_ref().map(|half| half.rows(block));
                search.inputs.kernels.inter.average(
                    search.scratch.buffer.rows_mut(block),
                    block.size(),
                    halves,
                    search.inputs.format.luma_depth,
                );
                search.inputs.satd(&search.scratch.buffer, Component::Luma, block)
            };
            let (fixed_rate, found) = (rate(&pair[1 - moving]), &mut pair[moving]);
            found.cost = cost - fixed_rate;
            self.refine(block, found, satd);
            if std::mem::replace(&mut cost, found.cost + fixed_rate) == cost && round > 0 {
                break;
            }
        }
        cost
    }

    /// The best motion of a PU that is sent explicitly, and its SATD cost.
    pub(super) fn search_motion(&mut self, pu: PredictionUnit) -> (InterPu, u32) {
        let block = pu.block();
        self.found.runner_up = None;
        if !self.inputs.sequence.has_binary_tree() || pu.mode != PartMode::Whole {
            return self.search_block(block, pu.mode == PartMode::Whole);
        }
        // Several orders of splits lead to one block. Only its predictors differ then.
        let Some(&(_, motion)) =
            self.found.searched.iter().rev().find(|(other, _)| *other == block)
        else {
            let found = self.search_block(block, true);
            self.found.searched.push((block, found.0.motion));
            return found;
        };
        let found = |list: usize| ListMotion {
            vector: motion.vectors[list],
            ..self.start_in(block, list, motion.indices[list])
        };
        let lists = [usize::from(!motion.uses(0)), usize::from(motion.uses(1))].map(found);
        let lists = &lists[..1 + usize::from(motion.is_bi())];
        let rate = lists.iter().map(ListMotion::rate).sum::<u32>();
        let direction = self.inputs.prices(block).sad_of(3 - lists.len() as u32);
        (self.pu_of(lists), self.motion_satd(block, &motion) + rate + direction)
    }

    fn search_block(&mut self, block: Block, is_whole: bool) -> (InterPu, u32) {
        let (settings, prices) = (&self.inputs.sequence.settings, *self.inputs.prices(block));
        let mut found = [ListMotion::default(); MAX_REFERENCES];
        let count = self.search_pictures(block, &mut found);
        let other_way = self.in_list(block, 1 - found[0].list, &found[0]);
        let one = other_way.filter(|other| other.cost < found[0].cost).unwrap_or(found[0]);
        let single = (self.pu_of(&[one]), one.cost + prices.sad_of(2));
        let pair = allows_two_references(block).then(|| self.best_pair(block, &found[..count]));
        let pair = pair.flatten();
        let blends = self.inputs.picture.header.blends;
        if blends.has_exceptions && blends.usual_rule > 0 && is_whole {
            let least = pair.map_or(one.cost, |(_, cost)| cost.min(one.cost));
            self.found.outlier_pair = self.outlier_pair(block, &found[..count], least);
        }
        let Some((mut pair, mut cost)) = pair else { return single };
        if cost as f32 <= one.cost as f32 * settings.pair_margin {
            cost = self.refine_pair(block, &mut pair, cost);
        }
        let pair = (self.pu_of(&pair), cost + prices.sad_of(1));
        if self.inputs.picture.header.blend_threshold.is_some() {
            self.found.last_pair = Some(pair.0);
        }
        let (best, runner_up) = if pair.1 < single.1 { (pair, single) } else { (single, pair) };
        self.found.runner_up = Some(runner_up);
        best
    }
}
