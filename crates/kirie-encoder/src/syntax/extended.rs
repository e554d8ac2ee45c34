//! The syntax that the extended profile adds.

use kirie_bitstream::Tools;
use kirie_bitstream::internal::BinSink;
use kirie_core::internal::{
    BLOCK_WEIGHTS, FORMS, RULES, Split, TreeNode, blend_families, exception_context,
};
use kirie_picture::{Block, Size};
use kirie_prediction::extended::{Blend, Word};

use super::Writer;
use crate::decision::{CodingUnit, InterPu, NodeSplit};
use crate::sequence::CTU;

fn place_of<T: PartialEq>(mut all: impl Iterator<Item = T>, one: T) -> usize {
    all.position(|other| other == one).expect("only what the stream allows is chosen")
}

impl<B: BinSink> Writer<'_, B> {
    /// The splits of the nodes that start where `cu` does.
    pub(super) fn binary_tree_flags(&mut self, cu: &CodingUnit) {
        let Block { x, y, .. } = cu.block;
        let ctu = Block::new(x - x % CTU, y - y % CTU, Size::square(CTU));
        let mut node = TreeNode::root(ctu, self.header, &self.sequence.sps);
        for taken in cu.path {
            if (node.block.x, node.block.y) == (x, y) {
                self.split(&node, taken);
            }
            let holds = |child: &TreeNode| x < child.block.right() && y < child.block.bottom();
            let Some(child) = node.children(taken.split(), self.sequence.grid).find(holds) else {
                return;
            };
            node = child;
        }
    }

    pub(crate) fn split(&mut self, node: &TreeNode, taken: NodeSplit) {
        let (split, [any, quad, direction]) = (taken.split(), taken.contexts());
        let (sent, contexts) =
            (node.splits(self.sequence.grid).flags(), &mut self.contexts.extended);
        if sent[0] {
            self.sink.bin(&mut contexts.split[any], split != Split::Whole);
        }
        if sent[1] && split != Split::Whole {
            self.sink.bin(&mut contexts.quad[quad], split == Split::Quad);
        }
        if sent[2] && matches!(split, Split::TopBottom | Split::LeftRight) {
            self.sink.bin(&mut contexts.left_right[direction], split == Split::LeftRight);
        }
    }

    /// One of 67 luma modes, after its flag.
    #[inline]
    pub(super) fn mode_of_67(&mut self, codeword: Word) {
        let (contexts, (bits, mut count)) = (&mut self.contexts.extended, codeword.bits());
        if let Word::Probable(_) = codeword {
            for context in contexts.probable_place.iter_mut().take(count as usize) {
                count -= 1;
                self.sink.bin(context, bits >> count & 1 == 1);
            }
        } else {
            self.sink.bin(&mut contexts.selected_mode, matches!(codeword, Word::Selected(_)));
        }
        if count > 0 {
            self.sink.bypass(bits & ((1 << count) - 1), count);
        }
    }

    /// The exceptions from the usual rule, after the `cus` of a CTU.
    pub(crate) fn exceptions<'c>(&mut self, cus: impl Iterator<Item = &'c CodingUnit> + Clone) {
        let header = self.header;
        if !header.blends.has_exceptions {
            return;
        }
        let pus = cus.flat_map(CodingUnit::inter_pus).filter(|pu| pu.is_open(header));
        let open = pus.clone().count();
        let (mut left, mut passed) = (open, 0);
        for pu in pus {
            if !pu.is_exception(header) {
                passed += usize::from(pu.disagrees);
                continue;
            }
            let contexts = &mut self.contexts.extended;
            self.sink.bin(&mut contexts.exception[exception_context(left == open, open)], true);
            for bin in 0..(passed + 1).min(left - 1) {
                self.sink.bin(&mut contexts.passes[usize::from(bin > 0)], passed > bin);
            }
            self.exceptional_blend(pu.blend);
            (left, passed) = (left - passed - 1, 0);
        }
        if left > 0 {
            let context = exception_context(left == open, open);
            self.sink.bin(&mut self.contexts.extended.exception[context], false);
        }
    }

    /// What an exception puts in the place of the usual blend.
    pub(crate) fn exceptional_blend(&mut self, blend: Blend) {
        let contexts = &mut self.contexts.extended;
        if self.header.blends.usual_rule > 0 {
            self.sink.bin(&mut contexts.is_average, blend == Blend::Average);
        }
        if let Blend::Outlier(rule, form) = blend {
            self.sink.bin(&mut contexts.rule, rule == RULES[1]);
            let place = place_of(FORMS.into_iter(), form);
            (0..(place + 1).min(2))
                .for_each(|bin| self.sink.bin(&mut contexts.form[bin], place > bin));
        }
    }

    /// The blend of a PU with two predictions.
    pub(crate) fn blend(&mut self, pu: &InterPu, is_skipped: bool) {
        let (contexts, blend) = (&mut self.contexts.extended, pu.sent_blend());
        if pu.merge_index.is_some() {
            let context = &mut contexts.changes_blend[usize::from(!is_skipped)];
            self.sink.bin(context, blend != pu.inherited);
            if blend == pu.inherited {
                return;
            }
        }
        if pu.merge_index.is_none() || pu.inherited != Blend::Average {
            self.sink.bin(&mut contexts.is_weighted, blend != Blend::Average);
        }
        let family = match blend {
            Blend::Average => return,
            Blend::Block(_) => Tools::BLOCK_WEIGHTS,
            _ => Tools::THREE_REFS,
        };
        let families = blend_families(&self.sequence.sps);
        for (context, other) in families.clone().take(families.count() - 1) {
            self.sink.bin(&mut contexts.family[context], other != family);
            if other == family {
                break;
            }
        }
        match blend {
            Blend::Block(weight) => {
                let place = place_of(BLOCK_WEIGHTS.into_iter(), weight);
                self.sink.bin(&mut contexts.block_weight[0], place > 1);
                self.sink.bin(&mut contexts.block_weight[1], place % 2 == 1);
            }
            _ => {
                let last = u32::from(self.header.max_num_merge_cand) - 1;
                if last > 0 {
                    self.unary_bypass(pu.third.merge_index.into(), last);
                }
                if let Some(list) = pu.third.list {
                    self.sink.bypass(list.into(), 1);
                }
            }
        }
    }
}
