//! The forward cosine transform, with butterflies in 16 bits.

use std::arch::x86_64::*;
use std::mem::MaybeUninit;

use kirie_picture::Sample;
use kirie_picture::internal::{Aligned, Rows};

use super::{Shift, add_products, known_depth, reverse, spread, swap_middle};
use crate::lanes::{load_lanes, load_words, store_lanes, twice, vector};
use crate::transform::matrix::basis_function;
use crate::transform::{Basis, Setup};

/// The first stage of eight columns: each vector interleaves two rows.
type Strip = [MaybeUninit<__m256i>; 16];

/// For each pair of positions, its two weights in each frequency `first`, `first + step` and so on.
const fn pair_weights(points: usize, first: usize, step: usize) -> Aligned<[[i16; 32]; 8]> {
    let mut table = [[0; 32]; 8];
    let mut index = 0;
    while index < 8 * 32 {
        let (pair, word) = (index / 32, index % 32);
        let (frequency, position) = (first + word / 2 * step, 2 * pair + word % 2);
        if frequency < points && position < points {
            table[pair][word] = basis_function(Basis::Dct, points, frequency)[position];
        }
        index += 1;
    }
    Aligned(table)
}

static ALL_OF_4: Aligned<[[i16; 32]; 8]> = pair_weights(4, 0, 1);
static ODD_OF_16: Aligned<[[i16; 32]; 8]> = pair_weights(16, 1, 2);
static ODD_OF_32: Aligned<[[i16; 32]; 8]> = pair_weights(32, 1, 2);

/// The weights of the words that [`eight_points`] shuffles together: for frequencies 0 to 3, then
/// 4 to 7, those of the first pair of sums or differences, then of the second.
static FOLDED_8: Aligned<[[i16; 16]; 4]> = {
    let mut table = [[0; 16]; 4];
    let mut index = 0;
    while index < 64 {
        let (part, word) = (index / 16, index % 16);
        let (frequency, folded) = (part / 2 * 4 + word / 2 % 4, part % 2 * 2 + word % 2);
        let position = if frequency % 2 == 0 { folded } else { 3 - folded };
        table[part][word] = basis_function(Basis::Dct, 8, frequency)[position];
        index += 1;
    }
    Aligned(table)
};

/// All three slices must hold the block.
#[target_feature(enable = "avx2")]
pub(super) unsafe fn forward<S: Sample, const W: usize, const H: usize>(
    coefficients: &mut [i16],
    source: &Rows<S>,
    prediction: &Rows<S>,
    setup: Setup,
) {
    let shift = Shift::new(W.ilog2() as i32 + known_depth::<S>(setup.depth) - 9);
    let interleave = twice(&[0u8, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15]);
    let zero = _mm256_setzero_si256();
    let mut strips: [Strip; 4] = [[MaybeUninit::uninit(); 16]; 4];
    let strips = &mut strips[..W.div_ceil(8)];
    let mut magnitudes = zero;
    for step in 0..H / 2 {
        // SAFETY: the caller vouches for the block, and these are two of its rows.
        let residual = unsafe { load_residual::<S, W>(source, prediction, 2 * step) };
        for (strip, rows) in strips.iter_mut().zip(transform_rows::<W>(residual, shift)) {
            magnitudes = _mm256_or_si256(magnitudes, _mm256_abs_epi16(rows));
            strip[step].write(_mm256_shuffle_epi8(swap_middle(rows), interleave));
        }
    }
    // Two rounds of butterflies need two spare bits, which only a very poor prediction uses up.
    let folds = H > 4 && _mm256_testz_si256(magnitudes, _mm256_set1_epi16(!0x1fff)) != 0;
    for (index, strip) in strips.iter().enumerate() {
        // SAFETY: the strip was filled above, and its columns lie inside the block.
        unsafe {
            let rows = strip[..H / 2].assume_init_ref();
            let to = coefficients.as_mut_ptr().add(8 * index);
            if folds { fold_columns::<W, H>(to, rows) } else { multiply_columns::<W, H>(to, rows) }
        }
    }
}

