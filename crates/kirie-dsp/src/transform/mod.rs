//! Transforms and quantisation.
//!
//! The sides of a block are each 4, 8, 16 or 32. Coefficients lie in rows as long as the block's.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod matrix;
mod portable;
mod scaling;
#[cfg(simd128)]
mod simd128;
#[cfg(test)]
mod tests;

use kirie_picture::internal::{Rows, RowsMut};
use kirie_picture::{Sample, Size};

use crate::cpu::{Cpu, Tier};
use crate::extent::assert_holds;
use crate::shape::Shape;

pub use portable::inverse_transform_wide;
pub use scaling::{FLAT_FACTOR, LEVEL_SCALES, Scaler, squared};

/// The family of basis functions of a transform.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Basis {
    /// The cosine transform.
    Dct,
    /// The sine transform, for 4×4 blocks only.
    Dst,
}

impl Basis {
    /// Panics if there is no such transform of `size`.
    #[inline]
    fn shape(self, size: Size) -> Shape {
        let shape = Shape::new(size);
        assert!((self == Self::Dct) | (shape.index() == 0), "the sine transform is 4x4 only");
        shape
    }
}

/// What selects a transform.
#[derive(Debug, Clone, Copy)]
pub struct TransformBlock {
    /// The size: each side is 4, 8, 16 or 32.
    pub size: Size,
    /// The basis functions.
    pub basis: Basis,
    /// The bit depth of the samples.
    pub depth: u8,
}

/// A division by the quantiser's step, as a multiplication and a shift.
#[derive(Debug, Clone, Copy)]
pub struct Quantiser {
    /// The multiplier, below 32768.
    pub scale: u16,
    /// The shift, at most 29.
    pub shift: u8,
    /// What is added before the shift, below `1 << shift`.
    pub rounding: u32,
}

#[cfg(simd128)]
impl Quantiser {
    /// The greatest magnitude that becomes zero.
    #[inline]
    fn dead_zone(self) -> u16 {
        let spare =
            1u32.wrapping_shl(self.shift.into()).wrapping_sub(self.rounding).wrapping_sub(1);
        spare.checked_div(self.scale.into()).map_or(u16::MAX, |most| most.min(0xffff) as u16)
    }
}

/// A checked [`TransformBlock`], small enough for one register.
#[derive(Clone, Copy)]
#[repr(align(8))]
struct Setup {
    shape: Shape,
    basis: Basis,
    depth: u8,
    /// How many columns and rows of coefficients count; no more than the block has.
    columns: u8,
    rows: u8,
}

impl Setup {
    #[inline]
    fn new<S: Sample>(TransformBlock { size, basis, depth }: TransformBlock, extent: Size) -> Self {
        Self {
            shape: basis.shape(size),
            basis,
            depth: if S::BYTES == 1 { 8 } else { depth },
            columns: extent.width.min(size.width) as u8,
            rows: extent.height.min(size.height) as u8,
        }
    }
}

/// The greatest bit depth that the tables' kernels take.
pub(crate) const DEEPEST: u8 = 12;

type InverseAdd<S> = unsafe fn(&mut [S], usize, &[i16], Setup);
type Forward<S> = unsafe fn(&mut [i16], &Rows<S>, &Rows<S>, Setup);
type Quantise = unsafe fn(&mut [i16], &[i16], Quantiser, Shape) -> u64;

/// The transform and quantisation kernels of one CPU level.
#[derive(Clone, Copy)]
pub struct TransformKernels<S: Sample> {
    inverse_add: [InverseAdd<S>; Shape::COUNT],
    forward: [Forward<S>; Shape::COUNT],
    quantise: [Quantise; Shape::COUNT],
}

impl<S: Sample> TransformKernels<S> {
    /// The fastest kernels that `cpu` runs.
    pub fn new(cpu: Cpu) -> Self {
        match cpu.tier() {
            Tier::Portable => Self {
                inverse_add: [portable::inverse_add; Shape::COUNT],
                forward: [portable::forward; Shape::COUNT],
                quantise: [portable::quantise; Shape::COUNT],
            },
            #[cfg(target_arch = "x86_64")]
            Tier::Avx2 => avx2::kernels(),
            #[cfg(simd128)]
            _ => simd128::kernels(),
        }
    }

    /// Adds the residual of `coefficients` to `dst` and clips (H.265 8.6.4.2).
    ///
    /// All coefficients outside the top left `extent` must be zero.
    #[inline]
    pub fn inverse_add(
        &self,
        dst: RowsMut<S>,
        block: TransformBlock,
        coefficients: &[i16],
        extent: Size,
    ) {
        let setup = Setup::new::<S>(block, extent);
        assert_holds(dst.as_rows(), block.size);
        assert!(coefficients.len() >= block.size.area(), "too few coefficients");
        if setup.depth > DEEPEST {
            return portable::inverse_add(dst.data, dst.stride, coefficients, setup);
        }
        // SAFETY: the CPU runs the table's kernels, and both slices hold a block of this shape.
        unsafe { self.inverse_add[setup.shape.index()](dst.data, dst.stride, coefficients, setup) }
    }

    /// Transforms `source` minus `prediction`, which have at most 12 bits.
    ///
    /// Rows come first, shifted by log2(width) + depth − 9, then columns, by log2(height) + 6.
    #[inline]
    pub fn forward(
        &self,
        coefficients: &mut [i16],
        block: TransformBlock,
        source: Rows<S>,
        prediction: Rows<S>,
    ) {
        let setup = Setup::new::<S>(block, block.size);
        assert_holds(source, block.size);
        assert_holds(prediction, block.size);
        assert!(coefficients.len() >= block.size.area(), "too few coefficients");
        // SAFETY: the CPU runs the table's kernels, and all slices hold a block of this shape.
        unsafe { self.forward[setup.shape.index()](coefficients, &source, &prediction, setup) }
    }

    /// Sets each level to sign(c) × min(32767, (|c| × scale + rounding) >> shift).
    ///
    /// The result has bit `y / 4 * 8 + x / 4` set for each 4×4 group with a level other than zero.
    /// The levels of the other groups are unspecified.
    #[inline]
    pub fn quantise(
        &self,
        levels: &mut [i16],
        coefficients: &[i16],
        size: Size,
        quantiser: Quantiser,
    ) -> u64 {
        let shape = Shape::new(size);
        assert!(levels.len().min(coefficients.len()) >= size.area(), "too few coefficients");
        // SAFETY: the CPU runs the table's kernels, and both slices hold a block of this shape.
        unsafe { self.quantise[shape.index()](levels, coefficients, quantiser, shape) }
    }
}
