//! Inter prediction in 128-bit vectors.
//!
//! In each strip of a block a [`Path`] yields intermediates two rows at a time, and a [`Stage`]
//! finishes them while they are still in registers.

mod bytes;
mod path;
mod stage;
mod words;

use std::mem::MaybeUninit;

use kirie_picture::{Sample, Size};

use self::path::{Diagonal, Horizontal, Path, Stored, Vertical, Whole};
use self::stage::{Average, Keep, Round, Stage, Weigh};
use super::strips::{Blend, Job, Kernels, Paths, Strips, for_each_piece, table};
use super::{InterKernels, MAX_SIDE};
use crate::cursor::Cursor;
use crate::tables::compiled_here;
use crate::vector::{V, unrolled, vectors};

/// A row of a strip, as words. Only a strip of 16 columns uses the second vector.
type Row = [V; 2];

compiled_here!(kernels, Simd128, InterKernels, table::<_, Simd128<false>>());
// Dot products take bytes.
#[cfg(target_arch = "aarch64")]
compiled_here!(
    dotprod_kernels,
    Dotprod,
    InterKernels,
    table::<_, Simd128<true>>(),
    table::<_, Simd128<false>>()
);

struct Simd128<const DOTPROD: bool>;

impl<S: Sample, const DOTPROD: bool> Kernels<S> for Simd128<DOTPROD> {
    const ROUND: &'static Paths<S, S> = &paths::<S, Round, DOTPROD>();
    const KEEP: &'static Paths<S, i16> = &paths::<S, Keep, DOTPROD>();
    const AVERAGE: &'static Paths<S, S> = &paths::<S, Average, DOTPROD>();
    const WEIGH: &'static Paths<S, S> =
        &[[[weigh::<S, 8, DOTPROD>; 3]; 4], [[weigh::<S, 4, DOTPROD>; 3]; 4]];
    const STORED: &'static Strips<i16, S> = &of_each_width::<S, Stored, Average>();

    #[inline(never)]
    unsafe fn mean<const N: usize, const BYTES: usize>(
        dst: Cursor<S>,
        sources: [Cursor<S>; N],
        size: Size,
    ) {
        let (count, loaded) = (BYTES.min(16) / S::BYTES, BYTES.clamp(4, 16) / S::BYTES);
        // SAFETY: each piece lies inside the block, and a longer load ends within the over-read.
        for_each_piece::<S, N, BYTES>(dst, sources, size, |[dst, a, b]| unsafe {
            let means = vectors!(4, BYTES.div_ceil(16), |part| {
                let (a, b) = (a.right(part * count).get(loaded), b.right(part * count).get(loaded));
                match (N, S::BYTES) {
                    (1, _) => a,
                    (_, 1) => a.mean_u8(b),
                    _ => a.mean_u16(b),
                }
            });
            unrolled!(BYTES.div_ceil(16), |part| dst.right(part * count).put(count, means[part]));
        });
    }
}

const fn paths<S: Sample, T: Stage<S>, const DOTPROD: bool>() -> Paths<S, T::Output> {
    const fn with<S: Sample, T: Stage<S>, const TAPS: usize, const DOTPROD: bool>()
    -> [Strips<S, T::Output>; 4] {
        [
            of_each_width::<S, Whole, T>(),
            of_each_width::<S, Horizontal<TAPS, DOTPROD>, T>(),
            of_each_width::<S, Vertical<TAPS>, T>(),
            of_each_width::<S, Diagonal<TAPS, DOTPROD>, T>(),
        ]
    }
    // Four taps are as quick without dot products.
    [with::<S, T, 8, DOTPROD>(), with::<S, T, 4, false>()]
}

const fn of_each_width<S: Sample, P: Path<S>, T: Stage<S>>() -> Strips<P::Input, T::Output> {
    let widest = if S::BYTES == 1 { strips::<S, P, T, 16> } else { strips::<S, P, T, 8> };
    [strips::<S, P, T, 4>, strips::<S, P, T, 8>, widest]
}

/// Runs a path and a stage over strips of `W` columns.
unsafe fn strips<S: Sample, P: Path<S>, T: Stage<S>, const W: usize>(
    dst: Cursor<T::Output>,
    from: Cursor<P::Input>,
    mut job: Job,
    blend: &Blend,
) {
    if S::BYTES == 1 {
        // A known depth turns the shifts into constants.
        job.depth = 8;
    }
    let bias = if T::ALLOWS_SATURATION { 0 } else { P::BIAS };
    // A copy cannot change under the stores, so it stays in registers.
    let blend = *blend;
    let mut x = 0;
    loop {
        let (mut dst, mut other) = (dst.right(x), blend.other.right(x));
        // SAFETY: the strips tile the block, which `dst`, `from` and `blend` all hold.
        unsafe {
            P::walk::<W>(
                from.right(x),
                job,
                bias,
                #[inline(always)]
                |rows| {
                    let mut done = rows;
                    unrolled!(2, |y| {
                        done[y] = vectors!(2, W.div_ceil(8), |part| {
                            let other = other.down(y).right(8 * part);
                            T::apply::<W>(rows[y][part], other, &blend, job.depth, bias)
                        });
                    });
                    store::<_, W>(dst, done, job.width);
                    (dst, other) = (dst.down(2), other.down(2));
                },
            );
        }
        x += W;
        if W == 4 || x >= usize::from(job.width) {
            return;
        }
    }
}

/// `to` must hold two rows of `W` columns, or of 2 if `W` is 4 and `width` 2.
#[inline(always)]
unsafe fn store<T: Copy, const W: usize>(to: Cursor<T>, [upper, lower]: [Row; 2], width: u8) {
    // SAFETY: each branch covers the columns that the caller vouches for.
    unsafe {
        if W == 16 {
            to.put_16_words(upper);
            to.down(1).put_16_words(lower);
        } else if W == 4 && width == 2 {
            to.put_two_rows(2, [upper[0], lower[0]]);
        } else {
            to.put_two_rows(W, [upper[0], lower[0]]);
        }
    }
}

/// Explicit weights are rare, so they get the intermediates through memory, and no paths of their
/// own. The width is below 8, or a multiple of 8.
unsafe fn weigh<S: Sample, const TAPS: usize, const DOTPROD: bool>(
    dst: Cursor<S>,
    from: Cursor<S>,
    job: Job,
    blend: &Blend,
) {
    let mut scratch = MaybeUninit::<[V; MAX_SIDE]>::uninit();
    let kept = Cursor::new(scratch.as_mut_ptr().cast::<i16>(), 8);
    let keep = <Simd128<DOTPROD> as Kernels<S>>::KEEP[usize::from(TAPS == 4)][job.path()][1];
    let finish =
        if job.width < 8 { strips::<S, Stored, Weigh, 4> } else { strips::<S, Stored, Weigh, 8> };
    for x in (0..usize::from(job.width)).step_by(8) {
        // SAFETY: eight columns end within the over-read, and fill the rows that are read next.
        unsafe {
            keep(kept, from.right(x), Job { width: 8, ..job }, &Blend::ALONE);
            finish(dst.right(x), kept, Job { width: job.width.min(8), ..job }, &blend.right(x));
        }
    }
}
