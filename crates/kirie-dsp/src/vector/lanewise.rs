//! Operations on each lane by itself. A comparison sets all bits of the lanes in which it holds.

use super::{V, by_target, vector};

/// Defines methods that are one instruction on each target: x86-64, NEON and WebAssembly.
macro_rules! instructions {
    ($($(#[$doc:meta])* $name:ident($($other:ident)?): $x86:ident, $neon:ident, $wasm:ident;)*) => {
        impl V {$(
            $(#[$doc])*
            #[inline(always)]
            pub fn $name(self $(, $other: Self)?) -> Self {
                vector! {
                    x86: $x86(self.raw() $(, $other.raw())?),
                    neon: $neon(self.raw() $(, $other.raw())?),
                    wasm: $wasm(self.raw() $(, $other.raw())?),
                }
            }
        )*}
    };
}
pub(super) use instructions;

instructions! {
    and(other): _mm_and_si128, vandq_u8, v128_and;
    or(other): _mm_or_si128, vorrq_u8, v128_or;
    xor(other): _mm_xor_si128, veorq_u8, v128_xor;

    add16(other): _mm_add_epi16, vaddq_s16, i16x8_add;
    add32(other): _mm_add_epi32, vaddq_s32, i32x4_add;
    add64(other): _mm_add_epi64, vaddq_s64, i64x2_add;
    sub8(other): _mm_sub_epi8, vsubq_u8, u8x16_sub;
    sub16(other): _mm_sub_epi16, vsubq_s16, i16x8_sub;
    sub32(other): _mm_sub_epi32, vsubq_s32, i32x4_sub;
    saturating_add_u8(other): _mm_adds_epu8, vqaddq_u8, u8x16_add_sat;
    saturating_add16(other): _mm_adds_epi16, vqaddq_s16, i16x8_add_sat;
    saturating_sub_u8(other): _mm_subs_epu8, vqsubq_u8, u8x16_sub_sat;
    saturating_sub_i8(other): _mm_subs_epi8, vqsubq_s8, i8x16_sub_sat;
    saturating_sub_u16(other): _mm_subs_epu16, vqsubq_u16, u16x8_sub_sat;
    /// The mean, rounded up.
    mean_u8(other): _mm_avg_epu8, vrhaddq_u8, u8x16_avgr;
    /// The mean, rounded up.
    mean_u16(other): _mm_avg_epu16, vrhaddq_u16, u16x8_avgr;

    mul16(other): _mm_mullo_epi16, vmulq_s16, i16x8_mul;
    /// The product divided by 32768 and rounded. The factors are not both −32768.
    scale16(other): pmulhrsw, vqrdmulhq_s16, i16x8_q15mulr_sat;

    abs16(): pabsw, vabsq_s16, i16x8_abs;
    abs32(): pabsd, vabsq_s32, i32x4_abs;
    min_u8(other): _mm_min_epu8, vminq_u8, u8x16_min;
    max_u8(other): _mm_max_epu8, vmaxq_u8, u8x16_max;
    min16(other): _mm_min_epi16, vminq_s16, i16x8_min;
    max16(other): _mm_max_epi16, vmaxq_s16, i16x8_max;
    max_u16(other): pmaxuw, vmaxq_u16, u16x8_max;
    max32(other): pmaxsd, vmaxq_s32, i32x4_max;

    equals8(other): _mm_cmpeq_epi8, vceqq_u8, u8x16_eq;
    equals16(other): _mm_cmpeq_epi16, vceqq_s16, i16x8_eq;
    exceeds16(other): _mm_cmpgt_epi16, vcgtq_s16, i16x8_gt;
}

/// Defines shifts by fewer `bits` than a lane has. NEON shifts right by a negative count.
macro_rules! shifts {
    ($($name:ident: $x86:ident, $neon:ident($splat:ident $(, $minus:tt)?), $wasm:ident;)*) => {
        impl V {$(
            #[inline(always)]
            pub fn $name(self, bits: u32) -> Self {
                vector! {
                    x86: $x86(self.raw(), _mm_cvtsi32_si128(bits as i32)),
                    neon: $neon(self.raw(), $splat(($($minus)? (bits as i32)) as _)),
                    wasm: $wasm(self.raw(), bits),
                }
            }
        )*}
    };
}

shifts! {
    shl16: _mm_sll_epi16, vshlq_s16(vdupq_n_s16), i16x8_shl;
    shr16: _mm_sra_epi16, vshlq_s16(vdupq_n_s16, -), i16x8_shr;
    shr_u16: _mm_srl_epi16, vshlq_u16(vdupq_n_s16, -), u16x8_shr;
    shr32: _mm_sra_epi32, vshlq_s32(vdupq_n_s32, -), i32x4_shr;
    shr_u32: _mm_srl_epi32, vshlq_u32(vdupq_n_s32, -), u32x4_shr;
}

impl V {
    #[inline(always)]
    pub fn splat8(value: u8) -> Self {
        vector! { x86: _mm_set1_epi8(value as i8), neon: vdupq_n_u8(value), wasm: u8x16_splat(value) }
    }

    #[inline(always)]
    pub fn splat16(value: i16) -> Self {
        vector! { x86: _mm_set1_epi16(value), neon: vdupq_n_s16(value), wasm: i16x8_splat(value) }
    }

    #[inline(always)]
    pub fn splat32(value: i32) -> Self {
        vector! { x86: _mm_set1_epi32(value), neon: vdupq_n_s32(value), wasm: i32x4_splat(value) }
    }

    /// The bits that are not set in `other`.
    #[inline(always)]
    pub fn without(self, other: Self) -> Self {
        vector! {
            x86: _mm_andnot_si128(other.raw(), self.raw()),
            neon: vbicq_u8(self.raw(), other.raw()),
            wasm: v128_andnot(self.raw(), other.raw()),
        }
    }

    /// Moves bytes between the unsigned and the signed range, either way.
    #[inline(always)]
    pub fn flip8(self) -> Self {
        self.xor(Self::splat8(0x80))
    }

    #[inline(always)]
    pub fn exceeds_u8(self, other: Self) -> Self {
        vector! {
            x86: _mm_cmpgt_epi8(self.flip8().raw(), other.flip8().raw()),
            neon: vcgtq_u8(self.raw(), other.raw()),
            wasm: i8x16_gt(self.flip8().raw(), other.flip8().raw()),
        }
    }

    /// Adds signed `offsets` to unsigned bytes, with saturation.
    #[inline(always)]
    pub fn offset_u8(self, offsets: Self) -> Self {
        by_target! {
            x86: V::new(_mm_adds_epi8(self.flip8().raw(), offsets.raw())).flip8(),
            neon: V::new(vsqaddq_u8(self.raw(), offsets.raw())),
            wasm: V::new(i8x16_add_sat(self.flip8().raw(), offsets.raw())).flip8(),
        }
    }

    /// The magnitude of a difference that fits a word.
    #[inline(always)]
    pub fn distance16(self, other: Self) -> Self {
        vector! {
            x86: self.sub16(other).abs16(),
            neon: vabdq_s16(self.raw(), other.raw()),
            wasm: self.sub16(other).abs16(),
        }
    }

    /// A rounding shift by 1 to 14 `bits`. The sum before the shift may be saturated.
    #[inline(always)]
    pub fn round16(self, bits: u32) -> Self {
        vector! {
            x86: self.scale16(V::splat16(1 << (15 - bits))),
            neon: vrshlq_s16(self.raw(), vdupq_n_s16(-(bits as i16))),
            wasm: self.saturating_add16(V::splat16(1 << (bits - 1))).shr16(bits),
        }
    }

    /// Negates the words whose word in `signs` is negative. Where that is zero, they must be too.
    #[inline(always)]
    pub fn with_signs16(self, signs: Self) -> Self {
        vector! {
            x86: psignw(self.raw(), signs.raw()),
            neon: vbslq_s16(vcltzq_s16(signs.raw()), vnegq_s16(self.raw()), self.raw()),
            wasm: self.xor(signs.shr16(15)).sub16(signs.shr16(15)),
        }
    }

    /// Limits words to samples of `depth` bits, unless they are bytes, which packing limits.
    #[inline(always)]
    pub fn clip<S>(self, depth: u8) -> Self {
        match size_of::<S>() {
            1 => self,
            _ => self.max16(Self::ZERO).min16(Self::splat16(((1 << depth) - 1) as i16)),
        }
    }

    /// Whether any word of a comparison's result is set.
    #[inline(always)]
    pub fn any(self) -> bool {
        by_target! {
            x86: _mm_movemask_epi8(self.raw()) != 0,
            neon: vget_lane_u64::<0>(vreinterpret_u64_u8(vmovn_u16(self.raw()))) != 0,
            wasm: v128_any_true(self.raw()),
        }
    }

    /// One bit for each lane of 32 bits, set unless the lane is zero.
    #[inline(always)]
    pub fn occupied32(self) -> u32 {
        by_target! {
            x86: {
                let empty = _mm_cmpeq_epi32(self.raw(), V::ZERO.raw());
                _mm_movemask_ps(_mm_castsi128_ps(empty)) as u32 ^ 15
            },
            neon: {
                let bits = V::from_words([1, 0, 2, 0, 4, 0, 8, 0]);
                vaddvq_u32(vandq_u32(vtstq_u32(self.raw(), self.raw()), bits.raw()))
            },
            wasm: u32::from(i32x4_bitmask(i32x4_eq(self.raw(), V::ZERO.raw()))) ^ 15,
        }
    }
}
