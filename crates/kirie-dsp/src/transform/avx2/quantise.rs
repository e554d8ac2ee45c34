//! Quantisation that first finds the groups worth computing.

use std::arch::x86_64::*;

use crate::lanes::split;
use crate::shape::Shape;
use crate::transform::Quantiser;

/// Both slices must hold the block.
#[target_feature(enable = "avx2")]
pub(super) unsafe fn quantise<const W: usize, const H: usize>(
    levels: &mut [i16],
    coefficients: &[i16],
    quantiser @ Quantiser { scale, shift, rounding }: Quantiser,
    _: Shape,
) -> u64 {
    let (levels, coefficients) = (levels.as_mut_ptr(), coefficients.as_ptr());
    // SAFETY: every index below is that of 16 coefficients inside the block.
    let load = |index: usize| unsafe { _mm256_loadu_si256(coefficients.add(index).cast()) };
    let quantise_sixteen = |index: usize| {
        let (values, scale) = (load(index), _mm256_set1_epi16(scale as i16));
        let magnitudes = _mm256_abs_epi16(values);
        let (low, high) =
            (_mm256_mullo_epi16(magnitudes, scale), _mm256_mulhi_epu16(magnitudes, scale));
        let divide = |products| {
            let rounded = _mm256_add_epi32(products, _mm256_set1_epi32(rounding as i32));
            _mm256_srlv_epi32(rounded, _mm256_set1_epi32(shift.into()))
        };
        let magnitudes = _mm256_packs_epi32(
            divide(_mm256_unpacklo_epi16(low, high)),
            divide(_mm256_unpackhi_epi16(low, high)),
        );
        // SAFETY: as for `load`.
        unsafe {
            _mm256_storeu_si256(levels.add(index).cast(), _mm256_sign_epi16(magnitudes, values))
        };
        magnitudes
    };
    // One bit for each group of a tile in whose columns `peaks` is not zero.
    let occupied = |peaks| {
        if W == 4 {
            return u64::from(_mm256_testz_si256(peaks, peaks) == 0);
        }
        let (low, high) = split(peaks);
        let peaks = if W == 8 { _mm256_zextsi128_si256(_mm_or_si128(low, high)) } else { peaks };
        let empty = _mm256_cmpeq_epi64(peaks, _mm256_setzero_si256());
        _mm256_movemask_pd(_mm256_castsi256_pd(empty)) as u64 ^ 15
    };
    // A tile is four rows of up to 16 columns: so many vectors, so far apart.
    let (vectors, pitch) = (W.min(16) / 4, W.max(16));

    let mut groups = 0;
    // A small block is done sooner than the division for its dead zone.
    if W * H <= 64 {
        for stripe in 0..H / 4 {
            let mut peaks = _mm256_setzero_si256();
            for index in 0..vectors {
                peaks = _mm256_or_si256(peaks, quantise_sixteen(stripe * 4 * W + index * pitch));
            }
            groups |= occupied(peaks) << (8 * stripe);
        }
        return groups;
    }

    let dead_zone = _mm256_set1_epi16(quantiser.dead_zone() as i16);
    for stripe in 0..H / 4 {
        for part in 0..W.div_ceil(16) {
            let mut peaks = _mm256_setzero_si256();
            for index in 0..vectors {
                let values = load(stripe * 4 * W + 16 * part + index * pitch);
                peaks = _mm256_max_epu16(peaks, _mm256_abs_epi16(values));
            }
            groups |= occupied(_mm256_subs_epu16(peaks, dead_zone)) << (8 * stripe + 4 * part);
        }
    }
    let halves = groups | groups >> 2;
    let mut tiles = (halves | halves >> 1) & 0x1111_1111_1111_1111;
    while tiles != 0 {
        let group = tiles.trailing_zeros() as usize;
        for index in 0..vectors {
            quantise_sixteen(group / 8 * 4 * W + group % 8 * 4 + index * pitch);
        }
        tiles &= tiles - 1;
    }
    groups
}
