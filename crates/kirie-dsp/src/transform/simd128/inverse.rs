//! The inverse transforms, whose cost follows the extent of the coefficients in steps of four.
//!
//! Even and odd frequencies are summed apart for the first half of the positions. Their differences
//! give the second half, except in a transform of four points, which is computed whole.

use std::mem::MaybeUninit;

use kirie_picture::Sample;

use super::known_depth;
use crate::cursor::Cursor;
use crate::transform::matrix::basis_function;
use crate::transform::{Basis, Setup};
use crate::vector::{Pairs, Rounding, V, unrolled, vectors};

/// For each four frequencies and each four positions: the weights of the even pair and the odd one.
type Weights = [[[V; 2]; 4]; 8];

const fn weights(basis: Basis, points: usize) -> Weights {
    let mut table = [[[V::ZERO; 2]; 4]; 8];
    let mut index = 0;
    while index < points / 4 * 8 {
        let (group, part, parity) = (index / 8, index / 2 % 4, index % 2);
        let first = basis_function(basis, points, 4 * group + parity);
        let second = basis_function(basis, points, 4 * group + parity + 2);
        let (mut pairs, mut lane) = ([[0; 2]; 4], 0);
        while lane < 4 && 4 * part < points {
            pairs[lane] = [first[4 * part + lane], second[4 * part + lane]];
            lane += 1;
        }
        table[group][part][parity] = Pairs::layout(pairs);
        index += 1;
    }
    table
}

#[inline(always)]
fn weights_of(basis: Basis, points: usize) -> &'static Weights {
    static SINE: Weights = weights(Basis::Dst, 4);
    static COSINE: [Weights; 4] = [
        weights(Basis::Dct, 4),
        weights(Basis::Dct, 8),
        weights(Basis::Dct, 16),
        weights(Basis::Dct, 32),
    ];
    if points == 4 && basis == Basis::Dst { &SINE } else { &COSINE[points.ilog2() as usize - 2] }
}

/// Both slices must hold the block, and the extent in `setup` must lie inside it.
pub(super) unsafe fn inverse_add<S: Sample, const W: usize, const H: usize>(
    dst: &mut [S],
    stride: usize,
    coefficients: &[i16],
    Setup { basis, depth, columns, rows, .. }: Setup,
) {
    let (dst, from) =
        (Cursor::new(dst.as_mut_ptr(), stride), Cursor::new(coefficients.as_ptr().cast_mut(), W));
    let groups = |extent: u8, side: usize| usize::from(extent).div_ceil(4).clamp(1, side / 4);
    let (across, down) = (groups(columns, W), groups(rows, H));
    // A line for each four columns, in which each vector holds two rows.
    let mut memory = MaybeUninit::<[V; 8 * 16]>::uninit();
    let between = Cursor::new(memory.as_mut_ptr().cast::<V>(), H / 2);
    // SAFETY: each group lies inside the block, and the second stage reads the lines that the first
    // has filled.
    unsafe {
        if columns | rows <= 1 && W * H > 16 {
            return add_constant::<S, W>(dst, H, from.load(), depth);
        }
        for group in 0..across {
            transform_columns::<H>(
                between.down(group),
                from.right(4 * group),
                down,
                weights_of(basis, H),
            );
        }
        add_rows::<S, W>(dst, H, between, across, weights_of(basis, W), depth);
    }
}

/// Adds the residual of a lone DC coefficient to the block, which `dst` must hold.
#[inline(always)]
unsafe fn add_constant<S: Sample, const W: usize>(
    mut dst: Cursor<S>,
    height: usize,
    dc: i16,
    depth: u8,
) {
    let shift = 14 - known_depth::<S>(depth);
    let residual = V::splat16(((((i32::from(dc) + 1) >> 1) + (1 << (shift - 1))) >> shift) as i16);
    let negated = V::ZERO.sub16(residual);
    let (up, down, count) =
        (residual.pack_u8(residual), negated.pack_u8(negated), W.min(16 / S::BYTES));
    for _ in 0..height {
        let row = dst.advance(1);
        // SAFETY: the parts make up a row of the block.
        unrolled!(W / count, |part| unsafe {
            let at = row.right(part * count);
            let sums = match S::BYTES {
                1 => at.get(count).saturating_add_u8(up).saturating_sub_u8(down),
                _ => at.get(count).saturating_add16(residual).clip::<S>(depth),
            };
            at.put(count, sums);
        });
    }
}

