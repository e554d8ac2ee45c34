//! Spreads the bits of a video by what a first pass has measured.

use std::sync::Arc;

use super::curve::{Curve, lowest_rate_factor};
use super::leeway::{Leeway, MEAN_RATE_SECONDS};
use super::statistics::Statistics;

/// The first pass counts as right until this share of all bits tells otherwise.
const PRIOR_SHARE: f64 = 0.05;
/// A miss is made up for over at least this share of all bits, so the end gets no extreme rate
/// factor.
const LEAST_REST: f64 = 0.01;
/// The most that the rate factor falls from one picture to the next. Sizes come in late, and noise
/// that the first pass did not code can multiply them if it falls by a few.
const LARGEST_FALL: f64 = 0.25;

#[derive(Debug, Clone)]
pub(super) struct SecondPass {
    statistics: Arc<Statistics>,
    budget: f64,
    /// Of the pictures that have no rate factor yet.
    remaining: Curve,
    /// Bits by the first pass's curves, of the pictures that are planned and of those reported.
    foreseen: [f64; 2],
    real: f64,
    rate_factor: f64,
    leeway: Leeway,
}

impl SecondPass {
    pub(super) fn new(statistics: Arc<Statistics>, bit_rate: f64) -> Self {
        let (remaining, seconds) = statistics.totals();
        let (budget, rate_factor) = (bit_rate * seconds, statistics.rate_factor_for(bit_rate));
        let leeway =
            Leeway { unit_bits: MEAN_RATE_SECONDS * bit_rate, usual_rate_factor: rate_factor };
        Self { statistics, budget, remaining, foreseen: [0.0; 2], real: 0.0, rate_factor, leeway }
    }

    /// The rate factor for the picture `index`, and the bits that the first pass foresees for it.
    pub(super) fn plan(&mut self, index: u64) -> (f64, f64) {
        let (prior, [planned, reported]) = (PRIOR_SHARE * self.budget, self.foreseen);
        let correction = (self.real + prior) / (reported + prior);
        let left = self.budget - self.real - correction * (planned - reported);
        let damping = |rate_factor: f64| {
            LEAST_REST * self.budget * libm::exp2((self.rate_factor - rate_factor) / 6.0)
        };
        let wanted = lowest_rate_factor(|rate_factor| {
            let room = left + damping(self.rate_factor) + self.leeway.at(rate_factor);
            correction * self.remaining.at(rate_factor) + damping(rate_factor) <= room
        });
        self.rate_factor = wanted.max(self.rate_factor - LARGEST_FALL);
        let curve = self.statistics.curve(index).unwrap_or_default();
        self.remaining.add(&curve, -1.0);
        self.foreseen[0] += curve.at(self.rate_factor);
        (self.rate_factor, curve.at(self.rate_factor))
    }

    /// `foreseen` is what [`Self::plan`] gave, even if a buffer raised the rate factor: so the
    /// correction comes to count on that in the rest of the video.
    pub(super) fn report(&mut self, foreseen: f64, bits: f64) {
        self.foreseen[1] += foreseen;
        self.real += bits;
    }
}
