//! Decides how a CTU divides where binary splits may follow the quadtree's.
//!
//! A node is tried whole, then in four, then in two. Each result prunes the trials after it.

use kirie_core::internal::{PartMode, Split, TreeNode};
use kirie_picture::{Block, Component, Sample};

use super::quadtree::{BIT, CHEAP_BITS, SPENT_SHARES};
use super::{Contest, Search};
use crate::Partition;
use crate::decision::{Leaf, Step};
use crate::sequence::CTU;
use crate::syntax::Estimate;

/// The share of the best cost at which a binary split gives up, after each half.
const HALVES_SHARES: [f32; 2] = [0.9, 1.0];

/// A preset's `search_after_skip` is no higher for rectangles, of which there are many more.
const SEARCH_AFTER_SKIP: f32 = 1.5;

/// The best way to code a node so far.
struct Best {
    split: Split,
    cost: f32,
    /// Where its units start in the decisions.
    start: usize,
    /// Whether a later trial has overwritten the samples and the cells of its split.
    is_overwritten: bool,
}

impl<S: Sample> Search<'_, S> {
    /// Decides a node `level` splits below its CTU, leaves its samples and cells in place and
    /// returns its cost. Splits that would not come below `limit` are given up.
    pub(super) fn decide_node(&mut self, node: TreeNode, level: usize, limit: f32) -> f32 {
        let (block, splits) = (node.block, node.splits(self.sequence.grid));
        let contexts = self.map.tree_contexts(&node);
        let flags_cost = |search: &mut Self, split| {
            search.path[level] = Step::new(split, contexts);
            let (mut sink, step) = (Estimate::default(), search.path[level]);
            search.writer(&mut sink).split(&node, step);
            sink.0 as f32
        };
        let whole_flags = flags_cost(self, Split::Whole);
        let mut contest = self.open_contest(block, node.cell_depth());
        let start = self.decisions.len();
        let mut best =
            Best { split: Split::Whole, cost: f32::INFINITY, start, is_overwritten: false };
        let quad_may_gain = !splits.allows(Split::Whole) || self.trials(&mut contest);
        best.cost = contest.best.cost + whole_flags;
        let whole = best.cost;

        let mut order = [Split::Quad, Split::TopBottom, Split::LeftRight];
        for turn in 0..order.len() {
            if whole <= self.settings.split_above_bits * BIT {
                break;
            }
            if turn == 1 && self.tree_share(&node, order[2]) < self.tree_share(&node, order[1]) {
                order.swap(1, 2);
            }
            let split = order[turn];
            let is_needed = best.cost == f32::INFINITY;
            let is_wanted = splits.allows(split)
                && match split {
                    Split::Quad => quad_may_gain,
                    _ => is_needed || self.may_gain(&node, split, &contest, &best),
                };
            if is_wanted {
                let flags = flags_cost(self, split);
                let bound = if is_needed { f32::INFINITY } else { best.cost.min(limit) };
                self.try_split((node, level), split, (flags, bound), &mut contest, &mut best);
            }
        }
        if best.cost == f32::INFINITY {
            // The guard forbids the unit, and the depth forbids a split: the parent has another way.
        } else if best.split == Split::Whole {
            self.keep(&contest.best);
        } else if best.is_overwritten {
            self.restore(block, &contest, best.start);
        }
        self.spare.extend([contest.best, contest.trial]);
        best.cost
    }

    fn try_split(
        &mut self,
        (node, level): (TreeNode, usize),
        split: Split,
        (mut cost, bound): (f32, f32),
        contest: &mut Contest<S>,
        best: &mut Best,
    ) {
        if best.split != Split::Whole && !best.is_overwritten {
            self.set_aside(node.block, contest);
        }
        let start = self.decisions.len();
        self.map.order_children(node.block, split);

        let shares = if split == Split::Quad { &SPENT_SHARES[..] } else { &HALVES_SHARES };
        let is_inside = self.sequence.grid.holds(node.block);
        for (child, &share) in node.children(split, self.sequence.grid).zip(shares) {
            cost += self.decide_node(child, level + 1, bound - cost);
            if cost >= bound * if is_inside { share } else { 1.0 } {
                cost = f32::INFINITY;
                break;
            }
        }
        if split != Split::Quad {
            self.map.renumber(&[node.block]);
        }
        best.is_overwritten = cost >= best.cost;
        if best.is_overwritten {
            self.decisions.truncate(start);
        } else {
            self.decisions.remove(best.start..start);
            (best.split, best.cost) = (split, cost);
        }
    }

    /// Keeps the samples of `block` in the contest, whose trials are over.
    fn set_aside(&mut self, block: Block, contest: &mut Contest<S>) {
        let luma = block.clipped(self.format.size());
        for &component in self.format.chroma.components() {
            let block = self.format.chroma.block(component, luma);
            let mut kept = contest.trial.prediction[component.index()].rows_mut(block);
            kept.copy_from(self.band.rows(component, luma), block.size());
        }
    }

    /// Puts those samples back, with the cells of the units from `start` on.
    fn restore(&mut self, block: Block, contest: &Contest<S>, start: usize) {
        let luma = block.clipped(self.format.size());
        for &component in self.format.chroma.components() {
            let block = self.format.chroma.block(component, luma);
            let kept = contest.trial.prediction[component.index()].rows(block);
            self.band.rows_mut(component, luma).copy_from(kept, block.size());
        }
        for decided in self.decisions.get(start..self.decisions.len()) {
            decided.unit.cells().for_each(|(block, cell)| self.map.store(block, cell));
        }
    }

    fn is_guided(&self) -> bool {
        self.sources.lists.len(0) > 0 && self.sequence.config.partition != Partition::Rdo
    }

    /// The SAD tree's cost of the halves of a node, as a share of its cost of the whole.
    fn tree_share(&mut self, node: &TreeNode, split: Split) -> f32 {
        let grid = self.sequence.grid;
        if !(self.is_guided() && grid.holds(node.block) && node.splits(grid).allows(split)) {
            return 0.0;
        }
        let halves: u32 = node.children(split, grid).map(|half| self.tree_cost(half.block)).sum();
        halves as f32 / self.tree_cost(node.block).max(1) as f32
    }

    /// Whether a binary split deserves a trial, after the whole unit and the `best` so far.
    fn may_gain(
        &mut self,
        node: &TreeNode,
        split: Split,
        contest: &Contest<S>,
        best: &Best,
    ) -> bool {
        let units = self.decisions.len() - best.start;
        if self.job.is_minimal {
            return false;
        }
        if !self.sequence.grid.holds(node.block) {
            return units <= self.settings.binary_units;
        }
        if self.guide.is_guarded() && self.is_guided() && self.must_split(node.block) {
            return false;
        }
        if self.sequence.config.partition == Partition::SadTree && self.is_guided() {
            return node.binary_depth.is_none() && self.is_dictated(node.block, split);
        }

        let is_intra_picture = self.sources.lists.len(0) == 0;
        if (is_intra_picture && node.block.width == CTU)
            || units > self.settings.binary_units
            || best.cost < self.settings.split_above_bits * BIT
        {
            return false;
        }

        let has_levels = contest.best.tree.leaves.iter().any(Leaf::has_levels);
        let limit = self.settings.binary_below[usize::from(has_levels)];
        contest.best.unit.is_intra() || self.tree_share(node, split) < limit
    }

    /// The trials of a unit that is no square, led by the SAD tree.
    pub(super) fn rectangle_trials(&mut self, contest: &mut Contest<S>) {
        let block = contest.best.unit.block;
        self.try_merge(contest);
        if contest.best.cost <= CHEAP_BITS * BIT {
            return;
        }
        let tree_cost = self.tree_cost(block) as f32;
        if contest.best.unit.is_skipped() {
            let predicted = contest.best.prediction[0].rows(block);
            let sad =
                self.metrics[0].sad(self.source(Component::Luma, block), predicted, block.size());
            let sad = (sad >> (self.format.luma_depth - 8)) as f32;
            if tree_cost >= sad * self.settings.search_after_skip.min(SEARCH_AFTER_SKIP) {
                return;
            }
        }
        self.note_merge_satd(contest);
        self.try_motion(contest, PartMode::Whole);
        if !contest.best.unit.is_skipped() {
            self.try_intra_beside_inter(contest);
        }
    }
}
