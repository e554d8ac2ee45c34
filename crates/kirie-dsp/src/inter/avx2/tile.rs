//! Two rows of a strip `W` columns wide (4, 8 or 16), as 16-bit values in registers.
//!
//! A vector holds 8 columns of the upper row in its low lane and of the lower row in its high lane,
//! which is the order that unpacking and packing bytes gives. Only a strip of 16 `u16` samples has
//! a vector for each row. In narrower strips the second vector is unused and the compiler drops it.

use std::arch::x86_64::*;

use kirie_picture::Sample;

use crate::cursor::Cursor;

pub(super) type Tile = [__m256i; 2];

pub(super) const fn has_row_vectors<S: Sample, const W: usize>() -> bool {
    S::BYTES == 2 && W == 16
}

/// Loads `W` values of a 16-bit type from two rows, which must hold them.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) unsafe fn load<S: Sample, const W: usize>(from: Cursor<impl Copy>) -> Tile {
    // SAFETY: each branch covers `W` columns of two rows.
    unsafe {
        if has_row_vectors::<S, W>() {
            [from.load(), from.down(1).load()]
        } else if W == 16 {
            [from.load_two_rows(8), from.right(8).load_two_rows(8)]
        } else {
            [from.load_two_rows(W); 2]
        }
    }
}

/// Stores a tile in two rows of `T`, which must hold `W` columns, or 2 if `W` is 4 and `width` 2.
/// Bytes are saturated.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) unsafe fn store<S: Sample, T: Copy, const W: usize>(
    to: Cursor<T>,
    mut tile: Tile,
    width: u8,
) {
    if size_of::<T>() == 1 {
        tile[0] = _mm256_packus_epi16(tile[0], tile[usize::from(W == 16)]);
    }
    // SAFETY: each branch covers the columns that the caller vouches for.
    unsafe {
        if has_row_vectors::<S, W>() {
            to.store(tile[0]);
            to.down(1).store(tile[1]);
        } else if W == 16 && size_of::<T>() == 2 {
            to.store_two_rows(8, tile[0]);
            to.right(8).store_two_rows(8, tile[1]);
        } else if W == 4 && width == 2 {
            to.store_two_rows(2, tile[0]);
        } else {
            to.store_two_rows(W, tile[0]);
        }
    }
}

/// Packs the 32-bit values of columns 0 to 3 and 4 to 7 of each lane, with saturation.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn pack<const W: usize>(left: __m256i, right: __m256i, shift: __m256i) -> __m256i {
    let left = _mm256_srav_epi32(left, shift);
    _mm256_packs_epi32(left, if W == 4 { left } else { _mm256_srav_epi32(right, shift) })
}
