//! Sums of the magnitudes of Hadamard coefficients.
//!
//! Neither the order of the butterflies nor that of the coefficients changes such a sum. The last
//! butterfly is never done, because |a + b| + |a − b| = 2 max(|a|, |b|): that leaves 16-bit words
//! one more bit, and all helpers here give half of the total, spread over 32-bit words.

use std::arch::x86_64::*;

use kirie_picture::internal::Rows;
use kirie_picture::{Sample, Size};

use crate::cursor::Cursor;
use crate::simd::sum_u32;

type Pair = [__m256i; 2];

#[inline]
#[target_feature(enable = "avx2")]
fn butterfly(a: __m256i, b: __m256i) -> Pair {
    [_mm256_add_epi16(a, b), _mm256_sub_epi16(a, b)]
}

/// The two stages of butterflies among four vectors.
#[inline]
#[target_feature(enable = "avx2")]
fn across_four(rows: [__m256i; 4]) -> [Pair; 2] {
    let (upper, lower) = (butterfly(rows[0], rows[1]), butterfly(rows[2], rows[3]));
    [butterfly(upper[0], lower[0]), butterfly(upper[1], lower[1])]
}

/// In each 32-bit word, the larger magnitude of its halves in the low half, and junk above.
#[inline]
#[target_feature(enable = "avx2")]
fn larger_neighbour(words: __m256i) -> __m256i {
    let magnitudes = _mm256_abs_epi16(words);
    _mm256_max_epi16(magnitudes, _mm256_srli_epi32::<16>(magnitudes))
}

/// Finishes each run of four words, giving the layout of [`larger_neighbour`].
#[inline]
#[target_feature(enable = "avx2")]
fn along_fours([a, b]: Pair) -> __m256i {
    let (a, b) = (_mm256_castsi256_ps(a), _mm256_castsi256_ps(b));
    let even = _mm256_castps_si256(_mm256_shuffle_ps::<0b10_00_10_00>(a, b));
    let odd = _mm256_castps_si256(_mm256_shuffle_ps::<0b11_01_11_01>(a, b));
    let [sums, differences] = butterfly(even, odd);
    _mm256_add_epi16(larger_neighbour(sums), larger_neighbour(differences))
}

#[inline]
#[target_feature(enable = "avx2")]
fn low_halves(words: __m256i) -> __m256i {
    _mm256_and_si256(words, _mm256_set1_epi32(0xffff))
}

/// Finishes each run of eight words.
#[inline]
#[target_feature(enable = "avx2")]
fn along_eights<const DEEP: bool>([a, b]: Pair) -> __m256i {
    let ones = _mm256_set1_epi16(1);
    if DEEP {
        let finish = |signs| {
            let (a, b) = (_mm256_madd_epi16(a, signs), _mm256_madd_epi16(b, signs));
            let (a, b) = (_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b));
            let (a, b) = (_mm256_add_epi32(a, b), _mm256_sub_epi32(a, b));
            let (a, b) = (_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b));
            _mm256_max_epi32(_mm256_abs_epi32(a), _mm256_abs_epi32(b))
        };
        return _mm256_add_epi32(finish(ones), finish(_mm256_set1_epi32(-0xffff)));
    }
    // Each unpacking moves one bit of the column from within the vectors to between them.
    let [a, b] = butterfly(_mm256_unpacklo_epi16(a, b), _mm256_unpackhi_epi16(a, b));
    let [a, b] = butterfly(_mm256_unpacklo_epi16(a, b), _mm256_unpackhi_epi16(a, b));
    let (a, b) = (_mm256_unpacklo_epi16(a, b), _mm256_unpackhi_epi16(a, b));
    _mm256_madd_epi16(_mm256_max_epi16(_mm256_abs_epi16(a), _mm256_abs_epi16(b)), ones)
}

/// Finishes two pairs whose columns are done.
#[inline]
#[target_feature(enable = "avx2")]
fn along_rows<S: Sample, const DEEP: bool>(first: Pair, second: Pair) -> __m256i {
    match S::BYTES {
        1 => low_halves(_mm256_add_epi16(along_fours(first), along_fours(second))),
        _ => _mm256_add_epi32(along_eights::<DEEP>(first), along_eights::<DEEP>(second)),
    }
}

/// Given the same bytes in both lanes, the sums of neighbours and then their differences.
#[inline]
#[target_feature(enable = "avx2")]
fn first_butterflies(bytes: __m256i) -> __m256i {
    _mm256_maddubs_epi16(bytes, _mm256_setr_m128i(_mm_set1_epi8(1), _mm_set1_epi16(-0xff)))
}

