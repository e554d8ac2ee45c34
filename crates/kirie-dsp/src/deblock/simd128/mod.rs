//! The deblocking kernels in 128-bit vectors. They filter two segments at a time, a line in each word.
//!
//! Every kernel requires that its run covers a multiple of 32 samples and fits in `dst`.

mod columns;
mod filter;

use kirie_picture::Sample;
use kirie_picture::internal::RowsMut;

use self::filter::Thresholds;
use super::{DeblockKernels, Segment};
use crate::cursor::Cursor;
use crate::tables::compiled_here;
use crate::vector::{V, unrolled, vectors};

compiled_here!(kernels, Simd128, DeblockKernels, table());

const fn table<S: Sample>() -> DeblockKernels<S> {
    DeblockKernels {
        luma_vertical,
        luma_horizontal,
        chroma_vertical: chroma_vertical::<S, 8>,
        chroma_vertical_short: chroma_vertical::<S, 4>,
        chroma_horizontal,
    }
}

unsafe fn luma_vertical<S: Sample>(mut dst: RowsMut<S>, segments: &[[Segment; 2]], depth: u8) {
    // SAFETY: the edge lies 8 samples or more from either end of the run, which has 8 rows.
    for_active_pairs(&mut dst, segments, true, depth, |edge, thresholds| unsafe {
        let p3 = edge.offset(-4);
        thresholds
            .filter_luma::<S>(columns::load::<S, 8, 8>(p3), |lines| columns::store_luma(p3, lines));
    });
}

unsafe fn luma_horizontal<S: Sample>(mut dst: RowsMut<S>, segments: &[Segment], depth: u8) {
    // SAFETY: these 8 columns lie inside the run, which has 8 rows.
    for_active_pairs(&mut dst, segments.as_chunks().0, false, depth, |p3, thresholds| unsafe {
        thresholds.filter_luma::<S>(vectors!(8, |y| p3.down(y).get_words(8)), |lines| {
            unrolled!(3, |pair| {
                let y = 2 * pair + 1;
                p3.down(y).put_two_rows(8, [lines[y], lines[y + 1]]);
            });
        });
    });
}

unsafe fn chroma_vertical<S: Sample, const ROWS: usize>(
    mut dst: RowsMut<S>,
    segments: &[[Segment; 2]],
    depth: u8,
) {
    // SAFETY: the edge lies 8 samples or more from either end of the run, which has `ROWS` rows.
    for_active_pairs(&mut dst, segments, true, depth, |edge, thresholds| unsafe {
        let [p1, p0, q0, q1, ..] = columns::load::<S, 4, ROWS>(edge.offset(-2));
        columns::store_chroma::<S, ROWS>(
            edge.offset(-1),
            thresholds.filter_chroma::<S>([p1, p0, q0, q1]),
        );
    });
}

unsafe fn chroma_horizontal<S: Sample>(mut dst: RowsMut<S>, segments: &[Segment], depth: u8) {
    // SAFETY: these 8 columns lie inside the run, which has 4 rows.
    for_active_pairs(&mut dst, segments.as_chunks().0, false, depth, |p1, thresholds| unsafe {
        let lines = vectors!(4, |y| p1.down(y).get_words(8));
        p1.down(1).put_two_rows(8, thresholds.filter_chroma::<S>(lines));
    });
}

/// Visits each of the `pairs` that has an active segment, with its place in the top row of `dst`.
///
/// The pairs come in fours. Bits mark the active ones, so that no branch depends on a single pair.
#[inline(always)]
fn for_active_pairs<S: Sample>(
    dst: &mut RowsMut<S>,
    pairs: &[[Segment; 2]],
    skips_first: bool,
    depth: u8,
    mut visit: impl FnMut(Cursor<S>, Thresholds),
) {
    let (start, depth) = (Cursor::writing(dst), if S::BYTES == 1 { 8 } else { depth });
    for (index, chunk) in pairs.chunks(64).enumerate() {
        let mut active = chunk.as_chunks::<4>().0.iter().rev().fold(0, |bits: u64, four| {
            // SAFETY: four pairs are 16 bytes of integers.
            bits << 4
                | u64::from(unsafe { four.as_ptr().cast::<V>().read_unaligned() }.occupied32())
        });
        active &= !u64::from(skips_first && index == 0);
        while active != 0 {
            let pair = active.trailing_zeros() as usize;
            active &= active - 1;
            visit(start.right(8 * (64 * index + pair)), Thresholds::new(chunk[pair], depth));
        }
    }
}
