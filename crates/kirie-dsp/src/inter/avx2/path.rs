//! The ways from reference samples to intermediates (8.5.3.3.3), one for each kind of fraction.

use std::arch::x86_64::*;

use kirie_picture::Sample;

use super::filter::{Filter, Window};
use super::tile::{self, Tile};
use crate::cursor::Cursor;
use crate::inter::BIAS;
use crate::inter::strips::Job;

/// Yields the tiles of a strip `W` columns wide, from top to bottom.
///
/// Its methods need AVX2, and a strip whose input is all there.
pub(super) trait Path<S: Sample, const W: usize> {
    type Input: Copy;

    /// What is taken from each intermediate unless the stage allows saturation.
    const BIAS: i32 = 0;

    /// Whether the path needs so many registers that two narrower strips are faster.
    const SPILLS: bool = false;

    /// `from` is the strip's corner in the rows of a `Source`. `bias` is 0 or [`Self::BIAS`].
    unsafe fn start(from: Cursor<Self::Input>, job: Job, bias: i32) -> Self;

    unsafe fn next_tile(&mut self) -> Tile;
}

/// `shift1` in each 32-bit word.
#[inline]
#[target_feature(enable = "avx2")]
fn first_shift(job: Job) -> __m256i {
    _mm256_set1_epi32(i32::from(job.depth) - 8)
}

/// Biased intermediates that are already in memory.
pub(super) struct Stored(Cursor<i16>);

impl<S: Sample, const W: usize> Path<S, W> for Stored {
    type Input = i16;
    const BIAS: i32 = BIAS;

