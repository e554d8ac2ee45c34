//! Chooses how the blocks of a picture get their blends, and from which difference on their
//! predictions count as disagreeing.

use kirie_bitstream::internal::SliceHeader;
use kirie_bitstream::{SliceBlends, Tools};
use kirie_core::internal::{FORMS, MotionVector, RULES, ReferenceLists, scaled};
use kirie_dsp::internal::MetricKernels;
use kirie_picture::internal::{Frame, Rows, RowsMut};
use kirie_picture::{Block, Component, Sample, Size};
use kirie_prediction::extended::{Blend, Form};
use kirie_prediction::internal::{BlendPredictor, Reference};

use crate::config::OutlierRule;
use crate::lookahead::{AnalysedPicture, BLOCK};
use crate::sequence::Sequence;

/// The thresholds that a usual rule is tried with. Each is the largest with its length of code.
const USUAL_THRESHOLDS: [u8; 2] = [30, 14];
/// The threshold where there are only exceptions.
const EXCEPTION_THRESHOLD: u8 = 2;
/// One in so many blocks is measured.
const SPACING: usize = 3;
/// A picture gets a usual rule if that saves this share of the error of its blocks.
const LEAST_USUAL_GAIN: f32 = 0.03;
/// Without one, it gets exceptions up to this depth in the pyramid.
const DEEPEST_EXCEPTIONS: u8 = 2;

/// The vector that most of a picture moves by.
fn median(vectors: &[MotionVector]) -> MotionVector {
    let middle = |part: fn(&MotionVector) -> i16| {
        let mut parts: Vec<_> = vectors.iter().map(part).collect();
        let half = parts.len() / 2;
        if parts.is_empty() { 0 } else { *parts.select_nth_unstable(half).1 }
    };
    MotionVector::new(middle(|vector| vector.x), middle(|vector| vector.y))
}

/// For each rule, its best threshold and the share of the error that it then saves, with the
/// motion of the background. `references` are by slot.
fn gains<S: Sample>(
    picture: &AnalysedPicture<S>,
    (lists, references): (&ReferenceLists, &[&Frame<S>]),
    sequence: &Sequence,
) -> [(u8, f32); 2] {
    let first = lists.entry(0, 0);
    let Some(&second) = lists.entries(1).iter().find(|entry| entry.slot != first.slot) else {
        return [(USUAL_THRESHOLDS[0], 0.0); 2];
    };
    // A block's own vectors may follow the very things that a rule is to remove.
    let backgrounds = [first, second].map(|entry| {
        let (flow, distance) = picture.flow_towards(entry.distance);
        let small = median(&flow.vectors);
        (references[usize::from(entry.slot)], scaled(small + small, distance, entry.distance))
    });
    let mut predictor = BlendPredictor::new(sequence.cpu, sequence.format);
    let kernels = MetricKernels::new(sequence.cpu, sequence.format.luma_depth);
    let (blocks, mut predicted) = (picture.source.lowres.blocks, [S::default(); BLOCK * BLOCK]);
    let (mut plain, mut ruled) = (0, [[0; USUAL_THRESHOLDS.len()]; 2]);
    for index in (0..blocks.area()).step_by(SPACING) {
        let (x, y) = (index % blocks.width * BLOCK, index / blocks.width * BLOCK);
        let block = Block::new(x, y, Size::square(BLOCK)).clipped(sequence.format.size());
        let (place, source) =
            ((Component::Luma, block), picture.source.frame.plane(Component::Luma).at(x, y));
        for (input, &(frame, vector)) in backgrounds.iter().enumerate() {
            predictor.load(input, place, Reference { frame, vector }, None);
        }
        let disagreements = USUAL_THRESHOLDS.map(|t| predictor.disagrees(block.size(), t));
        let mut error = |blend, threshold| {
            predictor.predict(RowsMut::new(&mut predicted, BLOCK), place, blend, threshold);
            u64::from(kernels.sad(source, Rows::new(&predicted, BLOCK), block.size()))
        };
        let average = error(Blend::Average, 0);
        plain += average;
        for (sums, rule) in ruled.iter_mut().zip(RULES) {
            for ((sum, threshold), disagrees) in
                sums.iter_mut().zip(USUAL_THRESHOLDS).zip(disagreements)
            {
                *sum += if disagrees {
                    error(Blend::Outlier(rule, Form::Sample), threshold)
                } else {
                    average
                };
            }
        }
    }
    ruled.map(|errors| {
        let best = errors.into_iter().zip(USUAL_THRESHOLDS).min_by_key(|&(error, _)| error);
        let (error, threshold) = best.unwrap_or_default();
        (threshold, (plain as f32 - error as f32) / plain.max(1) as f32)
    })
}

/// Fills in the blends of a B picture's `header`. `references` are by slot, and are read only with
/// [`Tools::OUTLIER`].
pub(crate) fn choose_blends<S: Sample>(
    header: &mut SliceHeader,
    picture: &AnalysedPicture<S>,
    references: (&ReferenceLists, &[&Frame<S>]),
    sequence: &Sequence,
) {
    let (tools, config) = (sequence.sps.tools, &sequence.config);
    let (position, mut threshold) = (picture.position, EXCEPTION_THRESHOLD);
    let mut blends = SliceBlends::default();
    // Sent blends do not pay in a picture that nothing predicts from.
    blends.blocks_send =
        position.is_reference && (tools.has(Tools::BLOCK_WEIGHTS) || tools.has(Tools::THREE_REFS));
    if tools.has(Tools::OUTLIER) {
        let [darker, brighter] = gains(picture, references, sequence);
        // In a fade, or from far references on one side, a rule only seems to gain.
        let is_telling = (position.depth > 0 || sequence.settings.mini_gop_len == 1)
            && header.pred_weight_table.is_none();
        (blends.usual_rule, threshold) = match config.outlier_rule {
            OutlierRule::Auto if !is_telling || darker.1.max(brighter.1) < LEAST_USUAL_GAIN => {
                (0, threshold)
            }
            OutlierRule::Auto if brighter.1 > darker.1 => (2, brighter.0),
            OutlierRule::Auto | OutlierRule::Darker => (1, darker.0),
            OutlierRule::Brighter => (2, brighter.0),
            OutlierRule::ReferenceIndex => (3, darker.0),
        };
        blends.has_exceptions = config.outlier_rule == OutlierRule::Auto
            && (blends.usual_rule > 0 || position.depth <= DEEPEST_EXCEPTIONS);
        let form = FORMS.iter().position(|&form| Some(form) == config.outlier_form);
        blends.usual_form = form.filter(|_| blends.usual_rule > 0).unwrap_or(0) as u8;
    }
    header.blend_threshold = (blends != SliceBlends::default()).then_some(threshold);
    header.blends = blends;
}
