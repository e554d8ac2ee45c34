//! Angular prediction of the smallest blocks, from tables.

use std::arch::x86_64::*;

use kirie_picture::Sample;

use super::{blend_bytes, blend_words};
use crate::intra::tables::{BYTES_4X4, BYTES_8X8, ByteRecipe, WORDS_4X4, WordRecipe};
use crate::intra::{Direction, Edge};
use crate::lanes::{load_twice, store_words, vector};

/// Shuffles the 16 bytes from `start` on, which must come from a recipe.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn pick<S: Sample>(edge: &Edge<S>, start: u8, shuffle: &[u8; 32]) -> __m256i {
    // SAFETY: `lowest` has checked that 16 samples follow every start.
    let window = unsafe { load_twice(edge.0.as_ptr().add(start.into())) };
    _mm256_shuffle_epi8(window, vector(shuffle))
}

/// `dst` must hold the block, and the angle must be in range.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) unsafe fn predict_4x4<S: Sample>(
    dst: *mut S,
    stride: usize,
    edge: &Edge<S>,
    direction: Direction,
) {
    // SAFETY: the caller vouches for the angle and the block.
    unsafe {
        let words = if S::BYTES == 1 {
            let ByteRecipe { shuffles, weights, starts } =
                BYTES_4X4.get_unchecked(direction.slot());
            blend_bytes(pick(edge, starts[0], &shuffles[0]), vector(&weights[0]))
        } else {
            let WordRecipe { shuffles, fractions, starts } =
                WORDS_4X4.get_unchecked(direction.slot());
            blend_words(
                pick(edge, starts[0], &shuffles[0]),
                pick(edge, starts[1], &shuffles[1]),
                vector(fractions),
            )
        };
        store_words(dst, stride, 4, words);
    }
}

/// For 8-bit samples. `dst` must hold the block, and the angle must be in range.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) unsafe fn predict_8x8<S: Sample>(
    dst: *mut S,
    stride: usize,
    edge: &Edge<S>,
    direction: Direction,
) {
    // SAFETY: the caller vouches for the angle and the block.
    unsafe {
        let ByteRecipe { shuffles, weights, starts } = BYTES_8X8.get_unchecked(direction.slot());
        for part in 0..4 {
            let words =
                blend_bytes(pick(edge, starts[part], &shuffles[part]), vector(&weights[part]));
            store_words(dst.add(2 * part * stride), stride, 8, words);
        }
    }
}
