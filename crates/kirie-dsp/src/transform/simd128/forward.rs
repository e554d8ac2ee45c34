//! The forward transforms, with butterflies in 16 bits.

use std::mem::MaybeUninit;

use kirie_picture::Sample;
use kirie_picture::internal::Rows;

use super::known_depth;
use crate::cursor::Cursor;
use crate::transform::matrix::basis_function;
use crate::transform::{Basis, Setup};
use crate::vector::{Pairs, Rounding, V, unrolled, vectors};

/// For each four frequencies, the weights of each pair of positions: `COUNT` is an eighth of the
/// square of the positions. With `odd`, those are the odd frequencies of twice as many points.
const fn weights<const COUNT: usize>(basis: Basis, odd: bool) -> [V; COUNT] {
    let (positions, step) = ((8 * COUNT).isqrt(), 1 + odd as usize);
    let (mut table, mut index) = ([V::ZERO; COUNT], 0);
    while index < COUNT {
        let (group, x) = (2 * index / positions, 2 * index % positions);
        let (mut pairs, mut lane) = ([[0; 2]; 4], 0);
        while lane < 4 {
            let function =
                basis_function(basis, step * positions, (4 * group + lane) * step + odd as usize);
            pairs[lane] = [function[x], function[x + 1]];
            lane += 1;
        }
        table[index] = Pairs::layout(pairs);
        index += 1;
    }
    table
}

/// The [`weights`] for all frequencies of so many `positions`.
#[inline(always)]
fn all_weights(basis: Basis, positions: usize) -> &'static [V] {
    match (positions, basis) {
        (4, Basis::Dst) => &const { weights::<2>(Basis::Dst, false) },
        (4, _) => &const { weights::<2>(Basis::Dct, false) },
        (8, _) => &const { weights::<8>(Basis::Dct, false) },
        (16, _) => &const { weights::<32>(Basis::Dct, false) },
        _ => &const { weights::<128>(Basis::Dct, false) },
    }
}

/// The [`weights`] for the differences that a butterfly leaves at so many `positions`.
#[inline(always)]
fn odd_weights(positions: usize) -> &'static [V] {
    match positions {
        4 => &const { weights::<2>(Basis::Dct, true) },
        8 => &const { weights::<8>(Basis::Dct, true) },
        _ => &const { weights::<32>(Basis::Dct, true) },
    }
}

/// All three slices must hold the block.
pub(super) unsafe fn forward<S: Sample, const W: usize, const H: usize>(
    coefficients: &mut [i16],
    source: &Rows<S>,
    prediction: &Rows<S>,
    setup: Setup,
) {
    let (mut source, mut prediction) = (Cursor::reading(*source), Cursor::reading(*prediction));
    let basis = if W * H == 16 { setup.basis } else { Basis::Dct };
    let (rounding, parts) =
        (Rounding(W.ilog2() + known_depth::<S>(setup.depth) - 9), W.div_ceil(8));
    // A line for each eight columns, in which each vector holds one row.
    let mut memory = MaybeUninit::<[[V; H]; 4]>::uninit();
    let strips = Cursor::new(memory.as_mut_ptr().cast::<V>(), H);
    let mut magnitudes = V::ZERO;
    for y in 0..H {
        let (source, prediction) = (source.advance(1), prediction.advance(1));
        // SAFETY: these are columns of a row of the block.
        let residual = vectors!(4, parts, |part| unsafe {
            source.right(8 * part).minus(prediction.right(8 * part), W.min(8))
        });
        let row = transform_row::<W>(residual, basis, rounding);
        unrolled!(parts, |part| {
            magnitudes = magnitudes.or(row[part].abs16());
            // SAFETY: there are at most four parts.
            unsafe { strips.down(part).right(y).store(row[part]) };
        });
    }
    // Two rounds of butterflies need two spare bits, which only a very poor prediction uses up.
    let folds = H > 4 && !magnitudes.shr_u16(13).exceeds16(V::ZERO).any();
    for part in 0..parts {
        let to = Cursor::new(coefficients.as_mut_ptr(), W).right(8 * part);
        // SAFETY: the strip was filled above, and its columns lie inside the block.
        unsafe {
            match (W, std::slice::from_raw_parts(strips.down(part).at, H)) {
                (4, rows) => transform_columns::<4, H>(to, rows, basis, folds),
                (_, rows) => transform_columns::<8, H>(to, rows, basis, folds),
            }
        }
    }
}

/// The sums for one `group` of four frequencies of so many `positions`, which `values` hold.
#[inline(always)]
fn row_sums(
    values: [V; 2],
    positions: usize,
    weights: &[V],
    group: usize,
    rounding: Rounding,
) -> V {
    let mut sums = rounding.start();
    unrolled!(positions / 2, |pair| {
        let weights = Pairs::from_layout(weights[group * positions / 2 + pair]);
        sums = sums.add_dot(weights, Pairs::neighbours(values[pair / 4]).spread(pair % 4));
    });
    sums
}

