//! Multiplications that widen.
//!
//! x86-64 and WebAssembly multiply neighbouring lanes and add the two products. NEON adds the
//! products of half a vector at a time, and takes a factor from any lane for free. Both are
//! written as the dot products of pairs, whose layout is the target's own affair.

use super::{V, by_target, vector};

/// Four pairs of words.
#[derive(Clone, Copy)]
pub(crate) struct Pairs(
    #[cfg(not(target_arch = "aarch64"))] V,
    #[cfg(target_arch = "aarch64")] [super::arch::int16x4_t; 2],
);

impl Pairs {
    /// Whether the words of a pair are neighbours in a vector, so that making pairs takes work.
    pub const ARE_INTERLEAVED: bool = !cfg!(target_arch = "aarch64");

    /// The vector that holds these `pairs`.
    pub const fn layout(pairs: [[i16; 2]; 4]) -> V {
        let [[a, b], [c, d], [e, f], [g, h]] = pairs;
        V::from_words(match Self::ARE_INTERLEAVED {
            true => [a, b, c, d, e, f, g, h],
            false => [a, c, e, g, b, d, f, h],
        })
    }

    /// The pairs in a vector from [`Self::layout`].
    #[inline(always)]
    pub fn from_layout(words: V) -> Self {
        by_target! {
            x86: Self(words),
            neon: Self([vget_low_s16(words.raw()), vget_high_s16(words.raw())]),
            wasm: Self(words),
        }
    }

    /// Each word of `first` with that of `second`: the low halves, then the high ones.
    #[inline(always)]
    pub fn zip(first: V, second: V) -> [Self; 2] {
        by_target! {
            x86: first.zip16(second).map(Self),
            neon: [
                Self([vget_low_s16(first.raw()), vget_low_s16(second.raw())]),
                Self([vget_high_s16(first.raw()), vget_high_s16(second.raw())]),
            ],
            wasm: first.zip16(second).map(Self),
        }
    }

    /// The words (0, 1), (2, 3), (4, 5) and (6, 7).
    #[inline(always)]
    pub fn neighbours(words: V) -> Self {
        by_target! {
            x86: Self(words),
            neon: {
                let Self([low, high]) = Self::from_layout(words);
                Self([vuzp1_s16(low, high), vuzp2_s16(low, high)])
            },
            wasm: Self(words),
        }
    }

    /// One pair four times.
    #[inline(always)]
    pub fn splat([first, second]: [i16; 2]) -> Self {
        by_target! {
            x86: Self(V::splat32(i32::from(second) << 16 | i32::from(first as u16))),
            neon: Self([vdup_n_s16(first), vdup_n_s16(second)]),
            wasm: Self(V::splat32(i32::from(second) << 16 | i32::from(first as u16))),
        }
    }

    /// The pair at `index`, which is a constant, four times.
    #[inline(always)]
    pub fn spread(self, index: usize) -> Self {
        macro_rules! spread {
            ($lane:literal) => {
                by_target! {
                    x86: Self(V::new(_mm_shuffle_epi32::<{ $lane * 0x55 }>(self.0.raw()))),
                    neon: Self([vdup_lane_s16::<$lane>(self.0[0]), vdup_lane_s16::<$lane>(self.0[1])]),
                    wasm: Self(V::new(i32x4_shuffle::<$lane, $lane, $lane, $lane>(self.0.raw(), self.0.raw()))),
                }
            };
        }
        match index {
            0 => spread!(0),
            1 => spread!(1),
            2 => spread!(2),
            _ => spread!(3),
        }
    }

    /// The dot product of each pair with that of `other`, in 32 bits.
    #[inline(always)]
    pub fn dot(self, other: Self) -> V {
        vector! {
            x86: _mm_madd_epi16(self.0.raw(), other.0.raw()),
            neon: vmlal_s16(vmull_s16(self.0[0], other.0[0]), self.0[1], other.0[1]),
            wasm: i32x4_dot_i16x8(self.0.raw(), other.0.raw()),
        }
    }
}

