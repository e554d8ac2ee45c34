//! Codes the residual of a CU on trial, and reconstructs the CU that won.

use kirie_bitstream::internal::{BIT, Context};
use kirie_core::internal::{
    Coefficient, Residual, ResidualAdder, ResidualCoding, Transform, scaling_qps, shares_chroma,
    transform_children,
};
use kirie_dsp::internal::TransformBlock;
use kirie_picture::internal::Rows;
use kirie_picture::{Block, Chroma, Component, Sample, Size};
use kirie_prediction::internal::IntraPredictor;

use super::candidate::Candidate;
use super::decided::DecidedRow;
use super::effort::Effort;
use super::inputs::Inputs;
use super::quantise::{Quantisation, QuantisationInput, StepSize};
use crate::decision::{CodingUnit, Levels, TransformUnit};
use crate::sequence::{LARGEST_TRANSFORM, Sequence};

/// No levels can pay for themselves against an error that costs less than this.
pub(super) const LEAST_CODED_ERROR: f32 = 6.0 * BIT as f32;

/// The steps by which a `psy_rdoq` of one pulls a coefficient.
const PULL: f32 = 0.03;

/// One plane's transform block.
#[derive(Clone, Copy)]
struct PlaneBlock {
    component: Component,
    /// Where it lies, in luma samples.
    luma: Block,
    /// The context of the flag that tells whether it has levels: its cbf.
    flag: Context,
}

/// The memory that transform blocks are predicted, quantised and reconstructed in.
pub(super) struct ResidualScratch<S: Sample> {
    pub intra: IntraPredictor<S>,
    adder: ResidualAdder<S>,
    quantisation: Quantisation,
    zeros: [S; LARGEST_TRANSFORM],
}

impl<S: Sample> ResidualScratch<S> {
    pub(super) fn new(sequence: &Sequence) -> Self {
        Self {
            intra: IntraPredictor::new(sequence.cpu),
            adder: ResidualAdder::new(sequence.cpu, &sequence.sps),
            quantisation: Quantisation::default(),
            zeros: Default::default(),
        }
    }

    /// Reads the neighbours of a plane's intra block.
    #[inline]
    pub(super) fn load_intra(
        &mut self,
        inputs: &Inputs<'_, S>,
        row: &DecidedRow<S>,
        component: Component,
        luma: Block,
    ) {
        let usable = row.map.intra_neighbours(luma, component, inputs.format.chroma);
        let (tools, place) =
            (inputs.kernels.intra_tools[component.index()], row.samples.place(component, luma));
        self.intra.load(row.samples.surroundings(component), place, usable, tools);
    }
}

/// Chooses the transform tree and the coefficient levels of a CU whose prediction is chosen.
pub(super) struct ResidualSearch<'s, S: Sample> {
    inputs: &'s Inputs<'s, S>,
    /// Only the samples of the CU change.
    decided: &'s mut DecidedRow<S>,
    scratch: &'s mut ResidualScratch<S>,
    effort: &'s mut Effort,
}

impl<'s, S: Sample> ResidualSearch<'s, S> {
    #[inline]
    pub(super) fn new(
        inputs: &'s Inputs<'s, S>,
        decided: &'s mut DecidedRow<S>,
        scratch: &'s mut ResidualScratch<S>,
        effort: &'s mut Effort,
    ) -> Self {
        Self { inputs, decided, scratch, effort }
    }

    #[inline]
    fn coding(
        &self,
        cu: &CodingUnit,
        component: Component,
        skips_transform: bool,
    ) -> ResidualCoding {
        let pps = &self.inputs.sequence.pps;
        let qp = scaling_qps(
            cu.qp.into(),
            [
                pps.cb_qp_offset + self.inputs.picture.header.cb_qp_offset,
                pps.cr_qp_offset + self.inputs.picture.header.cr_qp_offset,
            ],
            &self.inputs.format,
        )[component.index()];
        let transform = match skips_transform {
            _ if self.inputs.sequence.is_lossless() => Transform::Bypassed,
            true => Transform::Skipped,
            false => Transform::Full,
        };
        ResidualCoding { component, qp, intra: cu.is_intra(), transform, rdpcm: None }
    }

    /// Predicts an intra CU's block into the row. An inter CU has its prediction already.
    #[inline]
    fn predict_intra(&mut self, cu: &CodingUnit, component: Component, luma: Block) {
        if let Some(mode) = cu.intra_mode(component, luma, self.inputs.format.chroma) {
            self.scratch.load_intra(self.inputs, self.decided, component, luma);
            self.scratch.intra.predict(self.decided.samples.rows_mut(component, luma), mode);
        }
    }

