//! Intra prediction with AVX2.

mod angular;
mod flat;
mod small;

use std::arch::x86_64::*;

use kirie_picture::Sample;

use super::{CORNER, Edge, IntraKernels};
use crate::lanes::vector;
use crate::shape::for_each_shape;
use crate::tables::compiled_here;
use angular::angular;
use flat::{dc, planar};

compiled_here!(kernels, Avx2, IntraKernels, table());

const fn table<S: Sample>() -> IntraKernels<S> {
    IntraKernels {
        smooth,
        planar: for_each_shape!(planar, S),
        dc: for_each_shape!(dc, S),
        angular: for_each_shape!(angular, S),
    }
}

#[target_feature(enable = "avx2")]
fn smooth<S: Sample>(dst: &mut Edge<S>, source: &Edge<S>, reach: usize) {
    let reach = reach.min(64);
    let (first, last) = (CORNER - reach, CORNER + reach);
    let mut index = first;
    while index < last {
        let taps = &source.0[index..];
        let (a, b, c) = (vector(taps), vector(&taps[1..]), vector(&taps[2..]));
        // The mean of the outer two, rounded down, keeps the sum within the sample type.
        let odd = _mm256_xor_si256(a, c);
        let filtered = if S::BYTES == 1 {
            let odd = _mm256_and_si256(odd, _mm256_set1_epi8(1));
            _mm256_avg_epu8(b, _mm256_sub_epi8(_mm256_avg_epu8(a, c), odd))
        } else {
            let odd = _mm256_and_si256(odd, _mm256_set1_epi16(1));
            _mm256_avg_epu16(b, _mm256_sub_epi16(_mm256_avg_epu16(a, c), odd))
        };
        let to = &mut dst.0[index + 1..][..32 / S::BYTES];
        // SAFETY: `to` has 32 bytes.
        unsafe { _mm256_storeu_si256(to.as_mut_ptr().cast(), filtered) };
        index += 32 / S::BYTES;
    }
    dst.0[first] = source.0[first];
    dst.0[last] = source.0[last];
}

/// Blends pairs of bytes by pairs of `weights` that add up to 32, giving words.
#[inline]
#[target_feature(enable = "avx2")]
fn blend_bytes(pairs: __m256i, weights: __m256i) -> __m256i {
    _mm256_mulhrs_epi16(_mm256_maddubs_epi16(pairs, weights), _mm256_set1_epi16(1 << 10))
}

/// Moves from `near` towards `far` by `fractions` of 32768.
#[inline]
#[target_feature(enable = "avx2")]
fn blend_words(near: __m256i, far: __m256i, fractions: __m256i) -> __m256i {
    _mm256_add_epi16(near, _mm256_mulhrs_epi16(_mm256_sub_epi16(far, near), fractions))
}
