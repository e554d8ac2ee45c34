//! The interpolation filters on tiles. `PAIRS` is half the number of taps.

use std::arch::x86_64::*;

use kirie_picture::Sample;

use super::tile::{self, Tile, has_row_vectors};
use crate::cursor::Cursor;
use crate::inter::{CHROMA_FILTERS, LUMA_FILTERS};

/// Each pair of taps of each filter in 32 bits: twice as bytes, and once as 16-bit words.
type Packed = [[[i32; 4]; 2]; 8];

static LUMA: Packed = packed(&LUMA_FILTERS);
static CHROMA: Packed = packed(&CHROMA_FILTERS);

const fn packed<const TAPS: usize>(filters: &[[i8; TAPS]]) -> Packed {
    let mut table = [[[0; 4]; 2]; 8];
    let mut index = 0;
    while index < 8 * TAPS / 2 {
        let (fraction, pair) = (index % 8, index / 8);
        let filter = &filters[fraction % filters.len()];
        let (a, b) = (filter[2 * pair], filter[2 * pair + 1]);
        table[fraction][0][pair] = i32::from_le_bytes([a as u8, b as u8, a as u8, b as u8]);
        table[fraction][1][pair] = (b as i32) << 16 | a as i32 & 0xffff;
        index += 1;
    }
    table
}

/// The taps of one filter, a pair in each vector, for values of 1 or 2 bytes.
#[derive(Clone, Copy)]
pub(super) struct Filter<const PAIRS: usize>([__m256i; PAIRS]);

impl<const PAIRS: usize> Filter<PAIRS> {
    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn new(fraction: u8, bytes: usize) -> Self {
        let table = if PAIRS == 4 { &LUMA } else { &CHROMA };
        let packed = &table[usize::from(fraction & 7)][bytes - 1];
        let mut pairs = [_mm256_setzero_si256(); PAIRS];
        for (pair, &taps) in pairs.iter_mut().zip(packed) {
            *pair = _mm256_set1_epi32(taps);
        }
        Self(pairs)
    }

    /// 16-bit sums, given the interleaved bytes under each pair of taps.
    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn of_bytes(&self, under: impl Fn(usize) -> __m256i) -> __m256i {
        let two = |k: usize| {
            let first = _mm256_maddubs_epi16(under(k), self.0[k]);
            _mm256_add_epi16(first, _mm256_maddubs_epi16(under(k + 1), self.0[k + 1]))
        };
        if PAIRS == 4 { _mm256_add_epi16(two(0), two(2)) } else { two(0) }
    }

    /// 32-bit sums, given the interleaved words under each pair of taps.
    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn of_words(&self, under: impl Fn(usize) -> __m256i) -> __m256i {
        let two = |k: usize| {
            let first = _mm256_madd_epi16(under(k), self.0[k]);
            _mm256_add_epi32(first, _mm256_madd_epi16(under(k + 1), self.0[k + 1]))
        };
        if PAIRS == 4 { _mm256_add_epi32(two(0), two(2)) } else { two(0) }
    }

