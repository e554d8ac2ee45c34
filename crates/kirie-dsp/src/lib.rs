//! The sample kernels of the kirie codec: a portable reference and an AVX2 version of each.
//!
//! A [`Dsp`] holds one table for each family of kernels. Every version of a kernel gives the same
//! result. The methods check their arguments once and panic if a block does not fit its slice.
#![allow(unsafe_code)]

mod cpu;
mod deblock;
mod sao;

pub use cpu::Cpu;
pub use deblock::{DeblockKernels, Segment};
pub use sao::{EdgeClass, SaoKernels, SaoSums};
