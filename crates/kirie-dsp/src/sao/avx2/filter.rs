//! The band and edge filters, for samples of up to 12 bits and offsets that fit a byte.
//!
//! Both require a block that fits its rows, with sides from 1 to 64 and a width in fours.

use std::arch::x86_64::*;

use kirie_picture::internal::{Rows, RowsMut};
use kirie_picture::{Sample, Size};

use super::lanes::{band_of, flip_range, shape, splat};
use crate::halves::{load_halves, store_halves};
use crate::sao::EdgeClass;

/// A word picks entry `i` of a table with the byte shuffle `FIRST_WORD + i * NEXT_WORD`.
const FIRST_WORD: i16 = 0x0100;
const NEXT_WORD: i16 = 0x0202;

#[target_feature(enable = "avx2")]
pub unsafe fn band<S: Sample>(
    samples: RowsMut<S>,
    size: Size,
    first_band: u8,
    [a, b, c, d]: [i16; 4],
    depth: u8,
) {
    let table = OffsetTable::new::<S>([a, b, c, d, 0], depth);
    let start = samples.data.as_mut_ptr();
    let walk = Walk {
        dst: start,
        dst_stride: samples.stride,
        taps: [start.cast_const()],
        tap_stride: samples.stride,
    };
    let filter = |[samples]: [__m256i; 1]| {
        let entry = if S::BYTES == 1 {
            // Bytes wrap round just as the bands do.
            let moved = _mm256_sub_epi8(samples, splat::<S>(8 * i16::from(first_band)));
            _mm256_min_epu8(band_of::<S>(moved, depth), splat::<S>(4))
        } else {
            let moved = _mm256_sub_epi16(samples, splat::<S>(i16::from(first_band) << (depth - 5)));
            let entry = _mm256_min_epu16(band_of::<S>(moved, depth), splat::<S>(4));
            _mm256_add_epi16(
                _mm256_mullo_epi16(entry, splat::<S>(NEXT_WORD)),
                splat::<S>(FIRST_WORD),
            )
        };
        table.add_to::<S>(samples, entry)
    };
    // SAFETY: the block fits its rows.
    unsafe { walk.block(size, filter) }
}

#[target_feature(enable = "avx2")]
pub unsafe fn edge<S: Sample>(
    dst: RowsMut<S>,
    source: Rows<S>,
    size: Size,
    class: EdgeClass,
    [a, b, c, d]: [i16; 4],
    depth: u8,
) {
    let table = OffsetTable::new::<S>([a, b, 0, c, d], depth);
    let taps = class.taps(source.stride).map(|tap| source.data.as_ptr().wrapping_add(tap));
    let walk = Walk {
        dst: dst.data.as_mut_ptr(),
        dst_stride: dst.stride,
        taps,
        tap_stride: source.stride,
    };
    let filter = |taps: [__m256i; 3]| {
        let entry = if S::BYTES == 1 {
            _mm256_add_epi8(shape::<S>(taps, splat::<S>(1)), splat::<S>(2))
        } else {
            _mm256_add_epi16(
                shape::<S>(taps, splat::<S>(NEXT_WORD)),
                splat::<S>(FIRST_WORD + 2 * NEXT_WORD),
            )
        };
        table.add_to::<S>(taps[1], entry)
    };
    // SAFETY: the block fits `dst`, and fits `source` with the border that the taps reach into.
    unsafe { walk.block(size, filter) }
}

struct OffsetTable {
    offsets: __m256i,
    highest_sample: __m256i,
}

