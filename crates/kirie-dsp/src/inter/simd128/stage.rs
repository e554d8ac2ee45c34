//! What happens to intermediates on their way from the filters to memory (8.5.3.3.4).

use kirie_picture::Sample;

use crate::cursor::Cursor;
use crate::inter::BIAS;
use crate::inter::strips::Blend;
use crate::vector::{Pairs, V};

/// The last step of a prediction.
pub(super) trait Stage<S: Sample> {
    type Output: Copy;

    /// Whether an intermediate that was saturated to 16 bits still gives the right output.
    const ALLOWS_SATURATION: bool = false;

    /// Finishes up to 8 `values` of a strip `W` wide, from which `bias` has been taken. If the stage
    /// blends, `other` must hold as many.
    unsafe fn apply<const W: usize>(
        values: V,
        other: Cursor<i16>,
        blend: &Blend,
        depth: u8,
        bias: i32,
    ) -> V;
}

/// Default prediction from one source.
pub(super) struct Round;

impl<S: Sample> Stage<S> for Round {
    type Output = S;
    const ALLOWS_SATURATION: bool = true;

    #[inline(always)]
    unsafe fn apply<const W: usize>(values: V, _: Cursor<i16>, _: &Blend, depth: u8, _: i32) -> V {
        values.round16(14 - u32::from(depth)).clip::<S>(depth)
    }
}

/// Keeps the intermediates, biased.
pub(super) struct Keep;

impl<S: Sample> Stage<S> for Keep {
    type Output = i16;

    #[inline(always)]
    unsafe fn apply<const W: usize>(values: V, _: Cursor<i16>, _: &Blend, _: u8, bias: i32) -> V {
        values.sub16(V::splat16((BIAS - bias) as i16))
    }
}

/// Default prediction from two sources. A sum that saturates would be clipped anyway.
pub(super) struct Average;

impl<S: Sample> Stage<S> for Average {
    type Output = S;

    #[inline(always)]
    unsafe fn apply<const W: usize>(
        values: V,
        other: Cursor<i16>,
        _: &Blend,
        depth: u8,
        bias: i32,
    ) -> V {
        // SAFETY: the caller vouches for these values.
        let sums = values.saturating_add16(unsafe { other.get(W.min(8)) });
        let sums = sums.saturating_add16(V::splat16((BIAS + bias) as i16));
        sums.round16(15 - u32::from(depth)).clip::<S>(depth)
    }
}

/// Explicit weights, for one source or two.
pub(super) struct Weigh;

impl<S: Sample> Stage<S> for Weigh {
    type Output = S;

    #[inline(always)]
    unsafe fn apply<const W: usize>(
        values: V,
        other: Cursor<i16>,
        blend: &Blend,
        depth: u8,
        bias: i32,
    ) -> V {
        let factors = Pairs::splat([blend.factors as i16, (blend.factors >> 16) as i16]);
        let addend = V::splat32(blend.addend + bias * (blend.factors >> 16));
        // SAFETY: the caller vouches for these values.
        let [low, high] = Pairs::zip(unsafe { other.get(W.min(8)) }, values);
        let weigh = |pairs| addend.add_dot(pairs, factors).shr32(blend.shift as u32);
        weigh(low).pack16(weigh(if W == 4 { low } else { high })).clip::<S>(depth)
    }
}
