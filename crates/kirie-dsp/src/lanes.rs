//! Moves between memory and the two 128-bit lanes of a vector, for transforms and intra prediction.
//!
//! Each unsafe function needs its pointers to be valid for just the samples that it names.

use std::arch::x86_64::*;

use kirie_picture::Sample;

use crate::cursor::Cursor;

/// Loads `count` values, which take 4, 8 or 16 bytes.
#[inline]
#[target_feature(enable = "avx2")]
pub unsafe fn load_lane<T: Copy>(from: *const T, count: usize) -> __m128i {
    // SAFETY: the caller vouches for `count` values.
    unsafe { Cursor::new(from.cast_mut(), 0).load_lane(count) }
}

/// Stores `count` values, which take 4, 8 or 16 bytes.
#[inline]
#[target_feature(enable = "avx2")]
pub unsafe fn store_lane<T: Copy>(to: *mut T, count: usize, lane: __m128i) {
    // SAFETY: the caller vouches for `count` values.
    unsafe { Cursor::new(to, 0).store_lane(count, lane) }
}

/// Loads 16 bytes into both lanes.
#[inline]
#[target_feature(enable = "avx2")]
pub unsafe fn load_twice<T>(from: *const T) -> __m256i {
    // SAFETY: the caller vouches for 16 bytes.
    _mm256_broadcastsi128_si256(unsafe { _mm_loadu_si128(from.cast()) })
}

/// The first 32 bytes of `table`.
#[inline]
#[target_feature(enable = "avx2")]
pub fn vector<T: Copy + Into<i32>>(table: &[T]) -> __m256i {
    // SAFETY: the slice has 32 bytes of integers.
    unsafe { _mm256_loadu_si256(table[..32 / size_of::<T>()].as_ptr().cast()) }
}

/// The first 16 bytes of `table` in both lanes.
#[inline]
#[target_feature(enable = "avx2")]
pub fn twice<T: Copy + Into<i32>>(table: &[T]) -> __m256i {
    // SAFETY: the slice has 16 bytes of integers.
    unsafe { load_twice(table[..16 / size_of::<T>()].as_ptr()) }
}

/// The low and the high lane.
#[inline]
#[target_feature(enable = "avx2")]
pub fn split(lanes: __m256i) -> (__m128i, __m128i) {
    (_mm256_castsi256_si128(lanes), _mm256_extracti128_si256::<1>(lanes))
}

/// Loads 16 samples as words, from `16 / width` rows of 4, 8 or 16.
#[inline]
#[target_feature(enable = "avx2")]
pub unsafe fn load_words<S: Sample>(from: *const S, stride: usize, width: usize) -> __m256i {
    // SAFETY: the caller vouches for these rows.
    unsafe {
        let row = |y: usize| load_lane(from.add(y * stride), width);
        match (S::BYTES, width) {
            (1, 4) => _mm256_cvtepu8_epi16(_mm_unpacklo_epi64(
                _mm_unpacklo_epi32(row(0), row(1)),
                _mm_unpacklo_epi32(row(2), row(3)),
            )),
            (1, 8) => _mm256_cvtepu8_epi16(_mm_unpacklo_epi64(row(0), row(1))),
            (1, _) => _mm256_cvtepu8_epi16(row(0)),
            (_, 4) => _mm256_setr_m128i(
                _mm_unpacklo_epi64(row(0), row(1)),
                _mm_unpacklo_epi64(row(2), row(3)),
            ),
            (_, 8) => _mm256_setr_m128i(row(0), row(1)),
            _ => _mm256_loadu_si256(from.cast()),
        }
    }
}

/// Stores 16 words as samples, in `16 / width` rows of 4, 8 or 16. Bytes saturate.
#[inline]
#[target_feature(enable = "avx2")]
pub unsafe fn store_words<S: Sample>(to: *mut S, stride: usize, width: usize, words: __m256i) {
    let (low, high) = split(words);
    let bytes = _mm_packus_epi16(low, high);
    // SAFETY: the caller vouches for these rows.
    unsafe {
        let row = |y: usize, lane| store_lane(to.add(y * stride), width, lane);
        let two_rows = |y: usize, lane| {
            row(y, lane);
            row(y + 1, _mm_unpackhi_epi64(lane, lane));
        };
        match (S::BYTES, width) {
            (1, 4) => {
                row(0, bytes);
                row(1, _mm_srli_si128::<4>(bytes));
                row(2, _mm_srli_si128::<8>(bytes));
                row(3, _mm_srli_si128::<12>(bytes));
            }
            (1, 8) => two_rows(0, bytes),
            (1, _) => row(0, bytes),
            (_, 4) => {
                two_rows(0, low);
                two_rows(2, high);
            }
            (_, 8) => store_lanes(to, stride, 8, words),
            _ => _mm256_storeu_si256(to.cast(), words),
        }
    }
}

/// Loads `count` values into the low lane, and as many from `stride` further on into the high one.
#[inline]
#[target_feature(enable = "avx2")]
pub unsafe fn load_lanes<T: Copy>(from: *const T, stride: usize, count: usize) -> __m256i {
    // SAFETY: the caller vouches for both rows.
    unsafe { Cursor::new(from.cast_mut(), stride).load_two_rows(count) }
}

/// The reverse of [`load_lanes`].
#[inline]
#[target_feature(enable = "avx2")]
pub unsafe fn store_lanes<T: Copy>(to: *mut T, stride: usize, count: usize, lanes: __m256i) {
    // SAFETY: the caller vouches for both rows.
    unsafe { Cursor::new(to, stride).store_two_rows(count, lanes) }
}