/// Rows `y` and `y + 1` of the residual, which must exist, in vectors of eight columns.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn load_residual<S: Sample, const W: usize>(
    source: &Rows<S>,
    prediction: &Rows<S>,
    y: usize,
) -> [__m256i; 4] {
    let mut residual = [_mm256_setzero_si256(); 4];
    // SAFETY: the caller vouches for both rows.
    unsafe {
        let start = |rows: &Rows<S>, x: usize| rows.data.as_ptr().add(y * rows.stride + x);
        if S::BYTES == 1 && W != 8 {
            let load = |rows, x| load_lanes(start(rows, x), rows.stride, W.min(16));
            let subtract = |pairs| _mm256_maddubs_epi16(pairs, _mm256_set1_epi16(-256 + 1));
            for part in 0..W.div_ceil(16) {
                let (a, b) = (load(source, 16 * part), load(prediction, 16 * part));
                residual[2 * part] = subtract(_mm256_unpacklo_epi8(a, b));
                residual[2 * part + 1] = subtract(_mm256_unpackhi_epi8(a, b));
            }
        } else {
            let load = |rows, x| match W {
                4 => load_lanes(start(rows, x), rows.stride, 4),
                _ => load_words(start(rows, x), rows.stride, 8),
            };
            for (part, residual) in residual[..W.div_ceil(8)].iter_mut().enumerate() {
                *residual = _mm256_sub_epi16(load(source, 8 * part), load(prediction, 8 * part));
            }
        }
    }
    residual
}

/// The first stage of the row in each lane. Three rounds of butterflies fit a 13-bit residual.
#[inline]
#[target_feature(enable = "avx2")]
fn transform_rows<const W: usize>([a, b, c, d]: [__m256i; 4], shift: Shift) -> [__m256i; 4] {
    let fold = |front, back| {
        (_mm256_add_epi16(front, reverse(back)), _mm256_sub_epi16(front, reverse(back)))
    };
    let merge = |even, odd| (_mm256_unpacklo_epi16(even, odd), _mm256_unpackhi_epi16(even, odd));
    if W == 4 {
        let sums = add_products(shift.half, spread(a, [0, 1]), twice(&ALL_OF_4[0]));
        let sums = add_products(sums, spread(a, [2, 3]), twice(&ALL_OF_4[1]));
        return [shift.pack(sums, sums); 4];
    }
    if W == 8 {
        return [eight_points(a, shift); 4];
    }
    let ((front, outer), (back, inner)) =
        if W == 16 { ((a, c), (b, d)) } else { (fold(a, d), fold(b, c)) };
    let (even, odd) = fold(front, back);
    let mut sums = [shift.half; 2];
    add_eight_positions(&mut sums, odd, &ODD_OF_16[..4]);
    let (low, high) = merge(eight_points(even, shift), shift.pack(sums[0], sums[1]));
    if W == 16 {
        return [low, high, low, high];
    }
    let mut sums = [shift.half; 4];
    add_eight_positions(&mut sums, outer, &ODD_OF_32[..4]);
    add_eight_positions(&mut sums, inner, &ODD_OF_32[4..]);
    let (a, b) = merge(low, shift.pack(sums[0], sums[1]));
    let (c, d) = merge(high, shift.pack(sums[2], sums[3]));
    [a, b, c, d]
}

