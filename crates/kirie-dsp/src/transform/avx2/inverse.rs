//! The inverse cosine transform, whose cost follows the extent of the coefficients.

use std::arch::x86_64::*;
use std::mem::MaybeUninit;

use kirie_picture::Sample;
use kirie_picture::internal::Aligned;

use super::{
    Shift, add_products, add_words, known_depth, reconstruct, reverse, spread, swap_middle,
};
use crate::lanes::{load_lane, load_lanes, store_lanes, twice, vector};
use crate::transform::matrix::basis_function;
use crate::transform::{Basis, Setup};

/// The first stage of eight columns: each lane holds a row, in the order of [`PAIRS`].
type Strip = [MaybeUninit<__m256i>; 16];

/// How each run of eight frequencies is paired, so that the two of a pair have the same symmetry.
const PAIRS: [[usize; 2]; 4] = [[0, 4], [2, 6], [1, 3], [5, 7]];
/// With only four frequencies, the even ones form one more pair.
const LOW_EVEN: usize = 16;
const LOW_ODD: usize = 2;

const fn frequencies(pair: usize) -> [usize; 2] {
    let ([first, second], run) = (PAIRS[pair % 4], pair / 4 * 8);
    if pair == LOW_EVEN { [0, 2] } else { [run + first, run + second] }
}

/// Shuffles that put a row, in the order of [`PAIRS`], into the even or the odd words of a vector.
static INTERLEAVE: Aligned<[[i16; 16]; 2]> = {
    let mut shuffles = [[-1; 16]; 2];
    let mut place = 0;
    while place < 8 {
        let pick = PAIRS[place / 2][place % 2] as i16 * 0x0202 + 0x0100;
        (shuffles[0][2 * place], shuffles[1][2 * place + 1]) = (pick, pick);
        place += 1;
    }
    Aligned(shuffles)
};

/// By size, pair and position: the two weights, as words.
static WEIGHTS: Aligned<[[[i32; 16]; 17]; 4]> = {
    let mut table = [[[0; 16]; 17]; 4];
    let mut index = 0;
    while index < 4 * 17 * 16 {
        let (class, pair, position) = (index / (17 * 16), index / 16 % 17, index % 16);
        let (points, [first, second]) = (4 << class, frequencies(pair));
        if second < points && position < points {
            let first = basis_function(Basis::Dct, points, first)[position];
            let second = basis_function(Basis::Dct, points, second)[position];
            table[class][pair][position] = first as u16 as i32 | (second as i32) << 16;
        }
        index += 1;
    }
    Aligned(table)
};

/// Both slices must hold the block, and the extent in `setup` must lie inside it.
#[target_feature(enable = "avx2")]
pub(super) unsafe fn inverse_add<S: Sample, const W: usize, const H: usize>(
    dst: &mut [S],
    stride: usize,
    coefficients: &[i16],
    Setup { depth, columns, rows, .. }: Setup,
) {
    let (dst, coefficients) = (dst.as_mut_ptr(), coefficients.as_ptr());
    let mut strips = [[MaybeUninit::uninit(); 16]; 4];
    // SAFETY: every strip and every count of rows or columns lies inside the block, and the second
    // stage reads as many strips as the first has filled.
    unsafe {
        if columns | rows <= 1 {
            return add_constant::<S, W, H>(dst, stride, *coefficients, depth);
        }
        let count = usize::from(columns).div_ceil(8).clamp(1, W.div_ceil(8));
        for (index, strip) in strips[..count].iter_mut().enumerate() {
            let from = coefficients.add(8 * index);
            // Up to eight points, a branch on the extent would cost more than it saves.
            match (H, rows) {
                (4, _) | (16.., ..=4) => transform_columns::<W, H, 4>(strip, from),
                (8, _) | (_, ..=8) => transform_columns::<W, H, 8>(strip, from),
                (16, _) | (_, ..=16) => transform_columns::<W, H, 16>(strip, from),
                _ => transform_columns::<W, H, 32>(strip, from),
            }
        }
        match (W, count) {
            (4, _) => add_rows::<S, W, 4>(dst, stride, H, &strips, depth),
            (16.., _) if columns <= 4 => add_rows::<S, W, 4>(dst, stride, H, &strips, depth),
            (8, _) | (_, 1) => add_rows::<S, W, 8>(dst, stride, H, &strips, depth),
            (16, _) | (_, 2) => add_rows::<S, W, 16>(dst, stride, H, &strips, depth),
            (_, 3) => add_rows::<S, W, 24>(dst, stride, H, &strips, depth),
            _ => add_rows::<S, W, 32>(dst, stride, H, &strips, depth),
        }
    }
}