    #[inline]
    fn add_residual(
        &mut self,
        cu: &CodingUnit,
        (component, luma, levels): (Component, Block, Levels),
        all: &[Coefficient],
    ) {
        if levels.len > 0 {
            let size = self.inputs.format.chroma.block(component, luma).size();
            let coding = self.coding(cu, component, levels.skips_transform);
            let factors = self.inputs.sequence.scaling_factors.as_ref();
            let residual = Residual { size, coding, levels: &all[levels.range()], factors };
            self.scratch.adder.add(self.decided.samples.rows_mut(component, luma), residual);
        }
    }

    /// Reconstructs one block of `candidate` in the row, on top of an inter prediction.
    fn rebuild(&mut self, candidate: &Candidate<S>, block: (Component, Block, Levels)) {
        self.predict_intra(&candidate.cu, block.0, block.1);
        self.add_residual(&candidate.cu, block, &candidate.tree.levels);
    }

    /// Puts the samples of `candidate` into the row.
    pub(super) fn reconstruct(&mut self, candidate: &Candidate<S>) {
        let (cu, chroma) = (&candidate.cu, self.inputs.format.chroma);
        for &component in chroma.components().iter().filter(|_| !cu.is_intra()) {
            let block = chroma.block(component, cu.block);
            let predicted = candidate.prediction[component.index()].rows(block);
            self.decided.samples.rows_mut(component, cu.block).copy_from(predicted, block.size());
        }
        for tu in &candidate.tree.tus {
            tu.blocks(chroma).for_each(|block| self.rebuild(candidate, block));
        }
    }

    /// The cost of the texture that the luma of `candidate` lacks, just after its levels are chosen.
    pub(super) fn texture_cost(&mut self, candidate: &Candidate<S>) -> f32 {
        if !self.inputs.keeps_texture() {
            return 0.0;
        }
        let (cu, tus) = (&candidate.cu, &candidate.tree.tus);
        if !cu.is_intra() {
            let predicted = candidate.prediction[0].rows(cu.block);
            self.decided
                .samples
                .rows_mut(Component::Luma, cu.block)
                .copy_from(predicted, cu.block.size());
        }
        // The TUs of a divided intra CU are reconstructed already.
        for tu in tus.iter().filter(|_| !cu.is_intra() || tus.len() == 1) {
            self.add_residual(cu, (Component::Luma, tu.block, tu.luma), &candidate.tree.levels);
        }
        self.inputs.texture_cost(self.decided.samples.rows(Component::Luma, cu.block), cu.block)
    }

    /// Chooses the levels of one block, and returns them with the block's whole cost.
    fn code_block(&mut self, candidate: &mut Candidate<S>, place: PlaneBlock) -> (Levels, f32) {
        let cpu = self.inputs.sequence.cpu;
        cpu.run(
            #[inline(always)]
            || self.code_block_here(candidate, place),
        )
    }

