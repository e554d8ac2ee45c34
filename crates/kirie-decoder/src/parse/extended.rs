//! The syntax that the extended profile adds.

use kirie_bitstream::Tools;
use kirie_core::internal::{
    BLOCK_WEIGHTS, Cell, FORMS, Motion, PartMode, PredictionUnit, RULES, Split, TreeNode,
    blend_families, exception_context,
};
use kirie_picture::Block;
use kirie_prediction::IntraMode;
use kirie_prediction::extended::{Blend, Word};

use super::ctu::CtuParser;
use super::segment::EntropyState;
use crate::log::Name;
use crate::row::Exception;

impl CtuParser<'_, '_> {
    /// The quadtree with binary splits.
    pub(super) fn binary_tree<const NOTES: bool>(&mut self, node: TreeNode) {
        self.job.cpu.run(
            #[inline(always)]
            || self.binary_node::<NOTES>(node),
        );
    }

    #[inline(always)]
    fn binary_node<const NOTES: bool>(&mut self, node: TreeNode) {
        let (block, split) = (node.block, self.split::<NOTES>(&node));
        let group = self.grid.side >> self.pps.diff_cu_qp_delta_depth;
        if self.pps.cu_qp_delta_enabled && block.size().area() >= group * group {
            self.state.qp.awaits_delta = true;
            if split == Split::Whole || block.size().area() == group * group {
                self.set_qp(self.map.predicted_qp(block, self.state.qp.luma));
            }
        }
        if split == Split::Whole {
            return self.coding_unit::<NOTES>(block, node.cell_depth());
        }
        self.map.order_children(block, split);
        node.children(split, self.grid).for_each(|child| self.binary_tree::<NOTES>(child));
    }

    #[inline(always)]
    fn split<const NOTES: bool>(&mut self, node: &TreeNode) -> Split {
        const NAMES: [Name; 3] = [Name::split_flag, Name::quad_flag, Name::left_right_flag];
        let splits = node.splits(self.grid);
        let sent = splits.flags();
        let [any, quad, direction] =
            if sent == [false; 3] { [0; 3] } else { self.map.tree_contexts(node).map(usize::from) };
        let EntropyState { cabac, contexts, log, .. } = &mut *self.state;
        let contexts = &mut contexts.extended;
        let mut flag = |place: usize, context, otherwise| {
            if sent[place] { log.bin::<NOTES>(NAMES[place], cabac, context) } else { otherwise }
        };
        if !flag(0, &mut contexts.split[any], !splits.allows(Split::Whole)) {
            Split::Whole
        } else if flag(1, &mut contexts.quad[quad], splits.allows(Split::Quad)) {
            Split::Quad
        } else if flag(2, &mut contexts.left_right[direction], splits.allows(Split::LeftRight)) {
            Split::LeftRight
        } else {
            Split::TopBottom
        }
    }

    /// One of 67 luma modes, after its flag.
    pub(super) fn mode_of_67<const NOTES: bool>(
        &mut self,
        block: Block,
        is_probable: bool,
    ) -> IntraMode {
        let probable = self.map.six_probable(block);
        let EntropyState { cabac, contexts, log, .. } = &mut *self.state;
        let contexts = &mut contexts.extended;
        if is_probable {
            let mut goes_on = |place: usize| match contexts.probable_place.get_mut(place) {
                Some(context) => cabac.bin(context),
                None => cabac.bypass(),
            };
            let index = (0..5).take_while(|&place| goes_on(place)).count();
            log.put::<NOTES>(Name::probable_idx, cabac, index as u32);
            return probable.modes()[index].for_prediction();
        }
        let word = if log.bin::<NOTES>(Name::selected_flag, cabac, &mut contexts.selected_mode) {
            Word::Selected(log.bypass_bits::<NOTES>(Name::selected_idx, cabac, 4) as u8)
        } else {
            Word::rest(cabac.bypass_bits(5) as u8, || cabac.bypass())
        };
        if let Word::Rest(index) = word {
            log.put::<NOTES>(Name::rest_idx, cabac, index.into());
        }
        self.map.mode_code(block, &probable, self.sps).decode(word).for_prediction()
    }

    /// How an intra CU that is not whole divides.
    pub(super) fn intra_parts(&mut self) -> PartMode {
        let (cabac, [halves, stacked]) =
            (&mut self.state.cabac, &mut self.state.contexts.extended.intra_halves);
        match cabac.bin(halves).then(|| cabac.bin(stacked)) {
            None => PartMode::Quarters,
            Some(true) => PartMode::TopBottom,
            Some(false) => PartMode::LeftRight,
        }
    }

