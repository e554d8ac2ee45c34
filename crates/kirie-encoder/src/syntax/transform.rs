//! `transform_tree()` and `transform_unit()` (7.3.8.8, 7.3.8.10).

use kirie_bitstream::internal::BinSink;
use kirie_core::internal::{PartMode, shares_chroma, transform_children};
use kirie_picture::{Block, Chroma};

use super::Writer;
use crate::decision::{CodingUnit, DecidedCu, TransformUnit};
use crate::sequence::{LARGEST_TRANSFORM, Sequence};

/// Whether a node of `cu`'s transform tree splits, if that is not the encoder's choice.
pub(crate) fn implied_split(
    sequence: &Sequence,
    cu: &CodingUnit,
    block: Block,
    depth: u8,
) -> Option<bool> {
    let (side, is_divided) = (block.width.max(block.height), cu.part_mode != PartMode::Whole);
    let [inter_depth, intra_depth] = sequence.settings.transform_depth;
    let deepest = if cu.is_intra() { intra_depth + u8::from(is_divided) } else { inter_depth };
    if side > LARGEST_TRANSFORM || (depth == 0 && is_divided && (cu.is_intra() || deepest == 0)) {
        return Some(true);
    }
    (shares_chroma(block) || depth >= deepest).then_some(false)
}

/// A node of the tree, with the TUs below it.
#[derive(Clone, Copy)]
struct Node<'a> {
    block: Block,
    depth: u8,
    tus: &'a [TransformUnit],
    /// Whether Cb and Cr have levels in the parent node.
    has_chroma: [bool; 2],
}

impl<B: BinSink> Writer<'_, B> {
    pub(super) fn transform_tree(&mut self, decided: DecidedCu<'_>, mut qp_delta: Option<i32>) {
        let has_chroma = [self.sequence.format.chroma != Chroma::Monochrome; 2];
        let root = Node { block: decided.cu.block, depth: 0, tus: decided.tus, has_chroma };
        self.transform_node(decided, root, &mut qp_delta);
    }

    fn transform_node(
        &mut self,
        decided: DecidedCu<'_>,
        mut node: Node<'_>,
        qp_delta: &mut Option<i32>,
    ) {
        let (cu, side, chroma) =
            (decided.cu, node.block.width.max(node.block.height), self.sequence.format.chroma);
        let split = node.tus.len() > 1;
        if implied_split(self.sequence, cu, node.block, node.depth).is_none() {
            self.sink.bin(&mut self.contexts.split_transform[5 - side.ilog2() as usize], split);
        }
        if !shares_chroma(node.block) || chroma == Chroma::Yuv444 {
            let context = &mut self.contexts.coded_chroma[usize::from(node.depth)];
            for (plane, has_levels) in
                node.has_chroma.iter_mut().enumerate().filter(|(_, has)| **has)
            {
                let halves =
                    [0, 1].map(|half| node.tus.iter().any(|tu| tu.chroma[plane][half].len > 0));
                *has_levels = halves[0] | halves[1];
                if chroma == Chroma::Yuv422 && (!split || side == 8) {
                    halves.iter().for_each(|&coded| self.sink.bin(context, coded));
                } else {
                    self.sink.bin(context, *has_levels);
                }
            }
        }
        if split && cu.is_intra() && cu.part_mode.count() == 2 {
            for tus in node.tus.chunks(1) {
                let half = Node { block: tus[0].block, depth: 1, tus, ..node };
                self.transform_node(decided, half, qp_delta);
            }
            return;
        } else if split {
            let mut rest = node.tus;
            for block in transform_children(node.block) {
                let is_inside =
                    |tu: &&TransformUnit| tu.block.x < block.right() && tu.block.y < block.bottom();
                let tus;
                (tus, rest) = rest.split_at(rest.iter().take_while(is_inside).count());
                self.transform_node(
                    decided,
                    Node { block, depth: node.depth + 1, tus, ..node },
                    qp_delta,
                );
            }
            return;
        }

        let (tu, has_chroma) = (&node.tus[0], node.has_chroma != [false; 2]);
        if cu.is_intra() || node.depth > 0 || has_chroma {
            self.sink
                .bin(&mut self.contexts.coded_luma[usize::from(node.depth == 0)], tu.luma.len > 0);
        }
        if let Some(delta) = qp_delta.take_if(|_| tu.luma.len > 0 || has_chroma) {
            self.qp_delta(delta);
        }
        for (component, luma, levels) in tu.blocks(chroma).filter(|(.., levels)| levels.len > 0) {
            let layout =
                self.sequence.layout(component, luma, cu.intra_mode(component, luma, chroma));
            if self.sequence.pps_of(self.header).transform_skip_enabled
                && chroma.block(component, luma).size().area() == 16
            {
                let context =
                    &mut self.contexts.residual.transform_skip[usize::from(!component.is_luma())];
                self.sink.bin(context, levels.skips_transform);
            }
            self.residual(&layout, &decided.levels[levels.range()]);
        }
    }

    fn qp_delta(&mut self, delta: i32) {
        let magnitude = delta.unsigned_abs();
        for bin in 0..(magnitude + 1).min(5) {
            self.sink.bin(&mut self.contexts.qp_delta[usize::from(bin > 0)], magnitude > bin);
        }
        if magnitude >= 5 {
            self.exp_golomb(magnitude - 5, 0);
        }
        if magnitude > 0 {
            self.sink.bypass((delta < 0).into(), 1);
        }
    }
}
