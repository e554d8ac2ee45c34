//! Codes the residual of a unit on trial, and reconstructs the unit that won.

use kirie_bitstream::internal::{BIT, Context};
use kirie_core::internal::{
    Coefficient, Residual, ResidualCoding, Transform, scaling_qps, transform_children,
};
use kirie_dsp::internal::TransformBlock;
use kirie_picture::internal::Rows;
use kirie_picture::{Block, Component, Sample, Size};

use super::quantise::{Problem, Step};
use super::{Candidate, Search};
use crate::decision::{Leaf, Levels, Unit};

/// No levels can pay for themselves against an error that costs less than this.
pub(super) const LEAST_CODED_ERROR: f32 = 6.0 * BIT as f32;

/// One plane's transform block.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub component: Component,
    /// Where it lies, in luma samples.
    pub luma: Block,
    /// The context of the flag that tells whether it has levels.
    pub flag: Context,
}

impl<S: Sample> Search<'_, S> {
    #[inline]
    fn coding(&self, unit: &Unit, component: Component, skips_transform: bool) -> ResidualCoding {
        let pps = &self.sequence.pps;
        let qp = scaling_qps(unit.qp.into(), [pps.cb_qp_offset, pps.cr_qp_offset], &self.format)
            [component.index()];
        let transform = match skips_transform {
            _ if self.sequence.is_lossless() => Transform::Bypassed,
            true => Transform::Skipped,
            false => Transform::Full,
        };
        ResidualCoding { component, qp, intra: unit.is_intra(), transform, rdpcm: None }
    }

    /// Reads the neighbours of a plane's intra block.
    #[inline]
    pub(super) fn load_intra(&mut self, component: Component, luma: Block) {
        let usable = self.map.intra_neighbours(luma, component, self.format.chroma);
        let tools = self.intra_tools[component.index()];
        self.intra.load(
            self.band.surroundings(component),
            self.band.place(component, luma),
            usable,
            tools,
        );
    }

    /// Predicts an intra unit's block into the band. An inter unit has its prediction already.
    #[inline]
    fn predict_intra(&mut self, unit: &Unit, component: Component, luma: Block) {
        if let Some(mode) = unit.intra_mode(component, luma, self.format.chroma) {
            self.load_intra(component, luma);
            self.intra.predict(self.band.rows_mut(component, luma), mode);
        }
    }

    #[inline]
    fn add_residual(
        &mut self,
        unit: &Unit,
        (component, luma, levels): (Component, Block, Levels),
        all: &[Coefficient],
    ) {
        if levels.len > 0 {
            let size = self.format.chroma.block(component, luma).size();
            let coding = self.coding(unit, component, levels.skips_transform);
            let residual = Residual { size, coding, levels: &all[levels.range()], factors: None };
            self.residuals.add(self.band.rows_mut(component, luma), residual);
        }
    }

    /// Reconstructs one block of `candidate` in the band, on top of an inter prediction.
    pub(super) fn rebuild(&mut self, candidate: &Candidate<S>, block: (Component, Block, Levels)) {
        self.predict_intra(&candidate.unit, block.0, block.1);
        self.add_residual(&candidate.unit, block, &candidate.tree.levels);
    }

    /// Puts the samples of `candidate` into the band.
    pub(super) fn reconstruct(&mut self, candidate: &Candidate<S>) {
        let (unit, chroma) = (&candidate.unit, self.format.chroma);
        for &component in chroma.components().iter().filter(|_| !unit.is_intra()) {
            let block = chroma.block(component, unit.block);
            let predicted = candidate.prediction[component.index()].rows(block);
            self.band.rows_mut(component, unit.block).copy_from(predicted, block.size());
        }
        for leaf in &candidate.tree.leaves {
            leaf.blocks(chroma).for_each(|block| self.rebuild(candidate, block));
        }
    }

    /// Chooses the levels of one block, and returns them with the block's whole cost.
    pub(super) fn code_block(&mut self, candidate: &mut Candidate<S>, site: Site) -> (Levels, f32) {
        let cpu = self.sequence.cpu;
        cpu.run(
            #[inline(always)]
            || self.code_block_here(candidate, site),
        )
    }

    #[inline(always)]
    fn code_block_here(
        &mut self,
        candidate: &mut Candidate<S>,
        Site { component, luma, flag }: Site,
    ) -> (Levels, f32) {
        let (unit, out) = (&candidate.unit, &mut candidate.tree.levels);
        self.predict_intra(unit, component, luma);
        let (block, depth) =
            (self.format.chroma.block(component, luma), self.format.depth(component));
        let (size, coding) = (block.size(), self.coding(unit, component, false));
        let source = self.source(component, luma);
        let predicted = match unit.is_intra() {
            true => self.band.rows(component, luma),
            false => candidate.prediction[component.index()].rows(block),
        };
        let price = self.prices(luma).error[component.index()];
        let is_lossless = coding.transform == Transform::Bypassed;
        let step = if is_lossless { Step::EXACT } else { Step::new(coding.qp, size, depth, price) };
        let error = price * self.metrics[component.index()].sse(source, predicted, size) as f32;
        let as_empty = flag.cost(false) as f32;
        let mut best =
            (Levels { start: out.len() as u32, len: 0, skips_transform: false }, as_empty);
        if error < LEAST_CODED_ERROR {
            return (best.0, error + as_empty);
        }

        let may_skip = self.sequence.pps.transform_skip_enabled && size.area() == 16;
        let layout = self.sequence.layout(
            component,
            luma,
            unit.intra_mode(component, luma, self.format.chroma),
        );
        for skips_transform in [false, true].into_iter().take(1 + usize::from(may_skip)) {
            let coefficients = &mut self.quantisation.coefficients[..size.area()];
            if is_lossless || skips_transform {
                subtract(
                    coefficients,
                    [source, predicted],
                    size,
                    if is_lossless { 0 } else { 13 - depth },
                );
            } else {
                let transform = TransformBlock { size, basis: coding.basis(size), depth };
                self.transforms.forward(coefficients, transform, source, predicted);
            }
            self.effort.transform(size);
            let groups = self.transforms.quantise(
                &mut self.quantisation.ceilings[..],
                coefficients,
                size,
                step.quantiser,
            );
            if groups == 0 {
                continue;
            }
            self.effort.choose_levels(groups.count_ones());
            let contexts = &self.contexts.residual;
            let skip_flag =
                contexts.transform_skip[usize::from(!component.is_luma())].cost(skips_transform);
            let flags = (flag.cost(true) + u32::from(may_skip) * skip_flag) as f32;
            let hides_signs = self.sequence.pps.sign_data_hiding_enabled;
            let problem =
                Problem { layout: &layout, contexts, width: size.width, step, groups, hides_signs };
            let start = out.len();
            if let Some(cost) = self.quantisation.choose(&problem, best.1 - flags, out) {
                best = (
                    Levels {
                        start: start as u32,
                        len: (out.len() - start) as u16,
                        skips_transform,
                    },
                    cost + flags,
                );
            }
        }
        // Later blocks of an intra unit are predicted from this one.
        if unit.is_intra() && luma != unit.block {
            self.add_residual(unit, (component, luma, best.0), out);
        }
        (best.0, if is_lossless { best.1 } else { (error + best.1).max(0.0) })
    }

    /// Chooses the luma transform tree below `block`, appends its leaves and returns its cost.
    pub(super) fn code_luma(
        &mut self,
        candidate: &mut Candidate<S>,
        block: Block,
        depth: u8,
    ) -> f32 {
        let side = block.width.max(block.height);
        let implied = self.sequence.implied_split(&candidate.unit, side, depth);
        let split_flag = |search: &Self, split| match implied {
            None => search.contexts.split_transform[5 - side.ilog2() as usize].cost(split) as f32,
            Some(_) => 0.0,
        };
        let (mut whole, mut whole_cost) = (
            Leaf { block, depth, luma: Levels::default(), chroma: Default::default() },
            f32::INFINITY,
        );
        if implied != Some(true) {
            let flag = self.contexts.coded_luma[usize::from(depth == 0)];
            (whole.luma, whole_cost) =
                self.code_block(candidate, Site { component: Component::Luma, luma: block, flag });
            whole_cost += split_flag(self, false);
        }
        if implied == Some(true)
            || (implied.is_none() && whole.luma.len > 0 && candidate.may_split_transform)
        {
            let (leaves, levels) = (candidate.tree.leaves.len(), candidate.tree.levels.len());
            let mut cost = split_flag(self, true);
            for child in transform_children(block) {
                if cost < whole_cost {
                    cost += self.code_luma(candidate, child, depth + 1);
                }
            }
            if cost < whole_cost {
                return cost;
            }
            candidate.tree.leaves.truncate(leaves);
            candidate.tree.levels.truncate(levels);
            if candidate.unit.is_intra() {
                self.rebuild(candidate, (Component::Luma, block, whole.luma));
            }
        }
        candidate.tree.leaves.push(whole);
        whole_cost
    }

    /// Codes the chroma of all leaves and returns its cost.
    pub(super) fn code_chroma(&mut self, candidate: &mut Candidate<S>) -> f32 {
        let mut total = 0.0;
        for index in 0..candidate.tree.leaves.len() {
            let leaf = candidate.tree.leaves[index];
            for (component, half, luma) in leaf.chroma_blocks(self.format.chroma) {
                let flag = self.contexts.coded_chroma
                    [usize::from(leaf.depth) - usize::from(luma.width > leaf.block.width)];
                let (levels, cost) = self.code_block(candidate, Site { component, luma, flag });
                candidate.tree.leaves[index].chroma[component.index() - 1][half] = levels;
                total += cost;
            }
        }
        total
    }
}

/// The residual itself, shifted left to the scale of coefficients.
fn subtract<S: Sample>(
    out: &mut [i16],
    [source, predicted]: [Rows<'_, S>; 2],
    size: Size,
    shift: u8,
) {
    for (y, row) in out.chunks_exact_mut(size.width).enumerate() {
        for ((out, source), predicted) in
            row.iter_mut().zip(source.row(y, size.width)).zip(predicted.row(y, size.width))
        {
            *out = ((source.to_i32() - predicted.to_i32()) << shift) as i16;
        }
    }
}
