//! Unweighted predictions without a fraction, which need no intermediates.

use std::arch::x86_64::*;

use kirie_picture::{Sample, Size};

use crate::cursor::Cursor;
use crate::inter::strips::for_each_piece;

/// Writes the rounded mean of one block or two. All must hold `size`, whose rows have `BYTES` or
/// more, and the sources also the over-read.
#[inline(never)]
#[target_feature(enable = "avx2")]
pub(super) unsafe fn mean<S: Sample, const N: usize, const BYTES: usize>(
    dst: Cursor<S>,
    sources: [Cursor<S>; N],
    size: Size,
) {
    // SAFETY: each piece lies inside the block.
    for_each_piece::<S, N, BYTES>(dst, sources, size, |at| unsafe { piece::<S, N, BYTES>(at) });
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