    /// Filters two rows horizontally. `from` is under the first tap, and both rows must hold
    /// `W + 12` samples. `shift` is `shift1` in each 32-bit word.
    #[inline]
    #[target_feature(enable = "avx2")]
    pub unsafe fn horizontal<S: Sample, const W: usize>(
        &self,
        from: Cursor<S>,
        shift: __m256i,
    ) -> Tile {
        // SAFETY: no load ends after column `W + 12`.
        unsafe {
            if S::BYTES == 1 {
                let left = self.along_bytes(from.load_two_rows(16));
                [
                    left,
                    if W == 16 { self.along_bytes(from.right(8).load_two_rows(16)) } else { left },
                ]
            } else if has_row_vectors::<S, W>() {
                [self.along_row(from, shift), self.along_row(from.down(1), shift)]
            } else {
                let left = self.along_four_words(from);
                let right = if W == 4 { left } else { self.along_four_words(from.right(4)) };
                [tile::pack::<W>(left, right, shift); 2]
            }
        }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn along_bytes(&self, rows: __m256i) -> __m256i {
        let neighbours = _mm_setr_epi8(0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8);
        self.of_bytes(|pair| {
            let order = _mm_add_epi8(neighbours, _mm_set1_epi8(2 * pair as i8));
            _mm256_shuffle_epi8(rows, _mm256_broadcastsi128_si256(order))
        })
    }

    /// Four columns of two rows, which must hold 12 samples.
    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn along_four_words<S: Sample>(&self, from: Cursor<S>) -> __m256i {
        let neighbours = _mm_setr_epi8(0, 1, 2, 3, 2, 3, 4, 5, 4, 5, 6, 7, 6, 7, 8, 9);
        self.of_words(|pair| {
            // SAFETY: the load starts at column 0 or 4.
            let rows = unsafe { from.right(pair / 2 * 4).load_two_rows(8) };
            let order = _mm_add_epi8(neighbours, _mm_set1_epi8(pair as i8 % 2 * 4));
            _mm256_shuffle_epi8(rows, _mm256_broadcastsi128_si256(order))
        })
    }

    /// 16 columns of a row, which must hold 23 samples. Memory already has the pairs of the even
    /// columns side by side, and one sample later those of the odd ones, so nothing is shuffled.
    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn along_row<S: Sample>(&self, from: Cursor<S>, shift: __m256i) -> __m256i {
        // SAFETY: the last load starts at column 7.
        let sums = |x: usize| self.of_words(|pair| unsafe { from.right(x + 2 * pair).load() });
        let into_high_half = _mm256_sub_epi32(_mm256_set1_epi32(16), shift);
        let even = _mm256_srav_epi32(sums(0), shift);
        _mm256_blend_epi16::<0xaa>(even, _mm256_sllv_epi32(sums(1), into_high_half))
    }
}

/// The last row of `above` and the first of `below`, each with a row in each lane.
#[inline]
#[target_feature(enable = "avx2")]
fn straddle(above: __m256i, below: __m256i) -> __m256i {
    _mm256_permute2x128_si256::<0x21>(above, below)
}

/// The rows under a vertical filter, interleaved for each pair of taps. It slides by two rows.
pub(super) struct Window<const PAIRS: usize> {
    latest: Tile,
    interleaved: [[__m256i; 4]; PAIRS],
}

impl<const PAIRS: usize> Window<PAIRS> {
    /// Only the lower row of `first` counts.
    #[inline]
    pub fn new(first: Tile) -> Self {
        Self { latest: first, interleaved: [[first[0]; 4]; PAIRS] }
    }

    #[inline(always)]
    fn slide(&mut self, latest: Tile, interleaved: [__m256i; 4]) {
        for pair in 1..PAIRS {
            self.interleaved[pair - 1] = self.interleaved[pair];
        }
        self.interleaved[PAIRS - 1] = interleaved;
        self.latest = latest;
    }

    /// Takes 16 bytes of the next two rows.
    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn push_bytes(&mut self, rows: __m256i) {
        let above = straddle(self.latest[0], rows);
        let (left, right) = (_mm256_unpacklo_epi8(above, rows), _mm256_unpackhi_epi8(above, rows));
        self.slide([rows; 2], [left, right, left, right]);
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn filter_bytes(&self, filter: &Filter<PAIRS>) -> Tile {
        let sums = |part: usize| filter.of_bytes(|pair| self.interleaved[pair][part]);
        [sums(0), sums(1)]
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn push_words<S: Sample, const W: usize>(&mut self, tile: Tile) {
        let above = if has_row_vectors::<S, W>() {
            [self.latest[1], tile[0]]
        } else {
            [straddle(self.latest[0], tile[0]), straddle(self.latest[1], tile[1])]
        };
        let left = |i: usize| _mm256_unpacklo_epi16(above[i], tile[i]);
        let right = |i: usize| _mm256_unpackhi_epi16(above[i], tile[i]);
        self.slide(tile, [left(0), right(0), left(1), right(1)]);
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn filter_words<const W: usize>(&self, filter: &Filter<PAIRS>, shift: __m256i) -> Tile {
        let sums = |part: usize| filter.of_words(|pair| self.interleaved[pair][part]);
        [tile::pack::<W>(sums(0), sums(1), shift), tile::pack::<W>(sums(2), sums(3), shift)]
    }
}
