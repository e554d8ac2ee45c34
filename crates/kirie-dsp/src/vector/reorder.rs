//! Operations that move lanes, or change their size.

use super::lanewise::instructions;
use super::{V, by_target, vector};

instructions! {
    /// The bytes at `places`. A place below 16 picks a byte, and one from 128 on picks zero.
    pick(places): pshufb, vqtbl1q_u8, u8x16_swizzle;
}

/// Defines methods that interleave the lanes of two vectors: the low halves, then the high ones.
macro_rules! zips {
    ($($name:ident: $x86:ident $x86_high:ident, $neon:ident $neon_high:ident,
       $wasm:ident [$($low:literal)*] [$($high:literal)*];)*) => {
        impl V {$(
            #[inline(always)]
            pub fn $name(self, other: Self) -> [Self; 2] {
                let low = vector! {
                    x86: $x86(self.raw(), other.raw()),
                    neon: $neon(self.raw(), other.raw()),
                    wasm: $wasm::<$($low),*>(self.raw(), other.raw()),
                };
                let high = vector! {
                    x86: $x86_high(self.raw(), other.raw()),
                    neon: $neon_high(self.raw(), other.raw()),
                    wasm: $wasm::<$($high),*>(self.raw(), other.raw()),
                };
                [low, high]
            }
        )*}
    };
}

zips! {
    zip8: _mm_unpacklo_epi8 _mm_unpackhi_epi8, vzip1q_u8 vzip2q_u8, u8x16_shuffle
        [0 16 1 17 2 18 3 19 4 20 5 21 6 22 7 23] [8 24 9 25 10 26 11 27 12 28 13 29 14 30 15 31];
    zip16: _mm_unpacklo_epi16 _mm_unpackhi_epi16, vzip1q_s16 vzip2q_s16,
        i16x8_shuffle [0 8 1 9 2 10 3 11] [4 12 5 13 6 14 7 15];
    zip32: _mm_unpacklo_epi32 _mm_unpackhi_epi32, vzip1q_s32 vzip2q_s32, i32x4_shuffle [0 4 1 5] [2 6 3 7];
    zip64: _mm_unpacklo_epi64 _mm_unpackhi_epi64, vzip1q_s64 vzip2q_s64, i64x2_shuffle [0 2] [1 3];
}

impl V {
    /// The places with which [`Self::pick`] takes these `words`.
    pub const fn word_places(words: [u8; 8]) -> Self {
        let (mut places, mut byte) = ([0; 16], 0);
        while byte < 16 {
            places[byte] = 2 * words[byte / 2] + byte as u8 % 2;
            byte += 1;
        }
        Self::from_bytes(places)
    }

    /// The same for the numbers of words in a vector.
    #[inline(always)]
    pub fn to_word_places(self) -> Self {
        self.mul16(Self::splat16(0x0202)).add16(Self::splat16(0x0100))
    }

    /// Like [`Self::pick`], but every place from 16 on picks zero.
    #[inline(always)]
    pub fn pick_or_zero(self, places: Self) -> Self {
        let is_x86 = cfg!(target_arch = "x86_64");
        self.pick(if is_x86 { places.saturating_add_u8(Self::splat8(0x70)) } else { places })
    }

    #[inline(always)]
    pub fn reverse16(self) -> Self {
        self.pick(const { Self::word_places([7, 6, 5, 4, 3, 2, 1, 0]) })
    }

    /// The high half in both halves.
    #[inline(always)]
    pub fn high_half(self) -> Self {
        self.zip64(self)[1]
    }

    /// Unsigned bytes as words: the low half, then the high one.
    #[inline(always)]
    pub fn widen_u8(self) -> [Self; 2] {
        by_target! {
            x86: [V::new(pmovzxbw(self.raw())), self.zip8(V::ZERO)[1]],
            neon: [V::new(vmovl_u8(vget_low_u8(self.raw()))), V::new(vmovl_high_u8(self.raw()))],
            wasm: [V::new(u16x8_extend_low_u8x16(self.raw())), V::new(u16x8_extend_high_u8x16(self.raw()))],
        }
    }

    /// The differences of unsigned bytes as words: the low half, then the high one.
    #[inline(always)]
    pub fn widening_sub_u8(self, other: Self) -> [Self; 2] {
        let half = |half: usize| {
            if cfg!(target_arch = "x86_64") {
                self.zip8(other)[half].dot_bytes(Self::splat16(-0xff))
            } else {
                self.widen_u8()[half].sub16(other.widen_u8()[half])
            }
        };
        [half(0), half(1)]
    }

    /// Words as lanes of 32 bits: the low half, then the high one.
    #[inline(always)]
    pub fn widen16(self) -> [Self; 2] {
        let [low, high] = self.zip16(self);
        [low.shr32(16), high.shr32(16)]
    }

    /// The words of both vectors, saturated to unsigned bytes.
    #[inline(always)]
    pub fn pack_u8(self, high: Self) -> Self {
        vector! {
            x86: _mm_packus_epi16(self.raw(), high.raw()),
            neon: vqmovun_high_s16(vqmovun_s16(self.raw()), high.raw()),
            wasm: u8x16_narrow_i16x8(self.raw(), high.raw()),
        }
    }

    /// The 32-bit lanes of both vectors, saturated to words.
    #[inline(always)]
    pub fn pack16(self, high: Self) -> Self {
        vector! {
            x86: _mm_packs_epi32(self.raw(), high.raw()),
            neon: vqmovn_high_s32(vqmovn_s32(self.raw()), high.raw()),
            wasm: i16x8_narrow_i32x4(self.raw(), high.raw()),
        }
    }
}