    #[inline(always)]
    fn code_block_here(
        &mut self,
        candidate: &mut Candidate<S>,
        PlaneBlock { component, luma, flag }: PlaneBlock,
    ) -> (Levels, f32) {
        let (cu, out) = (&candidate.cu, &mut candidate.tree.levels);
        self.predict_intra(cu, component, luma);
        let (block, depth) =
            (self.inputs.format.chroma.block(component, luma), self.inputs.format.depth(component));
        let (size, coding) = (block.size(), self.coding(cu, component, false));
        let source = self.inputs.source(component, luma);
        let predicted = match cu.is_intra() {
            true => self.decided.samples.rows(component, luma),
            false => candidate.prediction[component.index()].rows(block),
        };
        let (error, price) = self.inputs.priced_error(predicted, component, luma);
        let is_lossless = coding.transform == Transform::Bypassed;
        let step_size = if is_lossless {
            StepSize::EXACT
        } else {
            StepSize::new(coding.qp, size, depth, price)
        };
        let as_empty = flag.cost(false) as f32;
        let mut best =
            (Levels { start: out.len() as u32, len: 0, skips_transform: false }, as_empty);
        if error < LEAST_CODED_ERROR {
            return (best.0, error + as_empty);
        }

        let may_skip = size.area() == 16
            && self.inputs.sequence.pps_of(self.inputs.picture.header).transform_skip_enabled;
        let layout = self.inputs.sequence.layout(
            component,
            luma,
            cu.intra_mode(component, luma, self.inputs.format.chroma),
        );
        let factors = self.inputs.sequence.scaling_factors.as_ref();
        let factors = factors.map(|factors| factors.matrix(size, component, coding.intra));
        let pull = self.inputs.sequence.tuning.psy_rdoq * PULL;
        // The sine transform of 4x4 intra blocks spreads the mean over all frequencies.
        let is_pulled = pull > 0.0 && component.is_luma() && !(cu.is_intra() && size.area() == 16);
        for skips_transform in [false, true].into_iter().take(1 + usize::from(may_skip)) {
            let coefficients = &mut self.scratch.quantisation.coefficients[..size.area()];
            if is_lossless || skips_transform {
                subtract(
                    coefficients,
                    [source, predicted],
                    size,
                    if is_lossless { 0 } else { 13 - depth },
                );
            } else {
                let transform = TransformBlock { size, basis: coding.basis(size), depth };
                self.inputs.kernels.transforms.forward(coefficients, transform, source, predicted);
            }
            if is_pulled && !skips_transform {
                let ResidualScratch { quantisation, zeros, .. } = &mut *self.scratch;
                let transform = TransformBlock { size, basis: coding.basis(size), depth };
                let pulls = &mut quantisation.pulls[..size.area()];
                self.inputs.kernels.transforms.forward(
                    pulls,
                    transform,
                    source,
                    Rows::new(zeros, 0),
                );
                quantisation.pull(size.area(), step_size, pull);
            }
            let coefficients = &self.scratch.quantisation.coefficients[..size.area()];
            self.effort.transform(size);
            let groups = match factors {
                None => self.inputs.kernels.transforms.quantise(
                    &mut self.scratch.quantisation.ceilings[..],
                    coefficients,
                    size,
                    step_size.quantiser,
                ),
                Some(factors) => {
                    self.scratch.quantisation.set_scaled_ceilings(size.width, step_size, factors)
                }
            };
            if groups == 0 {
                continue;
            }
            self.effort.choose_levels(groups.count_ones());
            let contexts = &self.decided.contexts.residual;
            let skip_flag =
                contexts.transform_skip[usize::from(!component.is_luma())].cost(skips_transform);
            let flags = (flag.cost(true) + u32::from(may_skip) * skip_flag) as f32;
            let hides_signs = self.inputs.sequence.pps.sign_data_hiding_enabled;
            let input = QuantisationInput {
                layout: &layout,
                contexts,
                width: size.width,
                step_size,
                factors,
                groups,
                hides_signs,
            };
            let start = out.len();
            if let Some(cost) = self.scratch.quantisation.choose(&input, best.1 - flags, out) {
                let cost = cost
                    + if is_pulled && !skips_transform {
                        self.scratch.quantisation.pull_cost(&input, &out[start..])
                    } else {
                        0.0
                    };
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
        // Later blocks of an intra CU are predicted from this one.
        if cu.is_intra() && luma != cu.block {
            self.add_residual(cu, (component, luma, best.0), out);
        }
        (best.0, if is_lossless { best.1 } else { (error + best.1).max(0.0) })
    }

    /// Chooses the luma transform tree below `block`, appends its TUs and returns its cost.
    pub(super) fn code_luma(
        &mut self,
        candidate: &mut Candidate<S>,
        block: Block,
        depth: u8,
    ) -> f32 {
        let side = block.width.max(block.height);
        let implied =
            crate::syntax::implied_split(self.inputs.sequence, &candidate.cu, block, depth);
        let split_flag = |search: &Self, split| match implied {
            None => search.decided.contexts.split_transform[5 - side.ilog2() as usize].cost(split)
                as f32,
            Some(_) => 0.0,
        };
        let (mut whole, mut whole_cost) =
            (TransformUnit::without_levels(block, depth), f32::INFINITY);
        if implied != Some(true) {
            let flag = self.decided.contexts.coded_luma[usize::from(depth == 0)];
            (whole.luma, whole_cost) = self.code_block(
                candidate,
                PlaneBlock { component: Component::Luma, luma: block, flag },
            );
            whole_cost += split_flag(self, false);
        }
        if implied == Some(true)
            || (implied.is_none() && whole.luma.len > 0 && candidate.may_split_transform)
        {
            let (tus, levels) = (candidate.tree.tus.len(), candidate.tree.levels.len());
            let mut cost = split_flag(self, true);
            for child in transform_children(block) {
                if cost < whole_cost {
                    cost += self.code_luma(candidate, child, depth + 1);
                }
            }
            if cost < whole_cost {
                return cost;
            }
            candidate.tree.tus.truncate(tus);
            candidate.tree.levels.truncate(levels);
            if candidate.cu.is_intra() {
                self.rebuild(candidate, (Component::Luma, block, whole.luma));
            }
        }
        candidate.tree.tus.push(whole);
        whole_cost
    }

    /// Codes the chroma of all TUs and returns its cost.
    pub(super) fn code_chroma(&mut self, candidate: &mut Candidate<S>) -> f32 {
        let mut total = 0.0;
        for index in 0..candidate.tree.tus.len() {
            let tu = candidate.tree.tus[index];
            let is_shared = shares_chroma(tu.block) && self.inputs.format.chroma != Chroma::Yuv444;
            let depth = usize::from(tu.depth) - usize::from(is_shared);
            for (component, half, luma) in tu.chroma_blocks(self.inputs.format.chroma) {
                let flag = self.decided.contexts.coded_chroma[depth];
                let (levels, cost) =
                    self.code_block(candidate, PlaneBlock { component, luma, flag });
                candidate.tree.tus[index].chroma[component.index() - 1][half] = levels;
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
