//! What the vector tiers share: the choice of a kernel, and the cutting of a block into strips of
//! 16, 8 or 4 columns. Every function here relies on the checks in the methods of [`InterKernels`].

use std::mem::MaybeUninit;

use kirie_picture::internal::{Aligned, Rows, RowsMut};
use kirie_picture::{Sample, Size};

use super::{
    BIAS, InterBlock, InterKernels, MAX_SHORT_DEPTH, MAX_SIDE, Source, Taps, Weights, portable,
};
use crate::cursor::Cursor;

/// Kernels that run over strips of 4, 8 and 16 columns. A strip of 4 comes alone, and may be half
/// filled.
pub(super) type Strips<I, O> = [unsafe fn(Cursor<O>, Cursor<I>, Job, &Blend); 3];

/// For luma and for chroma: without a fraction, with a horizontal one, a vertical one, and both.
pub(super) type Paths<S, O> = [[Strips<S, O>; 4]; 2];

/// The kernels of one tier, by what happens to the intermediates (8.5.3.3.4).
pub(super) trait Kernels<S: Sample> {
    /// Default prediction from one source.
    const ROUND: &'static Paths<S, S>;
    /// They are kept, biased.
    const KEEP: &'static Paths<S, i16>;
    /// Default prediction from two sources.
    const AVERAGE: &'static Paths<S, S>;
    /// Explicit weights, for one source or two.
    const WEIGH: &'static Paths<S, S>;
    /// The average of intermediates that are all in memory.
    const STORED: &'static Strips<i16, S>;

    /// Writes the rounded mean of one block or two, by [`for_each_piece`] of `BYTES`.
    unsafe fn mean<const N: usize, const BYTES: usize>(
        dst: Cursor<S>,
        sources: [Cursor<S>; N],
        size: Size,
    );
}

pub(super) const fn table<S: Sample, K: Kernels<S>>() -> InterKernels<S> {
    InterKernels {
        predict: predict::<S, K>,
        predict_bi: predict_bi::<S, K>,
        interpolate: interpolate::<S, K>,
        average: average::<S, K>,
    }
}

/// What a kernel knows about its block. It fits one register.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub(super) struct Job {
    pub width: u8,
    pub height: u8,
    pub depth: u8,
    /// How far the rows of the source start left of and above the block.
    pub margin: u8,
    pub fraction: (u8, u8),
}

impl Job {
    #[inline]
    fn new<S: Sample>(block: &InterBlock, fraction: (u8, u8)) -> Self {
        let (width, height) = (block.size.width as u8, block.size.height as u8);
        let depth = if S::BYTES == 1 { 8 } else { block.depth };
        Self { width, height, depth, margin: block.taps.count() as u8 / 2 - 1, fraction }
    }

    /// The place of its kernels among the [`Paths`] for its taps.
    #[inline]
    pub fn path(self) -> usize {
        usize::from(self.fraction.0 != 0) + 2 * usize::from(self.fraction.1 != 0)
    }
}

static ZEROS: [i16; MAX_SIDE] = [0; MAX_SIDE];

/// What a stage needs besides the intermediates that it is given.
#[derive(Clone, Copy)]
pub(super) struct Blend {
    /// The biased intermediates of the other prediction.
    pub other: Cursor<i16>,
    /// The weight of `other` in the low half, that of the given intermediates in the high half.
    pub factors: i32,
    pub addend: i32,
    pub shift: i32,
}

impl Blend {
    /// For a prediction from one source.
    pub const ALONE: Self = Self::unweighted(Cursor::new(ZEROS.as_ptr().cast_mut(), 0));

    #[inline]
    pub const fn unweighted(other: Cursor<i16>) -> Self {
        Self { other, factors: 0, addend: 0, shift: 0 }
    }

    pub fn right(&self, columns: usize) -> Self {
        Self { other: self.other.right(columns), ..*self }
    }

    pub fn weighted_uni(weights: &Weights, depth: u8) -> Self {
        let shift = Self::log2_scale(weights, depth);
        Self {
            other: Self::ALONE.other,
            factors: i32::from(weights.weights[0]) << 16,
            addend: (weights.offsets[0] << shift) + (1 << (shift - 1)),
            shift,
        }
    }

    pub fn weighted_bi(first: Cursor<i16>, weights: &Weights, depth: u8) -> Self {
        let shift = Self::log2_scale(weights, depth);
        let [low, high] = weights.weights.map(i32::from);
        Self {
            other: first,
            factors: high << 16 | low & 0xffff,
            addend: ((weights.offsets[0] + weights.offsets[1] + 1) << shift) + BIAS * low,
            shift: shift + 1,
        }
    }