/// The first stage for four columns, of which `from` must hold so many `groups` of four rows. It
/// fills `H / 2` vectors at `to`, in whose halves the even frequencies come before the odd ones.
#[inline(always)]
unsafe fn transform_columns<const H: usize>(
    to: Cursor<V>,
    from: Cursor<i16>,
    groups: usize,
    weights: &Weights,
) {
    let rounding = Rounding(7);
    for part in 0..H.div_ceil(8) {
        let (mut even, mut odd) = ([rounding.start(); 4], [V::ZERO; 4]);
        for (group, weights) in weights[..groups].iter().enumerate() {
            // SAFETY: the caller vouches for these rows.
            let row = |y: usize| unsafe { from.down(4 * group + y).get(4) };
            let values = [Pairs::zip(row(0), row(2))[0], Pairs::zip(row(1), row(3))[0]];
            let weights = weights[part].map(Pairs::from_layout);
            unrolled!(4, |y| {
                even[y] = even[y].add_dot(weights[0].spread(y), values[0]);
                odd[y] = odd[y].add_dot(weights[1].spread(y), values[1]);
            });
        }
        let (sum, difference) =
            (|y: usize| even[y].add32(odd[y]), |y: usize| even[y].sub32(odd[y]));
        // SAFETY: each index is below `H / 2`.
        let put = |index: usize, upper, lower| unsafe {
            to.right(index).store(
                rounding
                    .pack(upper, lower)
                    .pick(const { V::word_places([0, 2, 1, 3, 4, 6, 5, 7]) }),
            );
        };
        unrolled!(2, |pair| {
            put(2 * part + pair, sum(2 * pair), sum(2 * pair + 1));
            if H > 4 {
                put(H / 2 - 1 - 2 * part - pair, difference(2 * pair + 1), difference(2 * pair));
            }
        });
    }
}

/// The second stage. `from` must hold so many `groups` of lines, and `dst` the block.
#[inline(always)]
unsafe fn add_rows<S: Sample, const W: usize>(
    mut dst: Cursor<S>,
    height: usize,
    from: Cursor<V>,
    groups: usize,
    weights: &Weights,
    depth: u8,
) {
    let rounding = Rounding(20 - known_depth::<S>(depth));
    // One round makes up to eight positions from either end of two rows.
    let parts = if W >= 16 { 2 } else { 1 };
    for step in 0..height / 2 {
        let dst = dst.advance(2);
        unrolled!(W.div_ceil(16), |round| {
            let (mut even, mut odd) = ([[rounding.start(); 2]; 2], [[V::ZERO; 2]; 2]);
            for (group, weights) in weights[..groups].iter().enumerate() {
                // SAFETY: the caller vouches for this line.
                let values = Pairs::neighbours(unsafe { from.down(group).right(step).load() });
                unrolled!(parts, |part| {
                    let weights = weights[2 * round + part].map(Pairs::from_layout);
                    unrolled!(2, |y| {
                        even[y][part] = even[y][part].add_dot(weights[0], values.spread(2 * y));
                        odd[y][part] = odd[y][part].add_dot(weights[1], values.spread(2 * y + 1));
                    });
                });
            }
            let sum = |y: usize, part: usize| even[y][part].add32(odd[y][part]);
            let difference = |y: usize, part: usize| even[y][part].sub32(odd[y][part]);
            let reconstruct =
                |samples: V, residual: V| samples.saturating_add16(residual).clip::<S>(depth);
            // SAFETY: eight columns from `x` on lie inside these two rows of the block.
            let add_eight = |x: usize, residual: [V; 2]| unsafe {
                let at = dst.right(x);
                at.put_two_rows(
                    8,
                    vectors!(2, |y| reconstruct(at.down(y).get_words(8), residual[y])),
                );
            };
            match W {
                // SAFETY: these are two rows of the block.
                4 => unsafe {
                    dst.put_words_4x2(reconstruct(
                        dst.get_words_4x2(),
                        rounding.pack(sum(0, 0), sum(1, 0)),
                    ));
                },
                8 => {
                    let order = const { V::word_places([0, 1, 2, 3, 7, 6, 5, 4]) };
                    add_eight(
                        0,
                        vectors!(2, |y| rounding.pack(sum(y, 0), difference(y, 0)).pick(order)),
                    );
                }
                _ => {
                    add_eight(8 * round, vectors!(2, |y| rounding.pack(sum(y, 0), sum(y, 1))));
                    let back = vectors!(2, |y| rounding
                        .pack(difference(y, 0), difference(y, 1))
                        .reverse16());
                    add_eight(W - 8 - 8 * round, back);
                }
            }
        });
    }
}
