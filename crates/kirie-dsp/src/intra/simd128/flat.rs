//! The predictions without a slant: planar, DC, horizontal and vertical.
//!
//! Each needs `dst` to hold the block.

use kirie_picture::Sample;

use super::{corner, put_row};
use crate::cursor::Cursor;
use crate::intra::{CORNER, Edge, Setup, portable};
use crate::vector::{V, unrolled, vectors};

/// The `W` neighbours above, as words.
#[inline(always)]
fn above<S: Sample, const W: usize>(edge: &Edge<S>) -> [V; 4] {
    // SAFETY: an edge has more than 32 samples after its corner.
    vectors!(4, W.div_ceil(8), |part| unsafe {
        corner(edge).right(1 + 8 * part).get_words(W.min(8))
    })
}

pub(super) unsafe fn planar<S: Sample, const W: usize, const H: usize>(
    dst: &mut [S],
    stride: usize,
    edge: &Edge<S>,
    setup: Setup,
) {
    // With the common factor of both sides taken out, the sum has `shift` bits more than a sample.
    let (longer, parts) = (W.max(H), W.div_ceil(8));
    let shift = longer.ilog2() + 1;
    if S::BYTES > 1 && u32::from(setup.depth) + shift > 16 {
        return portable::planar(dst, stride, edge, setup);
    }
    let splat = |value: usize| V::splat16(value as i16);
    let (right, below) = (splat(edge.above(W) as usize), splat(edge.left(H) as usize));
    let above = above::<S, W>(edge);
    let right_weights = vectors!(4, |part| {
        V::from_words([1, 2, 3, 4, 5, 6, 7, 8]).add16(splat(8 * part)).mul16(splat(longer / W))
    });
    let slopes = vectors!(4, |part| below.sub16(above[part]).mul16(splat(longer / H)));
    let mut sums = vectors!(4, |part| {
        above[part].add16(splat(1)).mul16(splat(longer)).add16(right.mul16(right_weights[part]))
    });
    let mut dst = Cursor::new(dst.as_mut_ptr(), stride);
    for y in 0..H {
        let left = splat(edge.left(y) as usize);
        let row = vectors!(4, parts, |part| {
            sums[part] = sums[part].add16(slopes[part]);
            sums[part].add16(left.mul16(splat(longer).sub16(right_weights[part]))).shr_u16(shift)
        });
        // SAFETY: this is a row of the block.
        unsafe { put_row::<S, W>(dst.advance(1), row) };
    }
}

/// The sum of the `N` samples from `start` on, spread over words.
#[inline(always)]
fn partial_sums<S: Sample, const N: usize>(edge: &Edge<S>, start: isize) -> V {
    let mut sums = V::ZERO;
    unrolled!(N.div_ceil(8), |part| {
        // SAFETY: the samples lie within 32 of the corner.
        sums =
            sums.add16(unsafe { corner(edge).offset(start).right(8 * part).get_words(N.min(8)) });
    });
    sums
}

pub(super) unsafe fn dc<S: Sample, const W: usize, const H: usize>(
    dst: &mut [S],
    stride: usize,
    edge: &Edge<S>,
    setup: Setup,
) {
    let (above, left) = (partial_sums::<S, W>(edge, 1), partial_sums::<S, H>(edge, -(H as isize)));
    let (sums, count) = match W.cmp(&H) {
        std::cmp::Ordering::Less => (left, H),
        std::cmp::Ordering::Equal => (above.add16(left), W + H),
        std::cmp::Ordering::Greater => (above, W),
    };
    let mean = (sums.pair_sums16().sum32() as i32 + count as i32 / 2) >> count.ilog2();
    let dst = Cursor::new(dst.as_mut_ptr(), stride);
    // SAFETY: the caller vouches for the block.
    unsafe {
        (0..H).for_each(|y| dst.down(y).store([S::from_i32(mean); W]));
        if setup.filter_boundary {
            let blend =
                |neighbours: V| neighbours.add16(V::splat16((3 * mean + 2) as i16)).shr_u16(2);
            filter_row::<S, W>(dst, edge, blend);
            filter_column::<S, H>(dst, edge, blend);
            dst.store(S::from_i32((edge.left(0) + 2 * mean + edge.above(0) + 2) >> 2));
        }
    }
}

/// Angle 0.
#[inline(never)]
pub(super) unsafe fn straight<S: Sample, const W: usize, const H: usize>(
    dst: Cursor<S>,
    edge: &Edge<S>,
    setup: Setup,
    horizontal: bool,
) {
    let first = V::splat16(if horizontal { edge.left(0) } else { edge.above(0) } as i16);
    let origin = V::splat16(edge.0[CORNER].to_i32() as i16);
    let follow =
        |neighbours: V| first.add16(neighbours.sub16(origin).shr16(1)).clip::<S>(setup.depth);
    // SAFETY: the caller vouches for the block, and an edge has `W` samples after its corner.
    unsafe {
        if horizontal {
            (0..H).for_each(|y| dst.down(y).store([edge.0[CORNER - 1 - y]; W]));
            if setup.filter_boundary {
                filter_row::<S, W>(dst, edge, follow);
            }
        } else {
            let above: [S; W] = corner(edge).right(1).load();
            (0..H).for_each(|y| dst.down(y).store(above));
            if setup.filter_boundary {
                filter_column::<S, H>(dst, edge, follow);
            }
        }
    }
}

/// Sets the first row to `filter` of the neighbours above.
#[inline(always)]
unsafe fn filter_row<S: Sample, const W: usize>(
    dst: Cursor<S>,
    edge: &Edge<S>,
    filter: impl Fn(V) -> V,
) {
    let above = above::<S, W>(edge);
    // SAFETY: the caller vouches for the row.
    unsafe { put_row::<S, W>(dst, vectors!(4, |part| filter(above[part]))) };
}

/// Sets the first column to `filter` of the neighbours to the left.
#[inline(always)]
unsafe fn filter_column<S: Sample, const H: usize>(
    mut dst: Cursor<S>,
    edge: &Edge<S>,
    filter: impl Fn(V) -> V,
) {
    let count = H.min(8);
    for part in 1..=H / count {
        let mut upwards = [S::default(); 8];
        // SAFETY: the samples lie within 32 of the corner, and the caller vouches for `H` rows.
        unsafe {
            let left = corner(edge).offset(-((part * count) as isize)).get_words(count);
            Cursor::new(upwards.as_mut_ptr(), 0).put_words(8, filter(left));
            unrolled!(count, |y| dst.advance(1).store(upwards[count - 1 - y]));
        }
    }
}
