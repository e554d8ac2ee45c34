//! Bits as a function of the rate factor.

/// The lowest rate factor that a picture can get, at which all blocks have the lowest QP.
pub const LOWEST_RATE_FACTOR: f64 = -12.0;
/// The highest, at which all have the highest QP.
pub const HIGHEST_RATE_FACTOR: f64 = 66.0;
/// From one point of a curve to the next, the quantiser's step doubles.
const SPACING: f64 = 6.0;
pub(super) const POINTS: usize =
    ((HIGHEST_RATE_FACTOR - LOWEST_RATE_FACTOR) / SPACING) as usize + 1;

/// Bits of an unknown cause halve with each point, and double at most so often: they may be
/// headers.
const MOST_DOUBLINGS: f64 = 3.0;

/// An estimate that is further off has missed the cause, so its shape says little.
pub(super) const LARGEST_FACTOR: f64 = 4.0;

/// Bits at evenly spaced rate factors from the lowest on. They never rise with the rate factor.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(super) struct Curve(pub [f64; POINTS]);

impl Curve {
    /// The curve that is supposed for `bits` at `rate_factor`, when nothing else is known of them.
    pub(super) fn of_unknown_cause(rate_factor: f64, bits: f64) -> Self {
        Self(std::array::from_fn(|point| {
            let steps = (rate_factor - LOWEST_RATE_FACTOR) / SPACING - point as f64;
            bits * libm::exp2(steps.min(MOST_DOUBLINGS))
        }))
    }

    pub(super) fn at(&self, rate_factor: f64) -> f64 {
        let place = (rate_factor.clamp(LOWEST_RATE_FACTOR, HIGHEST_RATE_FACTOR)
            - LOWEST_RATE_FACTOR)
            / SPACING;
        let point = (place as usize).min(POINTS - 2);
        let (here, next) = (self.0[point], self.0[point + 1]);
        if here <= 0.0 || next <= 0.0 {
            return (here + (next - here) * (place - point as f64)).max(0.0);
        }
        here * libm::pow(next / here, place - point as f64)
    }

    pub(super) fn scaled(&self, factor: f64) -> Self {
        Self(self.0.map(|bits| bits * factor))
    }

    /// The bits that no rate factor saves, such as those of headers.
    pub(super) fn floor(&self) -> f64 {
        self.0[POINTS - 1]
    }

    /// The curve with its bits above the floor scaled.
    pub(super) fn corrected(&self, factor: f64) -> Self {
        Self(self.0.map(|bits| self.floor() + factor * (bits - self.floor())))
    }

    /// The curve as it must be if `estimate` bits of it, at `rate_factor`, turn out as `real` ones.
    pub(super) fn fitted(&self, rate_factor: f64, estimate: f64, real: f64) -> Self {
        let (floor, above) = (self.floor(), estimate - self.floor());
        let factor = ((real - floor) / above.max(1.0)).clamp(1.0 / LARGEST_FACTOR, LARGEST_FACTOR);
        let (mut curve, explained) = (self.corrected(factor), floor + factor * above);
        if real < explained {
            return curve.scaled(real / explained);
        }
        curve.add(&Self::of_unknown_cause(rate_factor, real - explained), 1.0);
        curve
    }

    pub(super) fn raise_to(&mut self, least: &Self) {
        self.0.iter_mut().zip(least.0).for_each(|(bits, least)| *bits = bits.max(least));
    }

    pub(super) fn add(&mut self, other: &Self, factor: f64) {
        self.0.iter_mut().zip(other.0).for_each(|(bits, more)| *bits += factor * more);
    }
}

/// The lowest rate factor that `is_enough`, which must hold for all rate factors above one for
/// which it does.
pub(super) fn lowest_rate_factor(is_enough: impl Fn(f64) -> bool) -> f64 {
    const HALVINGS: usize = 12;
    let (mut low, mut high) = (LOWEST_RATE_FACTOR, HIGHEST_RATE_FACTOR);
    for _ in 0..HALVINGS {
        let middle = low.midpoint(high);
        *(if is_enough(middle) { &mut high } else { &mut low }) = middle;
    }
    high
}
