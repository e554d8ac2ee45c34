//! The sample kernels of the kirie codec: a portable reference and an AVX2 version of each.
//!
//! Each family of kernels is a table, filled once for a [`Cpu`]. Every version gives the same
//! result. The methods check their arguments once and panic if a block does not fit its slice.
#![allow(unsafe_code)]

mod cpu;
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
mod transform;

pub use cpu::Cpu;
pub use deblock::{DeblockKernels, Segment};
pub use inter::{InterBlock, InterKernels, OVERREAD, Source, Taps, Weights, prefetch};
pub use intra::{CORNER, Direction, EDGE_LEN, Edge, IntraBlock, IntraKernels};
pub use metric::MetricKernels;
pub use sao::{EdgeClass, SaoKernels, SaoSums};
pub use transform::{Basis, Quantiser, TransformBlock, TransformKernels, inverse_transform_wide};
