//! Operations on lanes that are as wide as a sample.

use std::arch::x86_64::*;

use kirie_picture::Sample;

#[inline]
#[target_feature(enable = "avx2")]
pub fn splat<S: Sample>(value: i16) -> __m256i {
    if S::BYTES == 1 { _mm256_set1_epi8(value as i8) } else { _mm256_set1_epi16(value) }
}

/// Moves bytes between the unsigned and the signed range, either way. Words fit both.
#[inline]
#[target_feature(enable = "avx2")]
pub fn flip_range<S: Sample>(samples: __m256i) -> __m256i {
    if S::BYTES == 1 { _mm256_xor_si256(samples, _mm256_set1_epi8(i8::MIN)) } else { samples }
}

/// `a - b` for samples, saturated to a signed lane.
#[inline]
#[target_feature(enable = "avx2")]
pub fn difference<S: Sample>(a: __m256i, b: __m256i) -> __m256i {
    if S::BYTES == 1 {
        _mm256_subs_epi8(flip_range::<S>(a), flip_range::<S>(b))
    } else {
        _mm256_sub_epi16(a, b)
    }
}

/// From -2 `unit` where the middle sample is below both others to 2 `unit` where it is above both.
#[inline]
#[target_feature(enable = "avx2")]
pub fn shape<S: Sample>([before, centre, after]: [__m256i; 3], unit: __m256i) -> __m256i {
    let (first, second) = (difference::<S>(centre, before), difference::<S>(centre, after));
    if S::BYTES == 1 {
        _mm256_add_epi8(_mm256_sign_epi8(unit, first), _mm256_sign_epi8(unit, second))
    } else {
        _mm256_add_epi16(_mm256_sign_epi16(unit, first), _mm256_sign_epi16(unit, second))
    }
}

/// The five highest bits of each sample.
#[inline]
#[target_feature(enable = "avx2")]
pub fn band_of<S: Sample>(samples: __m256i, depth: u8) -> __m256i {
    let shifted = if S::BYTES == 1 {
        _mm256_srli_epi16::<3>(samples)
    } else {
        _mm256_srl_epi16(samples, _mm_cvtsi32_si128(i32::from(depth) - 5))
    };
    _mm256_and_si256(shifted, splat::<S>(31))
}
