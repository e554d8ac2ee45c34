//! Estimates bits before they are coded, from how a picture differs from the previous one.

use std::fmt;

use kirie_dsp::Cpu;
use kirie_dsp::internal::MetricKernels;
use kirie_picture::{Block, Plane, Size};

use crate::Vector;
use crate::table::SMALLEST_CU;

/// About the bits of 16x16 samples whose prediction leaves the mean `error`, at 8 bits.
///
/// The function is concave, as is a search's time: a block that is hard already gains little.
#[inline]
pub fn block_bits(error: f32, qp: f32) -> f32 {
    /// The error, in steps of the quantiser, at which the curve bends.
    const KNEE: f32 = 0.25;
    const SCALE: f32 = 60.0;
    let per_step = libm::exp2f((4.0 - qp) / 6.0);
    SCALE * libm::log1pf(error * per_step / KNEE)
}

/// Where in the previous picture a block is predicted from.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Candidate<'a> {
    /// The same place.
    Still,
    /// Each block has a vector, such as the one that it had in the previous picture. They are in
    /// raster order, and a missing one is zero.
    Moved(&'a [Vector]),
}

/// The whole 8x8 blocks that a picture and the previous one share.
///
/// At half size, which is close enough, such a block is one of [`block_bits`].
pub struct Comparison<'a> {
    current: Plane<'a, u8>,
    previous: Plane<'a, u8>,
    area: Size,
    kernels: MetricKernels<u8>,
}

impl fmt::Debug for Comparison<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Comparison").field("area", &self.area).finish_non_exhaustive()
    }
}

impl<'a> Comparison<'a> {
    /// Compares two luma planes.
    pub fn new(current: Plane<'a, u8>, previous: Plane<'a, u8>) -> Self {
        let shared = Block::new(0, 0, current.size()).clipped(previous.size());
        let area = Size::new(
            shared.width / SMALLEST_CU * SMALLEST_CU,
            shared.height / SMALLEST_CU * SMALLEST_CU,
        );
        Self { current, previous, area, kernels: MetricKernels::new(Cpu::detect(), 8) }
    }

    fn corners(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let Size { width, height } = self.area;
        (0..height)
            .step_by(SMALLEST_CU)
            .flat_map(move |y| (0..width).step_by(SMALLEST_CU).map(move |x| (x, y)))
    }

    /// Each block's mean error by SATD, in raster order, with the best of `candidates`. With no
    /// candidate it is infinite. Vectors are held inside the picture.
    pub fn errors(&self, candidates: &[Candidate<'_>]) -> Vec<f32> {
        /// The SATD of a block whose mean error is 1.
        const SATD_OF_ONE: f32 = (2 * SMALLEST_CU * SMALLEST_CU) as f32;
        let moved = |start: usize, shift: i16, side: usize| {
            start.saturating_add_signed(shift.into()).min(side - SMALLEST_CU)
        };
        let least = |(index, (x, y))| {
            let error = |candidate: &Candidate<'_>| {
                let vector: Vector = match candidate {
                    Candidate::Still => Vector::default(),
                    Candidate::Moved(vectors) => {
                        vectors.get::<usize>(index).copied().unwrap_or_default()
                    }
                };
                let from =
                    (moved(x, vector.x, self.area.width), moved(y, vector.y, self.area.height));
                let (own, other) =
                    (self.current.rows().at(x, y), self.previous.rows().at(from.0, from.1));
                self.kernels.satd(own, other, Size::square(SMALLEST_CU)) as f32 / SATD_OF_ONE
            };
            candidates.iter().map(error).fold(f32::INFINITY, f32::min)
        };
        self.corners().enumerate().map(least).collect()
    }

    /// The normalised cross-correlation, from -1 to 1, of the samples less their means. A flat
    /// picture has 1 with another flat one, and 0 with any other.
    pub fn correlation(&self) -> f64 {
        let (mut sums, mut squares, mut differences) = ([0_i128; 2], [0_i128; 2], 0);
        for (x, y) in self.corners() {
            let blocks = [self.current, self.previous].map(|plane| plane.rows().at(x, y));
            for (side, block) in blocks.into_iter().enumerate() {
                let (sum, square) = self.kernels.sum_and_squares(block, Size::square(SMALLEST_CU));
                sums[side] += i128::from(sum);
                squares[side] += i128::from(square);
            }
            differences +=
                i128::from(self.kernels.sse(blocks[0], blocks[1], Size::square(SMALLEST_CU)));
        }
        let (count, products) =
            (self.area.area() as i128, (squares[0] + squares[1] - differences) / 2);
        match [0, 1].map(|side| count * squares[side] - sums[side] * sums[side]) {
            [0, 0] => 1.0,
            [0, _] | [_, 0] => 0.0,
            [a, b] => (count * products - sums[0] * sums[1]) as f64 / (a as f64 * b as f64).sqrt(),
        }
    }
}

#[cfg(test)]
mod tests {
    use kirie_picture::{Chroma, Component, Format, Picture};

    use super::*;

    fn picture(sample: impl Fn(usize, usize) -> usize) -> Picture {
        let mut picture = Picture::new(Format::new(24, 16, Chroma::Monochrome, 8)).unwrap();
        picture
            .set_raw(&(0..24 * 16).map(|i| sample(i % 24, i / 24) as u8).collect::<Vec<_>>())
            .unwrap();
        picture
    }

    fn compare<'a>(current: &'a Picture, previous: &'a Picture) -> Comparison<'a> {
        let [current, previous] = [current, previous].map(|p| p.plane(Component::Luma).unwrap());
        Comparison::new(current, previous)
    }

    #[test]
    fn each_block_takes_the_candidate_that_predicts_it() {
        let texture = |x: usize, y: usize| (x * x + 5 * y) % 200;
        let (previous, current) =
            (picture(texture), picture(|x, y| texture(x + 3 * usize::from(x < 8), y)));
        let (comparison, vectors) = (compare(&current, &previous), [Vector::new(3, 0); 6]);
        let exact = |candidates: &[Candidate<'_>]| -> Vec<bool> {
            comparison.errors(candidates)[..3].iter().map(|&error| error == 0.0).collect()
        };
        assert_eq!(exact(&[Candidate::Still]), [false, true, true]);
        // The last block's vector would leave the picture.
        assert_eq!(exact(&[Candidate::Moved(&vectors)]), [true, false, true]);
        assert_eq!(exact(&[Candidate::Still, Candidate::Moved(&vectors)]), [true; 3]);
    }

    #[test]
    fn correlation_ignores_brightness_and_contrast() {
        let stripes = picture(|x, _| x % 2 * 100);
        for (other, expected) in [
            (picture(|x, _| 30 + x % 2 * 9), 1.0),
            (picture(|x, _| 200 - x % 2 * 50), -1.0),
            (picture(|_, y| y % 2 * 100), 0.0),
            (picture(|x, y| (x % 2 + y % 2) * 100), 0.5_f64.sqrt()),
            (picture(|_, _| 7), 0.0),
        ] {
            assert!(
                (compare(&stripes, &other).correlation() - expected).abs() < 1e-12,
                "{expected}"
            );
        }
    }

    #[test]
    fn twice_the_error_takes_the_same_bits_six_qps_higher() {
        assert_eq!(block_bits(0.0, 22.0), 0.0);
        assert_eq!(block_bits(3.0, 22.0), block_bits(6.0, 28.0));
        assert!(block_bits(6.0, 22.0) > block_bits(3.0, 22.0));
    }
}
