//! Inter prediction: fractional sample interpolation (8.5.3.3.3) and weighting (8.5.3.3.4).

#[cfg(target_arch = "x86_64")]
mod avx2;
mod portable;
#[cfg(simd128)]
mod simd128;
#[cfg(simd128)]
mod strips;
#[cfg(test)]
mod tests;

use kirie_picture::internal::{Rows, RowsMut};
use kirie_picture::{Sample, Size};

use crate::cpu::{Cpu, Tier};
use crate::extent::assert_holds;

/// How many samples past the end of each row of a [`Source`] a kernel may load, but never uses.
pub const OVERREAD: usize = 24;

/// The longest side of a block.
const MAX_SIDE: usize = 64;

/// What is taken from a 14-bit intermediate so that it always fits an `i16`.
const BIAS: i32 = 8192;

/// The deepest samples whose intermediates have 14 bits.
const MAX_SHORT_DEPTH: u8 = 12;

/// `fL` of 8.5.3.3.3.1, by quarter position.
const LUMA_FILTERS: [[i8; 8]; 4] = [
    [0, 0, 0, 64, 0, 0, 0, 0],
    [-1, 4, -10, 58, 17, -5, 1, 0],
    [-1, 4, -11, 40, 40, -11, 4, -1],
    [0, 1, -5, 17, 58, -10, 4, -1],
];

/// `fC` of 8.5.3.3.3.2, by eighth position.
const CHROMA_FILTERS: [[i8; 4]; 8] = [
    [0, 64, 0, 0],
    [-2, 58, 10, -2],
    [-4, 54, 16, -2],
    [-6, 46, 28, -4],
    [-4, 36, 36, -4],
    [-4, 28, 46, -6],
    [-2, 16, 54, -4],
    [-2, 10, 58, -2],
];

/// The filter with so many `taps` at a `fraction`, which wraps round.
#[inline]
const fn filter(taps: usize, fraction: usize) -> &'static [i8] {
    if taps == 8 { &LUMA_FILTERS[fraction % 4] } else { &CHROMA_FILTERS[fraction % 8] }
}

/// A set of interpolation filters.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Taps {
    /// 8 taps, at quarter positions.
    Luma,
    /// 4 taps, at eighth positions.
    Chroma,
}

impl Taps {
    #[inline]
    const fn count(self) -> usize {
        match self {
            Self::Luma => 8,
            Self::Chroma => 4,
        }
    }
}

/// The reference samples of one prediction.
#[derive(Debug, Clone, Copy)]
pub struct Source<'a, S> {
    /// Starts 3 (luma) or 1 (chroma) samples left of and above the block, whatever the fraction,
    /// and holds `height + 7` (or `+ 3`) rows of `width + 7` (or `+ 3`) `+ OVERREAD` samples.
    pub rows: Rows<'a, S>,
    /// The horizontal and the vertical position between samples: below 4 (luma) or 8 (chroma).
    pub fraction: (u8, u8),
}

/// Explicit weights. A prediction from one source uses index 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Weights {
    /// The weights are in units of 2 to the minus this power; at most 7.
    pub log2_denominator: u8,
    /// The factor of each source.
    pub weights: [i16; 2],
    /// What is added for each source, already scaled to the bit depth.
    pub offsets: [i32; 2],
}

/// The block to predict.
#[derive(Debug, Clone, Copy)]
pub struct InterBlock {
    /// Even sides from 2 to 64.
    pub size: Size,
    /// The filters.
    pub taps: Taps,
    /// The bit depth.
    pub depth: u8,
}

impl InterBlock {
    #[inline]
    fn check_source<S: Sample>(self, source: &Source<'_, S>) {
        let margin = self.taps.count() - 1;
        let Size { width, height } = self.size;
        assert_holds(source.rows, Size::new(width + margin + OVERREAD, height + margin));
    }
}

#[inline]
fn check_destination<T: Copy>(dst: &RowsMut<'_, T>, size: Size) {
    let stray_bits = (size.width.wrapping_sub(2) | size.height.wrapping_sub(2)) & !(MAX_SIDE - 2);
    assert!(stray_bits == 0, "the sides of a prediction must be even and from 2 to 64");
    assert_holds(dst.as_rows(), size);
}

type Predict<S> = unsafe fn(&mut RowsMut<S>, &InterBlock, &Source<S>, Option<&Weights>);
type PredictBi<S> = unsafe fn(&mut RowsMut<S>, &InterBlock, [&Source<S>; 2], Option<&Weights>);
type Interpolate<S> = unsafe fn(&mut RowsMut<i16>, &InterBlock, &Source<S>);
type Average<S> = unsafe fn(&mut RowsMut<S>, Size, [&Rows<i16>; 2], u8);