    #[inline]
    unsafe fn start(from: Cursor<i16>, _: Job, _: i32) -> Self {
        Self(from)
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn next_tile(&mut self) -> Tile {
        // SAFETY: the tile is part of the strip.
        unsafe { tile::load::<S, W>(self.0.advance(2)) }
    }
}

/// No fraction.
pub(super) struct Whole<S> {
    from: Cursor<S>,
    scale: __m256i,
}

impl<S: Sample, const W: usize> Path<S, W> for Whole<S> {
    type Input = S;

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn start(from: Cursor<S>, job: Job, _: i32) -> Self {
        let margin = usize::from(job.margin);
        let scale = _mm256_set1_epi16(1 << 14 >> job.depth);
        Self { from: from.right(margin).down(margin), scale }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn next_tile(&mut self) -> Tile {
        let from = self.from.advance(2);
        // SAFETY: the loads end within the over-read.
        let samples = unsafe {
            if S::BYTES == 1 {
                let (rows, zero) = (from.load_two_rows(16), _mm256_setzero_si256());
                [_mm256_unpacklo_epi8(rows, zero), _mm256_unpackhi_epi8(rows, zero)]
            } else {
                tile::load::<S, W>(from)
            }
        };
        [_mm256_mullo_epi16(samples[0], self.scale), _mm256_mullo_epi16(samples[1], self.scale)]
    }
}

/// A horizontal fraction alone.
pub(super) struct Horizontal<S, const PAIRS: usize> {
    from: Cursor<S>,
    filter: Filter<PAIRS>,
    shift: __m256i,
}

impl<S: Sample, const W: usize, const PAIRS: usize> Path<S, W> for Horizontal<S, PAIRS> {
    type Input = S;

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn start(from: Cursor<S>, job: Job, _: i32) -> Self {
        let filter = Filter::new(job.fraction.0, S::BYTES);
        Self { from: from.down(PAIRS - 1), filter, shift: first_shift(job) }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn next_tile(&mut self) -> Tile {
        // SAFETY: the loads end within the over-read.
        unsafe { self.filter.horizontal::<S, W>(self.from.advance(2), self.shift) }
    }
}

/// A vertical fraction alone.
pub(super) struct Vertical<S, const PAIRS: usize> {
    from: Cursor<S>,
    filter: Filter<PAIRS>,
    window: Window<PAIRS>,
    shift: __m256i,
}

impl<S: Sample, const PAIRS: usize> Vertical<S, PAIRS> {
    /// The next two rows must be part of the source.
    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn slide<const W: usize>(&mut self) {
        let from = self.from.advance(2);
        // SAFETY: the loads end within the over-read.
        unsafe {
            match S::BYTES {
                1 => self.window.push_bytes(from.load_two_rows(16)),
                _ => self.window.push_words::<S, W>(tile::load::<S, W>(from)),
            }
        }
    }
}

impl<S: Sample, const W: usize, const PAIRS: usize> Path<S, W> for Vertical<S, PAIRS> {
    type Input = S;

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn start(from: Cursor<S>, job: Job, _: i32) -> Self {
        let from = from.right(PAIRS - 1);
        // SAFETY: a source has more than the `2 * PAIRS - 1` rows that are read.
        unsafe {
            let window = Window::new(match S::BYTES {
                1 => [from.every(0).load_two_rows(16); 2],
                _ => tile::load::<S, W>(from.every(0)),
            });
            let filter = Filter::new(job.fraction.1, S::BYTES);
            let mut path = Self { from: from.down(1), filter, window, shift: first_shift(job) };
            for _ in 1..PAIRS {
                path.slide::<W>();
            }
            path
        }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn next_tile(&mut self) -> Tile {
        // SAFETY: these are the last two rows under the tile's filters.
        unsafe { self.slide::<W>() };
        match S::BYTES {
            1 => self.window.filter_bytes(&self.filter),
            _ => self.window.filter_words::<W>(&self.filter, self.shift),
        }
    }
}

/// Both fractions.
pub(super) struct Diagonal<S, const PAIRS: usize> {
    rows: Horizontal<S, PAIRS>,
    bias: __m256i,
    filter: Filter<PAIRS>,
    window: Window<PAIRS>,
}

/// The taps sum to 64 and the second shift is 6, so a bias passes through the second filter.
#[inline]
#[target_feature(enable = "avx2")]
fn biased(tile: Tile, bias: __m256i) -> Tile {
    [_mm256_sub_epi16(tile[0], bias), _mm256_sub_epi16(tile[1], bias)]
}

impl<S: Sample, const PAIRS: usize> Diagonal<S, PAIRS> {
    /// The next two rows must be part of the source.
    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn slide<const W: usize>(&mut self) {
        // SAFETY: the caller vouches for the rows.
        let tile = unsafe { Path::<S, W>::next_tile(&mut self.rows) };
        self.window.push_words::<S, W>(biased(tile, self.bias));
    }
}

impl<S: Sample, const W: usize, const PAIRS: usize> Path<S, W> for Diagonal<S, PAIRS> {
    type Input = S;
    /// Only two passes of the luma filters can exceed an `i16`.
    const BIAS: i32 = if PAIRS == 4 { BIAS } else { 0 };
    const SPILLS: bool = W == 16 && PAIRS == 4 && S::BYTES == 1;

    // A call would put the window in memory, and `inline(always)` rules out `target_feature`.
    #[inline(always)]
    unsafe fn start(from: Cursor<S>, job: Job, bias: i32) -> Self {
        // SAFETY: the caller has AVX2, and a source has more than the `2 * PAIRS - 1` rows read.
        unsafe {
            let filter = Filter::new(job.fraction.0, S::BYTES);
            let rows = Horizontal { from: from.down(1), filter, shift: first_shift(job) };
            let bias = _mm256_set1_epi16(bias as i16);
            let first = filter.horizontal::<S, W>(from.every(0), rows.shift);
            let window = Window::new(biased(first, bias));
            let mut path = Self { rows, bias, filter: Filter::new(job.fraction.1, 2), window };
            for _ in 1..PAIRS {
                path.slide::<W>();
            }
            path
        }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn next_tile(&mut self) -> Tile {
        // SAFETY: these are the last two rows under the tile's filters.
        unsafe { self.slide::<W>() };
        self.window.filter_words::<W>(&self.filter, _mm256_set1_epi32(6))
    }
}
