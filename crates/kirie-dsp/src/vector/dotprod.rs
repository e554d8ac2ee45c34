//! Arm's dot products, which add four products of bytes to each lane of 32 bits.
//!
//! They are assembly for the reason that `sse4.rs` gives, and only the dotprod tier reaches them.

use std::arch::asm;

use super::V;

macro_rules! dot_product {
    ($name:ident, $instruction:literal) => {
        #[inline(always)]
        pub fn $name(mut sums: V, a: V, b: V) -> V {
            // SAFETY: the tier has the instruction, which touches only these registers.
            unsafe {
                asm!(
                    ".arch_extension dotprod",
                    concat!($instruction, " {:v}.4s, {:v}.16b, {:v}.16b"),
                    inout(vreg) sums.0, in(vreg) a.0, in(vreg) b.0,
                    options(pure, nomem, nostack, preserves_flags),
                );
            }
            sums
        }
    };
}

dot_product!(add_unsigned, "udot");
dot_product!(add_signed, "sdot");

/// The low words of the 32-bit lanes of both vectors.
#[inline(always)]
pub fn truncate(low: V, high: V) -> V {
    // SAFETY: the target has NEON, and all these types are plain vectors.
    unsafe { V::new(super::arch::vuzp1q_s16(low.raw(), high.raw())) }
}
