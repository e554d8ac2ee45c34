//! Inter prediction in AVX2.
//!
//! In each strip of a block a [`Path`] yields intermediates two rows at a time, and a [`Stage`]
//! finishes them while they are still in registers.

mod filter;
mod path;
mod stage;
mod tile;
mod whole;

use kirie_picture::{Sample, Size};

use self::path::{Diagonal, Horizontal, Path, Stored, Vertical, Whole};
use self::stage::{Average, Keep, Round, Stage, Weigh};
use super::InterKernels;
use super::strips::{Blend, Job, Kernels, Paths, Strips, table};
use crate::cursor::Cursor;
use crate::tables::compiled_here;

compiled_here!(kernels, Avx2, InterKernels, table::<_, Avx2>());

struct Avx2;

impl<S: Sample> Kernels<S> for Avx2 {
    const ROUND: &'static Paths<S, S> = &[paths::<S, Round, 4>(), paths::<S, Round, 2>()];
    const KEEP: &'static Paths<S, i16> = &[paths::<S, Keep, 4>(), paths::<S, Keep, 2>()];
    const AVERAGE: &'static Paths<S, S> = &[paths::<S, Average, 4>(), paths::<S, Average, 2>()];
    const WEIGH: &'static Paths<S, S> = &[paths::<S, Weigh, 4>(), paths::<S, Weigh, 2>()];
    const STORED: &'static Strips<i16, S> = &of_each_width::<S, i16, Stored, Average>();

    #[inline(always)]
    unsafe fn mean<const N: usize, const BYTES: usize>(
        dst: Cursor<S>,
        sources: [Cursor<S>; N],
        size: Size,
    ) {
        // SAFETY: the tier has AVX2, and the other requirements are the same.
        unsafe { whole::mean::<S, N, BYTES>(dst, sources, size) }
    }
}

const fn paths<S: Sample, T: Stage<S>, const PAIRS: usize>() -> [Strips<S, T::Output>; 4] {
    [
        of_each_width::<S, S, Whole<S>, T>(),
        of_each_width::<S, S, Horizontal<S, PAIRS>, T>(),
        of_each_width::<S, S, Vertical<S, PAIRS>, T>(),
        of_each_width::<S, S, Diagonal<S, PAIRS>, T>(),
    ]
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
