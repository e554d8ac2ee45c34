//! The AVX2 deblocking kernels. They filter four segments at a time, one line in each 16-bit lane.
//!
//! Every kernel requires that its run covers a multiple of 32 samples and fits in `dst`.

mod filter;
mod lines;

use std::arch::x86_64::*;

use kirie_picture::Sample;
use kirie_picture::internal::RowsMut;

use self::filter::{OuterLines, Thresholds, filter_chroma, filter_luma};
use self::lines::{EdgePair, load_row, store_rows};
use super::{DeblockKernels, Segment};
use crate::tables::compiled_here;

compiled_here!(kernels, Avx2, DeblockKernels, table());

const fn table<S: Sample>() -> DeblockKernels<S> {
    DeblockKernels {
        luma_vertical,
        luma_horizontal,
        chroma_vertical: chroma_vertical::<S, 8>,
        chroma_vertical_short: chroma_vertical::<S, 4>,
        chroma_horizontal,
    }
}

#[target_feature(enable = "avx2,bmi1")]
unsafe fn luma_vertical<S: Sample>(dst: RowsMut<S>, segments: &[[Segment; 2]], depth: u8) {
    let (start, stride) = (dst.data.as_mut_ptr(), dst.stride);
    let outer = OuterLines::new();
    for_active_edge_pairs(segments, |columns, segments| {
        // SAFETY: both edges lie 8 samples or more from either end of the run, which has 8 rows.
        unsafe {
            let edges = EdgePair::new(start, stride, columns);
            let thresholds = Thresholds::new::<S>(segments, depth);
            filter_luma::<S>(edges.load_luma(), thresholds, outer, |lines| edges.store_luma(lines));
        }
    });
}

#[target_feature(enable = "avx2,bmi1")]
unsafe fn luma_horizontal<S: Sample>(dst: RowsMut<S>, segments: &[Segment], depth: u8) {
    let (start, stride) = (dst.data.as_mut_ptr(), dst.stride);
    let outer = OuterLines::new();
    for_active_groups(segments, |x, segments| {
        // SAFETY: the 16 columns from `x` lie inside the run, which has 8 rows.
        unsafe {
            let row = |y: usize| start.add(y * stride + x);
            let mut lines = [_mm256_setzero_si256(); 8];
            for (y, line) in lines.iter_mut().enumerate() {
                *line = load_row(row(y));
            }
            filter_luma::<S>(lines, Thresholds::new::<S>(segments, depth), outer, |lines| {
                for y in [1, 3, 5] {
                    store_rows([row(y), row(y + 1)], [lines[y], lines[y + 1]]);
                }
            });
        }
    });
}

#[target_feature(enable = "avx2,bmi1")]
unsafe fn chroma_vertical<S: Sample, const ROWS: usize>(
    dst: RowsMut<S>,
    segments: &[[Segment; 2]],
    depth: u8,
) {
    let (start, stride) = (dst.data.as_mut_ptr(), dst.stride);
    for_active_edge_pairs(segments, |columns, segments| {
        // SAFETY: both edges lie 8 samples or more from either end of the run, which has `ROWS` rows.
        unsafe {
            let edges = EdgePair::new(start, stride, columns);
            let thresholds = Thresholds::new::<S>(segments, depth);
            edges.store_chroma::<ROWS>(filter_chroma::<S>(edges.load_chroma::<ROWS>(), thresholds));
        }
    });
}

#[target_feature(enable = "avx2,bmi1")]
unsafe fn chroma_horizontal<S: Sample>(dst: RowsMut<S>, segments: &[Segment], depth: u8) {
    let (start, stride) = (dst.data.as_mut_ptr(), dst.stride);
    for_active_groups(segments, |x, segments| {
        // SAFETY: the 16 columns from `x` lie inside the run, which has 4 rows.
        unsafe {
            let row = |y: usize| start.add(y * stride + x);
            let lines = [load_row(row(0)), load_row(row(1)), load_row(row(2)), load_row(row(3))];
            let filtered = filter_chroma::<S>(lines, Thresholds::new::<S>(segments, depth));
            store_rows([row(1), row(2)], filtered);
        }
    });
}

/// Visits the columns and segments of the active vertical edges but the first, two at a time.
///
/// The two may lie far apart, so that large blocks fill the vectors as well as small ones do.
/// An edge that is left over is paired with itself.
#[inline]
#[target_feature(enable = "avx2,bmi1")]
fn for_active_edge_pairs(edges: &[[Segment; 2]], mut visit: impl FnMut([usize; 2], [Segment; 4])) {
    for (index, chunk) in edges.chunks(64).enumerate() {
        let mut active = active_pairs(chunk) & !u64::from(index == 0);
        while active != 0 {
            let left = active.trailing_zeros() as usize;
            active &= active - 1;
            let right = if active == 0 { left } else { active.trailing_zeros() as usize };
            active &= active.wrapping_sub(1);
            let ([a, b], [c, d]) = (chunk[left], chunk[right]);
            visit([8 * (64 * index + left), 8 * (64 * index + right)], [a, b, c, d]);
        }
    }
}

/// Visits the first column and the segments of each group of four that has an active one.
#[inline]
#[target_feature(enable = "avx2,bmi1")]
fn for_active_groups(segments: &[Segment], mut visit: impl FnMut(usize, [Segment; 4])) {
    const EVEN_BITS: u64 = u64::MAX / 3;
    for (index, chunk) in segments.chunks(128).enumerate() {
        let pairs = active_pairs(chunk.as_chunks().0);
        let mut active = (pairs | pairs >> 1) & EVEN_BITS;
        while active != 0 {
            let group = active.trailing_zeros() as usize / 2;
            active &= active - 1;
            visit(16 * (32 * index + group), chunk.as_chunks().0[group]);
        }
    }
}

/// One bit for each of up to 64 pairs, set if it has an active segment. Pairs come in fours.
#[inline]
#[target_feature(enable = "avx2")]
fn active_pairs(pairs: &[[Segment; 2]]) -> u64 {
    let (eights, rest) = pairs.as_chunks::<8>();
    let mut inactive = u64::MAX;
    if let Some(four) = rest.first_chunk::<4>() {
        // SAFETY: four pairs are 16 bytes.
        let four = unsafe { _mm_loadu_si128(four.as_ptr().cast()) };
        let is_zero = _mm_cmpeq_epi32(four, _mm_setzero_si128());
        inactive = inactive << 4 | _mm_movemask_ps(_mm_castsi128_ps(is_zero)) as u64;
    }
    for eight in eights.iter().rev() {
        // SAFETY: eight pairs are 32 bytes.
        let eight = unsafe { _mm256_loadu_si256(eight.as_ptr().cast()) };
        let is_zero = _mm256_cmpeq_epi32(eight, _mm256_setzero_si256());
        inactive = inactive << 8 | _mm256_movemask_ps(_mm256_castsi256_ps(is_zero)) as u64;
    }
    !inactive
}
