#![doc = include_str!("../README.md")]
#![allow(unsafe_code)]

mod checked;
mod cpu;
#[cfg(simd128)]
mod cursor;
mod deblock;
mod extent;
#[cfg(target_arch = "x86_64")]
mod halves;
mod inter;
mod intra;
#[cfg(target_arch = "x86_64")]
mod lanes;
mod metric;
mod sao;
mod shape;
#[cfg(target_arch = "x86_64")]
mod simd;
#[cfg(simd128)]
mod tables;
#[cfg(test)]
mod testing;
mod transform;
#[cfg(simd128)]
mod vector;

pub use checked::{BlockQuantiser, BlockTransform, Error, Rounding, sad, satd, sse};
pub use cpu::Cpu;
pub use kirie_picture::{Block, Plane, PlaneError, PlaneMut, Sample, Size};
pub use transform::Basis;

/// What only the other kirie crates need. It is no part of the API and may change in any release.
///
/// Each family of kernels is a table, filled once for a [`Cpu`]. The methods check their arguments once, and panic if
/// a block does not fit its slice.
#[doc(hidden)]
pub mod internal {
    pub use crate::deblock::{DeblockKernels, Segment};
    pub use crate::inter::{InterBlock, InterKernels, OVERREAD, Source, Taps, Weights, prefetch};
    pub use crate::intra::{CORNER, Direction, EDGE_LEN, Edge, IntraBlock, IntraKernels};
    pub use crate::metric::MetricKernels;
    pub use crate::sao::{EdgeClass, SaoKernels, SaoSums};
    pub use crate::transform::{
        Basis, FLAT_FACTOR, LEVEL_SCALES, Quantiser, Scaler, TransformBlock, TransformKernels,
        inverse_transform_wide, squared,
    };
}
