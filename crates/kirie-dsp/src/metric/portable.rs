use kirie_picture::internal::{Rows, RowsMut};
use kirie_picture::{Sample, Size};

use crate::cpu::Tier;

/// The magnitudes of the differences in row `y`.
fn distances<'a, S: Sample>(
    a: Rows<'a, S>,
    b: Rows<'a, S>,
    y: usize,
    width: usize,
) -> impl Iterator<Item = u32> + 'a {
    a.row(y, width).iter().zip(b.row(y, width)).map(|(a, b)| a.to_i32().abs_diff(b.to_i32()))
}

/// The corners of the squares of `side` that tile `size`, in raster order.
fn corners(size: Size, side: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size.height / side)
        .flat_map(move |row| (0..size.width / side).map(move |column| (column * side, row * side)))
}

fn transform_columns<const N: usize>(block: &mut [[i32; N]; N]) {
    for stage in 0..N.ilog2() {
        let distance = 1 << stage;
        for y in (0..N).filter(|y| y & distance == 0) {
            let (upper, lower) = (block[y], block[y + distance]);
            block[y] = std::array::from_fn(|x| upper[x] + lower[x]);
            block[y + distance] = std::array::from_fn(|x| upper[x] - lower[x]);
        }
    }
}

fn hadamard<const N: usize>(mut block: [[i32; N]; N]) -> [[i32; N]; N] {
    transform_columns(&mut block);
    let mut transposed = std::array::from_fn(|x| std::array::from_fn(|y| block[y][x]));
    transform_columns(&mut transposed);
    transposed
}

fn magnitude(coefficients: &[i32]) -> u32 {
    coefficients.iter().map(|coefficient| coefficient.unsigned_abs()).sum()
}

fn hadamard_total<S: Sample, const N: usize>(a: Rows<S>, b: Rows<S>, size: Size) -> u64 {
    let square = |(x, y)| {
        let differences = std::array::from_fn(|row| {
            let (a, b) = (a.at(x, y).row(row, N), b.at(x, y).row(row, N));
            std::array::from_fn(|column| a[column].to_i32() - b[column].to_i32())
        });
        u64::from(magnitude(hadamard::<N>(differences).as_flattened()))
    };
    corners(size, N).map(square).sum()
}

pub(super) fn sad<S: Sample>(a: Rows<S>, b: Rows<S>, size: Size) -> u32 {
    Tier::Portable.note();
    (0..size.height).map(|y| distances(a, b, y, size.width).sum::<u32>()).sum()
}

pub(super) fn sad4<S: Sample>(
    a: Rows<S>,
    others: &[&[S]; 4],
    stride: usize,
    size: Size,
) -> [u32; 4] {
    Tier::Portable.note();
    others.map(|other| sad(a, Rows::new(other, stride), size))
}

pub(super) fn satd<S: Sample>(a: Rows<S>, b: Rows<S>, size: Size) -> u32 {
    Tier::Portable.note();
    if (size.width | size.height).is_multiple_of(8) {
        ((hadamard_total::<S, 8>(a, b, size) + 2) >> 2) as u32
    } else {
        (hadamard_total::<S, 4>(a, b, size) >> 1) as u32
    }
}

pub(super) fn sse<S: Sample>(a: Rows<S>, b: Rows<S>, size: Size) -> u64 {
    Tier::Portable.note();
    let row = |y| distances(a, b, y, size.width).map(|d| u64::from(d * d)).sum::<u64>();
    (0..size.height).map(row).sum()
}

pub(super) fn sad_8x8_grid<S: Sample>(sads: &mut [u32; 64], a: Rows<S>, b: Rows<S>, size: Size) {
    Tier::Portable.note();
    sads.fill(0);
    for (x, y) in corners(size, 8) {
        sads[y / 8 * 8 + x / 8] = sad(a.at(x, y), b.at(x, y), Size::square(8));
    }
}

pub(super) fn sum_and_squares<S: Sample>(a: Rows<S>, size: Size) -> (u32, u64) {
    Tier::Portable.note();
    let (mut sum, mut squares) = (0, 0);
    for y in 0..size.height {
        for sample in a.row(y, size.width) {
            let value = sample.to_i32() as u32;
            sum += value;
            squares += u64::from(value * value);
        }
    }
    (sum, squares)
}

pub(super) fn texture<S: Sample>(energies: &mut [u32], a: Rows<S>, size: Size) {
    Tier::Portable.note();
    for (index, (x, y)) in corners(size, 8).enumerate() {
        let samples = std::array::from_fn(|row| {
            let row = a.at(x, y).row(row, 8);
            std::array::from_fn(|column| row[column].to_i32())
        });
        energies[index] = (magnitude(&hadamard::<8>(samples).as_flattened()[1..]) + 2) >> 2;
    }
}

pub(super) fn halve<S: Sample>(mut dst: RowsMut<u8>, source: Rows<S>, size: Size, depth: u8) {
    Tier::Portable.note();
    let shift = depth.clamp(8, 16) - 6;
    for y in 0..size.height {
        let pairs = |y| source.row(y, 2 * size.width).as_chunks::<2>().0;
        let squares = pairs(2 * y).iter().zip(pairs(2 * y + 1));
        for (mean, (upper, lower)) in dst.row_mut(y, size.width).iter_mut().zip(squares) {
            let sum = upper[0].to_i32() + upper[1].to_i32() + lower[0].to_i32() + lower[1].to_i32();
            *mean = u8::clipped((sum + (1 << (shift - 1))) >> shift, 8);
        }
    }
}
