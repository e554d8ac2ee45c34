//! The AVX2 kernels of SAO. A lane is as wide as a sample, so 8-bit samples are never widened.

mod filter;
mod lanes;
mod statistics;

use kirie_picture::Sample;

use super::SaoKernels;
use crate::tables::compiled_here;

compiled_here!(kernels, Avx2, SaoKernels, table());

const fn table<S: Sample>() -> SaoKernels<S> {
    SaoKernels {
        band: filter::band,
        edge: filter::edge,
        edge_statistics: statistics::edge,
        band_statistics: statistics::band,
    }
}