/// Eight columns of this row and of the fourth below it, which must be there.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn load_8<S: Sample>(from: Cursor<S>) -> __m256i {
    // SAFETY: each load takes eight samples from one of the two rows.
    unsafe {
        if S::BYTES == 2 {
            return from.every(4).load_two_rows(8);
        }
        let row = |y| _mm256_set1_epi64x(from.down(y).load());
        first_butterflies(_mm256_blend_epi32::<0xcc>(row(0), row(4)))
    }
}

/// An 8×8 block, from four results of [`load_8`].
#[inline]
#[target_feature(enable = "avx2")]
fn transform_8x8<S: Sample, const DEEP: bool>(rows: [__m256i; 4]) -> __m256i {
    let across_halves = |[a, b]: Pair| match S::BYTES {
        1 => butterfly(_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b)),
        _ => butterfly(
            _mm256_permute2x128_si256::<0x20>(a, b),
            _mm256_permute2x128_si256::<0x31>(a, b),
        ),
    };
    let [first, second] = across_four(rows);
    along_rows::<S, DEEP>(across_halves(first), across_halves(second))
}

/// Both blocks must be there, as for the other functions that are named after a size.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn one_8x8<S: Sample, const DEEP: bool>(a: Cursor<S>, b: Cursor<S>) -> __m256i {
    // SAFETY: rows `y` and `y + 4` are inside the blocks.
    let row = |y| unsafe { _mm256_sub_epi16(load_8(a.down(y)), load_8(b.down(y))) };
    transform_8x8::<S, DEEP>([row(0), row(1), row(2), row(3)])
}

#[inline]
#[target_feature(enable = "avx2")]
unsafe fn two_8x8<S: Sample, const DEEP: bool>(a: Cursor<S>, b: Cursor<S>) -> __m256i {
    // SAFETY: each load takes 16 samples from a row of the blocks.
    let load = |from: Cursor<S>| unsafe {
        match S::BYTES {
            1 => first_butterflies(_mm256_broadcastsi128_si256(from.load())),
            _ => from.load(),
        }
    };
    let row = |y| _mm256_sub_epi16(load(a.down(y)), load(b.down(y)));
    let upper = across_four([row(0), row(1), row(2), row(3)]);
    let lower = across_four([row(4), row(5), row(6), row(7)]);
    let finish =
        |a: Pair, b: Pair| along_rows::<S, DEEP>(butterfly(a[0], b[0]), butterfly(a[1], b[1]));
    _mm256_add_epi32(finish(upper[0], lower[0]), finish(upper[1], lower[1]))
}

#[inline]
#[target_feature(enable = "avx2")]
unsafe fn one_4x4<S: Sample>(a: Cursor<S>, b: Cursor<S>) -> __m256i {
    // SAFETY: each load takes four samples from a row of the blocks.
    let load = |from: Cursor<S>| unsafe {
        if S::BYTES == 1 {
            let row = |y| from.down(y).load();
            _mm256_cvtepu8_epi16(_mm_setr_epi32(row(0), row(1), row(2), row(3)))
        } else {
            let row = |y| from.down(y).load();
            _mm256_setr_epi64x(row(0), row(1), row(2), row(3))
        }
    };
    // Each word gets its partner plus or minus itself.
    let combine = |own, partner, signs| _mm256_add_epi16(partner, _mm256_sign_epi16(own, signs));
    let words = _mm256_sub_epi16(load(a), load(b));
    let (plus, minus) = (0x0001_0001_0001_0001, -1);
    let partner = _mm256_permute4x64_epi64::<0b01_00_11_10>(words);
    let words = combine(words, partner, _mm256_setr_epi64x(plus, plus, minus, minus));
    let partner = _mm256_shuffle_epi32::<0b01_00_11_10>(words);
    let words = combine(words, partner, _mm256_setr_epi64x(plus, minus, plus, minus));
    let partner = _mm256_shuffle_epi32::<0b10_11_00_01>(words);
    let words = combine(words, partner, _mm256_set1_epi64x(plus | minus << 32));
    low_halves(larger_neighbour(words))
}

#[inline]
#[target_feature(enable = "avx2")]
unsafe fn four_4x4<S: Sample>(a: Cursor<S>, b: Cursor<S>) -> __m256i {
    // SAFETY: each load takes 16 samples from a row of the blocks.
    let load = |from: Cursor<S>| unsafe {
        if S::BYTES == 1 { _mm256_cvtepu8_epi16(from.load()) } else { from.load() }
    };
    let row = |y| _mm256_sub_epi16(load(a.down(y)), load(b.down(y)));
    let [first, second] = across_four([row(0), row(1), row(2), row(3)]);
    _mm256_add_epi32(low_halves(along_fours(first)), low_halves(along_fours(second)))
}

