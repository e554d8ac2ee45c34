//! Unchecked AVX2 loads and stores on rows of samples.

use std::arch::x86_64::*;

use crate::cursor::Cursor;

impl<T: Copy> Cursor<T> {
    /// Loads `count` samples, which fill 4, 8 or 16 bytes. The rest is zero.
    #[inline]
    #[target_feature(enable = "avx2")]
    pub(crate) unsafe fn load_lane(self, count: usize) -> __m128i {
        // SAFETY: the caller vouches for `count` samples.
        unsafe {
            match count * size_of::<T>() {
                4 => _mm_cvtsi32_si128(self.load()),
                8 => _mm_cvtsi64_si128(self.load()),
                _ => self.load(),
            }
        }
    }

    /// [`Self::load_lane`] of this row in the low lane and of the next row in the high lane.
    #[inline]
    #[target_feature(enable = "avx2")]
    pub(crate) unsafe fn load_two_rows(self, count: usize) -> __m256i {
        // SAFETY: the caller vouches for `count` samples in both rows.
        unsafe { _mm256_setr_m128i(self.load_lane(count), self.down(1).load_lane(count)) }
    }

    /// Stores the first `count` samples of a lane, which fill 2, 4, 8 or 16 bytes.
    #[inline]
    #[target_feature(enable = "avx2")]
    pub(crate) unsafe fn store_lane(self, count: usize, lane: __m128i) {
        // SAFETY: the caller vouches for `count` samples.
        unsafe {
            match count * size_of::<T>() {
                2 => self.store(_mm_cvtsi128_si32(lane) as i16),
                4 => self.store(_mm_cvtsi128_si32(lane)),
                8 => self.store(_mm_cvtsi128_si64(lane)),
                _ => self.store(lane),
            }
        }
    }

    /// Stores `count` samples of the low lane in this row, and of the high lane in the next row.
    #[inline]
    #[target_feature(enable = "avx2")]
    pub(crate) unsafe fn store_two_rows(self, count: usize, lanes: __m256i) {
        // SAFETY: the caller vouches for `count` samples in both rows.
        unsafe {
            self.store_lane(count, _mm256_castsi256_si128(lanes));
            self.down(1).store_lane(count, _mm256_extracti128_si256::<1>(lanes));
        }
    }

    /// Loads the 64-bit words whose word in `mask` is negative. The others are zero, untouched.
    #[inline]
    #[target_feature(enable = "avx2")]
    pub(crate) unsafe fn load_masked(self, mask: __m256i) -> __m256i {
        // SAFETY: the caller vouches for the selected words.
        unsafe { _mm256_maskload_epi64(self.at.cast(), mask) }
    }
}

/// The sum of the eight 32-bit words.
#[inline]
#[target_feature(enable = "avx2")]
pub(crate) fn sum_u32(words: __m256i) -> u32 {
    let four = _mm_add_epi32(_mm256_castsi256_si128(words), _mm256_extracti128_si256::<1>(words));
    let two = _mm_add_epi32(four, _mm_unpackhi_epi64(four, four));
    _mm_cvtsi128_si32(_mm_add_epi32(two, _mm_srli_epi64::<32>(two))) as u32
}

/// The sum of the four 64-bit words.
#[inline]
#[target_feature(enable = "avx2")]
pub(crate) fn sum_u64(words: __m256i) -> u64 {
    let two = _mm_add_epi64(_mm256_castsi256_si128(words), _mm256_extracti128_si256::<1>(words));
    _mm_cvtsi128_si64(_mm_add_epi64(two, _mm_unpackhi_epi64(two, two))) as u64
}
