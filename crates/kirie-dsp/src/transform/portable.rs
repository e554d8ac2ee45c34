//! The transforms in plain Rust. The cosine transform is split into its even and odd frequencies.

use kirie_picture::internal::{Rows, RowsMut};
use kirie_picture::{Sample, Size};

use super::matrix::basis_function;
use super::{Basis, Quantiser, Setup};
use crate::cpu::Tier;
use crate::shape::Shape;

fn round(sum: i32, shift: u32) -> i32 {
    (sum + (1 << (shift - 1))) >> shift
}

fn saturate(value: i32) -> i16 {
    value.clamp(i16::MIN.into(), i16::MAX.into()) as i16
}

/// The columns that are transformed side by side, in loops that the compiler can vectorise.
const LANES: usize = 4;

/// One value of each of those columns.
type Lanes = [i32; LANES];

#[inline(always)]
fn add_scaled(sums: Lanes, values: Lanes, weight: i16) -> Lanes {
    std::array::from_fn(|lane| sums[lane] + values[lane] * i32::from(weight))
}

/// Turns the first frequencies of some lines, which are all that are not zero, into their `points`.
///
/// Each round doubles the points: they are the sums and differences of those so far, which come from
/// the even frequencies, and of what the odd ones give.
fn inverse_lines(out: &mut [Lanes; 32], frequencies: &[Lanes], basis: Basis, points: usize) {
    let sum = |length: usize, first: usize, step: usize, position: usize| {
        let terms =
            frequencies.iter().step_by(points / length).enumerate().skip(first).step_by(step);
        terms.fold([0; LANES], |sums, (frequency, &values)| {
            add_scaled(sums, values, basis_function(basis, length, frequency)[position])
        })
    };
    for (position, out) in out[..4].iter_mut().enumerate() {
        *out = sum(4, 0, 1, position);
    }
    for length in [8, 16, 32].into_iter().take_while(|&length| length <= points) {
        for position in 0..length / 2 {
            let (even, odd) = (out[position], sum(length, 1, 2, position));
            (out[position], out[length - 1 - position]) =
                (add_scaled(even, odd, 1), add_scaled(even, odd, -1));
        }
    }
}

/// The reverse of [`inverse_lines`], for all frequencies. It uses up the `values`.
fn forward_lines(out: &mut [Lanes; 32], values: &mut [Lanes], basis: Basis) {
    let points = values.len();
    let sum = |values: &[Lanes], length: usize, frequency: usize| {
        let terms = values.iter().zip(basis_function(basis, length, frequency));
        terms.fold([0; LANES], |sums, (&values, &weight)| add_scaled(sums, values, weight))
    };
    let mut odd = [[0; LANES]; 16];
    for length in [32, 16, 8].into_iter().filter(|&length| length <= points) {
        for position in 0..length / 2 {
            let (front, back) = (values[position], values[length - 1 - position]);
            (values[position], odd[position]) =
                (add_scaled(front, back, 1), add_scaled(front, back, -1));
        }
        for frequency in (1..length).step_by(2) {
            out[frequency * (points / length)] = sum(&odd[..length / 2], length, frequency);
        }
    }
    for frequency in 0..4 {
        out[frequency * (points / 4)] = sum(&values[..4], 4, frequency);
    }
}

/// H.265 8.6.4.2, then 8.6.7.
pub(super) fn inverse_add<S: Sample>(
    dst: &mut [S],
    stride: usize,
    coefficients: &[i16],
    setup: Setup,
) {
    Tier::Portable.note();
    let Setup { shape, basis, depth, columns, rows } = setup;
    let (Size { width, height }, columns, rows) =
        (shape.size(), usize::from(columns), usize::from(rows));
    let (mut lines, mut out, mut first_stage) = ([[0; LANES]; 32], [[0; LANES]; 32], [[0; 32]; 32]);
    for left in (0..columns).step_by(LANES) {
        for (line, row) in lines[..rows].iter_mut().zip(coefficients.chunks_exact(width)) {
            *line = std::array::from_fn(|lane| row[left + lane].into());
        }
        inverse_lines(&mut out, &lines[..rows], basis, height);
        for (row, sums) in first_stage[..height].iter_mut().zip(&out) {
            row[left..][..LANES].copy_from_slice(&sums.map(|sum| saturate(round(sum, 7))));
        }
    }
    let mut dst = RowsMut::new(dst, stride);
    for top in (0..height).step_by(LANES) {
        for (x, line) in lines[..columns].iter_mut().enumerate() {
            *line = std::array::from_fn(|lane| first_stage[top + lane][x].into());
        }
        inverse_lines(&mut out, &lines[..columns], basis, width);
        for lane in 0..LANES {
            for (sample, sums) in dst.row_mut(top + lane, width).iter_mut().zip(&out) {
                *sample =
                    S::clipped(sample.to_i32() + round(sums[lane], 20 - u32::from(depth)), depth);
            }
        }
    }
}