/// The sides are multiples of 4.
#[target_feature(enable = "avx2")]
unsafe fn satd_in_4x4<S: Sample>(a: Rows<S>, b: Rows<S>, size: Size) -> u32 {
    let (mut a, mut b) = (Cursor::reading(a), Cursor::reading(b));
    let mut sums = _mm256_setzero_si256();
    for _ in 0..size.height / 4 {
        let mut x = 0;
        while x < size.width {
            let (left, right) = (a.right(x), b.right(x));
            // SAFETY: as many columns are left as the kernel takes.
            let (part, width) = unsafe {
                match size.width - x {
                    16.. => (four_4x4(left, right), 16),
                    _ => (one_4x4(left, right), 4),
                }
            };
            sums = _mm256_add_epi32(sums, part);
            x += width;
        }
        (a, b) = (a.down(4), b.down(4));
    }
    sum_u32(sums)
}

#[target_feature(enable = "avx2")]
pub(super) unsafe fn satd_4_wide<S: Sample>(a: Rows<S>, b: Rows<S>, size: Size) -> u32 {
    let (mut a, mut b) = (Cursor::reading(a), Cursor::reading(b));
    let mut sums = _mm256_setzero_si256();
    for _ in 0..size.height / 4 {
        // SAFETY: these four rows are inside the blocks.
        sums = _mm256_add_epi32(sums, unsafe { one_4x4(a, b) });
        (a, b) = (a.down(4), b.down(4));
    }
    sum_u32(sums)
}

#[target_feature(enable = "avx2")]
pub(super) unsafe fn satd_8_wide<S: Sample, const DEEP: bool>(
    a: Rows<S>,
    b: Rows<S>,
    size: Size,
) -> u32 {
    // SAFETY: the blocks have this size.
    unsafe {
        match size.height {
            8 => sum_u32(one_8x8::<S, DEEP>(Cursor::reading(a), Cursor::reading(b))).div_ceil(2),
            _ => satd::<S, DEEP>(a, b, size),
        }
    }
}

/// The sides are multiples of 4.
#[inline(never)]
#[target_feature(enable = "avx2")]
pub(super) unsafe fn satd<S: Sample, const DEEP: bool>(a: Rows<S>, b: Rows<S>, size: Size) -> u32 {
    if !(size.width | size.height).is_multiple_of(8) {
        // SAFETY: the requirements are the same.
        return unsafe { satd_in_4x4(a, b, size) };
    }
    let (mut a, mut b) = (Cursor::reading(a), Cursor::reading(b));
    let mut sums = _mm256_setzero_si256();
    for _ in 0..size.height / 8 {
        for x in (0..size.width / 16).map(|pair| 16 * pair) {
            // SAFETY: 16 columns are left.
            sums = _mm256_add_epi32(sums, unsafe { two_8x8::<S, DEEP>(a.right(x), b.right(x)) });
        }
        if !size.width.is_multiple_of(16) {
            let x = size.width - 8;
            // SAFETY: 8 columns are left.
            sums = _mm256_add_epi32(sums, unsafe { one_8x8::<S, DEEP>(a.right(x), b.right(x)) });
        }
        (a, b) = (a.down(8), b.down(8));
    }
    sum_u32(sums).div_ceil(2)
}

/// The sides are multiples of 8.
#[target_feature(enable = "avx2")]
pub(super) unsafe fn texture<S: Sample, const DEEP: bool>(
    energies: &mut [u32],
    a: Rows<S>,
    size: Size,
) {
    let columns = size.width / 8;
    // Of bytes, only the low lane holds sums.
    let summed = _mm256_setr_m128i(_mm_set1_epi16(1), _mm_set1_epi16(i16::from(S::BYTES == 2)));
    for row in 0..size.height / 8 {
        for (column, energy) in energies[row * columns..][..columns].iter_mut().enumerate() {
            let corner = Cursor::reading(a).down(8 * row).right(8 * column);
            // SAFETY: rows `y` and `y + 4` of this 8×8 block are inside the whole.
            let load = |y| unsafe { load_8(corner.down(y)) };
            let rows = [load(0), load(1), load(2), load(3)];
            let first_coefficient = _mm256_madd_epi16(across_four(rows)[0][0], summed);
            let half = transform_8x8::<S, DEEP>(rows);
            let others = _mm256_sub_epi32(_mm256_add_epi32(half, half), first_coefficient);
            *energy = sum_u32(others).wrapping_add(2) >> 2;
        }
    }
}
