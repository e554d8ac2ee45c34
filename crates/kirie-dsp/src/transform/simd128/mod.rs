//! The transforms in 128-bit vectors.
//!
//! Neither direction transposes. The pass over columns multiplies vectors of values by one pair of
//! weights at a time, and the pass over rows one pair of values at a time by vectors of weights. So
//! both passes read the same tables.

mod forward;
mod inverse;
mod quantise;

use kirie_picture::Sample;

use super::TransformKernels;
use crate::shape::for_each_shape;
use crate::tables::compiled_here;
use forward::forward;
use inverse::inverse_add;
use quantise::quantise;

compiled_here!(kernels, Simd128, TransformKernels, table());

const fn table<S: Sample>() -> TransformKernels<S> {
    TransformKernels {
        inverse_add: for_each_shape!(inverse_add, S),
        forward: for_each_shape!(forward, S),
        quantise: for_each_shape!(quantise),
    }
}

/// `depth`, as a constant where the sample type fixes it.
#[inline(always)]
fn known_depth<S: Sample>(depth: u8) -> u32 {
    if S::BYTES == 1 { 8 } else { depth.into() }
}
