//! The temporal filter: blends a picture with its motion-compensated neighbours.
//!
//! Later pictures are predicted from the result, so it should hold what they share with it and
//! not its own noise.

use std::ops::Range;

use kirie_core::internal::MotionVector;
use kirie_dsp::internal::MetricKernels;
use kirie_picture::internal::{Frame, Rows, RowsMut};
use kirie_picture::{Block, Component, Sample, Size};
use kirie_prediction::internal::{InterPredictor, Reference};

use super::blend::TileBlend;
use super::flow::Flow;
use super::picture::Neighbour;
use super::source::{BLOCK, Source};
use super::{LookaheadResult, QpMap};
use crate::motion::{Matcher, vector_bits};
use crate::sequence::Sequence;

/// The weight of the nearest neighbour, against 1 for the picture itself.
const STRENGTH: f32 = 0.52;
/// It is so much higher where there are neighbours on one side only.
const ONE_SIDED: f32 = 1.33;
/// The mean squared difference, in squared steps, that halves a block's weight.
const BLOCK_TOLERANCE: f32 = 1.0;
/// The same for one frequency.
const FREQUENCY_TOLERANCE: f32 = 0.5;
/// A vector is not refined if its error is below this share of the block's tolerance.
const GOOD_MISFIT: f32 = 0.02;
/// A neighbour with less weight than this is left out, and so are those behind it.
const NEGLIGIBLE: f32 = 0.04;
const SIZE: Size = Size::square(BLOCK);

/// The tiles of each plane of a block.
type Blends = [[TileBlend; 4]; 3];

/// How much larger squared samples of this `depth` are than those of 8 bits.
#[inline(always)]
pub(super) fn energy_scale(depth: u8) -> f32 {
    (1 << (2 * (depth - 8))) as f32
}

struct Filter<'a, S: Sample> {
    sequence: &'a Sequence,
    source: &'a Source<S>,
    neighbours: &'a [Vec<Neighbour<S>>; 2],
    /// The last block's vector into each neighbour.
    last_vectors: [Vec<MotionVector>; 2],
    /// The luma row of the picture at which the output starts.
    top: usize,
    kernels: MetricKernels<S>,
    predictor: InterPredictor<S>,
    predicted: [S; SIZE.area()],
}

/// Filters these `rows` of blocks of the picture of `lookahead`. `out` starts with the first.
pub(super) fn denoise_rows<S: Sample>(
    lookahead: &LookaheadResult<S>,
    qps: &QpMap,
    sequence: &Sequence,
    rows: Range<usize>,
    out: &mut Frame<S>,
) {
    let (source, neighbours) = (&*lookahead.picture.source, &lookahead.neighbours);
    let mut filter = Filter {
        sequence,
        source,
        neighbours,
        last_vectors: neighbours.each_ref().map(|side| vec![MotionVector::ZERO; side.len()]),
        top: rows.start * BLOCK,
        kernels: MetricKernels::new(sequence.cpu, sequence.format.luma_depth),
        predictor: InterPredictor::new(sequence.cpu, sequence.format),
        predicted: [S::default(); SIZE.area()],
    };
    let columns = source.lowres.blocks.width;
    for index in rows.start * columns..rows.end * columns {
        // The sources' margins complete the last blocks.
        let block = Block::new(index % columns * BLOCK, index / columns * BLOCK, SIZE);
        sequence.cpu.vectorise(
            #[inline(always)]
            || filter.block(out, block, qps.at(block), lookahead.importance[index]),
        );
    }
}