impl OffsetTable {
    #[inline]
    #[target_feature(enable = "avx2")]
    fn new<S: Sample>([a, b, c, d, e]: [i16; 5], depth: u8) -> Self {
        let words = _mm_setr_epi16(a, b, c, d, e, 0, 0, 0);
        let offsets = if S::BYTES == 1 { _mm_packs_epi16(words, words) } else { words };
        Self {
            offsets: _mm256_broadcastsi128_si256(offsets),
            highest_sample: _mm256_set1_epi16((1 << depth) - 1),
        }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn add_to<S: Sample>(&self, samples: __m256i, entry: __m256i) -> __m256i {
        let offsets = _mm256_shuffle_epi8(self.offsets, entry);
        if S::BYTES == 1 {
            flip_range::<S>(_mm256_adds_epi8(flip_range::<S>(samples), offsets))
        } else {
            let raised =
                _mm256_max_epi16(_mm256_add_epi16(samples, offsets), _mm256_setzero_si256());
            _mm256_min_epi16(raised, self.highest_sample)
        }
    }
}

/// A pass over a block that makes each vector of `dst` from the vectors at the same place in `taps`.
///
/// The methods require that the area which they cover is writable at `dst` and readable at each tap.
#[derive(Clone, Copy)]
struct Walk<S, const TAPS: usize> {
    dst: *mut S,
    dst_stride: usize,
    taps: [*const S; TAPS],
    tap_stride: usize,
}

impl<S: Sample, const TAPS: usize> Walk<S, TAPS> {
    /// Covers the block with whole vectors, and what remains with strips of 16, 8 and 4 bytes.
    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn block(self, size: Size, filter: impl Fn([__m256i; TAPS]) -> __m256i) {
        let bytes = size.width * S::BYTES;
        // SAFETY: the parts lie side by side and add up to `bytes`, a multiple of 4 up to 128.
        unsafe {
            match bytes / 32 {
                0 => {}
                1 => self.wide::<1>(size.height, &filter),
                2 => self.wide::<2>(size.height, &filter),
                3 => self.wide::<3>(size.height, &filter),
                _ => self.wide::<4>(size.height, &filter),
            }
            if bytes & 16 != 0 {
                self.narrow::<16>(bytes & !31, size.height, &filter);
            }
            if bytes & 8 != 0 {
                self.narrow::<8>(bytes & !15, size.height, &filter);
            }
            if bytes & 4 != 0 {
                self.narrow::<4>(bytes & !7, size.height, &filter);
            }
        }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn wide<const VECTORS: usize>(
        self,
        height: usize,
        filter: &impl Fn([__m256i; TAPS]) -> __m256i,
    ) {
        for y in 0..height {
            for index in 0..VECTORS {
                let mut taps = [_mm256_setzero_si256(); TAPS];
                // SAFETY: this vector of row `y` is part of the area.
                unsafe {
                    for (vector, tap) in taps.iter_mut().zip(self.taps) {
                        *vector = _mm256_loadu_si256(
                            tap.add(y * self.tap_stride).cast::<__m256i>().add(index),
                        );
                    }
                    let row = self.dst.add(y * self.dst_stride).cast::<__m256i>();
                    _mm256_storeu_si256(row.add(index), filter(taps));
                }
            }
        }
    }

    /// Takes two rows at a time. A last odd row fills both halves.
    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn narrow<const BYTES: usize>(
        self,
        first_byte: usize,
        height: usize,
        filter: &impl Fn([__m256i; TAPS]) -> __m256i,
    ) {
        for pair in 0..height.div_ceil(2) {
            let (upper, lower) = (2 * pair, (2 * pair + 1).min(height - 1));
            let mut taps = [_mm256_setzero_si256(); TAPS];
            // SAFETY: these bytes of both rows are part of the area.
            unsafe {
                for (vector, tap) in taps.iter_mut().zip(self.taps) {
                    let row = |y: usize| tap.add(y * self.tap_stride).cast::<u8>().add(first_byte);
                    *vector = load_halves::<BYTES>(row(upper), row(lower));
                }
                let row = |y: usize| self.dst.add(y * self.dst_stride).cast::<u8>().add(first_byte);
                store_halves::<BYTES>(row(upper), row(lower), filter(taps));
            }
        }
    }
}