/// The first stage of a row. Three rounds of butterflies fit a residual of 13 bits.
#[inline(always)]
fn transform_row<const W: usize>([a, b, c, d]: [V; 4], basis: Basis, rounding: Rounding) -> [V; 4] {
    let fold = |front: V, back: V| (front.add16(back.reverse16()), front.sub16(back.reverse16()));
    if W == 4 {
        let sums = row_sums([a; 2], 4, all_weights(basis, 4), 0, rounding);
        return [rounding.pack(sums, sums); 4];
    }
    let ((front, outer), (back, inner)) =
        if W == 32 { (fold(a, d), fold(b, c)) } else { ((a, a), (b, b)) };
    let (eight, odd_of_16) = if W == 8 { (a, a) } else { fold(front, back) };
    let (even, odd) = fold(eight, eight);
    let even = row_sums([even; 2], 4, all_weights(Basis::Dct, 4), 0, rounding);
    let split = rounding.pack(even, row_sums([odd; 2], 4, odd_weights(4), 0, rounding));
    let of_8 = split.pick(const { V::word_places([0, 4, 1, 5, 2, 6, 3, 7]) });
    if W == 8 {
        return [of_8; 4];
    }
    let sums = vectors!(2, |group| row_sums([odd_of_16; 2], 8, odd_weights(8), group, rounding));
    let of_16 = of_8.zip16(rounding.pack(sums[0], sums[1]));
    if W == 16 {
        return [of_16[0], of_16[1], of_16[0], of_16[1]];
    }
    let sums = vectors!(4, |group| row_sums([outer, inner], 16, odd_weights(16), group, rounding));
    vectors!(4, |part| of_16[part / 2].zip16(rounding.pack(sums[part & 2], sums[part | 1]))
        [part % 2])
}

/// The second stage for the `H` `rows` of a strip, whose 4 or 8 `COLUMNS` `to` must hold.
#[inline]
unsafe fn transform_columns<const COLUMNS: usize, const H: usize>(
    to: Cursor<i16>,
    rows: &[V],
    basis: Basis,
    folds: bool,
) {
    let rounding = Rounding(H.ilog2() + 6);
    // SAFETY: each product writes some of the rows that the caller vouches for.
    unsafe {
        if H == 4 || !folds {
            return multiply::<COLUMNS>(to, &rows[..H], all_weights(basis, H), rounding);
        }
        let (mut even, mut odd) = ([V::ZERO; 16], [V::ZERO; 16]);
        for y in 0..H / 2 {
            (even[y], odd[y]) = (rows[y].add16(rows[H - 1 - y]), rows[y].sub16(rows[H - 1 - y]));
        }
        multiply::<COLUMNS>(to.down(1).every(2), &odd[..H / 2], odd_weights(H / 2), rounding);
        if H == 8 {
            return multiply::<COLUMNS>(
                to.every(2),
                &even[..4],
                all_weights(Basis::Dct, 4),
                rounding,
            );
        }
        let odd = vectors!(8, H / 4, |y| even[y].sub16(even[H / 2 - 1 - y]));
        multiply::<COLUMNS>(to.down(2).every(4), &odd[..H / 4], odd_weights(H / 4), rounding);
        let even = vectors!(8, H / 4, |y| even[y].add16(even[H / 2 - 1 - y]));
        multiply::<COLUMNS>(to.every(4), &even[..H / 4], all_weights(Basis::Dct, H / 4), rounding);
    }
}

/// Writes as many frequencies as there are `rows`, one to each row of `to`.
#[inline(always)]
unsafe fn multiply<const COLUMNS: usize>(
    mut to: Cursor<i16>,
    rows: &[V],
    weights: &[V],
    rounding: Rounding,
) {
    let rows = rows.as_chunks::<2>().0;
    for weights in weights.chunks_exact(rows.len()) {
        let mut sums = [[rounding.start(); 2]; 4];
        for (&[upper, lower], &weights) in rows.iter().zip(weights) {
            let (values, weights) = (Pairs::zip(upper, lower), Pairs::from_layout(weights));
            unrolled!(4, |y| unrolled!(COLUMNS / 4, |half| {
                sums[y][half] = sums[y][half].add_dot(weights.spread(y), values[half]);
            }));
        }
        // SAFETY: the caller vouches for these rows.
        unrolled!(4, |y| unsafe {
            to.advance(1).put(COLUMNS, rounding.pack(sums[y][0], sums[y][COLUMNS / 8]))
        });
    }
}
