//! How far an aim may be missed, so that the last pictures are not ruined to meet it.

/// The leeway doubles each time that the rate factor rises by this much.
const RISE_PER_DOUBLING: f64 = 2.0;

/// For a mean rate, in seconds of it at the first doubling,
pub(super) const MEAN_RATE_SECONDS: f64 = 0.025;
/// and for the fullness that a buffer ends with, which it can spare.
pub(super) const BUFFER_SECONDS: f64 = 0.05;

/// Bits that may be overspent, the more the further the rate factor is above a usual one.
#[derive(Debug, Clone, Copy)]
pub(super) struct Leeway {
    pub unit_bits: f64,
    pub usual_rate_factor: f64,
}

impl Leeway {
    pub(super) fn at(self, rate_factor: f64) -> f64 {
        let doublings = (rate_factor - self.usual_rate_factor).max(0.0) / RISE_PER_DOUBLING;
        self.unit_bits * (libm::exp2(doublings) - 1.0)
    }
}
