//! Intra prediction from a prepared line of neighbours.
//!
//! The sides of a block are each 4, 8, 16 or 32.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod portable;
#[cfg(simd128)]
mod simd128;
#[cfg(simd128)]
mod tables;
#[cfg(test)]
mod tests;

use kirie_picture::internal::RowsMut;
use kirie_picture::{Sample, Size};

use crate::cpu::{Cpu, Tier};
use crate::extent::assert_holds;
use crate::shape::Shape;

/// The index in an [`Edge`] of the sample above and to the left of the block.
pub const CORNER: usize = 96;
/// The length of an [`Edge`].
pub const EDGE_LEN: usize = 208;

/// The neighbours of a block on one line: up the left side to the corner, then to the right.
///
/// `left[i]` is at `CORNER - 1 - i` and `above[i]` at `CORNER + 1 + i`, each for `i` below width +
/// height. The rest is slack for vector loads, on which no result depends.
#[derive(Debug, Clone)]
pub struct Edge<S>(pub [S; EDGE_LEN]);

impl<S: Sample> Default for Edge<S> {
    #[inline]
    fn default() -> Self {
        Self([S::default(); EDGE_LEN])
    }
}

impl<S: Sample> Edge<S> {
    #[inline]
    fn above(&self, x: usize) -> i32 {
        self.0[CORNER + 1 + x].to_i32()
    }

    #[inline]
    fn left(&self, y: usize) -> i32 {
        self.0[CORNER - 1 - y].to_i32()
    }
}

/// The direction of an angular prediction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Direction {
    /// `intraPredAngle`: any value from −32 to 32.
    pub angle: i8,
    /// Whether the main reference is the left side, as in modes 2 to 17.
    pub horizontal: bool,
}

/// The magnitude of `invAngle` for each magnitude of `intraPredAngle`.
const INVERSE_ANGLES: [isize; 33] = {
    let mut table = [0; 33];
    let mut angle = 1;
    while angle <= 32 {
        table[angle as usize] = (8192 + angle / 2) / angle;
        angle += 1;
    }
    table
};

impl Direction {
    /// Where an [`Edge`] holds `ref[index]` of H.265 8.4.4.2.6.
    #[inline]
    const fn edge_index(self, index: isize) -> usize {
        let inverse = INVERSE_ANGLES[self.angle.unsigned_abs() as usize];
        let offset = if index < 0 { -((128 - index * inverse) >> 8) } else { index };
        CORNER.wrapping_add_signed(if self.horizontal { -offset } else { offset })
    }
}

/// The block to predict.
#[derive(Debug, Clone, Copy)]
pub struct IntraBlock {
    /// The size: each side is 4, 8, 16 or 32.
    pub size: Size,
    /// The bit depth of the samples.
    pub depth: u8,
    /// Whether DC and angle 0 blend the first row and column with their neighbours.
    pub filter_boundary: bool,
}

/// An [`IntraBlock`] that is known to fit its rows, small enough for one register.
#[derive(Clone, Copy)]
#[repr(align(4))]
struct Setup {
    shape: Shape,
    depth: u8,
    filter_boundary: bool,
}

impl Setup {
    #[inline]
    fn new<S: Sample>(dst: &RowsMut<S>, block: IntraBlock) -> Self {
        let shape = Shape::new(block.size);
        assert_holds(dst.as_rows(), block.size);
        let depth = if S::BYTES == 1 { 8 } else { block.depth };
        Self { shape, depth, filter_boundary: block.filter_boundary }
    }
}

/// The greatest bit depth that the tables' predictors take.
const DEEPEST: u8 = 12;

type Smooth<S> = unsafe fn(&mut Edge<S>, &Edge<S>, usize);
type Predict<S> = unsafe fn(&mut [S], usize, &Edge<S>, Setup);
type Angular<S> = unsafe fn(&mut [S], usize, &Edge<S>, Setup, Direction);

/// The intra prediction kernels of one CPU level.
#[derive(Clone, Copy)]
pub struct IntraKernels<S: Sample> {
    smooth: Smooth<S>,
    planar: [Predict<S>; Shape::COUNT],
    dc: [Predict<S>; Shape::COUNT],
    angular: [Angular<S>; Shape::COUNT],
}

impl<S: Sample> IntraKernels<S> {
    /// The fastest kernels that `cpu` runs.
    pub fn new(cpu: Cpu) -> Self {
        match cpu.tier() {
            Tier::Portable => Self {
                smooth: portable::smooth,
                planar: [portable::planar; Shape::COUNT],
                dc: [portable::dc; Shape::COUNT],
                angular: [portable::angular; Shape::COUNT],
            },
            #[cfg(target_arch = "x86_64")]
            Tier::Avx2 => avx2::kernels(),
            #[cfg(simd128)]
            _ => simd128::kernels(),
        }
    }

    /// Filters the neighbours of a block of `size` with [1 2 1] (H.265 8.4.4.2.3).
    ///
    /// Both ends are copied. The slack of `dst` may be overwritten.
    #[inline]
    pub fn smooth(&self, dst: &mut Edge<S>, source: &Edge<S>, size: Size) {
        let reach = size.width.saturating_add(size.height);
        assert!((8..=64).contains(&reach), "the block is too small or too large");
        // SAFETY: the CPU runs the table's kernels, and `reach` is at most 64.
        unsafe { (self.smooth)(dst, source, reach) }
    }

    /// Planar prediction (H.265 8.4.4.2.4).
    #[inline]
    pub fn planar(&self, dst: RowsMut<S>, block: IntraBlock, edge: &Edge<S>) {
        let setup = Setup::new(&dst, block);
        let kernel =
            if setup.depth > DEEPEST { portable::planar } else { self.planar[setup.shape.index()] };
        // SAFETY: the CPU runs the table's kernels, and `dst` holds a block of this shape.
        unsafe { kernel(dst.data, dst.stride, edge, setup) }
    }

    /// DC prediction (H.265 8.4.4.2.5). A rectangle averages its longer side only.
    #[inline]
    pub fn dc(&self, dst: RowsMut<S>, block: IntraBlock, edge: &Edge<S>) {
        let setup = Setup::new(&dst, block);
        let kernel =
            if setup.depth > DEEPEST { portable::dc } else { self.dc[setup.shape.index()] };
        // SAFETY: the CPU runs the table's kernels, and `dst` holds a block of this shape.
        unsafe { kernel(dst.data, dst.stride, edge, setup) }
    }

    /// Angular prediction (H.265 8.4.4.2.6).
    #[inline]
    pub fn angular(
        &self,
        dst: RowsMut<S>,
        block: IntraBlock,
        edge: &Edge<S>,
        direction: Direction,
    ) {
        let setup = Setup::new(&dst, block);
        assert!((-32..=32).contains(&direction.angle), "the angle is beyond a diagonal");
        let kernel = if setup.depth > DEEPEST {
            portable::angular
        } else {
            self.angular[setup.shape.index()]
        };
        // SAFETY: the CPU runs the table's kernels, `dst` holds a block of this shape, and the
        // angle is in range.
        unsafe { kernel(dst.data, dst.stride, edge, setup, direction) }
    }
}
