//! Measures of distortion and of detail, for the encoder's decisions.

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
use crate::extent::assert_holds;

/// The longest side of a block that has a kernel for its width.
pub(crate) const MAX_SIDE: usize = 64;

/// One kernel for each width that is a multiple of 4, at a quarter of that width, for heights that
/// are multiples of 4. The kernel at 0 takes any size.
type ByWidth<K> = [K; MAX_SIDE / 4 + 1];

#[inline]
fn kernel_for<K: Copy>(kernels: &ByWidth<K>, size: Size) -> K {
    let stray_bits = (size.width.wrapping_sub(4) | size.height.wrapping_sub(4)) & !(MAX_SIDE - 4);
    kernels[if stray_bits == 0 { size.width / 4 } else { 0 }]
}

#[inline]
fn assert_multiples_of_8(size: Size) {
    assert!((size.width | size.height).is_multiple_of(8), "the sides must be multiples of 8");
}

type Compare<S, R> = unsafe fn(Rows<S>, Rows<S>, Size) -> R;
type CompareFour<S> = unsafe fn(Rows<S>, &[&[S]; 4], usize, Size) -> [u32; 4];
type Moments<S> = unsafe fn(Rows<S>, Size) -> (u32, u64);

struct Table<S> {
    sad: ByWidth<Compare<S, u32>>,
    sad4: ByWidth<CompareFour<S>>,
    satd: ByWidth<Compare<S, u32>>,
    sse: ByWidth<Compare<S, u64>>,
    sum_and_squares: ByWidth<Moments<S>>,
    sad_8x8_grid: unsafe fn(&mut [u32; 64], Rows<S>, Rows<S>, Size),
    texture: unsafe fn(&mut [u32], Rows<S>, Size),
    halve: unsafe fn(RowsMut<u8>, Rows<S>, Size, u8),
}

impl<S: Sample> Table<S> {
    const PORTABLE: Self = Self {
        sad: [portable::sad; _],
        sad4: [portable::sad4; _],
        satd: [portable::satd; _],
        sse: [portable::sse; _],
        sum_and_squares: [portable::sum_and_squares; _],
        sad_8x8_grid: portable::sad_8x8_grid,
        texture: portable::texture,
        halve: portable::halve,
    };
}

#[cfg(simd128)]
impl<S: Sample> Table<S> {
    /// Picks from a tier's tables for bytes, for up to 10 bits and for up to 12.
    fn for_depth(
        depth: u8,
        [narrow, wide, deep]: [&'static dyn std::any::Any; 3],
    ) -> Option<&'static Self> {
        match depth {
            _ if S::BYTES == 1 => narrow.downcast_ref(),
            ..=10 => wide.downcast_ref(),
            11..=12 => deep.downcast_ref(),
            _ => None,
        }
    }
}

/// The SSE of blocks of any `size`, which must be there, from `kernels` for widths of 64, 16 and 4.
#[cfg(simd128)]
#[inline(always)]
unsafe fn sse_in_parts<S: Sample>(
    kernels: [Compare<S, u64>; 3],
    a: Rows<S>,
    b: Rows<S>,
    size: Size,
) -> u64 {
    let (mut y, mut sum) = (0, 0);
    while y < size.height {
        let rows = size.height - y;
        let height = if rows < 4 { rows } else { rows.min(8) & !3 };
        let mut x = 0;
        while x < size.width {
            let (a, b) = (a.at(x, y), b.at(x, y));
            let (kernel, width): (Compare<S, u64>, _) = match (size.width - x, height) {
                (64.., 4..) => (kernels[0], 64),
                (16.., 4..) => (kernels[1], 16),
                (4.., 4..) => (kernels[2], 4),
                (rest, _) => (portable::sse, rest),
            };
            // SAFETY: this part lies inside the blocks, and its size suits the kernel.
            sum += unsafe { kernel(a, b, Size::new(width, height)) };
            x += width;
        }
        y += height;
    }
    sum
}

/// The kernels that measure blocks. No kernel reads outside its block, which must have a row.
#[derive(Clone, Copy)]
pub struct MetricKernels<S: Sample> {
    table: &'static Table<S>,
    depth: u8,
}

impl<S: Sample> MetricKernels<S> {
    /// The fastest kernels that `cpu` can run on samples of at most `depth` bits.
    pub fn new(cpu: Cpu, depth: u8) -> Self {
        let table = match cpu.tier() {
            Tier::Portable => None,
            #[cfg(simd128)]
            Tier::Simd128 => simd128::table(depth),
            #[cfg(all(simd128, target_arch = "aarch64"))]
            Tier::Dotprod => simd128::dotprod_table(depth),
            #[cfg(target_arch = "x86_64")]
            Tier::Avx2 => avx2::table(depth),
        };
        Self { table: table.unwrap_or(&Table::PORTABLE), depth }
    }

