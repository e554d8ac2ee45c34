//! Sums across lanes, and the steps by which the measures of distortion add up.

use super::{V, by_target, vector};

impl V {
    /// The sums of neighbouring unsigned bytes, as words.
    #[inline(always)]
    pub fn pair_sums_u8(self) -> Self {
        vector! {
            x86: self.dot_bytes(V::splat8(1)),
            neon: vpaddlq_u8(self.raw()),
            wasm: u16x8_extadd_pairwise_u8x16(self.raw()),
        }
    }

    /// The sums of neighbouring words, in 32 bits.
    #[inline(always)]
    pub fn pair_sums16(self) -> Self {
        vector! {
            x86: _mm_madd_epi16(self.raw(), _mm_set1_epi16(1)),
            neon: vpaddlq_s16(self.raw()),
            wasm: i32x4_extadd_pairwise_i16x8(self.raw()),
        }
    }

    /// The sums of neighbouring unsigned words, in 32 bits.
    #[inline(always)]
    pub fn pair_sums_u16(self) -> Self {
        vector! {
            x86: self.and(V::splat32(0xffff)).add32(self.shr_u32(16)),
            neon: vpaddlq_u16(self.raw()),
            wasm: u32x4_extadd_pairwise_u16x8(self.raw()),
        }
    }

    /// Two sums of 64 bits that together hold the four unsigned lanes of 32.
    #[inline(always)]
    pub fn widening_sums_u32(self) -> Self {
        let [low, high] = self.zip32(Self::ZERO);
        low.add64(high)
    }

    /// The sums of neighbouring 32-bit lanes: those of `self`, then those of `high`.
    #[inline(always)]
    pub fn fold32(self, high: Self) -> Self {
        vector! {
            x86: V::new(_mm_shuffle_ps::<0x88>(self.raw(), high.raw()))
                .add32(V::new(_mm_shuffle_ps::<0xdd>(self.raw(), high.raw()))),
            neon: vpaddq_u32(self.raw(), high.raw()),
            wasm: i32x4_add(
                i32x4_shuffle::<0, 2, 4, 6>(self.raw(), high.raw()),
                i32x4_shuffle::<1, 3, 5, 7>(self.raw(), high.raw()),
            ),
        }
    }

    /// The sum of the 32-bit lanes of each of four vectors.
    #[inline(always)]
    pub fn sum_each32([a, b, c, d]: [Self; 4]) -> Self {
        a.fold32(b).fold32(c.fold32(d))
    }

    #[inline(always)]
    pub fn sum32(self) -> u32 {
        by_target! {
            x86: {
                let two = self.add32(self.high_half());
                two.add32(V::new(_mm_srli_epi64::<32>(two.raw()))).low32()
            },
            neon: vaddvq_u32(self.raw()),
            wasm: {
                let two = self.add32(self.high_half());
                two.low32().wrapping_add(u32x4_extract_lane::<1>(two.raw()))
            },
        }
    }

    #[inline(always)]
    pub fn sum64(self) -> u64 {
        self.add64(self.high_half()).low64()
    }

    /// The least of the unsigned bytes.
    #[inline(always)]
    pub fn least_u8(self) -> u8 {
        #[cfg(not(target_arch = "aarch64"))]
        let by_halving = || {
            let eight = self.min_u8(self.high_half());
            let four = eight.min_u8(eight.zip32(eight)[0].high_half());
            let two = four.min_u8(four.shr_u32(16));
            two.min_u8(two.shr_u16(8)).low32() as u8
        };
        by_target! { x86: by_halving(), neon: vminvq_u8(self.raw()), wasm: by_halving() }
    }

    /// The distances between unsigned bytes, as sums in words of the same half. Up to 32 results
    /// can be added up in words.
    #[inline(always)]
    pub fn distances_u8(self, other: Self) -> Self {
        vector! {
            x86: _mm_sad_epu8(self.raw(), other.raw()),
            neon: vpaddlq_u8(vabdq_u8(self.raw(), other.raw())),
            wasm: self.saturating_sub_u8(other).or(other.saturating_sub_u8(self)).pair_sums_u8(),
        }
    }

    /// Turns a sum of [`Self::distances_u8`] into lanes of 32 bits, of the same halves.
    #[inline(always)]
    pub fn widen_distances(self) -> Self {
        if cfg!(target_arch = "x86_64") { self } else { self.pair_sums16() }
    }

    /// Adds the squares of the words of `values` to lanes of 32 bits.
    #[inline(always)]
    pub fn add_squares16(self, values: Self) -> Self {
        let pairs = super::Pairs::from_layout(values);
        self.add32(pairs.dot(pairs))
    }

    /// Adds the squared differences of unsigned bytes to lanes of 32 bits.
    #[inline(always)]
    pub fn add_squared_distances_u8<const DOTPROD: bool>(self, a: Self, b: Self) -> Self {
        #[cfg(not(target_arch = "aarch64"))]
        let in_words = || {
            let [low, high] = a.widening_sub_u8(b);
            self.add_squares16(low).add_squares16(high)
        };
        by_target! {
            x86: in_words(),
            neon: {
                let distances = vabdq_u8(a.raw(), b.raw());
                if DOTPROD {
                    super::dotprod::add_unsigned(self, V::new(distances), V::new(distances))
                } else {
                    let low = vmull_u8(vget_low_u8(distances), vget_low_u8(distances));
                    V::new(vpadalq_u16(vpadalq_u16(self.raw(), low), vmull_high_u8(distances, distances)))
                }
            },
            wasm: in_words(),
        }
    }

    /// Adds to each word those of its two unsigned bytes in `values` that a comparison `selects`.
    #[inline(always)]
    pub fn add_selected_u8(self, values: Self, selects: Self) -> Self {
        match cfg!(target_arch = "x86_64") {
            // A selected lane is −1.
            true => self.sub16(values.dot_bytes(selects)),
            false => self.add16(values.and(selects).pair_sums_u8()),
        }
    }
}
