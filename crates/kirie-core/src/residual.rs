//! From levels to a residual, added to the prediction (8.6.2 to 8.6.8).

use kirie_bitstream::internal::Sps;
use kirie_dsp::Cpu;
use kirie_dsp::internal::{Basis, TransformBlock, TransformKernels, inverse_transform_wide};
use kirie_picture::internal::{Aligned, RowsMut};
use kirie_picture::{Component, Format, Sample, Size};

use crate::scaling::{FLAT_FACTOR, Scaler, ScalingFactors};
use crate::sequence::{coded_format, log2_coefficient_range};
use crate::syntax::Coefficient;

/// Samples in the largest transform block.
pub const MAX_TRANSFORM_AREA: usize = 32 * 32;

/// What stands between a block's levels and its residual.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Transform {
    /// Scaling and the inverse transform.
    Full,
    /// Scaling alone.
    Skipped,
    /// Nothing: the block is lossless.
    Bypassed,
}

/// The direction in which an untransformed residual is sent as differences.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rdpcm {
    /// From the sample to the left.
    Horizontal,
    /// From the sample above.
    Vertical,
}

/// How the levels of one transform block are to be read.
#[derive(Debug, Clone, Copy)]
pub struct ResidualCoding {
    /// The plane.
    pub component: Component,
    /// The QP, with the offset for the plane's depth.
    pub qp: u8,
    /// Whether the block is intra predicted.
    pub intra: bool,
    /// What is undone.
    pub transform: Transform,
    /// Whether samples are sent as differences.
    pub rdpcm: Option<Rdpcm>,
}

impl ResidualCoding {
    /// The transform of a block of `size`.
    #[inline(always)]
    pub fn basis(&self, size: Size) -> Basis {
        if self.intra & self.component.is_luma() & (size.area() == 16) {
            Basis::Dst
        } else {
            Basis::Dct
        }
    }
}

/// One transform block.
#[derive(Debug, Clone, Copy)]
pub struct Residual<'a> {
    /// Its size.
    pub size: Size,
    /// How it is coded.
    pub coding: ResidualCoding,
    /// Its non-zero levels, in any order.
    pub levels: &'a [Coefficient],
    /// The scaling lists in force.
    pub factors: Option<&'a ScalingFactors>,
}

impl Residual<'_> {
    #[inline(always)]
    fn index(&self, level: &Coefficient) -> usize {
        (usize::from(level.y) * self.size.width + usize::from(level.x)) % MAX_TRANSFORM_AREA
    }

    #[inline(always)]
    fn matrix(&self) -> Option<&[u8]> {
        let is_flat = self.coding.transform == Transform::Skipped && self.size.area() > 16;
        let factors = self.factors.filter(|_| !is_flat)?;
        Some(factors.matrix(self.size, self.coding.component, self.coding.intra))
    }
}

/// Rebuilds residuals for one sequence.
pub struct ResidualAdder<S: Sample> {
    kernels: TransformKernels<S>,
    format: Format,
    extended_precision: bool,
    rotation: bool,
    /// All zero between blocks.
    coefficients: Box<Aligned<[i16; MAX_TRANSFORM_AREA]>>,
    samples: Box<[i32; MAX_TRANSFORM_AREA]>,
    luma_samples: Box<[i32; MAX_TRANSFORM_AREA]>,
}

impl<S: Sample> ResidualAdder<S> {
    /// An adder with the kernels of `cpu`.
    pub fn new(cpu: Cpu, sps: &Sps) -> Self {
        Self {
            kernels: TransformKernels::new(cpu),
            format: coded_format(sps),
            extended_precision: sps.range.extended_precision_processing,
            rotation: sps.range.transform_skip_rotation_enabled,
            coefficients: Box::new(Aligned([0; MAX_TRANSFORM_AREA])),
            samples: Box::new([0; MAX_TRANSFORM_AREA]),
            luma_samples: Box::new([0; MAX_TRANSFORM_AREA]),
        }
    }

