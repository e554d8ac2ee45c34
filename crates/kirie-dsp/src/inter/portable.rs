use kirie_picture::internal::{Rows, RowsMut};
use kirie_picture::{Sample, Size};

use super::{
    BIAS, CHROMA_FILTERS, InterBlock, LUMA_FILTERS, MAX_SHORT_DEPTH, MAX_SIDE, Source, Taps,
    Weights,
};

type Line = [i32; MAX_SIDE];

/// How many more bits an intermediate has than a sample.
fn headroom(depth: u8) -> u8 {
    14 - depth.clamp(8, MAX_SHORT_DEPTH)
}

/// Yields the rows of `predSampleLX` (8.5.3.3.3) from top to bottom.
struct Interpolator<'a, S> {
    block: &'a InterBlock,
    source: &'a Source<'a, S>,
    /// The latest horizontally filtered rows; source row `y` is at `y % 8`.
    window: [Line; 8],
    filtered_rows: usize,
    next_row: usize,
}

impl<'a, S: Sample> Interpolator<'a, S> {
    fn new(block: &'a InterBlock, source: &'a Source<'a, S>) -> Self {
        Self { block, source, window: [[0; MAX_SIDE]; 8], filtered_rows: 0, next_row: 0 }
    }

    /// The taps that are not zero, with their positions.
    fn filter(&self, fraction: u8) -> impl Iterator<Item = (usize, i32)> + use<S> {
        let filter: &'static [i8] = match self.block.taps {
            Taps::Luma => &LUMA_FILTERS[usize::from(fraction)],
            Taps::Chroma => &CHROMA_FILTERS[usize::from(fraction)],
        };
        filter.iter().map(|&tap| i32::from(tap)).enumerate().filter(|&(_, tap)| tap != 0)
    }

    fn filter_row(&self, y: usize) -> Line {
        let mut line = [0; MAX_SIDE];
        let sums = &mut line[..self.block.size.width];
        for (x, tap) in self.filter(self.source.fraction.0) {
            for (sum, sample) in sums.iter_mut().zip(self.source.rows.at(x, y).data) {
                *sum += tap * sample.to_i32();
            }
        }
        let shift = 6 - headroom(self.block.depth);
        sums.iter_mut().for_each(|sum| *sum >>= shift);
        line
    }

    /// The filter of a whole position multiplies by 64, and no shift drops those bits, so two
    /// passes give the standard's value in all four of its cases.
    fn next_line(&mut self) -> Line {
        let mut line = [0; MAX_SIDE];
        let sums = &mut line[..self.block.size.width];
        for (offset, tap) in self.filter(self.source.fraction.1) {
            let y = self.next_row + offset;
            while self.filtered_rows <= y {
                self.window[self.filtered_rows % 8] = self.filter_row(self.filtered_rows);
                self.filtered_rows += 1;
            }
            for (sum, value) in sums.iter_mut().zip(&self.window[y % 8]) {
                *sum += tap * value;
            }
        }
        sums.iter_mut().for_each(|sum| *sum >>= 6);
        self.next_row += 1;
        line
    }
}

/// With these, the explicit formulas (8.5.3.3.4.3) equal the default ones (8.5.3.3.4.2).
const UNIT_WEIGHTS: Weights = Weights { log2_denominator: 0, weights: [1; 2], offsets: [0; 2] };

pub(super) fn predict<S: Sample>(
    dst: &mut RowsMut<S>,
    block: &InterBlock,
    source: &Source<S>,
    weights: Option<&Weights>,
) {
    let Weights { log2_denominator, weights, offsets } = *weights.unwrap_or(&UNIT_WEIGHTS);
    let shift = log2_denominator + headroom(block.depth);
    let mut lines = Interpolator::new(block, source);
    for y in 0..block.size.height {
        for (sample, value) in dst.row_mut(y, block.size.width).iter_mut().zip(&lines.next_line()) {
            let scaled = (value * i32::from(weights[0]) + (1 << (shift - 1))) >> shift;
            *sample = S::clipped(scaled + offsets[0], block.depth);
        }
    }
}

pub(super) fn predict_bi<S: Sample>(
    dst: &mut RowsMut<S>,
    block: &InterBlock,
    sources: [&Source<S>; 2],
    weights: Option<&Weights>,
) {
    let Weights { log2_denominator, weights, offsets } = *weights.unwrap_or(&UNIT_WEIGHTS);
    let shift = log2_denominator + headroom(block.depth);
    let rounding = (offsets[0] + offsets[1] + 1) << shift;
    let mut lines = sources.map(|source| Interpolator::new(block, source));
    for y in 0..block.size.height {
        let (first, second) = (lines[0].next_line(), lines[1].next_line());
        let values = first.iter().zip(&second);
        for (sample, (a, b)) in dst.row_mut(y, block.size.width).iter_mut().zip(values) {
            let sum = a * i32::from(weights[0]) + b * i32::from(weights[1]) + rounding;
            *sample = S::clipped(sum >> (shift + 1), block.depth);
        }
    }
}

pub(super) fn interpolate<S: Sample>(
    dst: &mut RowsMut<i16>,
    block: &InterBlock,
    source: &Source<S>,
) {
    let mut lines = Interpolator::new(block, source);
    for y in 0..block.size.height {
        for (biased, value) in dst.row_mut(y, block.size.width).iter_mut().zip(&lines.next_line()) {
            *biased = (value - BIAS) as i16;
        }
    }
}

pub(super) fn average<S: Sample>(
    dst: &mut RowsMut<S>,
    size: Size,
    inputs: [&Rows<i16>; 2],
    depth: u8,
) {
    let shift = headroom(depth) + 1;
    let rounding = 2 * BIAS + (1 << (shift - 1));
    for y in 0..size.height {
        let values = inputs[0].row(y, size.width).iter().zip(inputs[1].row(y, size.width));
        for (sample, (&a, &b)) in dst.row_mut(y, size.width).iter_mut().zip(values) {
            *sample = S::clipped((i32::from(a) + i32::from(b) + rounding) >> shift, depth);
        }
    }
}