/// Adds the residual of a lone DC coefficient to the block, which `dst` must hold.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn add_constant<S: Sample, const W: usize, const H: usize>(
    dst: *mut S,
    stride: usize,
    dc: i16,
    depth: u8,
) {
    let shift = 14 - known_depth::<S>(depth);
    let residual = (((i32::from(dc) + 1) >> 1) + (1 << (shift - 1))) >> shift;
    let residual = _mm256_set1_epi16(residual as i16);
    let negated = _mm256_sub_epi16(_mm256_setzero_si256(), residual);
    let (up, down) =
        (_mm256_packus_epi16(residual, residual), _mm256_packus_epi16(negated, negated));
    let add_bytes = |bytes| _mm256_subs_epu8(_mm256_adds_epu8(bytes, up), down);
    let rows = if S::BYTES == 1 && W < 32 { 2 } else { 16usize.div_ceil(W) };
    for step in 0..H / rows {
        // SAFETY: each step stays inside its own rows of the block.
        unsafe {
            let dst = dst.add(step * rows * stride);
            match (S::BYTES, W) {
                (1, 32) => {
                    _mm256_storeu_si256(dst.cast(), add_bytes(_mm256_loadu_si256(dst.cast())))
                }
                (1, _) => store_lanes(dst, stride, W, add_bytes(load_lanes(dst, stride, W))),
                _ => {
                    for part in 0..W.div_ceil(16) {
                        add_words(dst.add(16 * part), stride, W.min(16), residual, depth);
                    }
                }
            }
        }
    }
}

/// The first stage, from `ROWS` rows of eight coefficients (or four, if that is `W`) at `from`.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn transform_columns<const W: usize, const H: usize, const ROWS: usize>(
    strip: &mut Strip,
    from: *const i16,
) {
    let shift = Shift::new(7);
    let weights = &WEIGHTS.0[H.ilog2() as usize - 2];
    let weight = |pair: usize, y: usize| _mm256_set1_epi32(weights[pair][y]);
    let load = |pair: usize| {
        // SAFETY: only pairs of frequencies below `ROWS` are asked for.
        let row = |y: usize| unsafe { load_lane(from.add(y * W), W.min(8)) };
        let pick =
            |y, order| _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(row(y)), vector(order));
        let [first, second] = frequencies(pair);
        _mm256_or_si256(pick(first, &INTERLEAVE[0]), pick(second, &INTERLEAVE[1]))
    };
    let mut put = |y: usize, upper, lower| {
        strip[y / 2].write(swap_middle(shift.pack(upper, lower)));
    };
    let mut butterfly = |y: usize, even: [__m256i; 2], odd: [__m256i; 2]| {
        put(y, _mm256_add_epi32(even[0], odd[0]), _mm256_add_epi32(even[1], odd[1]));
        put(H - 2 - y, _mm256_sub_epi32(even[1], odd[1]), _mm256_sub_epi32(even[0], odd[0]));
    };

    if ROWS == 4 {
        let (low_even, low_odd) = (load(LOW_EVEN), load(LOW_ODD));
        let even = |y| add_products(shift.half, low_even, weight(LOW_EVEN, y));
        let odd = |y| _mm256_madd_epi16(low_odd, weight(LOW_ODD, y));
        for y in (0..H / 4).map(|half| 2 * half) {
            butterfly(y, [even(y), even(y + 1)], [odd(y), odd(y + 1)]);
        }
        return;
    }
    let zero = _mm256_setzero_si256();
    let mut values = [zero; 16];
    for (pair, values) in values[..ROWS / 2].iter_mut().enumerate() {
        *values = load(pair);
    }
    let sum = |mut sums, kind: usize, y| {
        for run in 0..ROWS / 8 {
            sums = add_products(sums, values[4 * run + kind], weight(4 * run + kind, y));
        }
        sums
    };
    let odd = |y| sum(sum(zero, 2, y), 3, y);
    for y in (0..H / 8).map(|half| 2 * half) {
        let (a, b) = (sum(shift.half, 0, y), sum(zero, 1, y));
        let (c, d) = (sum(shift.half, 0, y + 1), sum(zero, 1, y + 1));
        let mirror = H / 2 - 2 - y;
        butterfly(y, [_mm256_add_epi32(a, b), _mm256_add_epi32(c, d)], [odd(y), odd(y + 1)]);
        butterfly(
            mirror,
            [_mm256_sub_epi32(c, d), _mm256_sub_epi32(a, b)],
            [odd(mirror), odd(mirror + 1)],
        );
    }
}