    /// Adds the residual to the prediction in `dst`.
    #[inline(always)]
    pub fn add(&mut self, dst: RowsMut<'_, S>, residual: Residual<'_>) {
        let Residual { size, coding, levels, .. } = residual;
        if coding.transform != Transform::Full || self.extended_precision {
            return self.add_across_components(dst, residual, 0);
        }
        let depth = self.format.depth(coding.component);
        let (scaler, matrix) = (Scaler::new(coding.qp, size, depth, 15), residual.matrix());
        let (mut last_x, mut last_y) = (0, 0);
        for level in levels {
            let index = residual.index(level);
            let factor = matrix.map_or(FLAT_FACTOR, |matrix| matrix[index]);
            self.coefficients[index] = scaler.scale(level.level, factor) as i16;
            (last_x, last_y) = (last_x.max(level.x), last_y.max(level.y));
        }
        let extent = Size::new(usize::from(last_x) + 1, usize::from(last_y) + 1);
        let block = TransformBlock { size, basis: coding.basis(size), depth };
        self.kernels.inverse_add(dst, block, &self.coefficients[..], extent);
        if size.area() <= 64 {
            self.coefficients[..64].fill(0);
        } else if size.area() <= 256 {
            self.coefficients[..256].fill(0);
        } else {
            levels.iter().for_each(|level| self.coefficients[residual.index(level)] = 0);
        }
    }

    /// The same with cross-component prediction (8.6.6): a luma residual is kept, and a chroma
    /// residual gains `scale` eighths of it.
    pub fn add_across_components(
        &mut self,
        mut dst: RowsMut<'_, S>,
        residual: Residual<'_>,
        scale: i8,
    ) {
        let (size, component) = (residual.size, residual.coding.component);
        let depth = self.format.depth(component);
        self.rebuild(residual);
        let samples = &mut self.samples[..size.area()];
        if scale != 0 {
            for (sample, &luma) in samples.iter_mut().zip(self.luma_samples.iter()) {
                let luma = (i64::from(luma) << depth) >> self.format.luma_depth;
                *sample = sample.wrapping_add(((i64::from(scale) * luma) >> 3) as i32);
            }
        }
        for (y, row) in samples.chunks_exact(size.width).enumerate() {
            for (sample, &change) in dst.row_mut(y, size.width).iter_mut().zip(row) {
                *sample = S::clipped(sample.to_i32().wrapping_add(change), depth);
            }
        }
        if component.is_luma() {
            std::mem::swap(&mut self.samples, &mut self.luma_samples);
        }
    }

    fn rebuild(&mut self, residual: Residual<'_>) {
        let Residual { size, coding, levels, .. } = residual;
        let samples = &mut self.samples[..size.area()];
        samples.fill(0);
        let depth = self.format.depth(coding.component);
        let log2_range = log2_coefficient_range(self.extended_precision, depth);
        let shift = (20 - depth).max(if self.extended_precision { 11 } else { 0 });
        let (scaler, matrix) = (Scaler::new(coding.qp, size, depth, log2_range), residual.matrix());
        let rotate = self.rotation
            && coding.intra
            && size.area() == 16
            && coding.transform != Transform::Full;
        for level in levels {
            let index = residual.index(level);
            let scaled = || scaler.scale(level.level, matrix.map_or(FLAT_FACTOR, |m| m[index]));
            samples[if rotate { 15 - index } else { index }] = match coding.transform {
                Transform::Full => scaled(),
                Transform::Skipped => {
                    let raised = i64::from(scaled()) << (5 + size.area().ilog2() / 2);
                    ((raised + (1 << (shift - 1))) >> shift) as i32
                }
                Transform::Bypassed => level.level,
            };
        }
        if coding.transform == Transform::Full && !levels.is_empty() {
            inverse_transform_wide(samples, size, coding.basis(size), log2_range, shift);
        }
        if let Some(direction) = coding.rdpcm {
            let (back, run) = match direction {
                Rdpcm::Horizontal => (1, size.width),
                Rdpcm::Vertical => (size.width, size.area()),
            };
            for run in samples.chunks_exact_mut(run) {
                (back..run.len()).for_each(|i| run[i] = run[i].wrapping_add(run[i - back]));
            }
        }
    }
}