impl<'a, S: Sample> Filter<'a, S> {
    #[inline(always)]
    fn original(&self, component: Component, luma: Block) -> Rows<'a, S> {
        let block = self.sequence.format.chroma.block(component, luma);
        self.source.frame.plane(component).at(block.x, block.y)
    }

    #[inline(always)]
    fn predict(&mut self, place: (Component, Block), frame: &Frame<S>, vector: MotionVector) {
        let out = RowsMut::new(&mut self.predicted, BLOCK);
        self.predictor.predict(out, place, (Reference { frame, vector }, None), None);
    }

    #[inline(always)]
    fn error(&mut self, luma: Block, frame: &Frame<S>, vector: MotionVector) -> f32 {
        self.predict((Component::Luma, luma), frame, vector);
        let original = self.original(Component::Luma, luma);
        self.kernels.sse(original, Rows::new(&self.predicted, BLOCK), SIZE) as f32
    }

    /// The vector of `luma` into `frame`, and its squared error. Leaves its prediction in the filter.
    #[inline(always)]
    fn search(
        &mut self,
        luma: Block,
        frame: &Frame<S>,
        seeds: [MotionVector; 2],
        good: f32,
    ) -> (MotionVector, f32) {
        let rate = |vector: MotionVector| vector_bits(vector - seeds[0]);
        let (original, plane) =
            (self.original(Component::Luma, luma), frame.plane(Component::Luma));
        let mut matcher = Matcher::new(&self.kernels, original, plane, luma, rate);
        seeds.into_iter().for_each(|seed| matcher.offer(seed));
        let mut vector = matcher.descend();
        let mut least = self.error(luma, frame, vector);
        if least <= good || !self.sequence.settings.refines_filter_motion {
            return (vector, least);
        }
        let mut last_trial = vector;
        for step in [MotionVector::new(1, 0), MotionVector::new(0, 1)] {
            for trial in [vector + step, vector - step] {
                let error = self.error(luma, frame, trial);
                last_trial = trial;
                if error < least {
                    (vector, least) = (trial, error);
                    break;
                }
            }
        }
        if last_trial != vector {
            self.predict((Component::Luma, luma), frame, vector);
        }
        (vector, least)
    }

    /// Adds all planes of a neighbour's block, whose luma is predicted already.
    #[inline(always)]
    fn add(
        &mut self,
        blends: &mut Blends,
        (luma, reference): (Block, Reference<'_, S>),
        weight: f32,
        step_squared: f32,
    ) {
        let format = self.sequence.format;
        for &component in format.chroma.components() {
            if !component.is_luma() {
                self.predict((component, luma), reference.frame, reference.vector);
            }
            let (original, predicted) =
                (self.original(component, luma), Rows::new(&self.predicted, BLOCK));
            let tolerance =
                step_squared * energy_scale(format.depth(component)) * FREQUENCY_TOLERANCE;
            let corners = TileBlend::corners(format.chroma.block(component, luma).size());
            for (blend, (x, y)) in blends[component.index()].iter_mut().zip(corners) {
                blend.add([original.at(x, y), predicted.at(x, y)], weight, tolerance);
            }
        }
    }

    /// Sums up all neighbours that are of use.
    #[inline(always)]
    fn gather(&mut self, blends: &mut Option<Blends>, luma: Block, qp: f32, importance: f32) {
        let (step_squared, blocks) = (libm::exp2f((qp - 4.0) / 3.0), self.source.lowres.blocks);
        let tolerated = SIZE.area() as f32
            * step_squared
            * energy_scale(self.sequence.format.luma_depth)
            * BLOCK_TOLERANCE;
        // A block that few pictures inherit is not worth bringing near the far ones.
        let fading = (1.0 - 1.0 / importance).max(0.0);
        let sides = if self.neighbours.iter().any(Vec::is_empty) { ONE_SIDED } else { 1.0 };
        let nearest = STRENGTH * self.sequence.tuning.filter_strength * sides * fading * fading;
        for (side, neighbours) in self.neighbours.iter().enumerate() {
            let (mut vector, mut is_copy, mut strength) = (MotionVector::ZERO, side == 0, nearest);
            for (place, Neighbour { source, step }) in neighbours.iter().enumerate() {
                strength *= fading;
                if strength < NEGLIGIBLE {
                    break;
                }
                let index = Flow::index_at(blocks, luma, vector);
                let moved = step.vectors[index] + step.vectors[index];
                vector = if side == 0 { vector + moved } else { vector - moved };
                is_copy &= step.costs[index] == 0;
                let Some(source) = source.as_ref().filter(|_| !is_copy) else { continue };
                let (frame, seeds) = (&*source.frame, [vector, self.last_vectors[side][place]]);
                let (found, error) = self.search(luma, frame, seeds, tolerated * GOOD_MISFIT);
                (vector, self.last_vectors[side][place]) = (found, found);
                let weight = strength / (1.0 + (error / tolerated).powi(2));
                if weight < NEGLIGIBLE {
                    break;
                } else if error > 0.0 {
                    let blends = blends.get_or_insert_with(|| [[TileBlend::EMPTY; 4]; 3]);
                    self.add(blends, (luma, Reference { frame, vector }), weight, step_squared);
                }
            }
        }
    }

    #[inline(always)]
    fn block(&mut self, out: &mut Frame<S>, luma: Block, qp: f32, importance: f32) {
        let (format, mut blends) = (self.sequence.format, None);
        self.gather(&mut blends, luma, qp, importance);
        for &component in format.chroma.components() {
            let mut result = self.original(component, luma);
            if let Some(blends) = &blends {
                let corners = TileBlend::corners(format.chroma.block(component, luma).size());
                for (blend, (x, y)) in blends[component.index()].iter().zip(corners) {
                    let tile = RowsMut::new(&mut self.predicted[y * BLOCK + x..], BLOCK);
                    blend.write(tile, result.at(x, y), format.depth(component));
                }
                result = Rows::new(&self.predicted, BLOCK);
            }
            let inside = Block { y: luma.y - self.top, ..luma.clipped(format.size()) };
            let block = format.chroma.block(component, inside);
            out.plane_mut(component).at(block.x, block.y).copy_from(result, block.size());
        }
    }
}
