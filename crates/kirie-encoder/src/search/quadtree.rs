//! HEVC's coding quadtree, as kirie-partition's split search sees it.

use std::ops::Range;

use kirie_core::internal::{CtuGrid, Split as CoreSplit};
use kirie_partition::search::{Coder, Priced, Split, Tree};
use kirie_picture::{Block, Sample};

use super::candidate::Candidate;
use super::state::Search;
use crate::decision::NodeSplit;
use crate::sequence::SMALLEST_CU;

/// 7.3.8.4: the quadtrees of a picture.
pub(super) struct Quadtree(pub CtuGrid);

#[derive(Clone, Copy)]
pub(super) struct QuadNode {
    /// It may reach past the picture.
    pub block: Block,
    pub depth: u8,
}

impl Tree for Quadtree {
    type Node = QuadNode;

    #[inline]
    fn allows(&self, node: &QuadNode, split: Split) -> bool {
        match split {
            Split::Whole => self.0.holds(node.block),
            _ => split == Split::Quad && node.block.width > SMALLEST_CU,
        }
    }

    #[inline]
    fn children(&self, node: QuadNode, _: Split) -> impl Iterator<Item = QuadNode> {
        let quarters = (0..4).map(move |index| node.block.quarter(index));
        quarters
            .filter(|&block| self.0.touches(block))
            .map(move |block| QuadNode { block, depth: node.depth + 1 })
    }
}

impl<S: Sample> Coder<QuadNode> for Search<'_, S> {
    type Candidate = Box<Candidate<S>>;

    /// Also notes the context of `split_cu_flag` in the path.
    #[inline]
    fn price_split(&mut self, &QuadNode { block, depth }: &QuadNode, split: Split) -> f32 {
        if block.width == SMALLEST_CU || !self.inputs.sequence.grid.holds(block) {
            return 0.0;
        }
        let context = self.decided.map.split_context(block, depth);
        self.ctu.path[usize::from(depth)] = NodeSplit::new(CoreSplit::Quad, [context as u8, 0, 0]);
        self.decided.contexts.split[context].cost(split == Split::Quad) as f32
    }

    fn price_cu(&mut self, node: &QuadNode) -> Priced<Self::Candidate> {
        if node.depth == 1 {
            self.adapt_contexts();
        }
        self.search_cu(node.block, node.depth)
    }

    fn commit(&mut self, candidate: &Self::Candidate) {
        self.commit_cu(candidate);
    }

    fn committed(&self) -> usize {
        self.decided.decisions.len()
    }

    fn discard(&mut self, cus: Range<usize>) {
        self.decided.decisions.truncate(cus.start);
    }

    fn recycle(&mut self, candidate: Self::Candidate) {
        self.scratch.candidates.give_back(candidate);
    }
}