/// Adds the share of eight `values` to `sums`, which hold four frequencies each.
#[inline]
#[target_feature(enable = "avx2")]
fn add_eight_positions<const N: usize>(
    sums: &mut [__m256i; N],
    values: __m256i,
    weights: &[[i16; 32]],
) {
    for (pair, weights) in weights[..4].iter().enumerate() {
        let values = spread(values, [2 * pair, 2 * pair + 1]);
        for (index, sums) in sums.iter_mut().enumerate() {
            *sums = add_products(*sums, values, twice(&weights[8 * index..]));
        }
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn eight_points(values: __m256i, shift: Shift) -> __m256i {
    // Four sums, then four differences from the inside out.
    let signed = _mm256_sign_epi16(values, twice(&[1i16, 1, 1, 1, -1, -1, -1, -1]));
    let folded = _mm256_add_epi16(reverse(values), signed);
    let first = _mm256_shuffle_epi32::<0b10_00_10_00>(folded);
    let second = _mm256_shuffle_epi32::<0b11_01_11_01>(folded);
    let sums = |part: usize| {
        let sums = add_products(shift.half, first, vector(&FOLDED_8[part]));
        add_products(sums, second, vector(&FOLDED_8[part + 1]))
    };
    shift.pack(sums(0), sums(2))
}

/// The dot product of interleaved `rows` with the start of a basis function.
#[inline]
#[target_feature(enable = "avx2")]
fn column_sums<const H: usize>(rows: &[__m256i], frequency: usize, shift: Shift) -> __m256i {
    let weights = basis_function(Basis::Dct, H, frequency).as_chunks::<2>().0;
    let mut sums = shift.half;
    for (&rows, &weights) in rows.iter().zip(weights) {
        // SAFETY: any two words are a doubleword.
        let weights = unsafe { std::mem::transmute::<[i16; 2], i32>(weights) };
        sums = add_products(sums, rows, _mm256_set1_epi32(weights));
    }
    sums
}

/// The second stage for values of at most 14 bits. `to` must hold the strip's columns.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn fold_columns<const W: usize, const H: usize>(to: *mut i16, rows: &[__m256i]) {
    let shift = Shift::new(H.ilog2() as i32 + 6);
    let swap = twice(&[2u8, 3, 0, 1, 6, 7, 4, 5, 10, 11, 8, 9, 14, 15, 12, 13]);
    let fold = |front, back| {
        let back = _mm256_shuffle_epi8(back, swap);
        (_mm256_add_epi16(front, back), _mm256_sub_epi16(front, back))
    };
    let zero = _mm256_setzero_si256();
    let (mut even_even, mut even_odd, mut odd) = ([zero; 4], [zero; 4], [zero; 8]);
    for outer in 0..H / 8 {
        let (front, back);
        let inner = H / 4 - 1 - outer;
        (front, odd[outer]) = fold(rows[outer], rows[H / 2 - 1 - outer]);
        (back, odd[inner]) = fold(rows[inner], rows[H / 2 - 1 - inner]);
        (even_even[outer], even_odd[outer]) = fold(front, back);
    }
    for step in 0..H / 4 {
        let store = |even: &[__m256i; 4], y: usize| {
            let upper = column_sums::<H>(&even[..H / 8], y, shift);
            let lower = column_sums::<H>(&odd[..H / 4], y + 1, shift);
            // SAFETY: `y + 1` is below `H`.
            unsafe { store_rows::<W>(to.add(y * W), shift.pack(upper, lower)) };
        };
        store(&even_even, 4 * step);
        store(&even_odd, 4 * step + 2);
    }
}

/// The second stage for any values. `to` must hold the strip's columns.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn multiply_columns<const W: usize, const H: usize>(to: *mut i16, rows: &[__m256i]) {
    let shift = Shift::new(H.ilog2() as i32 + 6);
    for y in (0..H / 2).map(|step| 2 * step) {
        let sums = |y| column_sums::<H>(&rows[..H / 2], y, shift);
        // SAFETY: `y + 1` is below `H`.
        unsafe { store_rows::<W>(to.add(y * W), shift.pack(sums(y), sums(y + 1))) };
    }
}

/// Stores a strip's part of two rows, which `to` must hold.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn store_rows<const W: usize>(to: *mut i16, packed: __m256i) {
    // SAFETY: the caller vouches for both rows.
    unsafe {
        match W {
            4 => _mm_storeu_si128(to.cast(), _mm256_castsi256_si128(packed)),
            8 => _mm256_storeu_si256(to.cast(), swap_middle(packed)),
            _ => store_lanes(to, W, 8, swap_middle(packed)),
        }
    }
}
