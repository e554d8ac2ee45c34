//! Loads and stores that give each 128-bit half of a vector an address of its own.

use std::arch::x86_64::*;

/// Loads 4, 8 or 16 bytes into the start of each half. The other bytes have no meaning.
///
/// # Safety
/// `BYTES` bytes must be readable at both addresses.
#[inline]
#[target_feature(enable = "avx2")]
pub unsafe fn load_halves<const BYTES: usize>(low: *const u8, high: *const u8) -> __m256i {
    // SAFETY: each arm reads `BYTES` bytes at each address, unaligned.
    unsafe {
        // A broadcast from memory and a blend leave the shuffle units free.
        match BYTES {
            4 => _mm256_blend_epi32::<0xf0>(
                _mm256_set1_epi32(low.cast::<i32>().read_unaligned()),
                _mm256_set1_epi32(high.cast::<i32>().read_unaligned()),
            ),
            8 => _mm256_blend_epi32::<0xf0>(
                _mm256_set1_epi64x(low.cast::<i64>().read_unaligned()),
                _mm256_set1_epi64x(high.cast::<i64>().read_unaligned()),
            ),
            16 => _mm256_loadu2_m128i(high.cast(), low.cast()),
            _ => unreachable!(),
        }
    }
}

/// Stores the first 4, 8 or 16 bytes of each half.
///
/// # Safety
/// `BYTES` bytes must be writable at both addresses.
#[inline]
#[target_feature(enable = "avx2")]
pub unsafe fn store_halves<const BYTES: usize>(low: *mut u8, high: *mut u8, vector: __m256i) {
    let halves = [_mm256_castsi256_si128(vector), _mm256_extracti128_si256::<1>(vector)];
    for (address, half) in [low, high].into_iter().zip(halves) {
        // SAFETY: each arm writes `BYTES` bytes, unaligned.
        unsafe {
            match BYTES {
                4 => _mm_storeu_si32(address, half),
                8 => _mm_storeu_si64(address, half),
                16 => _mm_storeu_si128(address.cast(), half),
                _ => unreachable!(),
            }
        }
    }
}