pub(super) fn forward<S: Sample>(
    coefficients: &mut [i16],
    source: &Rows<S>,
    prediction: &Rows<S>,
    Setup { shape, basis, depth, .. }: Setup,
) {
    Tier::Portable.note();
    let Size { width, height } = shape.size();
    let (mut lines, mut out) = ([[0; LANES]; 32], [[0; LANES]; 32]);
    // The first stage waits in the place of the coefficients.
    for top in (0..height).step_by(LANES) {
        for lane in 0..LANES {
            let samples =
                source.row(top + lane, width).iter().zip(prediction.row(top + lane, width));
            for (line, (source, prediction)) in lines.iter_mut().zip(samples) {
                line[lane] = source.to_i32() - prediction.to_i32();
            }
        }
        forward_lines(&mut out, &mut lines[..width], basis);
        for lane in 0..LANES {
            for (value, sums) in coefficients[(top + lane) * width..][..width].iter_mut().zip(&out)
            {
                *value = saturate(round(sums[lane], width.ilog2() + u32::from(depth) - 9));
            }
        }
    }
    for left in (0..width).step_by(LANES) {
        for (line, row) in lines[..height].iter_mut().zip(coefficients.chunks_exact(width)) {
            *line = std::array::from_fn(|lane| row[left + lane].into());
        }
        forward_lines(&mut out, &mut lines[..height], basis);
        for (row, sums) in coefficients.chunks_exact_mut(width).zip(&out[..height]) {
            row[left..][..LANES]
                .copy_from_slice(&sums.map(|sum| saturate(round(sum, height.ilog2() + 6))));
        }
    }
}

pub(super) fn quantise(
    levels: &mut [i16],
    coefficients: &[i16],
    quantiser: Quantiser,
    shape: Shape,
) -> u64 {
    Tier::Portable.note();
    let Quantiser { scale, shift, rounding } = quantiser;
    let size = shape.size();
    let levels = &mut levels[..size.area()];
    for (level, &coefficient) in levels.iter_mut().zip(coefficients) {
        let scaled = u32::from(coefficient.unsigned_abs()) * u32::from(scale);
        *level = (scaled.wrapping_add(rounding) >> shift).min(32767) as i16 * coefficient.signum();
    }
    let mut groups = 0;
    for (y, row) in levels.chunks_exact(size.width).enumerate() {
        for (group, four) in row.as_chunks::<4>().0.iter().enumerate() {
            groups |= u64::from(*four != [0; 4]) << (y / 4 * 8 + group);
        }
    }
    groups
}

/// Turns coefficients into a residual in place, at any precision (H.265 8.6.4.2).
///
/// The first stage is clipped to `log2_range` bits and a sign; the second is shifted by `shift`,
/// with rounding.
pub fn inverse_transform_wide(
    values: &mut [i32],
    size: Size,
    basis: Basis,
    log2_range: u8,
    shift: u8,
) {
    let Size { width, height } = basis.shape(size).size();
    let values = &mut values[..size.area()];
    let limit = 1i64 << log2_range;
    for x in 0..width {
        let sums = inverse_line(values[x..].iter().step_by(width), basis, height);
        for (value, sum) in values[x..].iter_mut().step_by(width).zip(sums) {
            *value = ((sum + 64) >> 7).clamp(-limit, limit - 1) as i32;
        }
    }
    for row in values.chunks_exact_mut(width) {
        let sums = inverse_line(row.iter(), basis, width);
        for (value, sum) in row.iter_mut().zip(sums) {
            *value = ((sum + (1 << shift >> 1)) >> shift) as i32;
        }
    }
}

fn inverse_line<'a>(line: impl Iterator<Item = &'a i32>, basis: Basis, points: usize) -> [i64; 32] {
    let mut sums = [0; 32];
    for (frequency, &value) in line.enumerate().filter(|(_, value)| **value != 0) {
        for (sum, &weight) in sums.iter_mut().zip(basis_function(basis, points, frequency)) {
            *sum += i64::from(value) * i64::from(weight);
        }
    }
    sums
}