    fn outlier_rule<const NOTES: bool>(&mut self) -> Blend {
        let EntropyState { cabac, contexts, log, .. } = &mut *self.state;
        let contexts = &mut contexts.extended;
        let rule = RULES[usize::from(log.bin::<NOTES>(Name::rule_flag, cabac, &mut contexts.rule))];
        let form = (0..2).take_while(|&i| cabac.bin(&mut contexts.form[i])).count();
        log.put::<NOTES>(Name::form_idx, cabac, form as u32);
        Blend::Outlier(rule, FORMS[form])
    }

    /// The exceptions from the usual rule at the end of a CTU, whose inter steps start at `first`.
    pub(super) fn exceptions<const NOTES: bool>(&mut self, first: usize) {
        let open = self.steps.inter[first..].iter().filter(|step| step.is_open).count();
        let mut left = open;
        while left > 0 {
            let EntropyState { cabac, contexts, log, .. } = &mut *self.state;
            let contexts = &mut contexts.extended;
            let context = &mut contexts.exception[exception_context(left == open, open)];
            if !log.bin::<NOTES>(Name::exception_flag, cabac, context) {
                return;
            }
            let passes = |bin: &usize| cabac.bin(&mut contexts.passes[usize::from(*bin > 0)]);
            let passed = (0..left - 1).take_while(passes).count();
            if left > 1 {
                log.put::<NOTES>(Name::passed_blocks, cabac, passed as u32);
            }
            let is_average = self.header.blends.usual_rule > 0
                && log.bin::<NOTES>(Name::average_flag, cabac, &mut contexts.is_average);
            let blend = if is_average { Blend::Average } else { self.outlier_rule::<NOTES>() };
            self.steps.exceptions.push(Exception { passed: passed as u8, blend });
            left -= passed + 1;
        }
    }

    /// The blend of a block with two predictions, and the third if it has one.
    pub(super) fn blend<const NOTES: bool>(
        &mut self,
        pu: PredictionUnit,
        cell: &Cell,
        merged: bool,
    ) -> (Blend, Motion) {
        let EntropyState { cabac, contexts, log, .. } = &mut *self.state;
        let (contexts, mut may_be_average) = (&mut contexts.extended, true);
        let plain = |blend| (blend, Motion::NONE);
        if merged {
            let inherited = self.map.inherited_blend(pu.block(), &cell.motion);
            if !log.bin::<NOTES>(
                Name::changes_flag,
                cabac,
                &mut contexts.changes_blend[usize::from(!cell.is(Cell::SKIPPED))],
            ) {
                return plain(inherited);
            }
            may_be_average = inherited != Blend::Average;
        }
        if may_be_average
            && !log.bin::<NOTES>(Name::weighted_flag, cabac, &mut contexts.is_weighted)
        {
            return plain(Blend::Average);
        }
        let mut families = blend_families(self.sps).peekable();
        let mut family = families.next();
        while families.peek().is_some()
            && family.is_some_and(|(context, _)| {
                log.bin::<NOTES>(Name::pass_flag, cabac, &mut contexts.family[context])
            })
        {
            family = families.next();
        }
        match family.map(|(_, family)| family) {
            Some(Tools::BLOCK_WEIGHTS) => {
                let [far, second] = contexts.block_weight.each_mut().map(|c| cabac.bin(c));
                let index = 2 * usize::from(far) + usize::from(second);
                log.put::<NOTES>(Name::weight_idx, cabac, index as u32);
                plain(Blend::Block(BLOCK_WEIGHTS[index]))
            }
            Some(Tools::OUTLIER) => plain(self.outlier_rule::<NOTES>()),
            _ => {
                let index = self.state.unary_bypass(self.sources.merge_candidates as u32 - 1);
                if self.sources.merge_candidates > 1 {
                    self.state.put::<NOTES>(Name::third_idx, index);
                }
                let candidate = self.sources.merged(self.map, pu, index as usize);
                let list = usize::from(
                    candidate.is_bi()
                        && self.state.log.bypass::<NOTES>(Name::third_list, &mut self.state.cabac),
                );
                (Blend::Three, candidate.single(list))
            }
        }
    }
}