    /// `log2WD`.
    fn log2_scale(weights: &Weights, depth: u8) -> i32 {
        i32::from(weights.log2_denominator) + 14 - i32::from(depth)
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

/// Interpolates `source` along the path for its fraction.
#[inline(always)]
unsafe fn run<S: Sample, O: Copy>(
    paths: &Paths<S, O>,
    dst: Cursor<O>,
    block: &InterBlock,
    source: &Source<S>,
    blend: &Blend,
) {
    let job = Job::new::<S>(block, source.fraction);
    let kernels = &paths[usize::from(block.taps == Taps::Chroma)][job.path()];
    // SAFETY: the kernels read as many rows and columns as a source for these taps has.
    unsafe { cover(kernels, dst, Cursor::reading(source.rows), job, blend) }
}

/// An unweighted prediction without a fraction, which needs no intermediates.
#[inline(always)]
unsafe fn mean<S: Sample, K: Kernels<S>, const N: usize>(
    dst: Cursor<S>,
    sources: [Cursor<S>; N],
    size: Size,
) {
    // SAFETY: each piece is at most as wide as the block.
    unsafe {
        match size.width * S::BYTES {
            ..4 => K::mean::<N, 2>(dst, sources, size),
            4..8 => K::mean::<N, 4>(dst, sources, size),
            8..16 => K::mean::<N, 8>(dst, sources, size),
            16..32 => K::mean::<N, 16>(dst, sources, size),
            32..64 => K::mean::<N, 32>(dst, sources, size),
            _ => K::mean::<N, 64>(dst, sources, size),
        }
    }
}

/// Covers each row with one piece of `BYTES` or with two, which may overlap. `piece` gets its place
/// in the destination, the first source and the last.
#[inline(always)]
pub(super) fn for_each_piece<S: Sample, const N: usize, const BYTES: usize>(
    mut dst: Cursor<S>,
    sources: [Cursor<S>; N],
    size: Size,
    piece: impl Fn([Cursor<S>; 3]),
) {
    let (mut first, mut last) = (sources[0], sources[N - 1]);
    let excess = size.width - BYTES / S::BYTES;
    for _ in 0..size.height / 2 {
        for y in 0..2 {
            let at = |x| [dst.down(y).right(x), first.down(y).right(x), last.down(y).right(x)];
            piece(at(0));
            if excess != 0 {
                piece(at(excess));
            }
        }
        (dst, first, last) = (dst.down(2), first.down(2), last.down(2));
    }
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

unsafe fn predict<S: Sample, K: Kernels<S>>(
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
            run(K::WEIGH, dst, block, source, &Blend::weighted_uni(weights, block.depth));
        } else if source.fraction == (0, 0) {
            mean::<S, K, _>(dst, [corner(block, source)], block.size);
        } else {
            run(K::ROUND, dst, block, source, &Blend::ALONE);
        }
    }
}

unsafe fn predict_bi<S: Sample, K: Kernels<S>>(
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
            mean::<S, K, _>(dst, [corner(block, first), corner(block, second)], block.size)
        };
    }
    let mut scratch = MaybeUninit::<Aligned<[i16; MAX_SIDE * MAX_SIDE]>>::uninit();
    // The stages load four columns even where they store two.
    let width = (block.size.width + 2) & !3;
    let widened = InterBlock { size: Size::new(width, block.size.height), ..*block };
    let kept = Cursor::new(scratch.as_mut_ptr().cast(), width);
    // SAFETY: the caller checked the destination and the sources, and the two extra columns are
    // within the over-read. The scratch is read only where it was written: the first pass fills
    // `width` columns of every row, and a strip loads exactly its own 4, 8 or 16 columns. The strips
    // start at multiples of 4 inside the block and only a last one of 4 overhangs it, so none ends
    // beyond the block's width rounded up to a multiple of 4, which is `width`.
    unsafe {
        run(K::KEEP, kept, &widened, first, &Blend::ALONE);
        if let Some(weights) = weights {
            run(K::WEIGH, dst, block, second, &Blend::weighted_bi(kept, weights, block.depth));
        } else {
            run(K::AVERAGE, dst, block, second, &Blend::unweighted(kept));
        }
    }
}

unsafe fn interpolate<S: Sample, K: Kernels<S>>(
    dst: &mut RowsMut<i16>,
    block: &InterBlock,
    source: &Source<S>,
) {
    if is_deep::<S>(block.depth) {
        return portable::interpolate(dst, block, source);
    }
    // SAFETY: the caller checked the destination and the source.
    unsafe { run(K::KEEP, Cursor::writing(dst), block, source, &Blend::ALONE) }
}

unsafe fn average<S: Sample, K: Kernels<S>>(
    dst: &mut RowsMut<S>,
    size: Size,
    inputs: [&Rows<i16>; 2],
    depth: u8,
) {
    if is_deep::<S>(depth) || !size.width.is_multiple_of(4) {
        return portable::average(dst, size, inputs, depth);
    }
    let job = Job::new::<S>(&InterBlock { size, taps: Taps::Luma, depth }, (0, 0));
    let blend = Blend::unweighted(Cursor::reading(*inputs[1]));
    // SAFETY: the caller checked all three blocks, and whole tiles cover this width.
    unsafe { cover(K::STORED, Cursor::writing(dst), Cursor::reading(*inputs[0]), job, &blend) }
}
