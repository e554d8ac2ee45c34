//! Decides how a CTU divides into units, and which trials each unit gets.

use kirie_core::internal::{PartMode, Split};
use kirie_partition::internal::{Division, Node};
use kirie_picture::{Block, Component, Sample};

use super::{Contest, Search};
use crate::Partition;
use crate::decision::{Leaf, Step};
use crate::sequence::{LARGEST_TRANSFORM, SMALLEST_UNIT};

/// Intra cannot beat a unit that costs fewer bits, its error included.
const LEAST_INTRA_BITS: f32 = 12.0;
/// Nor can searched motion beat a merged unit below this.
pub(super) const CHEAP_BITS: f32 = 10.0;

pub(super) const BIT: f32 = kirie_bitstream::internal::BIT as f32;

/// The share of the whole unit's cost at which its quarters give up, after each of them.
pub(super) const SPENT_SHARES: [f32; 4] = [0.55, 0.8, 0.97, 1.0];

/// How much further halves may lie behind quarters in the tree, and still be tried.
const HALVES_SLACK: f32 = 0.1;

/// Each way to halve a unit, with its asymmetric relatives.
const HALVINGS: [(Division, [PartMode; 3]); 2] = [
    (Division::TopBottom, [PartMode::TopBottom, PartMode::ThinTop, PartMode::ThinBottom]),
    (Division::LeftRight, [PartMode::LeftRight, PartMode::ThinLeft, PartMode::ThinRight]),
];

fn share(node: &Node, division: Division) -> f32 {
    node.cost(division) as f32 / node.cost(Division::Whole).max(1) as f32
}

