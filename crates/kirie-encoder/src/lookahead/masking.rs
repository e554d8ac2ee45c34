//! Adaptive quantisation: errors show more in flat and in dark blocks than in busy ones.

use kirie_dsp::internal::MetricKernels;
use kirie_picture::{Component, Sample, Size};

use super::source::{BLOCK, Source};
use crate::config::{Aq, Tuning};
use crate::sequence::Sequence;

/// The variance at which a block keeps the weight 1, at 8 bits.
const TYPICAL_VARIANCE: f32 = 120.0;
/// Below this mean, banding shows soonest.
const DARK: f32 = 64.0;
/// The extra weight of black.
const DARK_BONUS: f32 = 0.3;

/// What the QPs follow: each block's `importance`, evened out for a viewer.
pub(super) fn visual_importance(
    importance: &[f32],
    own_weights: &[f32],
    sequence: &Sequence,
) -> Vec<f32> {
    let Tuning { inheritance_power, gain, .. } = sequence.tuning;
    if (inheritance_power, gain) == (1.0, 1.0) {
        return importance.to_vec();
    }
    let evened = |(all, own): (&f32, &f32)| gain * own * libm::powf(all / own, inheritance_power);
    importance.iter().zip(own_weights).map(evened).collect()
}

/// The weight of a block of this mean, at 8 bits, under PQ. That spends far more of its range on
/// the dark than other curves do, so H.Sup15 moves the QP from 3 up there to 6 down in highlights.
fn pq_weight(mean: f32) -> f32 {
    libm::exp2f((0.06 * mean - 7.5).clamp(-3.0, 6.0) / 3.0)
}

/// How much each block's own errors count.
pub(super) fn own_weights<S: Sample>(source: &Source<S>, sequence: &Sequence) -> Vec<f32> {
    let blocks = source.lowres.blocks;
    let Tuning { aq: Aq { strength, favours_dark }, masking_power, variance_offset, .. } =
        sequence.tuning;
    let suits_pq = sequence.tuning.suits_pq;
    if strength == 0.0 && !suits_pq {
        return vec![1.0; blocks.area()];
    }
    let power = masking_power * strength as f32;
    let dark_bonus = if favours_dark { DARK_BONUS * strength as f32 } else { 0.0 };
    let by_brightness = |mean: f32| match suits_pq {
        true => pq_weight(mean),
        false => 1.0 + dark_bonus * (1.0 - mean / DARK).max(0.0),
    };
    let depth = sequence.format.luma_depth;
    let (kernels, plane) =
        (MetricKernels::<S>::new(sequence.cpu, depth), source.frame.plane(Component::Luma));
    let (count, scale) = ((BLOCK * BLOCK) as f64, f64::from(1 << (depth - 8)));
    let weight = |index: usize| {
        let samples = plane.at(index % blocks.width * BLOCK, index / blocks.width * BLOCK);
        let (sum, squares) = kernels.sum_and_squares(samples, Size::square(BLOCK));
        let mean = f64::from(sum) / count / scale;
        let variance = (squares as f64 / count / (scale * scale) - mean * mean) as f32;
        libm::powf((TYPICAL_VARIANCE + variance_offset) / (variance + variance_offset), power)
            * by_brightness(mean as f32)
    };
    (0..blocks.area()).map(weight).collect()
}
