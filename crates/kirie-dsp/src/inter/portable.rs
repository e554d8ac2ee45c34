use kirie_picture::internal::{Rows, RowsMut};
use kirie_picture::{Sample, Size};

use super::{BIAS, InterBlock, MAX_SHORT_DEPTH, MAX_SIDE, Source, Weights, filter};
use crate::cpu::Tier;

type Line = [i32; MAX_SIDE];

/// How many more bits an intermediate has than a sample.
fn headroom(depth: u8) -> u8 {
    14 - depth.clamp(8, MAX_SHORT_DEPTH)
}

/// Yields the rows of `predSampleLX` (8.5.3.3.3) from top to bottom.
struct Interpolator<'a, S> {
    block: &'a InterBlock,
    source: &'a Source<'a, S>,
    /// The latest horizontally filtered rows, if both directions have a fraction. Source row `y` is
    /// at `y % 8`.
    window: Option<[Line; 8]>,
    next_row: usize,
}

/// Sets `sums` to the values `under` each of the `taps`, filtered and shifted.
#[inline(always)]
fn apply<'a, T: Copy + Into<i32> + 'a>(
    sums: &mut [i32],
    taps: &[i8],
    shift: u8,
    under: impl Fn(usize) -> &'a [T],
) {
    for (first, taps) in (0..).step_by(4).zip(taps.as_chunks::<4>().0) {
        let [a, b, c, d] = [0, 1, 2, 3].map(|tap| &under(first + tap)[..sums.len()]);
        let taps = taps.map(i32::from);
        for (x, sum) in sums.iter_mut().enumerate() {
            let four = taps[0] * a[x].into()
                + taps[1] * b[x].into()
                + taps[2] * c[x].into()
                + taps[3] * d[x].into();
            *sum = if first == 0 { four } else { *sum + four };
        }
    }
    sums.iter_mut().for_each(|sum| *sum >>= shift);
}

impl<'a, S: Sample> Interpolator<'a, S> {
    fn new(block: &'a InterBlock, source: &'a Source<'a, S>) -> Self {
        Self { block, source, window: None, next_row: 0 }
    }

    fn next_line<'line>(&mut self, line: &'line mut Line) -> &'line [i32] {
        let (Source { rows, fraction }, width) = (*self.source, self.block.size.width);
        let (count, headroom) = (self.block.taps.count(), headroom(self.block.depth));
        let (across, down) = (filter(count, fraction.0.into()), filter(count, fraction.1.into()));
        let (y, centre, shift, line) =
            (self.next_row, count / 2 - 1, 6 - headroom, &mut line[..width]);
        match fraction {
            (0, 0) => {
                let samples = rows.at(centre, y + centre).data;
                line.iter_mut()
                    .zip(samples)
                    .for_each(|(value, sample)| *value = sample.to_i32() << headroom);
            }
            (_, 0) => apply(line, across, shift, |tap| rows.at(tap, y + centre).data),
            (0, _) => apply(line, down, shift, |tap| rows.at(centre, y + tap).data),
            _ => {
                let window = match &mut self.window {
                    Some(window) => window,
                    none => none.insert([[0; MAX_SIDE]; 8]),
                };
                for row in if y == 0 { 0 } else { y + count - 1 }..y + count {
                    apply(&mut window[row % 8][..width], across, shift, |tap| {
                        rows.at(tap, row).data
                    });
                }
                apply(line, down, 6, |tap| &window[(y + tap) % 8]);
            }
        }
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
    Tier::Portable.note();
    if weights.is_none() && source.fraction == (0, 0) {
        let centre = block.taps.count() / 2 - 1;
        return dst.copy_from(source.rows.at(centre, centre), block.size);
    }
    let Weights { log2_denominator, weights, offsets } = *weights.unwrap_or(&UNIT_WEIGHTS);
    let shift = log2_denominator + headroom(block.depth);
    let (mut lines, mut line) = (Interpolator::new(block, source), [0; MAX_SIDE]);
    for y in 0..block.size.height {
        for (sample, value) in
            dst.row_mut(y, block.size.width).iter_mut().zip(lines.next_line(&mut line))
        {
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
    Tier::Portable.note();
    let Weights { log2_denominator, weights, offsets } = *weights.unwrap_or(&UNIT_WEIGHTS);
    let shift = log2_denominator + headroom(block.depth);
    let rounding = (offsets[0] + offsets[1] + 1) << shift;
    let (mut first, mut second) =
        (Interpolator::new(block, sources[0]), Interpolator::new(block, sources[1]));
    let [first_line, second_line] = &mut [[0; MAX_SIDE]; 2];
    for y in 0..block.size.height {
        let values = first.next_line(first_line).iter().zip(second.next_line(second_line));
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
    Tier::Portable.note();
    let (mut lines, mut line) = (Interpolator::new(block, source), [0; MAX_SIDE]);
    for y in 0..block.size.height {
        for (biased, value) in
            dst.row_mut(y, block.size.width).iter_mut().zip(lines.next_line(&mut line))
        {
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
    Tier::Portable.note();
    let shift = headroom(depth) + 1;
    let rounding = 2 * BIAS + (1 << (shift - 1));
    for y in 0..size.height {
        let values = inputs[0].row(y, size.width).iter().zip(inputs[1].row(y, size.width));
        for (sample, (&a, &b)) in dst.row_mut(y, size.width).iter_mut().zip(values) {
            *sample = S::clipped((i32::from(a) + i32::from(b) + rounding) >> shift, depth);
        }
    }
}
