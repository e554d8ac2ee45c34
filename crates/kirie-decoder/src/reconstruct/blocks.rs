//! Predicts the blocks of a parsed row and adds their residuals.

use std::sync::Arc;

use kirie_core::internal::{
    MAX_REFERENCES, Motion, Residual, ResidualAdder, Transform, explicit_weights, intra_tools,
};
use kirie_dsp::internal::prefetch;
use kirie_picture::internal::{Frame, RowsMut};
use kirie_picture::{Block, Chroma, Component, Sample, Size};
use kirie_prediction::extended::Blend;
use kirie_prediction::internal::{
    BlendPredictor, InterPredictor, IntraPredictor, IntraTools, Reference, Surroundings,
};

use super::conceal::conceal;
use crate::job::{Decoded, Job, Slice};
use crate::row::{BlockStep, CodedRow, Exception, Fill, InterStep, Prediction, Steps};

/// Samples past the picture that intra prediction may load.
const LINE_SLACK: usize = 32;
const CACHE_LINE: usize = 64;
/// How many prediction blocks ahead the reference samples are asked for.
const PREFETCH_DISTANCE: usize = 4;
/// Narrower blocks mostly find their samples in the lines that their neighbours brought in.
const NARROWEST_PREFETCHED: usize = 16;

fn frame_of<S: Sample>(picture: &Option<Arc<Decoded>>) -> Option<&Frame<S>> {
    S::recover(&picture.as_ref()?.frame).map(Arc::as_ref)
}

/// A loop over the planes that is unrolled, so that each gets code of its own.
#[inline(always)]
fn for_each_component(chroma: Chroma, mut visit: impl FnMut(Component)) {
    visit(Component::Luma);
    if chroma != Chroma::Monochrome {
        visit(Component::Cb);
        visit(Component::Cr);
    }
}

/// The samples of one row of CTUs.
type CtuRow<'a, S> = [RowsMut<'a, S>; 3];

/// A frame from the pool has long left the cache, and stores that miss it hold up all later ones.
#[inline(always)]
fn prefetch_destination<S: Sample>(planes: &CtuRow<'_, S>, chroma: Chroma, ctu: Block) {
    let line = CACHE_LINE / S::BYTES;
    for &component in chroma.components() {
        let block = chroma.block(component, ctu);
        for x in (block.x.next_multiple_of(line)..block.right()).step_by(line) {
            prefetch(planes[component.index()].as_rows().at(x, 0), Size::new(1, block.height));
        }
    }
}

/// Predicts and adds residuals.
pub(crate) struct Reconstructor<'a, S: Sample> {
    job: &'a Job,
    frames: [Option<&'a Frame<S>>; MAX_REFERENCES],
    inter: InterPredictor<S>,
    /// Once a block needs it.
    blends: Option<BlendPredictor<S>>,
    intra: IntraPredictor<S>,
    /// By component, for lossy and for lossless CUs.
    intra_tools: [[IntraTools; 2]; 3],
    residuals: ResidualAdder<S>,
    /// Each plane's line above the current row, as it was before the loop filters.
    lines_above: [Vec<S>; 3],
}

impl<'a, S: Sample> Reconstructor<'a, S> {
    pub(crate) fn new(job: &'a Job) -> Self {
        let format = job.target.format;
        Self {
            job,
            frames: std::array::from_fn(|slot| job.references.get(slot).and_then(frame_of)),
            inter: InterPredictor::new(job.cpu, format),
            blends: None,
            intra: IntraPredictor::new(job.cpu),
            intra_tools: Component::ALL
                .map(|c| [false, true].map(|lossless| intra_tools(&job.sps, c, lossless))),
            residuals: ResidualAdder::new(job.cpu, &job.sps),
            lines_above: Component::ALL
                .map(|c| vec![S::default(); format.plane_size(c).width + LINE_SLACK]),
        }
    }