/// The kernels of inter prediction.
#[derive(Clone, Copy)]
pub struct InterKernels<S: Sample> {
    predict: Predict<S>,
    predict_bi: PredictBi<S>,
    interpolate: Interpolate<S>,
    average: Average<S>,
}

impl<S: Sample> InterKernels<S> {
    /// The fastest kernels that `cpu` can run.
    pub fn new(cpu: Cpu) -> Self {
        match cpu.tier() {
            Tier::Portable => Self {
                predict: portable::predict,
                predict_bi: portable::predict_bi,
                interpolate: portable::interpolate,
                average: portable::average,
            },
            #[cfg(simd128)]
            Tier::Simd128 => simd128::kernels(),
            #[cfg(all(simd128, target_arch = "aarch64"))]
            Tier::Dotprod => simd128::dotprod_kernels(),
            #[cfg(target_arch = "x86_64")]
            Tier::Avx2 => avx2::kernels(),
        }
    }

    /// Predicts a block from one source.
    #[inline]
    pub fn predict(
        &self,
        mut dst: RowsMut<'_, S>,
        block: InterBlock,
        source: Source<'_, S>,
        weights: Option<&Weights>,
    ) {
        check_destination(&dst, block.size);
        block.check_source(&source);
        // SAFETY: the size and both extents were checked, and `new` matched the kernel to the CPU.
        unsafe { (self.predict)(&mut dst, &block, &source, weights) }
    }

    /// Predicts a block from two sources.
    #[inline]
    pub fn predict_bi(
        &self,
        mut dst: RowsMut<'_, S>,
        block: InterBlock,
        sources: [Source<'_, S>; 2],
        weights: Option<&Weights>,
    ) {
        check_destination(&dst, block.size);
        block.check_source(&sources[0]);
        block.check_source(&sources[1]);
        // SAFETY: the size and all extents were checked, and `new` matched the kernel to the CPU.
        unsafe { (self.predict_bi)(&mut dst, &block, sources.each_ref(), weights) }
    }

    /// Writes the 14-bit intermediates of a prediction, minus 8192. The depth is at most 12.
    #[inline]
    pub fn interpolate(&self, mut dst: RowsMut<'_, i16>, block: InterBlock, source: Source<'_, S>) {
        check_destination(&dst, block.size);
        block.check_source(&source);
        // SAFETY: the size and both extents were checked, and `new` matched the kernel to the CPU.
        unsafe { (self.interpolate)(&mut dst, &block, &source) }
    }

    /// Writes the default bi-prediction from two results of [`Self::interpolate`].
    #[inline]
    pub fn average(
        &self,
        mut dst: RowsMut<'_, S>,
        size: Size,
        inputs: [Rows<'_, i16>; 2],
        depth: u8,
    ) {
        check_destination(&dst, size);
        assert_holds(inputs[0], size);
        assert_holds(inputs[1], size);
        // SAFETY: the size and all extents were checked, and `new` matched the kernel to the CPU.
        unsafe { (self.average)(&mut dst, size, inputs.each_ref(), depth) }
    }
}

/// Asks for the cache lines of a block, which need not lie inside `rows`. Only x86-64 acts on it.
#[inline]
pub fn prefetch<S>(rows: Rows<'_, S>, size: Size) {
    const CACHE_LINE: usize = 64;
    let last_byte = size.width.saturating_mul(size_of::<S>()).saturating_sub(1);
    let corner = rows.data.as_ptr();
    // Every row takes the same lines as the first if the stride is a whole number of them.
    let lines = (corner.addr() % CACHE_LINE).saturating_add(last_byte) / CACHE_LINE + 1;
    let mut first = 0;
    while first < lines {
        let (near, far) = (first * CACHE_LINE, (first + 1).min(lines - 1) * CACHE_LINE);
        let mut row = corner;
        for _ in 0..size.height {
            prefetch_line(row.wrapping_byte_add(near));
            prefetch_line(row.wrapping_byte_add(far));
            row = row.wrapping_add(rows.stride);
        }
        first += 2;
    }
}

#[cfg(target_arch = "x86_64")]
#[inline]
fn prefetch_line<S>(address: *const S) {
    use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
    // SAFETY: every x86-64 has SSE, and a prefetch never faults, whatever its address.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
}

#[cfg(not(target_arch = "x86_64"))]
#[inline]
fn prefetch_line<S>(_: *const S) {}