/// The second stage. `strips` must be filled for `COLUMNS` by `height`, and `dst` hold the block.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn add_rows<S: Sample, const W: usize, const COLUMNS: usize>(
    dst: *mut S,
    stride: usize,
    height: usize,
    strips: &[Strip; 4],
    depth: u8,
) {
    let shift = Shift::new(20 - known_depth::<S>(depth));
    let zero = _mm256_setzero_si256();
    let weights = &WEIGHTS.0[W.ilog2() as usize - 2];
    let flip = |sums| _mm256_shuffle_epi32::<0b00_01_10_11>(sums);
    for y in (0..height.min(32) / 2).map(|step| 2 * step) {
        // Each vector of sums holds four positions of both rows.
        let add = |sums: &mut [__m256i], pair: usize| {
            let (strip, words) = match pair {
                LOW_EVEN => (0, [0, 2]),
                _ => (pair / 4, [pair % 4 * 2, pair % 4 * 2 + 1]),
            };
            // SAFETY: only pairs of frequencies below `COLUMNS` are asked for.
            let values = spread(unsafe { strips[strip][y / 2].assume_init() }, words);
            for (index, sums) in sums.iter_mut().enumerate() {
                *sums = add_products(*sums, values, twice(&weights[pair][4 * index..]));
            }
        };
        let (half, quarter) = (W.div_ceil(8), W.div_ceil(16));
        let (mut even, mut even_odd, mut odd) = ([shift.half; 4], [zero; 2], [zero; 4]);
        if COLUMNS == 4 {
            add(&mut even[..half], LOW_EVEN);
            add(&mut odd[..half], LOW_ODD);
        } else {
            for run in 0..COLUMNS / 8 {
                add(&mut even[..quarter], 4 * run);
                add(&mut even_odd[..quarter], 4 * run + 1);
                add(&mut odd[..half], 4 * run + 2);
                add(&mut odd[..half], 4 * run + 3);
            }
            for index in 0..quarter {
                let (a, b) = (even[index], even_odd[index]);
                even[half - 1 - index] = flip(_mm256_sub_epi32(a, b));
                even[index] = _mm256_add_epi32(a, b);
            }
        }
        let sum = |index: usize| _mm256_add_epi32(even[index], odd[index]);
        let difference = |index: usize| _mm256_sub_epi32(even[index], odd[index]);
        let front = |index| shift.pack(sum(index), sum(index + 1));
        let back = |index| reverse(shift.pack(difference(index), difference(index + 1)));
        // SAFETY: each step stays inside its two rows of the block.
        unsafe {
            let dst = dst.add(y * stride);
            match W {
                4 => add_four(dst, stride, shift.pack(sum(0), zero), depth),
                8 => add_words(dst, stride, 8, shift.pack(sum(0), flip(difference(0))), depth),
                16 => add_sixteen(dst, stride, [front(0), back(0)], depth),
                _ => {
                    add_sixteen(dst, stride, [front(0), front(2)], depth);
                    add_sixteen(dst.add(16), stride, [back(2), back(0)], depth);
                }
            }
        }
    }
}

/// Adds the first four words of each lane to a row, both of which `dst` must hold.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn add_four<S: Sample>(dst: *mut S, stride: usize, residual: __m256i, depth: u8) {
    // SAFETY: the caller vouches for two rows of four.
    unsafe {
        let rows = load_lanes(dst, stride, 4);
        let words =
            if S::BYTES == 1 { _mm256_unpacklo_epi8(rows, _mm256_setzero_si256()) } else { rows };
        let sum = reconstruct::<S>(words, residual, depth);
        store_lanes(
            dst,
            stride,
            4,
            if S::BYTES == 1 { _mm256_packus_epi16(sum, sum) } else { sum },
        );
    }
}

/// Adds eight `left` and eight `right` columns to two rows, which `dst` must hold.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn add_sixteen<S: Sample>(
    dst: *mut S,
    stride: usize,
    [left, right]: [__m256i; 2],
    depth: u8,
) {
    // SAFETY: the caller vouches for two rows of sixteen.
    unsafe {
        if S::BYTES == 1 {
            let (rows, zero) = (load_lanes(dst, stride, 16), _mm256_setzero_si256());
            let left = _mm256_adds_epi16(_mm256_unpacklo_epi8(rows, zero), left);
            let right = _mm256_adds_epi16(_mm256_unpackhi_epi8(rows, zero), right);
            store_lanes(dst, stride, 16, _mm256_packus_epi16(left, right));
        } else {
            add_words(dst, stride, 16, _mm256_permute2x128_si256::<0x20>(left, right), depth);
            add_words(
                dst.add(stride),
                stride,
                16,
                _mm256_permute2x128_si256::<0x31>(left, right),
                depth,
            );
        }
    }
}
