//! Unchecked loads and stores of vectors. Each needs just the samples that it names.

use super::{V, by_target, vector};
use crate::cursor::Cursor;

impl V {
    #[inline(always)]
    pub fn low32(self) -> u32 {
        by_target! {
            x86: _mm_cvtsi128_si32(self.raw()) as u32,
            neon: vgetq_lane_u32::<0>(self.raw()),
            wasm: u32x4_extract_lane::<0>(self.raw()),
        }
    }

    #[inline(always)]
    pub fn low64(self) -> u64 {
        by_target! {
            x86: _mm_cvtsi128_si64(self.raw()) as u64,
            neon: vgetq_lane_u64::<0>(self.raw()),
            wasm: u64x2_extract_lane::<0>(self.raw()),
        }
    }

    /// The first 16 bytes of `values`.
    #[inline(always)]
    pub fn from_slice<T: Copy + Into<i32>>(values: &[T]) -> Self {
        // SAFETY: the slice has 16 bytes of integers.
        unsafe { values[..16 / size_of::<T>()].as_ptr().cast::<Self>().read_unaligned() }
    }
}

impl<T: Copy> Cursor<T> {
    /// Loads `count` values, which fill 4, 8 or 16 bytes. The rest is zero.
    #[inline(always)]
    pub(crate) unsafe fn get(self, count: usize) -> V {
        // SAFETY: the caller vouches for `count` values.
        let (four, eight) = unsafe {
            match count * size_of::<T>() {
                4 => (Some(self.load::<u32>()), 0),
                8 => (None, self.load::<u64>()),
                _ => return self.load(),
            }
        };
        match four {
            Some(four) => vector! {
                x86: _mm_cvtsi32_si128(four as i32),
                neon: vsetq_lane_u32::<0>(four, V::ZERO.raw()),
                wasm: u32x4(four, 0, 0, 0),
            },
            None => vector! {
                x86: _mm_cvtsi64_si128(eight as i64),
                neon: vcombine_u8(vcreate_u8(eight), vdup_n_u8(0)),
                wasm: u64x2(eight, 0),
            },
        }
    }

    /// Stores the first `count` values of `vector`, which fill 2, 4, 8 or 16 bytes.
    #[inline(always)]
    pub(crate) unsafe fn put(self, count: usize, vector: V) {
        // SAFETY: the caller vouches for `count` values.
        unsafe {
            match count * size_of::<T>() {
                2 => self.store(vector.low32() as u16),
                4 => self.store(vector.low32()),
                8 => self.store(vector.low64()),
                _ => self.store(vector),
            }
        }
    }

    /// Loads `count` values, which fill 4 or 8 bytes, of this row and then of the next.
    #[inline(always)]
    pub(crate) unsafe fn get_two_rows(self, count: usize) -> V {
        // SAFETY: the caller vouches for both rows.
        let (upper, lower) = unsafe { (self.get(count), self.down(1).get(count)) };
        if count * size_of::<T>() == 4 { upper.zip32(lower)[0] } else { upper.zip64(lower)[0] }
    }

    /// Loads 4 or 8 values as words.
    #[inline(always)]
    pub(crate) unsafe fn get_words(self, count: usize) -> V {
        // SAFETY: the caller vouches for `count` values.
        widen::<T>(unsafe { self.get(count) })
    }

    /// Loads 4 values of this row and 4 of the next as words.
    #[inline(always)]
    pub(crate) unsafe fn get_words_4x2(self) -> V {
        // SAFETY: the caller vouches for both rows.
        widen::<T>(unsafe { self.get_two_rows(4) })
    }

    /// Stores the first 2, 4 or 8 `words`. Bytes saturate, here and below.
    #[inline(always)]
    pub(crate) unsafe fn put_words(self, count: usize, words: V) {
        // SAFETY: the caller vouches for `count` values.
        unsafe { self.put(count, if size_of::<T>() == 1 { words.pack_u8(words) } else { words }) }
    }

    /// Stores 4 `words` in this row and 4 in the next.
    #[inline(always)]
    pub(crate) unsafe fn put_words_4x2(self, words: V) {
        // SAFETY: the caller vouches for both rows.
        unsafe {
            if size_of::<T>() == 1 {
                let [upper, lower, ..] = words.pack_u8(words).to_u32s();
                self.store(upper);
                self.down(1).store(lower);
            } else {
                self.put(4, words);
                self.down(1).put(4, words.high_half());
            }
        }
    }

    /// [`Self::put_words`] for this row and the next.
    #[inline(always)]
    pub(crate) unsafe fn put_two_rows(self, count: usize, [upper, lower]: [V; 2]) {
        let bytes = upper.pack_u8(lower);
        let rows = if size_of::<T>() == 1 { [bytes, bytes.high_half()] } else { [upper, lower] };
        // SAFETY: the caller vouches for both rows.
        unsafe {
            self.put(count, rows[0]);
            self.down(1).put(count, rows[1]);
        }
    }

    /// Loads 16 values as words.
    #[inline(always)]
    pub(crate) unsafe fn get_16_words(self) -> [V; 2] {
        // SAFETY: the caller vouches for 16 values.
        unsafe {
            match size_of::<T>() {
                1 => self.get(16).widen_u8(),
                _ => [self.get(8), self.right(8).get(8)],
            }
        }
    }

    /// Stores 16 words.
    #[inline(always)]
    pub(crate) unsafe fn put_16_words(self, [left, right]: [V; 2]) {
        // SAFETY: the caller vouches for 16 values.
        unsafe {
            match size_of::<T>() {
                1 => self.store(left.pack_u8(right)),
                _ => self.store([left, right]),
            }
        }
    }

    /// The first 4 or 8 values here minus those at `other`, as words.
    #[inline(always)]
    pub(crate) unsafe fn minus(self, other: Self, count: usize) -> V {
        // SAFETY: the caller vouches for `count` values at both places.
        unsafe { subtract::<T>(self.get(count), other.get(count)) }
    }

    /// The same for 4 values of this row and 4 of the next.
    #[inline(always)]
    pub(crate) unsafe fn minus_4x2(self, other: Self) -> V {
        // SAFETY: the caller vouches for both rows at both places.
        unsafe { subtract::<T>(self.get_two_rows(4), other.get_two_rows(4)) }
    }
}

#[inline(always)]
fn widen<T>(values: V) -> V {
    if size_of::<T>() == 1 { values.widen_u8()[0] } else { values }
}

#[inline(always)]
fn subtract<T>(a: V, b: V) -> V {
    if size_of::<T>() == 1 { a.widening_sub_u8(b)[0] } else { a.sub16(b) }
}
