//! Unweighted predictions without a fraction, which need no intermediates.

use std::arch::x86_64::*;

use kirie_picture::{Sample, Size};

use crate::simd::Cursor;

/// Writes the rounded mean of one block or two. All must hold `size`, whose sides are even and at
/// most 64, and the sources also the over-read.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) unsafe fn mean<S: Sample, const N: usize>(
    dst: Cursor<S>,
    sources: [Cursor<S>; N],
    size: Size,
) {
    // SAFETY: each piece is at most as wide as the block.
    unsafe {
        match size.width * S::BYTES {
            ..4 => in_pieces::<S, N, 2>(dst, sources, size),
            4..8 => in_pieces::<S, N, 4>(dst, sources, size),
            8..16 => in_pieces::<S, N, 8>(dst, sources, size),
            16..32 => in_pieces::<S, N, 16>(dst, sources, size),
            32..64 => in_pieces::<S, N, 32>(dst, sources, size),
            _ => in_pieces::<S, N, 64>(dst, sources, size),
        }
    }
}

/// Covers each row with one piece of `BYTES` or with two, which may overlap.
#[inline(never)]
#[target_feature(enable = "avx2")]
unsafe fn in_pieces<S: Sample, const N: usize, const BYTES: usize>(
    mut dst: Cursor<S>,
    sources: [Cursor<S>; N],
    size: Size,
) {
    let (mut first, mut last) = (sources[0], sources[N - 1]);
    let excess = size.width - BYTES / S::BYTES;
    for _ in 0..size.height / 2 {
        for y in 0..2 {
            let at = |x| [dst.down(y).right(x), first.down(y).right(x), last.down(y).right(x)];
            // SAFETY: both pieces lie inside the block.
            unsafe {
                piece::<S, N, BYTES>(at(0));
                if excess != 0 {
                    piece::<S, N, BYTES>(at(excess));
                }
            }
        }
        (dst, first, last) = (dst.down(2), first.down(2), last.down(2));
    }
}

#[inline]
#[target_feature(enable = "avx2")]
unsafe fn piece<S: Sample, const N: usize, const BYTES: usize>([dst, a, b]: [Cursor<S>; 3]) {
    let mean = |a, b| match (N, S::BYTES) {
        (1, _) => a,
        (_, 1) => _mm256_avg_epu8(a, b),
        _ => _mm256_avg_epu16(a, b),
    };
    // SAFETY: exactly `BYTES` are stored, and the loads end within the over-read.
    unsafe {
        if BYTES < 32 {
            let lane = |from: Cursor<S>| _mm256_castsi128_si256(from.load());
            dst.store_lane(BYTES / S::BYTES, _mm256_castsi256_si128(mean(lane(a), lane(b))));
        } else {
            for x in (0..BYTES / 32).map(|vector| vector * 32 / S::BYTES) {
                dst.right(x).store(mean(a.right(x).load(), b.right(x).load()));
            }
        }
    }
}
