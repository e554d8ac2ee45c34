//! The extended profile's tree with binary splits, as kirie-partition's split search sees it.

use std::ops::Range;

use kirie_bitstream::internal::{SliceHeader, Sps};
use kirie_core::internal::{CtuGrid, Split as CoreSplit, TreeNode};
use kirie_partition::search::{BestSoFar, BinaryCoder, Coder, Priced, Split, Tree};
use kirie_picture::{Block, Sample};

use super::candidate::Candidate;
use super::state::Search;
use crate::decision::NodeSplit;

/// The trees of a picture. Their rules are kirie-core's.
pub(super) struct BinaryTree(pub CtuGrid);

#[derive(Clone, Copy)]
pub(super) struct BinaryNode {
    node: TreeNode,
    /// The splits of either kind above it.
    depth: usize,
}

impl BinaryNode {
    pub(super) fn root(ctu: Block, header: &SliceHeader, sps: &Sps) -> Self {
        Self { node: TreeNode::root(ctu, header, sps), depth: 0 }
    }
}

#[inline]
fn in_core(split: Split) -> CoreSplit {
    match split {
        Split::Quad => CoreSplit::Quad,
        Split::TopBottom => CoreSplit::TopBottom,
        Split::LeftRight => CoreSplit::LeftRight,
        _ => CoreSplit::Whole,
    }
}

impl Tree for BinaryTree {
    type Node = BinaryNode;

    #[inline]
    fn allows(&self, at: &BinaryNode, split: Split) -> bool {
        at.node.splits(self.0).allows(in_core(split))
    }

    #[inline]
    fn children(&self, at: BinaryNode, split: Split) -> impl Iterator<Item = BinaryNode> {
        let children = at.node.children(in_core(split), self.0);
        children.map(move |node| BinaryNode { node, depth: at.depth + 1 })
    }
}

impl<S: Sample> Coder<BinaryNode> for Search<'_, S> {
    type Candidate = Box<Candidate<S>>;

    /// Also notes the split in the path.
    fn price_split(&mut self, at: &BinaryNode, split: Split) -> f32 {
        let split = NodeSplit::new(in_core(split), self.decided.map.tree_contexts(&at.node));
        self.ctu.path[at.depth] = split;
        self.decided.syntax_cost(&self.inputs, |writer| writer.split(&at.node, split)) as f32
    }

    fn price_cu(&mut self, at: &BinaryNode) -> Priced<Self::Candidate> {
        // The quarters are tried first, so the row then holds the CUs of no other split.
        if at.depth == 1 && at.node.binary_depth.is_none() {
            self.adapt_contexts();
        }
        let priced = self.search_cu(at.node.block, at.node.cell_depth());
        if priced.cost < f32::INFINITY {
            self.ctu.visits.note(&priced.candidate.cu);
        }
        priced
    }

    fn commit(&mut self, candidate: &Self::Candidate) {
        self.commit_cu(candidate);
    }

    fn committed(&self) -> usize {
        self.decided.decisions.len()
    }

    fn discard(&mut self, cus: Range<usize>) {
        self.decided.decisions.remove(cus);
    }

    fn recycle(&mut self, candidate: Self::Candidate) {
        self.scratch.candidates.give_back(candidate);
    }
}

impl<S: Sample> BinaryCoder<BinaryNode> for Search<'_, S> {
    fn tries_left_right_first(&mut self, at: &BinaryNode) -> bool {
        let (pruner, splits) = (self.inputs.pruner, at.node.splits(self.inputs.sequence.grid));
        let allows = |split| splits.allows(in_core(split));
        allows(Split::Whole) && pruner.tries_left_right_first(self, at.node.block, allows)
    }

    fn tries_halves(
        &mut self,
        at: &BinaryNode,
        split: Split,
        whole: Option<&Self::Candidate>,
        best: BestSoFar,
    ) -> bool {
        let pruner = self.inputs.pruner;
        let node = (whole.map(|whole| whole.mode()), at.node.binary_depth.is_some());
        !self.inputs.picture.is_minimal && pruner.tries_halves(self, node, split, best)
    }

    fn enter_split(&mut self, at: &BinaryNode, split: Split) {
        self.decided.map.order_children(at.node.block, in_core(split));
    }

    fn leave_split(&mut self, at: &BinaryNode, split: Split) {
        if split != Split::Quad {
            self.decided.map.renumber(&[at.node.block]);
        } else if at.depth == 0 {
            self.decided.contexts = self.ctu.start.1;
        }
    }

    fn save(&mut self, at: &BinaryNode) {
        let (format, saved) = (self.inputs.format, &mut self.scratch.saved);
        saved.resize_with(saved.len().max(at.depth + 1), Default::default);
        let luma = at.node.block.clipped(format.size());
        for &component in format.chroma.components() {
            let block = format.chroma.block(component, luma);
            let mut kept = saved[at.depth][component.index()].rows_mut(block);
            kept.copy_from(self.decided.samples.rows(component, luma), block.size());
        }
    }

    fn restore(&mut self, at: &BinaryNode, cus: Range<usize>) {
        let (format, row) = (self.inputs.format, &mut self.decided);
        let luma = at.node.block.clipped(format.size());
        for &component in format.chroma.components() {
            let block = format.chroma.block(component, luma);
            let kept = self.scratch.saved[at.depth][component.index()].rows(block);
            row.samples.rows_mut(component, luma).copy_from(kept, block.size());
        }
        for decided in row.decisions.get(cus) {
            decided.cu.cells().for_each(|(block, cell)| row.map.store(block, cell));
        }
    }
}
