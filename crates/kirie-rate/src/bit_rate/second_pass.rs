//! Spreads the bits of a video by what a first pass has measured.

use std::sync::Arc;

use super::curve::{Curve, lowest_level};
use super::statistics::Statistics;

/// The first pass counts as right until this share of all bits tells otherwise.
const PRIOR_SHARE: f64 = 0.05;
/// A miss is made up for over at least this share of all bits, so the end gets no extreme level.
const LEAST_REST: f64 = 0.01;

#[derive(Debug, Clone)]
pub(super) struct SecondPass {
    statistics: Arc<Statistics>,
    budget: f64,
    /// Of the pictures that have no level yet.
    remaining: Curve,
    /// Bits by the first pass's curves, of the pictures that are planned and of those reported.
    foreseen: [f64; 2],
    real: f64,
    level: f64,
}

impl SecondPass {
    pub(super) fn new(statistics: Arc<Statistics>, bit_rate: f64) -> Self {
        let (remaining, seconds) = statistics.totals();
        let (budget, level) = (bit_rate * seconds, statistics.level_for(bit_rate));
        Self { statistics, budget, remaining, foreseen: [0.0; 2], real: 0.0, level }
    }

    /// The level for the picture `index`, and the bits that the first pass foresees for it.
    pub(super) fn plan(&mut self, index: u64) -> (f64, f64) {
        let (prior, [planned, reported]) = (PRIOR_SHARE * self.budget, self.foreseen);
        let correction = (self.real + prior) / (reported + prior);
        let left = self.budget - self.real - correction * (planned - reported);
        let damping = |level: f64| LEAST_REST * self.budget * ((self.level - level) / 6.0).exp2();
        self.level = lowest_level(|level| {
            correction * self.remaining.at(level) + damping(level) <= left + damping(self.level)
        });
        let curve = self.statistics.curve(index).unwrap_or_default();
        self.remaining.add(&curve, -1.0);
        self.foreseen[0] += curve.at(self.level);
        (self.level, curve.at(self.level))
    }

    /// `foreseen` is what [`Self::plan`] gave, even if a buffer raised the level: so the correction
    /// comes to count on that in the rest of the video.
    pub(super) fn report(&mut self, foreseen: f64, bits: f64) {
        self.foreseen[1] += foreseen;
        self.real += bits;
    }
}
