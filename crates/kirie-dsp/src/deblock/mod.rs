//! The deblocking filter, run along a whole row of edges in one call.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod portable;
#[cfg(simd128)]
mod simd128;
#[cfg(test)]
mod tests;

use kirie_picture::internal::RowsMut;
use kirie_picture::{Sample, Size};

use crate::cpu::{Cpu, Tier};
use crate::extent::assert_holds;

/// How to filter four samples along an edge. The default leaves them as they are.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[repr(transparent)]
pub struct Segment(u16);

impl Segment {
    const TC_MASK: u16 = 0x1f;
    const SPARES_P: u16 = 0x40;
    const SPARES_Q: u16 = 0x80;
    const BETA_SHIFT: i32 = 8;

    /// A segment with the thresholds tc′ (up to 24) and β′ (up to 64, ignored for chroma).
    ///
    /// No filter changes a sample when tc′ is 0, so that gives the default segment.
    #[inline]
    pub const fn new(tc: u8, beta: u8) -> Self {
        let tc = tc as u16 & Self::TC_MASK;
        Self(if tc == 0 { 0 } else { tc | (beta as u16) << Self::BETA_SHIFT })
    }

    /// The same segment, but leaving the side before (`p`) or after (`q`) the edge unchanged.
    #[inline]
    pub const fn sparing(self, p: bool, q: bool) -> Self {
        let spared = (p as u16 * Self::SPARES_P) | (q as u16 * Self::SPARES_Q);
        if self.is_active() { Self(self.0 | spared) } else { self }
    }

    const fn is_active(self) -> bool {
        self.0 != 0
    }
}

type Vertical<S> = unsafe fn(RowsMut<S>, &[[Segment; 2]], u8);
type Horizontal<S> = unsafe fn(RowsMut<S>, &[Segment], u8);

/// The deblocking kernels (8.7.2.5.3 to 8.7.2.5.8).
///
/// A run of segments must cover a multiple of 32 samples, and every row must be that long.
#[derive(Clone, Copy)]
pub struct DeblockKernels<S: Sample> {
    luma_vertical: Vertical<S>,
    luma_horizontal: Horizontal<S>,
    chroma_vertical: Vertical<S>,
    chroma_vertical_short: Vertical<S>,
    chroma_horizontal: Horizontal<S>,
}

impl<S: Sample> DeblockKernels<S> {
    const PORTABLE: Self = Self {
        luma_vertical: portable::luma_vertical,
        luma_horizontal: portable::luma_horizontal,
        chroma_vertical: portable::chroma_vertical::<S, 8>,
        chroma_vertical_short: portable::chroma_vertical::<S, 4>,
        chroma_horizontal: portable::chroma_horizontal,
    };

    /// The fastest kernels that `cpu` can run.
    pub fn new(cpu: Cpu) -> Self {
        match cpu.tier() {
            Tier::Portable => Self::PORTABLE,
            #[cfg(target_arch = "x86_64")]
            Tier::Avx2 => avx2::kernels(),
            #[cfg(simd128)]
            _ => simd128::kernels(),
        }
    }

    /// Filters the vertical luma edges in a strip of 8 rows, which `dst` holds from column 0.
    ///
    /// `segments[i]` is the upper and the lower half of the edge at x = 8 i. The first is ignored.
    #[inline]
    pub fn luma_vertical(&self, dst: RowsMut<S>, segments: &[[Segment; 2]], depth: u8) {
        check_run(&dst, segments.len().saturating_mul(8), 8);
        // SAFETY: the kernel suits the CPU, and the run fits.
        unsafe { (self.for_depth(depth).luma_vertical)(dst, segments, depth) }
    }

    /// Filters one horizontal luma edge. `dst` starts at column 0, four rows above it.
    ///
    /// `segments[i]` covers the four columns from x = 4 i.
    #[inline]
    pub fn luma_horizontal(&self, dst: RowsMut<S>, segments: &[Segment], depth: u8) {
        check_run(&dst, segments.len().saturating_mul(4), 8);
        // SAFETY: the kernel suits the CPU, and the run fits.
        unsafe { (self.for_depth(depth).luma_horizontal)(dst, segments, depth) }
    }

    /// Like [`Self::luma_vertical`], for a strip of a chroma plane that has 8 or 4 `rows`.
    #[inline]
    pub fn chroma_vertical(
        &self,
        dst: RowsMut<S>,
        segments: &[[Segment; 2]],
        rows: usize,
        depth: u8,
    ) {
        assert!(rows == 8 || rows == 4, "a strip has 8 or 4 rows");
        check_run(&dst, segments.len().saturating_mul(8), rows);
        let kernels = self.for_depth(depth);
        let kernel =
            if rows == 8 { kernels.chroma_vertical } else { kernels.chroma_vertical_short };
        // SAFETY: the kernel suits the CPU, and the run fits.
        unsafe { kernel(dst, segments, depth) }
    }

    /// Like [`Self::luma_horizontal`], for a chroma plane. `dst` starts two rows above the edge.
    #[inline]
    pub fn chroma_horizontal(&self, dst: RowsMut<S>, segments: &[Segment], depth: u8) {
        check_run(&dst, segments.len().saturating_mul(4), 4);
        // SAFETY: the kernel suits the CPU, and the run fits.
        unsafe { (self.for_depth(depth).chroma_horizontal)(dst, segments, depth) }
    }

    /// The sums of the filters outgrow 16-bit lanes beyond 12 bits.
    #[inline]
    fn for_depth(&self, depth: u8) -> &Self {
        if S::BYTES == 1 || depth <= 12 { self } else { &Self::PORTABLE }
    }
}

#[inline]
fn check_run<S: Sample>(dst: &RowsMut<S>, width: usize, rows: usize) {
    assert!(width.is_multiple_of(32), "a run of segments covers a multiple of 32 samples");
    assert_holds(dst.as_rows(), Size::new(width, rows));
}
