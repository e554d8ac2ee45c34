//! Inter prediction in AVX2.
//!
//! A block is cut into strips of 16, 8 or 4 columns. In each strip a [`Path`] yields intermediates
//! two rows at a time, and a [`Stage`] finishes them while they are still in registers. Every
//! function here relies on the checks in the methods of [`InterKernels`].

mod filter;
mod path;
mod stage;
mod tile;
mod whole;

use std::any::Any;
use std::mem::MaybeUninit;

use kirie_picture::internal::{Aligned, Rows, RowsMut};
use kirie_picture::{Sample, Size};

use self::path::{Diagonal, Horizontal, Path, Stored, Vertical, Whole};
use self::stage::{Average, Blend, Keep, Round, Stage, Weigh};
use super::{
    BIAS, InterBlock, InterKernels, MAX_SHORT_DEPTH, MAX_SIDE, Source, Taps, Weights, portable,
};
use crate::simd::Cursor;

/// The AVX2 kernels. Statics make this crate compile them once, in place of each user.
pub(super) fn kernels<S: Sample>() -> Option<InterKernels<S>> {
    static NARROW: InterKernels<u8> = table();
    static WIDE: InterKernels<u16> = table();
    let table: &dyn Any = if S::BYTES == 1 { &NARROW } else { &WIDE };
    table.downcast_ref().copied()
}

const fn table<S: Sample>() -> InterKernels<S> {
    InterKernels { predict, predict_bi, interpolate, average }
}

/// What a kernel knows about its block. It fits one register.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
struct Job {
    width: u8,
    height: u8,
    depth: u8,
    /// How far the rows of the source start left of and above the block.
    margin: u8,
    fraction: (u8, u8),
}

impl Job {
    #[inline]
    fn new<S: Sample>(block: &InterBlock, fraction: (u8, u8)) -> Self {
        let (width, height) = (block.size.width as u8, block.size.height as u8);
        let depth = if S::BYTES == 1 { 8 } else { block.depth };
        Self { width, height, depth, margin: block.taps.count() as u8 / 2 - 1, fraction }
    }
}

/// Runs a path and a stage over strips of `W` columns. A strip of 4 comes alone.
#[target_feature(enable = "avx2")]
unsafe fn strips<S: Sample, P: Path<S, W>, T: Stage<S>, const W: usize>(
    dst: Cursor<T::Output>,
    from: Cursor<P::Input>,
    mut job: Job,
    blend: &Blend,
) {
    if S::BYTES == 1 {
        // A known depth turns the scales into constants.
        job.depth = 8;
    }
    let bias = if T::ALLOWS_SATURATION { 0 } else { P::BIAS };
    // SAFETY: the strips tile the block, which `dst`, `from` and `blend` all hold.
    unsafe {
        let stage = T::new(blend, job, bias);
        let mut x = 0;
        loop {
            let mut path = P::start(from.right(x), job, bias);
            let (mut dst, mut other) = (dst.right(x), blend.other.right(x));
            for _ in 0..job.height / 2 {
                let tile = stage.apply::<W>(path.next_tile(), other);
                tile::store::<S, _, W>(dst, tile, job.width);
                (dst, other) = (dst.down(2), other.down(2));
            }
            x += W;
            if W == 4 || x >= usize::from(job.width) {
                return;
            }
        }
    }
}

/// [`strips`] of 4, 8 and 16 columns.
type Strips<I, O> = [unsafe fn(Cursor<O>, Cursor<I>, Job, &Blend); 3];

const fn of_each_width<S, I, P, T>() -> Strips<I, T::Output>
where
    S: Sample,
    P: Path<S, 4, Input = I> + Path<S, 8, Input = I> + Path<S, 16, Input = I>,
    T: Stage<S>,
{
    if <P as Path<S, 16>>::SPILLS {
        [strips::<S, P, T, 4>, strips::<S, P, T, 8>, strips::<S, P, T, 8>]
    } else {
        [strips::<S, P, T, 4>, strips::<S, P, T, 8>, strips::<S, P, T, 16>]
    }
}

/// The index in [`Strips`] of the widest strip that `width` columns fill.
#[inline(always)]
fn width_class(width: u8) -> usize {
    usize::from(width >= 8) + usize::from(width >= 16)
}

#[inline(always)]
unsafe fn cover<I: Copy, O: Copy>(
    kernels: &Strips<I, O>,
    dst: Cursor<O>,
    from: Cursor<I>,
    job: Job,
    blend: &Blend,
) {
    // SAFETY: a kernel is called directly only if its strips tile the width.
    unsafe {
        if matches!(job.width, 2 | 4 | 8 | 16 | 32 | 48 | 64) {
            kernels[width_class(job.width)](dst, from, job, blend);
        } else {
            cover_in_parts(kernels, dst, from, job, blend);
        }
    }
}

#[cold]
#[inline(never)]
unsafe fn cover_in_parts<I: Copy, O: Copy>(
    kernels: &Strips<I, O>,
    dst: Cursor<O>,
    from: Cursor<I>,
    job: Job,
    blend: &Blend,
) {
    let mut done = 0;
    while done < job.width {
        let rest = job.width - done;
        let class = width_class(rest);
        let width = if rest >= 16 { rest & !15 } else { rest.min(4 << class) };
        let (x, part) = (usize::from(done), Job { width, ..job });
        // SAFETY: these columns are part of the block, and their number suits the kernel.
        unsafe { kernels[class](dst.right(x), from.right(x), part, &blend.right(x)) };
        done += width;
    }
}

