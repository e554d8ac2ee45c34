//! The few instructions beyond SSE2.
//!
//! Their intrinsics are inlined only into functions that enable the feature, which would have to be
//! said on every function and closure of kernels that two other targets share. As assembly they are
//! inlined anywhere.

use std::arch::asm;
use std::arch::x86_64::__m128i;

macro_rules! instructions {
    (two: $($binary:ident)*; one: $($unary:ident)*;) => {
        $(
            #[inline(always)]
            pub unsafe fn $binary(mut a: __m128i, b: __m128i) -> __m128i {
                // SAFETY: the caller has the instruction, which touches only these registers.
                unsafe {
                    asm!(
                        concat!(stringify!($binary), " {}, {}"), inout(xmm_reg) a, in(xmm_reg) b,
                        options(pure, nomem, nostack, preserves_flags),
                    );
                }
                a
            }
        )*
        $(
            #[inline(always)]
            pub unsafe fn $unary(a: __m128i) -> __m128i {
                let result;
                // SAFETY: the caller has the instruction, which touches only these registers.
                unsafe {
                    asm!(
                        concat!(stringify!($unary), " {}, {}"), lateout(xmm_reg) result, in(xmm_reg) a,
                        options(pure, nomem, nostack, preserves_flags),
                    );
                }
                result
            }
        )*
    };
}

instructions! {
    two: pshufb pmaddubsw pmulhrsw psignw pmaxuw pmaxsd;
    one: pabsw pabsd pmovzxbw;
}