impl V {
    /// Adds the [dot products](Pairs::dot) to lanes of 32 bits.
    #[inline(always)]
    pub fn add_dot(self, a: Pairs, b: Pairs) -> Self {
        vector! {
            x86: self.add32(a.dot(b)),
            neon: vmlal_s16(vmlal_s16(self.raw(), a.0[0], b.0[0]), a.0[1], b.0[1]),
            wasm: self.add32(a.dot(b)),
        }
    }

    /// Where [`Self::dot_bytes`] expects the first or the second `member` of one of its pairs.
    pub const fn byte_place(pair: usize, member: usize) -> usize {
        if cfg!(target_arch = "x86_64") { 2 * pair + member } else { pair + 8 * member }
    }

    /// Eight pairs of bytes for [`Self::dot_bytes`], from words that are below 256.
    #[inline(always)]
    pub fn byte_pairs(first: Self, second: Self) -> Self {
        if cfg!(target_arch = "x86_64") { first.or(second.shl16(8)) } else { first.pack_u8(second) }
    }

    /// The dot products of eight pairs of unsigned bytes with pairs of `weights`, as words.
    ///
    /// The weights are below 128. Only on x86-64 may they be negative.
    #[inline(always)]
    pub fn dot_bytes(self, weights: Self) -> Self {
        vector! {
            x86: pmaddubsw(self.raw(), weights.raw()),
            neon: self.widening_mul_u8(weights)[0].add16(self.widening_mul_u8(weights)[1]),
            wasm: self.widening_mul_u8(weights)[0].add16(self.widening_mul_u8(weights)[1]),
        }
    }

    /// The products of unsigned bytes: the low half, then the high one.
    #[cfg(not(target_arch = "x86_64"))]
    #[inline(always)]
    pub fn widening_mul_u8(self, other: Self) -> [Self; 2] {
        by_target! {
            x86: unreachable!(),
            neon: [
                V::new(vmull_u8(vget_low_u8(self.raw()), vget_low_u8(other.raw()))),
                V::new(vmull_high_u8(self.raw(), other.raw())),
            ],
            wasm: [
                V::new(u16x8_extmul_low_u8x16(self.raw(), other.raw())),
                V::new(u16x8_extmul_high_u8x16(self.raw(), other.raw())),
            ],
        }
    }

    /// The products of unsigned words: the low half, then the high one.
    #[inline(always)]
    pub fn widening_mul_u16(self, other: Self) -> [Self; 2] {
        by_target! {
            x86: self.mul16(other).zip16(V::new(_mm_mulhi_epu16(self.raw(), other.raw()))),
            neon: [
                V::new(vmull_u16(vget_low_u16(self.raw()), vget_low_u16(other.raw()))),
                V::new(vmull_high_u16(self.raw(), other.raw())),
            ],
            wasm: [
                V::new(u32x4_extmul_low_u16x8(self.raw(), other.raw())),
                V::new(u32x4_extmul_high_u16x8(self.raw(), other.raw())),
            ],
        }
    }
}

/// A rounding shift of 32-bit sums by so many bits. NEON rounds as it narrows; elsewhere the sums
/// start from the half that rounds them.
#[derive(Clone, Copy)]
pub(crate) struct Rounding(pub u32);

impl Rounding {
    /// What a sum starts from.
    #[inline(always)]
    pub fn start(self) -> V {
        if cfg!(target_arch = "aarch64") { V::ZERO } else { V::splat32(1 << self.0 >> 1) }
    }

    /// Shifts sums that began at [`Self::start`], and saturates them to words.
    #[inline(always)]
    pub fn pack(self, low: V, high: V) -> V {
        let shift = |sums: V| {
            vector! {
                x86: sums.shr32(self.0),
                neon: vrshlq_s32(sums.raw(), vdupq_n_s32(-(self.0 as i32))),
                wasm: sums.shr32(self.0),
            }
        };
        shift(low).pack16(shift(high))
    }
}
