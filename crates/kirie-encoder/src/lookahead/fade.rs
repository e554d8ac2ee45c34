//! Weighted prediction: a gain and an offset that make a reference as bright as the picture.

use kirie_bitstream::internal::PredWeight;
use kirie_dsp::internal::{MetricKernels, Weights};
use kirie_picture::internal::Frame;
use kirie_picture::{Block, Component, Sample, Size};

use crate::sequence::{CTU, Sequence};

/// Gains count in 64ths.
pub(crate) const LOG2_GAIN_UNIT: u8 = 6;
const GAIN_UNIT: f64 = (1 << LOG2_GAIN_UNIT) as f64;

/// The mean and the standard deviation of a plane, at 8 bits.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Brightness {
    mean: f64,
    deviation: f64,
}

impl Brightness {
    pub(super) fn of<S: Sample>(
        frame: &Frame<S>,
        component: Component,
        sequence: &Sequence,
    ) -> Self {
        let (plane, depth) = (frame.plane(component), frame.format().depth(component));
        let kernels = MetricKernels::<S>::new(sequence.cpu, depth);
        let (mut sum, mut squares) = (0, 0);
        for y in (0..plane.size.height).step_by(CTU) {
            for x in (0..plane.size.width).step_by(CTU) {
                let size = Block::new(x, y, Size::square(CTU)).clipped(plane.size).size();
                let sums = kernels.sum_and_squares(plane.at(x, y), size);
                (sum, squares) = (sum + u64::from(sums.0), squares + sums.1);
            }
        }
        let (count, scale) = (plane.size.area() as f64, f64::from(1 << (depth - 8)));
        let mean = sum as f64 / count;
        Self {
            mean: mean / scale,
            deviation: (squares as f64 / count - mean * mean).max(0.0).sqrt() / scale,
        }
    }

    /// The gain and the offset that turn `reference` into this.
    fn fit(self, reference: Self) -> (i32, i32) {
        let ratio =
            if reference.deviation < 0.5 { 1.0 } else { self.deviation / reference.deviation };
        let gain = (ratio * GAIN_UNIT).round().min(127.0);
        (
            gain as i32,
            (self.mean - reference.mean * gain / GAIN_UNIT).round().clamp(-128.0, 127.0) as i32,
        )
    }

    /// The luma weights for `reference`, unless it is about as bright already.
    pub(super) fn weights(self, reference: Self) -> Option<Weights> {
        let (gain, offset) = self.fit(reference);
        let differs =
            (self.mean - reference.mean).abs() > 1.0 || (f64::from(gain) - GAIN_UNIT).abs() > 1.0;
        differs.then_some(Weights {
            log2_denominator: LOG2_GAIN_UNIT,
            weights: [gain as i16, 0],
            offsets: [offset, 0],
        })
    }
}

/// The entry of the weight table for `reference`, with these `luma` weights.
pub(super) fn table_entry<S: Sample>(
    luma: Weights,
    [current, reference]: [&Frame<S>; 2],
    sequence: &Sequence,
) -> PredWeight {
    let unit = GAIN_UNIT as i32;
    let mut entry = PredWeight {
        luma_sent: true,
        chroma_sent: false,
        weight: [luma.weights[0].into(), unit, unit],
        offset: [luma.offsets[0], 0, 0],
    };
    for &component in &sequence.format.chroma.components()[1..] {
        let fit = Brightness::of(current, component, sequence)
            .fit(Brightness::of(reference, component, sequence));
        (entry.weight[component.index()], entry.offset[component.index()]) = fit;
        entry.chroma_sent |= fit != (unit, 0);
    }
    entry
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fade_halfway_to_black_has_half_the_gain() {
        let full = Brightness { mean: 116.0, deviation: 40.0 };
        assert_eq!(Brightness { mean: 66.0, deviation: 20.0 }.fit(full), (32, 8));
        assert!(full.weights(full).is_none());
    }
}
