//! The 4×4 transforms, which fit one vector.

use std::arch::x86_64::*;

use kirie_picture::Sample;
use kirie_picture::internal::Rows;

use super::{Shift, add_products, add_words, known_depth, spread};
use crate::lanes::{load_twice, load_words, vector};
use crate::transform::matrix::basis_function;
use crate::transform::{Basis, Setup};

/// One matrix, arranged for both passes.
#[repr(align(32))]
struct Weights {
    /// For output rows 0 and 2, then 1 and 3: the weights of input rows (0, 2), then (1, 3).
    columns: [[i16; 16]; 4],
    /// For all output columns: the weights of input columns (0, 1), then (2, 3).
    rows: [[i16; 16]; 2],
}

static INVERSE: [Weights; 2] = [Weights::new(Basis::Dct, false), Weights::new(Basis::Dst, false)];
static FORWARD: [Weights; 2] = [Weights::new(Basis::Dct, true), Weights::new(Basis::Dst, true)];

impl Weights {
    const fn new(basis: Basis, forward: bool) -> Self {
        const fn weight(basis: Basis, forward: bool, input: usize, output: usize) -> i16 {
            let (frequency, position) = if forward { (output, input) } else { (input, output) };
            basis_function(basis, 4, frequency)[position]
        }
        let mut weights = Self { columns: [[0; 16]; 4], rows: [[0; 16]; 2] };
        let mut index = 0;
        while index < 64 {
            let (table, word) = (index / 16, index % 16);
            let (input, output) = (table % 2 + word % 2 * 2, table / 2 + word / 8 * 2);
            weights.columns[table][word] = weight(basis, forward, input, output);
            if table < 2 {
                weights.rows[table][word] =
                    weight(basis, forward, table * 2 + word % 2, word / 2 % 4);
            }
            index += 1;
        }
        weights
    }

    /// Transforms the columns of a block whose `upper` and `lower` half each fill both lanes.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn columns(&self, upper: __m256i, lower: __m256i, shift: Shift) -> __m256i {
        let even = _mm256_unpacklo_epi16(upper, lower);
        let odd = _mm256_unpackhi_epi16(upper, lower);
        let sums = |table: usize| {
            let sums = add_products(shift.half, even, vector(&self.columns[table]));
            add_products(sums, odd, vector(&self.columns[table + 1]))
        };
        shift.pack(sums(0), sums(2))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn rows(&self, block: __m256i, shift: Shift) -> __m256i {
        let sums = |x: usize| {
            let sums = add_products(shift.half, spread(block, [x, x + 1]), vector(&self.rows[0]));
            add_products(sums, spread(block, [x + 2, x + 3]), vector(&self.rows[1]))
        };
        shift.pack(sums(0), sums(4))
    }
}

/// Both slices must hold the block.
#[target_feature(enable = "avx2")]
pub(super) unsafe fn inverse_add<S: Sample>(
    dst: &mut [S],
    stride: usize,
    coefficients: &[i16],
    setup: Setup,
) {
    let weights = &INVERSE[setup.basis as usize];
    let coefficients = coefficients.as_ptr();
    // SAFETY: the caller vouches for 16 coefficients and 4×4 samples.
    unsafe {
        let block = weights.columns(
            load_twice(coefficients),
            load_twice(coefficients.add(8)),
            Shift::new(7),
        );
        let residual = weights.rows(block, Shift::new(20 - known_depth::<S>(setup.depth)));
        add_words(dst.as_mut_ptr(), stride, 4, residual, setup.depth);
    }
}

/// All three slices must hold the block.
#[target_feature(enable = "avx2")]
pub(super) unsafe fn forward<S: Sample>(
    coefficients: &mut [i16],
    source: &Rows<S>,
    prediction: &Rows<S>,
    setup: Setup,
) {
    let weights = &FORWARD[setup.basis as usize];
    // SAFETY: the caller vouches for 4×4 samples.
    let load = |rows: &Rows<S>| unsafe { load_words(rows.data.as_ptr(), rows.stride, 4) };
    let residual = _mm256_sub_epi16(load(source), load(prediction));
    let block = weights.rows(residual, Shift::new(known_depth::<S>(setup.depth) - 7));
    let upper = _mm256_permute4x64_epi64::<0b01_00_01_00>(block);
    let lower = _mm256_permute4x64_epi64::<0b11_10_11_10>(block);
    let block = weights.columns(upper, lower, Shift::new(8));
    // SAFETY: the caller vouches for 16 coefficients.
    unsafe { _mm256_storeu_si256(coefficients.as_mut_ptr().cast(), block) };
}
