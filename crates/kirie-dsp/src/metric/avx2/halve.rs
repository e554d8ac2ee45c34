use std::arch::x86_64::*;

use kirie_picture::internal::{Rows, RowsMut};
use kirie_picture::{Sample, Size};

use super::portable;
use crate::cursor::Cursor;

/// The means that one vector holds.
const STEP: usize = 32;

#[target_feature(enable = "avx2")]
pub(super) unsafe fn halve<S: Sample>(
    mut dst: RowsMut<u8>,
    source: Rows<S>,
    size: Size,
    depth: u8,
) {
    if size.width < STEP {
        return portable::halve(dst, source, size, depth);
    }
    let (dst, source) = (Cursor::writing(&mut dst), Cursor::reading(source));
    let scale = _mm256_set1_epi16(1 << (21 - depth.clamp(8, 16)));
    for y in 0..size.height {
        for step in 0..size.width.div_ceil(STEP) {
            // The last step overlaps the one before it.
            let x = (step * STEP).min(size.width - STEP);
            let from = source.down(2 * y).right(2 * x);
            // SAFETY: these columns lie inside the destination, and twice them inside the source.
            unsafe {
                let left = _mm256_mulhrs_epi16(block_sums(from), scale);
                let right = _mm256_mulhrs_epi16(block_sums(from.right(STEP)), scale);
                let order = match S::BYTES {
                    1 => _mm256_setr_epi32(0, 1, 4, 5, 2, 3, 6, 7),
                    _ => _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7),
                };
                let means = _mm256_permutevar8x32_epi32(_mm256_packus_epi16(left, right), order);
                dst.down(y).right(x).store(means);
            }
        }
    }
}

/// The sums of sixteen 2×2 blocks, which must be there. For `u16` they are in packing order.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn block_sums<S: Sample>(from: Cursor<S>) -> __m256i {
    // SAFETY: the loads cover 32 columns of two rows.
    let load = |x, y| unsafe { from.right(x).down(y).load() };
    if S::BYTES == 1 {
        let pairs = |y| _mm256_maddubs_epi16(load(0, y), _mm256_set1_epi8(1));
        _mm256_add_epi16(pairs(0), pairs(1))
    } else {
        let columns = |x| _mm256_add_epi16(load(x, 0), load(x, 1));
        let sums = |x| _mm256_madd_epi16(columns(x), _mm256_set1_epi16(1));
        _mm256_packs_epi32(sums(0), sums(16))
    }
}
