//! The odds of a slice's decisions.
//!
//! Even odds everywhere would give noise that is clipped to black and white, in which the loop
//! filters do nothing and wrong predictions do not show. So most slices are calm, and a few are wild.

use crate::generate::feature::Feature;
use crate::generate::random::Random;

/// Each field but the last is the chance of something, in percent.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Style {
    pub split: u8,
    pub transform_split: u8,
    /// That a CU of a P or B slice is not skipped.
    pub unskipped: u8,
    pub intra: u8,
    /// That a CU has several prediction units.
    pub partition: u8,
    pub merge: u8,
    pub pcm: u8,
    pub lossless: u8,
    pub sao: u8,
    /// That a transform block has coefficients.
    pub coded: u8,
    pub transform_skip: u8,
    /// That the last coefficient lies anywhere, and not among the low frequencies.
    pub spread: u8,
    /// That one before the last is not zero.
    pub density: u8,
    pub large_coefficients: u8,
    pub far_vectors: u8,
    pub qp_leaps: u8,
    /// How much a usual coefficient may add to a sample, at 8 bits.
    pub amplitude: u32,
}

impl Style {
    /// The least that a CTU can be: it is not split, has no residual, and is skipped if it can be.
    pub fn frugal() -> Self {
        Self::default()
    }

    pub fn new(random: &mut Random) -> Self {
        let mut rarely = |feature, odds: &[u8]| {
            let percent = random.pick(odds);
            if random.uses(feature, 20) { percent } else { 0 }
        };
        Self {
            large_coefficients: rarely(Feature::LargeCoefficients, &[2, 10, 60]),
            far_vectors: rarely(Feature::FarVectors, &[2, 10, 40]),
            qp_leaps: random.pick(&[0, 0, 5, 50]),
            split: random.pick(&[25, 50, 50, 75, 95]),
            transform_split: random.pick(&[10, 40, 40, 80]),
            unskipped: random.pick(&[30, 70, 70, 95]),
            intra: random.pick(&[0, 10, 25, 60]),
            partition: random.pick(&[25, 50, 85]),
            merge: random.pick(&[10, 50, 80]),
            pcm: random.pick(&[3, 10, 40]),
            lossless: random.pick(&[5, 20, 70]),
            sao: random.pick(&[50, 90]),
            coded: random.pick(&[15, 40, 40, 80]),
            transform_skip: random.pick(&[10, 30, 70]),
            spread: random.pick(&[2, 10, 10, 50]),
            density: random.pick(&[5, 20, 20, 50, 95]),
            amplitude: random.pick(&[2, 4, 8, 16, 64]),
        }
    }

    /// The same with fewer bits, for a CTU that has turned out too large.
    pub fn thinned(self) -> Self {
        Self {
            split: self.split - self.split / 4,
            coded: self.coded / 2,
            spread: self.spread / 2,
            density: self.density / 2,
            pcm: self.pcm / 2,
            ..self
        }
    }
}
