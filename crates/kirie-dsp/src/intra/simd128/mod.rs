//! Intra prediction in 128-bit vectors.

mod angular;
mod flat;

use kirie_picture::Sample;

use super::{CORNER, Edge, IntraKernels};
use crate::cursor::Cursor;
use crate::shape::for_each_shape;
use crate::tables::compiled_here;
use crate::vector::V;
use angular::angular;
use flat::{dc, planar};

compiled_here!(kernels, Simd128, IntraKernels, table());

const fn table<S: Sample>() -> IntraKernels<S> {
    IntraKernels {
        smooth,
        planar: for_each_shape!(planar, S),
        dc: for_each_shape!(dc, S),
        angular: for_each_shape!(angular, S),
    }
}

/// The corner of an edge, for reading. It has 96 samples or more on either side.
#[inline(always)]
fn corner<S: Sample>(edge: &Edge<S>) -> Cursor<S> {
    Cursor::new(edge.0.as_ptr().cast_mut(), 0).right(CORNER)
}

fn smooth<S: Sample>(dst: &mut Edge<S>, source: &Edge<S>, reach: usize) {
    let (reach, lanes) = (reach.min(64), 16 / S::BYTES);
    let (first, last) = (CORNER - reach, CORNER + reach);
    for index in (0..(2 * reach).div_ceil(lanes)).map(|step| first + step * lanes) {
        let tap = |offset: usize| V::from_slice(&source.0[index + offset..]);
        let (a, b, c) = (tap(0), tap(1), tap(2));
        // The mean of the outer two, rounded down, keeps the sum within the sample type.
        let filtered = match S::BYTES {
            1 => b.mean_u8(a.mean_u8(c).sub8(a.xor(c).and(V::splat8(1)))),
            _ => b.mean_u16(a.mean_u16(c).sub16(a.xor(c).and(V::splat16(1)))),
        };
        // SAFETY: the slice has 16 bytes.
        unsafe { Cursor::new(dst.0[index + 1..][..lanes].as_mut_ptr(), 0).store(filtered) };
    }
    for end in [first, last] {
        dst.0[end] = source.0[end];
    }
}

/// Stores a row of `W` samples, which `dst` must hold, from the `words` of each eight columns.
#[inline(always)]
unsafe fn put_row<S: Sample, const W: usize>(dst: Cursor<S>, words: [V; 4]) {
    // SAFETY: the stores add up to `W` samples.
    unsafe {
        if W < 16 {
            return dst.put_words(W, words[0]);
        }
        dst.put_16_words([words[0], words[1]]);
        if W == 32 {
            dst.right(16).put_16_words([words[2], words[3]]);
        }
    }
}
