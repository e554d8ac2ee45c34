//! SAO in 128-bit vectors. A lane is as wide as a sample, so 8-bit samples are never widened.

mod filter;
mod statistics;

use kirie_picture::Sample;

use super::SaoKernels;
use crate::tables::compiled_here;
use crate::vector::V;

compiled_here!(kernels, Simd128, SaoKernels, table());

const fn table<S: Sample>() -> SaoKernels<S> {
    SaoKernels {
        band: filter::band,
        edge: filter::edge,
        edge_statistics: statistics::edge,
        band_statistics: statistics::band,
    }
}

#[inline(always)]
fn splat<S: Sample>(value: i16) -> V {
    if S::BYTES == 1 { V::splat8(value as u8) } else { V::splat16(value) }
}

#[inline(always)]
fn subtract<S: Sample>(a: V, b: V) -> V {
    if S::BYTES == 1 { a.sub8(b) } else { a.sub16(b) }
}

/// From 0 where the middle sample is below both others to 4 where it is above both.
#[inline(always)]
fn shape<S: Sample>([before, centre, after]: [V; 3]) -> V {
    let exceeds = if S::BYTES == 1 { V::exceeds_u8 } else { V::exceeds16 };
    // A comparison that holds is −1.
    let fall = |other: V| subtract::<S>(exceeds(centre, other), exceeds(other, centre));
    subtract::<S>(subtract::<S>(splat::<S>(2), fall(before)), fall(after))
}

/// The five highest bits of each sample.
#[inline(always)]
fn band_of<S: Sample>(samples: V, depth: u8) -> V {
    samples.shr_u16(if S::BYTES == 1 { 3 } else { u32::from(depth) - 5 }).and(splat::<S>(31))
}