/// Interpolates `source` along the path for its fraction, into the stage `T`.
#[inline(always)]
unsafe fn run<S: Sample, T: Stage<S>>(
    dst: Cursor<T::Output>,
    block: &InterBlock,
    source: &Source<S>,
    blend: &Blend,
) {
    const fn paths<S: Sample, T: Stage<S>, const PAIRS: usize>() -> [Strips<S, T::Output>; 4] {
        [
            of_each_width::<S, S, Whole<S>, T>(),
            of_each_width::<S, S, Horizontal<S, PAIRS>, T>(),
            of_each_width::<S, S, Vertical<S, PAIRS>, T>(),
            of_each_width::<S, S, Diagonal<S, PAIRS>, T>(),
        ]
    }
    let by_taps = const { &[paths::<S, T, 4>(), paths::<S, T, 2>()] };
    let path = usize::from(source.fraction.0 != 0) + 2 * usize::from(source.fraction.1 != 0);
    let kernels = &by_taps[usize::from(block.taps == Taps::Chroma)][path];
    let job = Job::new::<S>(block, source.fraction);
    // SAFETY: the kernels read as many rows and columns as a source for these taps has.
    unsafe { cover(kernels, dst, Cursor::reading(source.rows), job, blend) }
}

/// The first sample of the block itself.
#[inline]
fn corner<S: Sample>(block: &InterBlock, source: &Source<S>) -> Cursor<S> {
    let margin = block.taps.count() / 2 - 1;
    Cursor::reading(source.rows).right(margin).down(margin)
}

#[inline]
fn is_deep<S: Sample>(depth: u8) -> bool {
    S::BYTES == 2 && depth > MAX_SHORT_DEPTH
}

#[target_feature(enable = "avx2")]
unsafe fn predict<S: Sample>(
    dst: &mut RowsMut<S>,
    block: &InterBlock,
    source: &Source<S>,
    weights: Option<&Weights>,
) {
    if is_deep::<S>(block.depth) {
        return portable::predict(dst, block, source, weights);
    }
    let dst = Cursor::writing(dst);
    // SAFETY: the caller checked the destination and the source.
    unsafe {
        if let Some(weights) = weights {
            run::<S, Weigh>(dst, block, source, &Blend::weighted_uni(weights, block.depth));
        } else if source.fraction == (0, 0) {
            whole::mean(dst, [corner(block, source)], block.size);
        } else {
            run::<S, Round>(dst, block, source, &Blend::ALONE);
        }
    }
}

#[target_feature(enable = "avx2")]
unsafe fn predict_bi<S: Sample>(
    dst: &mut RowsMut<S>,
    block: &InterBlock,
    [first, second]: [&Source<S>; 2],
    weights: Option<&Weights>,
) {
    if is_deep::<S>(block.depth) {
        return portable::predict_bi(dst, block, [first, second], weights);
    }
    let dst = Cursor::writing(dst);
    if weights.is_none() && first.fraction == (0, 0) && second.fraction == (0, 0) {
        // SAFETY: the caller checked the destination and the sources.
        return unsafe {
            whole::mean(dst, [corner(block, first), corner(block, second)], block.size)
        };
    }
    let mut scratch = MaybeUninit::<Aligned<[i16; MAX_SIDE * MAX_SIDE]>>::uninit();
    // The stages load four columns even where they store two.
    let width = (block.size.width + 2) & !3;
    let widened = InterBlock { size: Size::new(width, block.size.height), ..*block };
    let kept = Cursor::new(scratch.as_mut_ptr().cast(), width);
    // SAFETY: the caller checked the destination and the sources, and the two extra columns are
    // within the over-read. The first pass writes all of the scratch that the second reads.
    unsafe {
        run::<S, Keep>(kept, &widened, first, &Blend::ALONE);
        if let Some(weights) = weights {
            run::<S, Weigh>(dst, block, second, &Blend::weighted_bi(kept, weights, block.depth));
        } else {
            run::<S, Average>(dst, block, second, &Blend::unweighted(kept));
        }
    }
}

#[target_feature(enable = "avx2")]
unsafe fn interpolate<S: Sample>(dst: &mut RowsMut<i16>, block: &InterBlock, source: &Source<S>) {
    if is_deep::<S>(block.depth) {
        return portable::interpolate(dst, block, source);
    }
    // SAFETY: the caller checked the destination and the source.
    unsafe { run::<S, Keep>(Cursor::writing(dst), block, source, &Blend::ALONE) }
}

#[target_feature(enable = "avx2")]
unsafe fn average<S: Sample>(dst: &mut RowsMut<S>, size: Size, inputs: [&Rows<i16>; 2], depth: u8) {
    if is_deep::<S>(depth) || !size.width.is_multiple_of(4) {
        return portable::average(dst, size, inputs, depth);
    }
    let kernels = const { &of_each_width::<S, i16, Stored, Average>() };
    let job = Job::new::<S>(&InterBlock { size, taps: Taps::Luma, depth }, (0, 0));
    let blend = Blend::unweighted(Cursor::reading(*inputs[1]));
    // SAFETY: the caller checked all three blocks, and whole tiles cover this width.
    unsafe { cover(kernels, Cursor::writing(dst), Cursor::reading(*inputs[0]), job, &blend) }
}
