//! The transforms with AVX2.
//!
//! Neither direction transposes. The pass over columns multiplies vectors of values by one pair of
//! weights at a time; the pass over rows multiplies one pair of values at a time by vectors of
//! weights, with one row in each lane.

mod forward;
mod four;
mod inverse;
mod quantise;

use std::arch::x86_64::*;

use kirie_picture::Sample;

use super::TransformKernels;
use crate::lanes::{load_words, store_words};
use crate::shape::for_each_shape;
use crate::tables::compiled_here;
use forward::forward;
use inverse::inverse_add;
use quantise::quantise;

compiled_here!(kernels, Avx2, TransformKernels, table());

const fn table<S: Sample>() -> TransformKernels<S> {
    let mut kernels = TransformKernels {
        inverse_add: for_each_shape!(inverse_add, S),
        forward: for_each_shape!(forward, S),
        quantise: for_each_shape!(quantise),
    };
    kernels.inverse_add[0] = four::inverse_add;
    kernels.forward[0] = four::forward;
    kernels
}

/// A rounding shift of 32-bit sums.
#[derive(Clone, Copy)]
struct Shift {
    half: __m256i,
    bits: __m256i,
}

impl Shift {
    #[inline]
    #[target_feature(enable = "avx2")]
    fn new(bits: i32) -> Self {
        Self {
            half: _mm256_set1_epi32(1i32.wrapping_shl(bits as u32) >> 1),
            bits: _mm256_set1_epi32(bits),
        }
    }

    /// Shifts sums that already include `half`, and saturates them to words.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn pack(self, first: __m256i, second: __m256i) -> __m256i {
        _mm256_packs_epi32(
            _mm256_srav_epi32(first, self.bits),
            _mm256_srav_epi32(second, self.bits),
        )
    }
}

/// `depth`, as a constant where the sample type fixes it.
#[inline]
fn known_depth<S: Sample>(depth: u8) -> i32 {
    if S::BYTES == 1 { 8 } else { depth.into() }
}

/// `sums` plus the dot product of each pair of words in `values` and `weights`.
#[inline]
#[target_feature(enable = "avx2")]
fn add_products(sums: __m256i, values: __m256i, weights: __m256i) -> __m256i {
    _mm256_add_epi32(sums, _mm256_madd_epi16(values, weights))
}

/// Fills each lane with two of its words.
#[inline]
#[target_feature(enable = "avx2")]
fn spread(words: __m256i, [first, second]: [usize; 2]) -> __m256i {
    let pattern = (first | second << 16) * 0x0202 + 0x0100_0100;
    _mm256_shuffle_epi8(words, _mm256_set1_epi32(pattern as i32))
}

/// Reverses the words in each lane.
#[inline]
#[target_feature(enable = "avx2")]
fn reverse(words: __m256i) -> __m256i {
    let order = _mm_setr_epi8(14, 15, 12, 13, 10, 11, 8, 9, 6, 7, 4, 5, 2, 3, 0, 1);
    _mm256_shuffle_epi8(words, _mm256_broadcastsi128_si256(order))
}

/// Swaps the middle quarters: between two rows of eight words, and the order that packing leaves.
#[inline]
#[target_feature(enable = "avx2")]
fn swap_middle(words: __m256i) -> __m256i {
    _mm256_permute4x64_epi64::<0b11_01_10_00>(words)
}

/// The sum of `samples` and `residual`, clipped to `depth` unless packing to bytes will do that.
#[inline]
#[target_feature(enable = "avx2")]
fn reconstruct<S: Sample>(samples: __m256i, residual: __m256i, depth: u8) -> __m256i {
    let sum = _mm256_adds_epi16(samples, residual);
    if S::BYTES == 1 {
        return sum;
    }
    let highest = _mm256_set1_epi16(((1 << depth) - 1) as i16);
    _mm256_min_epi16(_mm256_max_epi16(sum, _mm256_setzero_si256()), highest)
}

/// Adds `residual` to 16 samples in rows of `width`, which `dst` must hold.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn add_words<S: Sample>(
    dst: *mut S,
    stride: usize,
    width: usize,
    residual: __m256i,
    depth: u8,
) {
    // SAFETY: the caller vouches for these rows.
    unsafe {
        let sum = reconstruct::<S>(load_words(dst, stride, width), residual, depth);
        store_words(dst, stride, width, sum);
    }
}
