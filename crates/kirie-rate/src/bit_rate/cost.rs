//! Estimates a picture's bits before it is coded.

use std::sync::LazyLock;

use super::curve::{Curve, LOWEST_RATE_FACTOR, POINTS, lowest_rate_factor};
use crate::Predicted;

/// What a picture is predicted from. The estimates of each role are corrected on their own.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// An I picture: nothing but itself.
    Intra,
    /// A P picture: earlier pictures.
    Anchor,
    /// A reference B picture: both sides, and other pictures are predicted from it.
    Between,
    /// A non-reference B picture: both sides, and nothing is predicted from it.
    Leaf,
}

pub(super) const ROLES: usize = 4;

/// Blocks are counted by the logarithm of their error in quantiser steps, at the lowest rate
/// factor.
const BINS_IN_OCTAVE: usize = 4;
const BINS: usize = 24 * BINS_IN_OCTAVE;
/// The octave of the first bin.
const FIRST_OCTAVE: f32 = -10.0;

/// For each role: the bits of a sample for each doubling of a large error, the error in steps at
/// which a residual begins to be coded, and how sharply it begins.
const MODELS: [(f64, f64, f64); ROLES] =
    [(0.86, 0.58, 1.25), (3.85, 1.64, 1.39), (4.5, 1.9, 1.5), (5.65, 2.0, 1.7)];
/// The bits of a picture in which nothing is coded: its headers, and some for each sample.
const HEADER_BITS: f64 = 120.0;
const LEAST_SAMPLE_BITS: f64 = 1.0 / 8192.0;

/// The bits of a sample in each bin, from so far below the first bin that all rate factors are
/// covered.
static SAMPLE_BITS: LazyLock<[Vec<f64>; ROLES]> = LazyLock::new(|| {
    MODELS.map(|(slope, onset, sharpness)| {
        let first = f64::from(FIRST_OCTAVE) - (POINTS - 1) as f64;
        let bits = |bin: usize| {
            let error = libm::exp2(first + (bin as f64 + 0.5) / BINS_IN_OCTAVE as f64);
            slope / sharpness * libm::log2(1.0 + libm::pow(error / onset, sharpness))
        };
        (0..BINS + (POINTS - 1) * BINS_IN_OCTAVE).map(bits).collect()
    })
});

/// About the bits that a picture takes at any rate factor.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cost {
    pub(super) role: Role,
    /// With references that are as good as the picture is to be.
    pub(super) predicted: Curve,
    /// With no references.
    pub(super) alone: Curve,
    /// The mean QP of its blocks at rate factor 0.
    pub(super) qp_at_zero: f64,
    /// Whether it is an intra picture that has little in common with the pictures before it.
    pub(super) starts_scene: bool,
    /// Whether its QP does not follow the rate factor.
    pub(super) is_fixed: bool,
}

/// Blocks by the logarithm of their error in quantiser steps.
struct Histogram([u32; BINS]);

impl Histogram {
    fn count(&mut self, error: f32, qp: f32) {
        let octave =
            libm::log2f(error) - (qp + LOWEST_RATE_FACTOR as f32 - 4.0) / 6.0 - FIRST_OCTAVE;
        self.0[((octave * BINS_IN_OCTAVE as f32) as usize).min(BINS - 1)] += 1;
    }

    fn curve(&self, role: Role, samples_in_block: f64) -> Curve {
        Curve(std::array::from_fn(|point| {
            let bits = &SAMPLE_BITS[role as usize][(POINTS - 1 - point) * BINS_IN_OCTAVE..];
            let of_bins = self.0.iter().zip(bits);
            let sum: f64 =
                of_bins.map(|(&count, bits)| f64::from(count) * (bits + LEAST_SAMPLE_BITS)).sum();
            HEADER_BITS + samples_in_block * sum
        }))
    }
}

impl Cost {
    /// The cost of a picture from its `blocks`, each with the QP that it would have at rate factor
    /// 0.
    pub fn new(
        role: Role,
        samples_in_block: usize,
        blocks: impl IntoIterator<Item = (Predicted, f32)>,
    ) -> Self {
        let (mut predicted, mut alone) = (Histogram([0; BINS]), Histogram([0; BINS]));
        let (mut qp_sum, mut count) = (0.0, 0.0_f64);
        for (block, qp) in blocks {
            (qp_sum, count) = (qp_sum + f64::from(qp), count + 1.0);
            alone.count(block.intra_error, qp);
            if role != Role::Intra {
                predicted.count(block.inter_error.min(block.intra_error), qp);
            }
        }
        let alone = alone.curve(Role::Intra, samples_in_block as f64);
        let predicted = match role {
            Role::Intra => alone,
            _ => {
                let Curve(bits) = predicted.curve(role, samples_in_block as f64);
                Curve(std::array::from_fn(|point| bits[point].min(alone.0[point])))
            }
        };
        let (qp_at_zero, starts_scene) = (qp_sum / count.max(1.0), role == Role::Intra);
        Self { role, predicted, alone, qp_at_zero, starts_scene, is_fixed: false }
    }

    /// The cost of a picture that keeps the QPs of `rate_factor`, whatever is ordered.
    #[doc(hidden)]
    #[must_use]
    pub fn fixed_at(self, rate_factor: f64) -> Self {
        let level = |curve: Curve| Curve([curve.at(rate_factor); POINTS]);
        Self { predicted: level(self.predicted), alone: level(self.alone), is_fixed: true, ..self }
    }

    /// Its curve, if `estimate` bits at `rate_factor` have turned out as `real` ones.
    pub(super) fn measured(&self, rate_factor: f64, estimate: f64, real: f64) -> Curve {
        match self.is_fixed {
            true => Curve([real; POINTS]),
            false => self.predicted.fitted(rate_factor, estimate, real),
        }
    }

    /// The cost of a keyframe that interrupts a scene, so that what is known of the scene still
    /// holds. Without this, each intra picture counts as a cut.
    #[must_use]
    pub fn within_scene(self) -> Self {
        Self { starts_scene: false, ..self }
    }

    /// Whether it is an intra picture at a cut, after which forecasts are poor for a while.
    pub fn starts_scene(&self) -> bool {
        self.starts_scene
    }

    /// The estimate at `rate_factor`.
    pub fn bits(&self, rate_factor: f64) -> f64 {
        self.predicted.at(rate_factor)
    }

    pub(super) fn unpredicted_share(&self, rate_factor: f64) -> f64 {
        self.predicted.at(rate_factor) / self.alone.at(rate_factor)
    }

    /// The rate factor at which the pictures of `costs` together take about `bits`.
    #[doc(hidden)]
    pub fn rate_factor_for<'a>(costs: impl IntoIterator<Item = &'a Self>, bits: f64) -> f64 {
        let mut total = Curve::default();
        costs.into_iter().for_each(|cost| total.add(&cost.predicted, 1.0));
        lowest_rate_factor(|rate_factor| total.at(rate_factor) <= bits)
    }
}
