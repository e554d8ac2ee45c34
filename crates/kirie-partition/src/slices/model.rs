//! From bits to time.

/// Predicts a CTU's time from its bits `b`, as `A·b + B·Tb`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct TimeModel {
    /// `A`.
    pub seconds_per_bit: f64,
    /// `B`.
    pub base_weight: f64,
    /// `Tb`: the time of a CTU with no residual, stored or measured.
    pub base_seconds: f64,
}

impl TimeModel {
    /// The model with these `A`, `B` and `Tb`, which depend on the encoder.
    pub const fn new(seconds_per_bit: f64, base_weight: f64, base_seconds: f64) -> Self {
        Self { seconds_per_bit, base_weight, base_seconds }
    }

    /// The time of `bits` in so many `ctus`: 1, or less at the edge of a picture.
    pub fn seconds(&self, bits: f64, ctus: f64) -> f64 {
        self.seconds_per_bit * bits + self.base_weight * self.base_seconds * ctus
    }
}

/// Corrects each CTU's predicted time by how far off it was in the last pictures.
#[derive(Debug, Clone, Default)]
pub struct Feedback {
    /// For each CTU, fading sums of what was predicted and of what it took.
    sums: Vec<(f64, f64)>,
}

impl Feedback {
    /// What is left of the sums after each picture.
    const FORGETTING: f64 = 0.6;
    /// The weight of the uncorrected prediction, in pictures. It takes over where a CTU wakes up.
    const PRIOR: f64 = 0.05;

    /// The time of CTU `index`, for which the model gives `predicted`.
    pub fn corrected(&self, index: usize, predicted: f64) -> f64 {
        let prior = Self::PRIOR * predicted;
        match self.sums.get(index) {
            Some(&(expected, taken)) if expected > 0.0 => {
                predicted * (taken + prior) / (expected + prior)
            }
            _ => predicted,
        }
    }

    /// Notes each CTU's uncorrected prediction and the time that it took, measured or counted.
    pub fn learn(&mut self, ctus: impl ExactSizeIterator<Item = (f64, f64)>) {
        self.sums.resize(ctus.len(), (0.0, 0.0));
        for (sums, (predicted, taken)) in self.sums.iter_mut().zip(ctus) {
            *sums = (Self::FORGETTING * sums.0 + predicted, Self::FORGETTING * sums.1 + taken);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_published_example_weighs_bits_by_three_tenths() {
        assert!((TimeModel::new(0.3, 0.7, 20.0).seconds(100.0, 1.0) - 44.0).abs() < 1e-12);
    }

    #[test]
    fn feedback_follows_a_ctu_that_changes_and_leaves_the_others() {
        let mut feedback = Feedback::default();
        assert_eq!(feedback.corrected(0, 2.0), 2.0);
        for taken in [6.0, 1.0] {
            (0..12).for_each(|_| feedback.learn([(2.0, taken), (5.0, 5.0)].into_iter()));
            assert!((feedback.corrected(0, 2.0) / taken - 1.0).abs() < 0.04);
            assert!((feedback.corrected(1, 8.0) - 8.0).abs() < 1e-12);
        }
    }
}
