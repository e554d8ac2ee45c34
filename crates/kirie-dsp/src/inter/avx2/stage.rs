//! What happens to intermediates on their way from the filters to memory (8.5.3.3.4).

use std::arch::x86_64::*;

use kirie_picture::Sample;

use super::tile::{self, Tile};
use crate::cursor::Cursor;
use crate::inter::BIAS;
use crate::inter::strips::{Blend, Job};

/// The last step of a prediction. Its methods need AVX2.
pub(super) trait Stage<S: Sample> {
    type Output: Copy;

    /// Whether an intermediate that was saturated to 16 bits still gives the right output.
    const ALLOWS_SATURATION: bool = false;

    /// `bias` is what has been taken from the intermediates that will be given.
    unsafe fn new(blend: &Blend, job: Job, bias: i32) -> Self;

    /// `other` must hold a tile if the stage blends.
    unsafe fn apply<const W: usize>(&self, tile: Tile, other: Cursor<i16>) -> Tile;
}

/// Limits values to the range of the samples. Bytes are limited when they are packed.
struct Clip(__m256i);

impl Clip {
    #[inline]
    #[target_feature(enable = "avx2")]
    fn new(job: Job) -> Self {
        Self(_mm256_set1_epi16(((1 << job.depth) - 1) as i16))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn apply<S: Sample>(&self, values: __m256i) -> __m256i {
        match S::BYTES {
            1 => values,
            _ => _mm256_min_epi16(_mm256_max_epi16(values, _mm256_setzero_si256()), self.0),
        }
    }
}

/// Default prediction from one source.
pub(super) struct Round {
    scale: __m256i,
    clip: Clip,
}

impl<S: Sample> Stage<S> for Round {
    type Output = S;
    const ALLOWS_SATURATION: bool = true;

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn new(_: &Blend, job: Job, _: i32) -> Self {
        Self { scale: _mm256_set1_epi16(2 << job.depth), clip: Clip::new(job) }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn apply<const W: usize>(&self, tile: Tile, _: Cursor<i16>) -> Tile {
        let round = |values| self.clip.apply::<S>(_mm256_mulhrs_epi16(values, self.scale));
        [round(tile[0]), round(tile[1])]
    }
}

/// Keeps the intermediates, biased.
pub(super) struct Keep {
    missing_bias: __m256i,
}

impl<S: Sample> Stage<S> for Keep {
    type Output = i16;

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn new(_: &Blend, _: Job, bias: i32) -> Self {
        Self { missing_bias: _mm256_set1_epi16((BIAS - bias) as i16) }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn apply<const W: usize>(&self, tile: Tile, _: Cursor<i16>) -> Tile {
        [_mm256_sub_epi16(tile[0], self.missing_bias), _mm256_sub_epi16(tile[1], self.missing_bias)]
    }
}

/// Default prediction from two sources. A sum that saturates would be clipped anyway.
pub(super) struct Average {
    scale: __m256i,
    scaled_bias: __m256i,
    clip: Clip,
}

impl<S: Sample> Stage<S> for Average {
    type Output = S;

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn new(_: &Blend, job: Job, bias: i32) -> Self {
        Self {
            scale: _mm256_set1_epi16(1 << job.depth),
            scaled_bias: _mm256_set1_epi16(((BIAS + bias) << job.depth >> 15) as i16),
            clip: Clip::new(job),
        }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn apply<const W: usize>(&self, tile: Tile, other: Cursor<i16>) -> Tile {
        // SAFETY: the caller vouches for a tile at `other`.
        let other = unsafe { tile::load::<S, W>(other) };
        let average = |a, b| {
            let mean = _mm256_mulhrs_epi16(_mm256_adds_epi16(a, b), self.scale);
            self.clip.apply::<S>(_mm256_add_epi16(mean, self.scaled_bias))
        };
        [average(tile[0], other[0]), average(tile[1], other[1])]
    }
}

/// Explicit weights, for one source or two.
pub(super) struct Weigh {
    factors: __m256i,
    addend: __m256i,
    shift: __m256i,
    clip: Clip,
}

impl<S: Sample> Stage<S> for Weigh {
    type Output = S;

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn new(blend: &Blend, job: Job, bias: i32) -> Self {
        Self {
            factors: _mm256_set1_epi32(blend.factors),
            addend: _mm256_set1_epi32(blend.addend + bias * (blend.factors >> 16)),
            shift: _mm256_set1_epi32(blend.shift),
            clip: Clip::new(job),
        }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn apply<const W: usize>(&self, tile: Tile, other: Cursor<i16>) -> Tile {
        // SAFETY: the caller vouches for a tile at `other`.
        let other = unsafe { tile::load::<S, W>(other) };
        let sum = |pairs| _mm256_add_epi32(_mm256_madd_epi16(pairs, self.factors), self.addend);
        let weigh = |a, b| {
            let (left, right) = (_mm256_unpacklo_epi16(a, b), _mm256_unpackhi_epi16(a, b));
            self.clip.apply::<S>(tile::pack::<W>(sum(left), sum(right), self.shift))
        };
        [weigh(other[0], tile[0]), weigh(other[1], tile[1])]
    }
}
