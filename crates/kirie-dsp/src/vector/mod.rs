//! The 128-bit vector on which the `simd128` kernels are written, with SSE4, NEON and WebAssembly
//! side by side.
//!
//! A vector has no lane type; each operation names the bits of its lanes. Lanes of 16 and 32 bits
//! are signed unless the name has a `u`. A *word* has 16 bits.
//!
//! On x86-64 some operations need SSSE3 or SSE4.1. They are safe to call because nothing reaches
//! them but the tables of a tier that was detected.

#[cfg(target_arch = "aarch64")]
pub(crate) mod dotprod;
mod lanewise;
mod memory;
mod products;
mod reorder;
#[cfg(target_arch = "x86_64")]
mod sse4;
mod sums;

pub(crate) use products::{Pairs, Rounding};

/// The intrinsics of this target.
mod arch {
    #[cfg(target_arch = "aarch64")]
    pub use std::arch::aarch64::{uint8x16_t as Native, *};
    #[cfg(target_arch = "wasm32")]
    pub use std::arch::wasm32::{v128 as Native, *};
    #[cfg(target_arch = "x86_64")]
    pub use std::arch::x86_64::{__m128i as Native, *};

    #[cfg(target_arch = "x86_64")]
    pub use super::sse4::*;
}

/// 16 bytes in a register.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct V(arch::Native);

impl V {
    // SAFETY: every bit pattern is a vector.
    pub const ZERO: Self = unsafe { std::mem::transmute([0u8; 16]) };

    /// The same bits as the type that an intrinsic takes, of which every bit pattern is a value.
    #[inline(always)]
    unsafe fn raw<T: Copy>(self) -> T {
        const { assert!(size_of::<T>() == 16) };
        // SAFETY: the sizes are equal.
        unsafe { std::mem::transmute_copy(&self) }
    }

    /// The reverse of [`Self::raw`], for a type without padding.
    #[inline(always)]
    unsafe fn new<T: Copy>(raw: T) -> Self {
        const { assert!(size_of::<T>() == 16) };
        // SAFETY: the sizes are equal.
        unsafe { std::mem::transmute_copy(&raw) }
    }

    #[inline(always)]
    pub const fn from_bytes(bytes: [u8; 16]) -> Self {
        // SAFETY: every bit pattern is a vector.
        unsafe { std::mem::transmute(bytes) }
    }

    #[inline(always)]
    pub const fn from_words(words: [i16; 8]) -> Self {
        // SAFETY: every bit pattern is a vector.
        unsafe { std::mem::transmute(words) }
    }

    #[inline(always)]
    pub fn to_words(self) -> [i16; 8] {
        // SAFETY: every bit pattern is an integer.
        unsafe { self.raw() }
    }

    #[inline(always)]
    pub fn to_u32s(self) -> [u32; 4] {
        // SAFETY: every bit pattern is an integer.
        unsafe { self.raw() }
    }
}

/// The expression for this target.
macro_rules! by_target {
    (x86: $x86:expr, neon: $neon:expr, wasm: $wasm:expr $(,)?) => {{
        #[allow(unused_imports)]
        use $crate::vector::arch::*;
        #[allow(unused_unsafe)]
        // SAFETY: the tier has these instructions, and they touch nothing but registers.
        unsafe {
            cfg_select! {
                target_arch = "x86_64" => { $x86 }
                target_arch = "aarch64" => { $neon }
                _ => { $wasm }
            }
        }
    }};
}
use by_target;

/// [`by_target!`] for expressions that give a vector of any type.
macro_rules! vector {
    (x86: $x86:expr, neon: $neon:expr, wasm: $wasm:expr $(,)?) => {
        $crate::vector::by_target! { x86: V::new($x86), neon: V::new($neon), wasm: V::new($wasm) }
    };
}
use vector;

/// Calls `step` for each index below `count`, a constant of at most 8, without a loop.
#[inline(always)]
pub(crate) fn in_turn(count: usize, mut step: impl FnMut(usize)) {
    macro_rules! steps {
        ($($index:literal)*) => { $(if $index < count { step($index) })* };
    }
    debug_assert!(count <= 8);
    steps!(0 1 2 3 4 5 6 7);
}

/// A loop that is always unrolled, so that its index picks registers and lanes at compile time.
macro_rules! unrolled {
    ($count:expr, |$index:pat_param| $body:expr) => {
        $crate::vector::in_turn(
            $count,
            #[inline(always)]
            |$index| $body,
        )
    };
}
pub(crate) use unrolled;

/// An array of vectors whose first `count` come from an [`unrolled!`] loop. The others are zero.
macro_rules! vectors {
    ($length:expr, $count:expr, |$index:ident| $body:expr) => {{
        let mut array = [$crate::vector::V::ZERO; $length];
        $crate::vector::unrolled!($count, |$index| array[$index] = $body);
        array
    }};
    ($length:expr, |$index:ident| $body:expr) => {
        $crate::vector::vectors!($length, $length, |$index| $body)
    };
}
pub(crate) use vectors;