    #[cfg_attr(target_family = "wasm", inline(never))]
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub(crate) fn reconstruct_row(
        &mut self,
        planes: &mut CtuRow<'_, S>,
        row: &CodedRow,
        index: usize,
    ) {
        let Decoded { format, grid, .. } = *self.job.target;
        let (top, steps) = (index * grid.side, &row.steps);
        let mut at = Fill::default();
        for (column, ctu) in row.ctus.iter().enumerate() {
            let Some(slice) = ctu.slice.map(|slice| &self.job.slices[slice]) else {
                self.conceal_ctu(planes, grid.ctu(column, index).clipped(grid.picture));
                continue;
            };
            if column + 1 < grid.columns {
                prefetch_destination(planes, format.chroma, grid.ctu(column + 1, 0));
            }
            // Inter prediction reads nothing of this picture, so all of a CTU's can come first.
            if slice.coded.header.blend_threshold.is_some() {
                self.predict_blends(planes, top, (steps, at, ctu.end), slice);
            } else {
                for index in at.inter..ctu.end.inter {
                    if let Some(later) = steps.inter.get(index + PREFETCH_DISTANCE) {
                        self.prefetch(top, later);
                    }
                    self.predict_inter(planes, top, &steps.inter[index], slice);
                }
            }
            for step in &steps.blocks[at.blocks..ctu.end.blocks] {
                self.reconstruct_block(planes, step, row, &mut at, slice);
            }
            at = ctu.end;
        }
        let area = Block { width: format.width, ..grid.ctu(0, index) }.clipped(grid.picture);
        for &component in format.chroma.components() {
            let area = format.chroma.block(component, area);
            let rows = planes[component.index()].as_rows();
            self.lines_above[component.index()][..area.width]
                .copy_from_slice(rows.row(area.height - 1, area.width));
        }
    }

    #[cold]
    fn conceal_ctu(&self, planes: &mut CtuRow<'_, S>, ctu: Block) {
        let format = &self.job.target.format;
        for &component in format.chroma.components() {
            let block = format.chroma.block(component, ctu);
            let above = (ctu.y > 0).then_some(&self.lines_above[component.index()][..]);
            let dst = planes[component.index()].at(block.x, 0);
            conceal(dst, (component, block), format, frame_of(&self.job.nearest), above);
        }
    }

    #[inline(always)]
    fn references(&self, step: &InterStep) -> Option<(Reference<'a, S>, Option<Reference<'a, S>>)> {
        let motion = &step.motion;
        let reference = |list: usize| {
            let frame = self.frames[usize::from(motion.slots[list]) % MAX_REFERENCES]?;
            Some(Reference { frame, vector: motion.vectors[list] })
        };
        let first = reference(usize::from(!motion.uses(0)))?;
        Some((first, if motion.is_bi() { Some(reference(1)?) } else { None }))
    }

    #[inline(always)]
    fn prefetch(&self, top: usize, step: &InterStep) {
        let in_row = step.block.unpack();
        if in_row.width < NARROWEST_PREFETCHED {
            return;
        }
        let Some((first, second)) = self.references(step) else { return };
        let luma = Block { y: in_row.y + top, ..in_row };
        for_each_component(
            self.job.target.format.chroma,
            #[inline(always)]
            |component| {
                self.inter.prefetch((component, luma), first);
                if let Some(second) = second {
                    self.inter.prefetch((component, luma), second);
                }
            },
        );
    }

    #[cfg_attr(target_family = "wasm", inline(never))]
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    fn predict_inter(
        &mut self,
        planes: &mut CtuRow<'_, S>,
        top: usize,
        step: &InterStep,
        slice: &Slice,
    ) {
        let Some((first, second)) = self.references(step) else { return };
        let (header, chroma) = (&slice.coded.header, self.job.target.format.chroma);
        let in_row = step.block.unpack();
        let luma = Block { y: in_row.y + top, ..in_row };
        // The mean of two equal predictions is either of them.
        let is_twice_the_same = step.motion.slots[0] == step.motion.slots[1]
            && step.motion.vectors[0] == step.motion.vectors[1];
        let (sps, inter) = (&self.job.sps, &mut self.inter);
        for_each_component(
            chroma,
            #[inline(always)]
            |component| {
                let block = chroma.block(component, in_row);
                let weights = explicit_weights(header, sps, &step.motion, component);
                let second = second.filter(|_| !is_twice_the_same || weights.is_some());
                let dst = planes[component.index()].at(block.x, block.y);
                inter.predict(dst, (component, luma), (first, second), weights.as_ref());
            },
        );
    }