impl<S: Sample> Search<'_, S> {
    /// Decides a square, leaves its samples and cells in place and returns its cost.
    pub(super) fn decide(&mut self, block: Block, depth: u8) -> f32 {
        let context = self.map.split_context(block, depth);
        self.path[usize::from(depth)] = Step::new(Split::Quad, [context as u8, 0, 0]);
        if !self.sequence.grid.holds(block) {
            return self.decide_quarters(block, depth, f32::INFINITY);
        }
        let flag = self.contexts.split[context];
        let mut contest = self.open_contest(block, depth);
        let may_gain = self.trials(&mut contest);
        let mut cost = contest.best.cost;
        let mut is_split = false;
        if block.width > SMALLEST_UNIT {
            cost += flag.cost(false) as f32;
            if may_gain && cost > self.settings.split_above_bits * BIT {
                let (start, flag) = (self.decisions.len(), flag.cost(true) as f32);
                let split = flag + self.decide_quarters(block, depth, cost - flag);
                is_split = split < cost;
                cost = cost.min(split);
                if !is_split {
                    self.decisions.truncate(start);
                }
            }
        }
        if !is_split {
            self.keep(&contest.best);
        }
        self.spare.extend([contest.best, contest.trial]);
        cost
    }

    /// Gives up, with an infinite cost, once the quarters are unlikely to come below `limit`.
    fn decide_quarters(&mut self, block: Block, depth: u8, limit: f32) -> f32 {
        let mut cost = 0.0;
        for (index, share) in SPENT_SHARES.into_iter().enumerate() {
            if self.sequence.grid.touches(block.quarter(index)) {
                cost += self.decide(block.quarter(index), depth + 1);
            }
            if cost >= limit * share {
                return f32::INFINITY;
            }
        }
        cost
    }

    /// Runs a unit's trials, and tells whether its quarters may gain. So do the following.
    pub(super) fn trials(&mut self, contest: &mut Contest<S>) -> bool {
        let block = contest.best.unit.block;
        let may_gain = match self.sequence.config.partition {
            _ if self.job.is_minimal => return self.take_minimal(contest),
            _ if self.sources.lists.len(0) == 0 => return self.intra_trials(contest),
            Partition::Rdo => self.all_trials(contest),
            _ if block.width != block.height => {
                self.rectangle_trials(contest);
                false
            }
            Partition::Auto => self.guided_trials(contest),
            Partition::SadTree => self.dictated_trials(contest),
        };
        if self.job.header.blend_threshold.is_some() && contest.best.cost < f32::INFINITY {
            self.try_blends(contest);
        }
        may_gain
    }

    /// Whether the SAD tree divides `square` by `split`.
    pub(super) fn is_dictated(&mut self, square: Block, split: Split) -> bool {
        matches!(
            (self.advice(square).division, split),
            (Division::TopBottom, Split::TopBottom) | (Division::LeftRight, Split::LeftRight)
        )
    }

    pub(super) fn must_split(&mut self, block: Block) -> bool {
        block.width == block.height && self.advice(block).must_split
    }

    fn intra_trials(&mut self, contest: &mut Contest<S>) -> bool {
        if contest.best.unit.longer_side() <= LARGEST_TRANSFORM {
            self.try_intra_sizes(contest, f32::INFINITY);
        }
        true
    }

    fn try_intra_sizes(&mut self, contest: &mut Contest<S>, limit: f32) {
        self.try_intra(contest, PartMode::Whole, limit);
        let best = &contest.best;
        if best.unit.longer_side() == SMALLEST_UNIT
            && best.unit.is_intra()
            && best.cost > self.settings.split_above_bits * BIT
        {
            self.try_intra(contest, PartMode::Quarters, f32::INFINITY);
        }
    }

    pub(super) fn try_intra_beside_inter(&mut self, contest: &mut Contest<S>) {
        // Where the search goes on to the quarters, they are the better intra units.
        let is_final = contest.best.unit.longer_side() <= LARGEST_TRANSFORM
            || self.sequence.config.partition == Partition::SadTree;
        if is_final && contest.best.cost > LEAST_INTRA_BITS * BIT {
            self.try_intra_sizes(contest, contest.satd as f32 * self.settings.intra_margin);
        }
    }

    /// Notes the SATD cost of the merged unit, which searched predictions have to approach.
    pub(super) fn note_merge_satd(&self, contest: &mut Contest<S>) {
        let block = contest.best.unit.block;
        let satd = self.metrics[0].satd(
            self.source(Component::Luma, block),
            contest.best.prediction[0].rows(block),
            block.size(),
        );
        contest.satd = satd + self.prices(block).sad_of(2);
    }

    fn try_halvings(&mut self, contest: &mut Contest<S>, is_promising: impl Fn(Division) -> bool) {
        let block = contest.best.unit.block;
        if self.sequence.has_binary_tree() && contest.best.unit.longer_side() > SMALLEST_UNIT {
            return;
        }
        for (_, [even, ..]) in HALVINGS.into_iter().filter(|&(division, _)| is_promising(division))
        {
            self.try_motion(contest, even);
        }
        if !self.settings.asymmetric || block.width == SMALLEST_UNIT {
            return;
        }
        let is_guided = self.sequence.config.partition == Partition::Auto;
        for (division, [even, thin @ ..]) in HALVINGS {
            for mode in thin {
                let cost = |mode: PartMode| {
                    (0..mode.count()).map(|i| self.guide.cost(mode.block(block, i))).sum::<u32>()
                };
                let is_likely = if is_guided && block.width > 2 * SMALLEST_UNIT {
                    cost(mode) < cost(even)
                        && (cost(mode) as f32)
                            < cost(PartMode::Whole) as f32 * self.settings.halves_below
                } else {
                    is_promising(division) && contest.best.unit.partition == even
                };
                if is_likely {
                    self.try_motion(contest, mode);
                }
            }
        }
    }

    fn all_trials(&mut self, contest: &mut Contest<S>) -> bool {
        self.try_merge(contest);
        if contest.best.cost > CHEAP_BITS * BIT {
            self.note_merge_satd(contest);
            self.try_motion(contest, PartMode::Whole);
            self.try_halvings(contest, |_| true);
            self.try_intra_beside_inter(contest);
        }
        true
    }

    fn dictated_trials(&mut self, contest: &mut Contest<S>) -> bool {
        let Node { division, must_split, .. } = self.advice(contest.best.unit.block);
        // The tree cannot see merge candidates. They need no search, so one may overrule a split.
        if !must_split {
            self.try_merge(contest);
        }
        if division == Division::Quarters {
            return true;
        }
        let is_below_tree =
            contest.best.unit.block.width == SMALLEST_UNIT && self.settings.halves_of_smallest;
        if contest.best.cost > CHEAP_BITS * BIT {
            self.note_merge_satd(contest);
            self.try_motion(contest, PartMode::Whole);
            self.try_halvings(contest, |halving| halving == division || is_below_tree);
            self.try_intra_beside_inter(contest);
        }
        false
    }

    fn guided_trials(&mut self, contest: &mut Contest<S>) -> bool {
        let (block, settings) = (contest.best.unit.block, self.settings);
        if self.guide.is_guarded() && self.advice(block).must_split {
            return true;
        }
        self.try_merge(contest);
        let is_skipped = contest.best.unit.is_skipped();
        if contest.best.cost <= CHEAP_BITS * BIT {
            return false;
        }
        let node = self.advice(block);
        let is_worth_searching = !is_skipped || {
            let sad = self.metrics[0].sad(
                self.source(Component::Luma, block),
                contest.best.prediction[0].rows(block),
                block.size(),
            );
            (node.cost(node.division) as f32)
                < (sad >> (self.format.luma_depth - 8)) as f32 * settings.search_after_skip
        };
        if is_worth_searching {
            self.note_merge_satd(contest);
            self.try_motion(contest, PartMode::Whole);
            let is_divisible = block.width > settings.smallest_inter;
            let best_share = share(&node, Division::Quarters).min(1.0);
            self.try_halvings(contest, |division| match block.width {
                SMALLEST_UNIT => settings.halves_of_smallest,
                _ => {
                    is_divisible
                        && share(&node, division) < settings.halves_below
                        && share(&node, division)
                            < best_share * (settings.halves_below + HALVES_SLACK)
                }
            });
            if !contest.best.unit.is_skipped() {
                self.try_intra_beside_inter(contest);
            }
        }
        let best = &contest.best;
        let has_levels = best.tree.leaves.iter().any(Leaf::has_levels);
        block.width > settings.smallest_inter
            && (best.unit.is_intra()
                || (has_levels && block.width > LARGEST_TRANSFORM)
                || (is_worth_searching
                    && share(&node, Division::Quarters)
                        < settings.split_below[usize::from(has_levels)]))
    }
}
