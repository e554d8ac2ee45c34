//! Sums of the magnitudes of Hadamard coefficients.
//!
//! Neither the order of the butterflies nor that of the coefficients changes such a sum. The last
//! butterfly is never done, because |a + b| + |a − b| = 2 max(|a|, |b|): that leaves words one more
//! bit, and all helpers here give half of the total.

use kirie_picture::internal::Rows;
use kirie_picture::{Sample, Size};

use crate::cursor::Cursor;
use crate::vector::{V, vectors};

#[inline(always)]
fn butterfly([a, b]: [V; 2]) -> [V; 2] {
    [a.add16(b), a.sub16(b)]
}

/// The three stages among the eight words of each of two vectors, as words.
#[inline(always)]
fn along_rows([a, b]: [V; 2]) -> V {
    // Each zip moves one bit of the column from within the vectors to between them.
    let [a, b] = butterfly(a.zip16(b));
    let [a, b] = butterfly(a.zip16(b));
    let [a, b] = a.zip16(b);
    a.abs16().max16(b.abs16())
}

/// The same for one vector whose results outgrow words, in lanes of 32 bits.
#[inline(always)]
fn along_deep_row(words: V) -> V {
    let [a, b] = words.widen16();
    let [a, b] = a.add32(b).zip32(a.sub32(b));
    let [a, b] = a.add32(b).zip32(a.sub32(b));
    a.abs32().max32(b.abs32())
}

/// The three stages among eight vectors. The first result is their sum.
#[inline(always)]
fn down_columns(rows: [V; 8]) -> [V; 8] {
    let stage =
        |rows: [V; 8]| vectors!(8, |y| butterfly([rows[y % 4 * 2], rows[y % 4 * 2 + 1]])[y / 4]);
    stage(stage(stage(rows)))
}

/// Finishes a block whose columns are done, in lanes of 32 bits.
#[inline(always)]
fn finish_8x8<S: Sample, const DEEP: bool>(rows: [V; 8]) -> V {
    let [a, b, c, d] = vectors!(4, |y| match (S::BYTES, DEEP) {
        (1, _) => along_rows([rows[y], rows[y + 4]]),
        (_, false) => along_rows([rows[y], rows[y + 4]]).pair_sums16(),
        (_, true) => along_deep_row(rows[y]).add32(along_deep_row(rows[y + 4])),
    });
    match S::BYTES {
        1 => a.add16(b).add16(c.add16(d)).pair_sums16(),
        _ => a.add32(b).add32(c.add32(d)),
    }
}

/// Both blocks must be there, here and in [`one_4x4`].
#[inline(always)]
unsafe fn one_8x8<S: Sample, const DEEP: bool>(mut a: Cursor<S>, mut b: Cursor<S>) -> V {
    // SAFETY: each load takes a row of the blocks.
    finish_8x8::<S, DEEP>(down_columns(vectors!(8, |_y| unsafe {
        a.advance(1).minus(b.advance(1), 8)
    })))
}

#[inline(always)]
unsafe fn one_4x4<S: Sample>(a: Cursor<S>, b: Cursor<S>) -> V {
    // SAFETY: each load takes two rows of the blocks.
    let halves = unsafe { [a.minus_4x2(b), a.down(2).minus_4x2(b.down(2))] };
    along_rows(butterfly(halves)).pair_sums16()
}

/// The sum of `square` over the squares of `side` that tile both blocks.
#[inline(always)]
fn sum_squares<S: Sample>(
    a: Rows<S>,
    b: Rows<S>,
    size: Size,
    side: usize,
    square: impl Fn(Cursor<S>, Cursor<S>) -> V,
) -> u32 {
    let (mut a, mut b, mut sums) = (Cursor::reading(a), Cursor::reading(b), V::ZERO);
    for _ in 0..size.height / side {
        let (a, b) = (a.advance(side), b.advance(side));
        for x in (0..size.width / side).map(|column| side * column) {
            sums = sums.add32(square(a.right(x), b.right(x)));
        }
    }
    sums.sum32()
}

pub(super) unsafe fn satd_4_wide<S: Sample>(a: Rows<S>, b: Rows<S>, size: Size) -> u32 {
    // SAFETY: each square is inside the blocks.
    sum_squares(a, b, Size::new(4, size.height), 4, |a, b| unsafe { one_4x4(a, b) })
}

pub(super) unsafe fn satd_8_wide<S: Sample, const DEEP: bool>(
    a: Rows<S>,
    b: Rows<S>,
    size: Size,
) -> u32 {
    // SAFETY: the blocks have this size.
    unsafe {
        match size.height {
            8 => one_8x8::<S, DEEP>(Cursor::reading(a), Cursor::reading(b)).sum32().div_ceil(2),
            _ => satd::<S, DEEP>(a, b, size),
        }
    }
}

/// The sides are multiples of 4.
#[inline(never)]
pub(super) unsafe fn satd<S: Sample, const DEEP: bool>(a: Rows<S>, b: Rows<S>, size: Size) -> u32 {
    // SAFETY: each square is inside the blocks.
    unsafe {
        if (size.width | size.height).is_multiple_of(8) {
            sum_squares(a, b, size, 8, |a, b| one_8x8::<S, DEEP>(a, b)).div_ceil(2)
        } else {
            sum_squares(a, b, size, 4, |a, b| one_4x4(a, b))
        }
    }
}

/// The sides are multiples of 8.
pub(super) unsafe fn texture<S: Sample, const DEEP: bool>(
    energies: &mut [u32],
    a: Rows<S>,
    size: Size,
) {
    let columns = size.width / 8;
    for row in 0..size.height / 8 {
        for (column, energy) in energies[row * columns..][..columns].iter_mut().enumerate() {
            let corner = Cursor::reading(a).down(8 * row).right(8 * column);
            // SAFETY: this 8×8 block is inside the whole.
            let rows = down_columns(vectors!(8, |y| unsafe { corner.down(y).get_words(8) }));
            let (half, first_coefficient) = (finish_8x8::<S, DEEP>(rows), rows[0].pair_sums16());
            *energy = half.add32(half).sub32(first_coefficient).sum32().wrapping_add(2) >> 2;
        }
    }
}