    /// Predicts the inter blocks of a CTU in a slice with blends. Its `steps` lie from `at` to `end`.
    #[inline(never)]
    fn predict_blends(
        &mut self,
        planes: &mut CtuRow<'_, S>,
        top: usize,
        (steps, at, end): (&Steps, Fill, Fill),
        slice: &Slice,
    ) {
        let (format, threshold) = (self.job.target.format, slice.coded.header.blend_threshold);
        let threshold = threshold.unwrap_or(u8::MAX);
        let mut thirds = steps.thirds[at.thirds..end.thirds].iter().copied();
        let mut exceptions = steps.exceptions[at.exceptions..end.exceptions].iter().copied();
        let mut next = exceptions.next();
        for step in &steps.inter[at.inter..end.inter] {
            let (in_row, mut blend) = (step.block.unpack(), step.blend);
            let luma = Block { y: in_row.y + top, ..in_row };
            let third = if blend == Blend::Three { thirds.next() } else { None };
            let inputs = [Some(step.motion.single(0)), Some(step.motion.single(1)), third];
            let is_tested = step.is_open && next.is_some();
            if is_tested || blend != Blend::Average {
                let predictor = self.load_blend((Component::Luma, luma), &inputs, slice);
                if is_tested && predictor.disagrees(luma.size(), threshold) {
                    match &mut next {
                        Some(Exception { passed: 0, blend: other }) => {
                            blend = *other;
                            next = exceptions.next();
                        }
                        Some(later) => later.passed -= 1,
                        None => {}
                    }
                }
            }
            if blend == Blend::Average {
                self.predict_inter(planes, top, step, slice);
            }
            for &component in format.chroma.components().iter().filter(|_| blend != Blend::Average)
            {
                // The luma is loaded already.
                let inputs = if component.is_luma() { &[None; 3] } else { &inputs };
                let block = format.chroma.block(component, in_row);
                let dst = planes[component.index()].at(block.x, block.y);
                let predictor = self.load_blend((component, luma), inputs, slice);
                predictor.predict(dst, (component, luma), blend, threshold);
            }
            let record = self.job.target.record.as_ref().filter(|record| record.keeps_blocks);
            if let Some(record) = record.filter(|_| [blend, step.blend] != [Blend::Average; 2]) {
                let predictor = self.blends.as_ref().filter(|_| blend != Blend::Average);
                let weights = predictor.map(BlendPredictor::luma_weights).unwrap_or_default();
                record.add_blend(luma, blend, weights);
            }
        }
    }

    /// Loads a plane of the `inputs` of a blend.
    fn load_blend(
        &mut self,
        place: (Component, Block),
        inputs: &[Option<Motion>; 3],
        slice: &Slice,
    ) -> &mut BlendPredictor<S> {
        let job = self.job;
        let predictor =
            self.blends.get_or_insert_with(|| BlendPredictor::new(job.cpu, job.target.format));
        for (input, motion) in inputs.iter().flatten().enumerate() {
            let (slot, vector) = motion.first();
            if let Some(frame) = self.frames[usize::from(slot) % MAX_REFERENCES] {
                let weights = explicit_weights(&slice.coded.header, &job.sps, motion, place.0);
                predictor.load(input, place, Reference { frame, vector }, weights);
            }
        }
        predictor
    }

    #[cfg_attr(target_family = "wasm", inline(never))]
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    fn reconstruct_block(
        &mut self,
        planes: &mut CtuRow<'_, S>,
        step: &BlockStep,
        row: &CodedRow,
        at: &mut Fill,
        slice: &Slice,
    ) {
        let (block, coding) = (step.block.unpack(), step.coding);
        let plane = &mut planes[coding.component.index()];
        match step.prediction {
            Prediction::Inter => {}
            Prediction::Intra(mode, usable) => {
                let line_above = &self.lines_above[coding.component.index()];
                let lossless = coding.transform == Transform::Bypassed;
                let tools = self.intra_tools[coding.component.index()][usize::from(lossless)];
                self.intra.load(
                    Surroundings { ctu_row: plane.as_rows(), line_above },
                    block,
                    usable,
                    tools,
                );
                self.intra.predict(plane.at(block.x, block.y), mode);
            }
            Prediction::Pcm => {
                let mut dst = plane.at(block.x, block.y);
                for (y, samples) in
                    row.steps.pcm[at.pcm..].chunks(block.width).take(block.height).enumerate()
                {
                    dst.row_mut(y, block.width)
                        .iter_mut()
                        .zip(samples)
                        .for_each(|(d, &s)| *d = S::from_i32(s.into()));
                }
                at.pcm += block.size().area();
            }
        }
        if step.levels == 0 && step.cross_scale.is_none() {
            return;
        }
        let levels = &row.steps.levels[at.levels..][..step.levels.into()];
        at.levels += levels.len();
        let residual =
            Residual { size: block.size(), coding, levels, factors: slice.factors.as_deref() };
        match step.cross_scale {
            None => self.residuals.add(plane.at(block.x, block.y), residual),
            Some(scale) => {
                self.residuals.add_across_components(plane.at(block.x, block.y), residual, scale)
            }
        }
    }
}