    /// The sum of absolute differences.
    #[inline]
    pub fn sad(&self, a: Rows<'_, S>, b: Rows<'_, S>, size: Size) -> u32 {
        assert_holds(a, size);
        assert_holds(b, size);
        // SAFETY: both blocks fit, and the kernel was chosen for this size and this CPU.
        unsafe { kernel_for(&self.table.sad, size)(a, b, size) }
    }

    /// [`Self::sad`] against each of four blocks that share a stride.
    #[inline]
    pub fn sad4(&self, a: Rows<'_, S>, others: [&[S]; 4], stride: usize, size: Size) -> [u32; 4] {
        assert_holds(a, size);
        for other in others {
            assert_holds(Rows::new(other, stride), size);
        }
        // SAFETY: all blocks fit, and the kernel was chosen for this size and this CPU.
        unsafe { kernel_for(&self.table.sad4, size)(a, &others, stride, size) }
    }

    /// The sum of the magnitudes of the Hadamard transforms of the differences.
    ///
    /// If both sides are multiples of 8, the transforms are 8×8 and the result is
    /// `(total + 2) >> 2`. Otherwise they are 4×4 and the result is `total >> 1`.
    #[inline]
    pub fn satd(&self, a: Rows<'_, S>, b: Rows<'_, S>, size: Size) -> u32 {
        assert_holds(a, size);
        assert_holds(b, size);
        // SAFETY: both blocks fit, and the kernel was chosen for this size and this CPU.
        unsafe { kernel_for(&self.table.satd, size)(a, b, size) }
    }

    /// The sum of squared differences, for any size up to whole planes.
    #[inline]
    pub fn sse(&self, a: Rows<'_, S>, b: Rows<'_, S>, size: Size) -> u64 {
        assert_holds(a, size);
        assert_holds(b, size);
        // SAFETY: both blocks fit, and the kernel was chosen for this size and this CPU.
        unsafe { kernel_for(&self.table.sse, size)(a, b, size) }
    }

    /// Writes the SAD of each 8×8 block to `sads[row * 8 + column]`, and 0 outside `size`.
    ///
    /// The sides are multiples of 8, up to 64.
    #[inline]
    pub fn sad_8x8_grid(&self, sads: &mut [u32; 64], a: Rows<'_, S>, b: Rows<'_, S>, size: Size) {
        assert_multiples_of_8(size);
        assert!(size.width.max(size.height) <= MAX_SIDE, "the grid covers at most 64×64 samples");
        assert_holds(a, size);
        assert_holds(b, size);
        // SAFETY: the size and both extents were checked, and `new` matched the kernel to the CPU.
        unsafe { (self.table.sad_8x8_grid)(sads, a, b, size) }
    }

    /// The sum of the samples and the sum of their squares.
    #[inline]
    pub fn sum_and_squares(&self, a: Rows<'_, S>, size: Size) -> (u32, u64) {
        assert_holds(a, size);
        // SAFETY: the block fits, and the kernel was chosen for this size and this CPU.
        unsafe { kernel_for(&self.table.sum_and_squares, size)(a, size) }
    }

    /// Writes `(total + 2) >> 2` for each 8×8 block in raster order, where `total` sums the
    /// magnitudes of its Hadamard coefficients other than the first. The sides are multiples of 8.
    #[inline]
    pub fn texture(&self, energies: &mut [u32], a: Rows<'_, S>, size: Size) {
        assert_multiples_of_8(size);
        assert_holds(a, size);
        // SAFETY: the size and the extent were checked, and `new` matched the kernel to the CPU.
        unsafe { (self.table.texture)(energies, a, size) }
    }

    /// Writes the rounded mean of each 2×2 block of `source`, reduced to 8 bits.
    #[inline]
    pub fn halve(&self, dst: RowsMut<'_, u8>, source: Rows<'_, S>, dst_size: Size) {
        let Size { width, height } = dst_size;
        assert_holds(dst.as_rows(), dst_size);
        assert_holds(source, Size::new(width.saturating_mul(2), height.saturating_mul(2)));
        // SAFETY: both blocks fit, and `new` matched the kernel to the CPU.
        unsafe { (self.table.halve)(dst, source, dst_size, self.depth) }
    }
}
