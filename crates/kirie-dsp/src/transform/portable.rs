//! The transforms as plain matrix products.

use kirie_picture::internal::{Rows, RowsMut};
use kirie_picture::{Sample, Size};

use super::matrix::basis_function;
use super::{Basis, Quantiser, Setup};
use crate::shape::Shape;

fn round(sum: i32, shift: u32) -> i32 {
    (sum + (1 << (shift - 1))) >> shift
}

fn saturate(value: i32) -> i16 {
    value.clamp(i16::MIN.into(), i16::MAX.into()) as i16
}

fn accumulate(sums: &mut [i32], values: &[i16], weight: i16) {
    for (sum, &value) in sums.iter_mut().zip(values) {
        *sum += i32::from(value) * i32::from(weight);
    }
}

/// H.265 8.6.4.2, then 8.6.7.
pub(super) fn inverse_add<S: Sample>(
    dst: &mut [S],
    stride: usize,
    coefficients: &[i16],
    setup: Setup,
) {
    let Setup { shape, basis, depth, columns, rows } = setup;
    let Size { width, height } = shape.size();
    let mut dst = RowsMut::new(dst, stride);
    for y in 0..height {
        let first_stage = &mut [0; 32][..columns.into()];
        for (frequency, row) in coefficients.chunks_exact(width).take(rows.into()).enumerate() {
            accumulate(first_stage, row, basis_function(basis, height, frequency)[y]);
        }
        let residual = &mut [0; 32][..width];
        for (frequency, &sum) in first_stage.iter().enumerate() {
            accumulate(residual, basis_function(basis, width, frequency), saturate(round(sum, 7)));
        }
        for (sample, &sum) in dst.row_mut(y, width).iter_mut().zip(&*residual) {
            *sample = S::clipped(sample.to_i32() + round(sum, 20 - u32::from(depth)), depth);
        }
    }
}

pub(super) fn forward<S: Sample>(
    coefficients: &mut [i16],
    source: &Rows<S>,
    prediction: &Rows<S>,
    Setup { shape, basis, depth, .. }: Setup,
) {
    let Size { width, height } = shape.size();
    let mut first_stage = [[0; 32]; 32];
    for (y, row) in first_stage[..height].iter_mut().enumerate() {
        let mut residual = [0; 32];
        let samples = source.row(y, width).iter().zip(prediction.row(y, width));
        for (difference, (source, prediction)) in residual.iter_mut().zip(samples) {
            *difference = (source.to_i32() - prediction.to_i32()) as i16;
        }
        for (frequency, value) in row[..width].iter_mut().enumerate() {
            let terms = basis_function(basis, width, frequency).iter().zip(&residual);
            let sum = terms.map(|(&weight, &value)| i32::from(weight) * i32::from(value)).sum();
            *value = saturate(round(sum, width.ilog2() + u32::from(depth) - 9));
        }
    }
    for (frequency, row) in coefficients.chunks_exact_mut(width).take(height).enumerate() {
        let sums = &mut [0; 32][..width];
        for (values, &weight) in first_stage.iter().zip(basis_function(basis, height, frequency)) {
            accumulate(sums, values, weight);
        }
        for (coefficient, &sum) in row.iter_mut().zip(&*sums) {
            *coefficient = saturate(round(sum, height.ilog2() + 6));
        }
    }
}

pub(super) fn quantise(
    levels: &mut [i16],
    coefficients: &[i16],
    quantiser: Quantiser,
    shape: Shape,
) -> u64 {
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
