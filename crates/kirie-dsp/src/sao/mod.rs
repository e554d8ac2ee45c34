//! Sample adaptive offset: the two filters, and the statistics from which an encoder picks one.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod portable;
#[cfg(simd128)]
mod simd128;
#[cfg(test)]
mod tests;

use kirie_picture::internal::{Rows, RowsMut};
use kirie_picture::{Sample, Size};

use crate::cpu::{Cpu, Tier};

/// The longest side of a block.
const MAX_SIDE: usize = 64;
/// The bytes that a statistics kernel reads from a row at a time.
const STRIP_BYTES: usize = 32;

/// The direction in which the edge filter compares a sample with two neighbours (`SaoEoClass`).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EdgeClass {
    /// Left and right.
    Horizontal,
    /// Above and below.
    Vertical,
    /// Above left and below right.
    Diagonal135,
    /// Above right and below left.
    Diagonal45,
}

impl EdgeClass {
    /// The classes in the order of their numbers.
    pub const ALL: [Self; 4] =
        [Self::Horizontal, Self::Vertical, Self::Diagonal135, Self::Diagonal45];

    /// The indices of a neighbour, the sample and the other neighbour in a window of 3 by 3.
    #[inline]
    fn taps(self, stride: usize) -> [usize; 3] {
        let first = match self {
            Self::Horizontal => stride,
            Self::Vertical => 1,
            Self::Diagonal135 => 0,
            Self::Diagonal45 => 2,
        };
        let centre = stride + 1;
        [first, centre, 2 * centre - first]
    }
}

/// What the samples of one edge category or band add up to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[repr(C)]
pub struct SaoSums {
    /// The number of samples.
    pub count: i32,
    /// The sum of original minus decoded. For `u8` samples each term is saturated to `i8`.
    pub difference: i32,
}

type BandFilter<S> = unsafe fn(RowsMut<S>, Size, u8, [i16; 4], u8);
type EdgeFilter<S> = unsafe fn(RowsMut<S>, Rows<S>, Size, EdgeClass, [i16; 4], u8);
type EdgeStatistics<S> = unsafe fn(Rows<S>, Rows<S>, Size) -> [[SaoSums; 4]; 4];
type BandStatistics<S> = unsafe fn(Rows<S>, Rows<S>, Size, u8) -> [SaoSums; 32];

/// The kernels of sample adaptive offset (8.7.3), for blocks with sides from 1 to 64.
#[derive(Clone, Copy)]
pub struct SaoKernels<S: Sample> {
    band: BandFilter<S>,
    edge: EdgeFilter<S>,
    edge_statistics: EdgeStatistics<S>,
    band_statistics: BandStatistics<S>,
}

impl<S: Sample> SaoKernels<S> {
    const PORTABLE: Self = Self {
        band: portable::band,
        edge: portable::edge,
        edge_statistics: portable::edge_statistics,
        band_statistics: portable::band_statistics,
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

    /// Adds the scaled `offsets` to the samples of four bands from `first_band`, wrapping at 32.
    ///
    /// The width is a multiple of 4.
    #[inline]
    pub fn band(
        &self,
        samples: RowsMut<S>,
        size: Size,
        first_band: u8,
        offsets: [i16; 4],
        depth: u8,
    ) {
        assert!(is_block(size) && size.width.is_multiple_of(4) && holds(samples.as_rows(), size));
        let kernel = self.or_portable(suits_vectors(offsets, depth)).band;
        // SAFETY: the kernel suits the CPU, and the block has a valid size and fits.
        unsafe { kernel(samples, size, first_band, offsets, depth) }
    }

    /// Writes every sample of the block, plus the scaled offset of its edge category 1 to 4.
    ///
    /// `source` holds the block with a border of one sample. The width is a multiple of 4.
    #[inline]
    pub fn edge(
        &self,
        dst: RowsMut<S>,
        source: Rows<S>,
        size: Size,
        class: EdgeClass,
        offsets: [i16; 4],
        depth: u8,
    ) {
        assert!(is_block(size) && size.width.is_multiple_of(4));
        assert!(holds(dst.as_rows(), size) && holds(source, bordered(size)));
        let kernel = self.or_portable(suits_vectors(offsets, depth)).edge;
        // SAFETY: the kernel suits the CPU, and both blocks have a valid size and fit.
        unsafe { kernel(dst, source, size, class, offsets, depth) }
    }

    /// The sums of each edge class and category 1 to 4, for samples of up to 12 bits.
    ///
    /// `decoded` holds the block with a border of one sample. The fast kernel needs 32 further
    /// samples after the last row of each slice.
    #[inline]
    pub fn edge_statistics(
        &self,
        original: Rows<S>,
        decoded: Rows<S>,
        size: Size,
    ) -> [[SaoSums; 4]; 4] {
        assert!(is_block(size));
        let read = whole_strips::<S>(size);
        let fits = holds(original, read) && holds(decoded, bordered(read));
        // SAFETY: the kernel suits the CPU, and is the safe portable one unless the strips fit.
        unsafe { (self.or_portable(fits).edge_statistics)(original, decoded, size) }
    }

    /// The sums of each band of the decoded samples.
    ///
    /// The fast kernel needs 32 further samples after the last row of each slice.
    #[inline]
    pub fn band_statistics(
        &self,
        original: Rows<S>,
        decoded: Rows<S>,
        size: Size,
        depth: u8,
    ) -> [SaoSums; 32] {
        assert!(is_block(size));
        let read = whole_strips::<S>(size);
        let fits = depth <= 12 && holds(original, read) && holds(decoded, read);
        // SAFETY: the kernel suits the CPU, and is the safe portable one unless the strips fit.
        unsafe { (self.or_portable(fits).band_statistics)(original, decoded, size, depth) }
    }

    #[inline]
    fn or_portable(&self, is_suitable: bool) -> &Self {
        if is_suitable { self } else { &Self::PORTABLE }
    }
}

/// Up to 12 bits, every offset that a stream can carry fits a byte.
#[inline]
fn suits_vectors(offsets: [i16; 4], depth: u8) -> bool {
    depth <= 12 && offsets.iter().all(|&offset| i8::try_from(offset).is_ok())
}

#[inline]
fn is_block(size: Size) -> bool {
    (1..=MAX_SIDE).contains(&size.width) && (1..=MAX_SIDE).contains(&size.height)
}

#[inline]
fn holds<S>(rows: Rows<S>, size: Size) -> bool {
    rows.stride.saturating_mul(size.height - 1).saturating_add(size.width) <= rows.data.len()
}

#[inline]
fn bordered(size: Size) -> Size {
    Size::new(size.width + 2, size.height + 2)
}

#[inline]
fn whole_strips<S: Sample>(size: Size) -> Size {
    Size::new(size.width.next_multiple_of(STRIP_BYTES / S::BYTES), size.height)
}
