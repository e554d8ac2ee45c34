use std::hint::select_unpredictable;

use super::context::{Context, LPS_RANGE};

/// The standard's nine-bit registers sit at the top of 64 bits, above the bits read ahead.
const WINDOW: u32 = 55;

/// Each state's four ranges in one word, placed so that a left shift brings one into the window.
static LPS_WORDS: [u64; 256] = {
    let mut table = [0; 256];
    let mut index = 0;
    while index < 128 * 4 {
        let (context, quarter) = (index / 4, index % 4);
        table[context] |=
            (LPS_RANGE[context / 2][quarter] as u64) << (WINDOW - 16 * quarter as u32);
        index += 1;
    }
    table
};

/// `2^34 / range`, rounded up: exact division for dividends below `2^25`.
static RECIPROCALS: [u32; 256] = {
    let mut table = [0; 256];
    let mut index = 0;
    while index < 256 {
        table[index] = (1_u64 << 34).div_ceil(256 + index as u64) as u32;
        index += 1;
    }
    table
};

/// The arithmetic decoder of 9.3.4.3. Past the end of its data it reads zeros.
#[derive(Debug, Clone, Copy)]
pub struct CabacDecoder<'a> {
    range: u64,
    offset: u64,
    /// Bits of `offset` that are valid below the window.
    ahead: i32,
    /// The bins that were decoded since [`Self::take_bin_count`].
    bins: u32,
    position: usize,
    data: &'a [u8],
}

impl<'a> CabacDecoder<'a> {
    /// 9.3.2.5: starts on `data`. `None` if its first bits are not a possible code.
    pub fn new(data: &'a [u8]) -> Option<Self> {
        let mut decoder =
            Self { range: 510 << WINDOW, offset: 0, ahead: -9, bins: 0, position: 0, data };
        decoder.refill();
        (decoder.offset < decoder.range).then_some(decoder)
    }

    #[inline(always)]
    fn refill(&mut self) {
        let word = match self.data.get(self.position..self.position.wrapping_add(4)) {
            Some(&[a, b, c, d]) => u32::from_be_bytes([a, b, c, d]),
            _ => last_word(self.data, self.position),
        };
        self.offset |= u64::from(word) << (WINDOW as i32 - 32 - self.ahead);
        self.ahead += 32;
        self.position += 4;
    }

    #[inline(always)]
    fn renormalise(&mut self) {
        let shift = self.range.leading_zeros();
        self.range = self.range.wrapping_shl(shift);
        self.offset = self.offset.wrapping_shl(shift);
        self.ahead -= shift as i32;
        if self.ahead < 0 {
            std::hint::cold_path();
            self.refill();
        }
    }

    /// 9.3.4.3.2: one bin with an adaptive probability.
    #[inline(always)]
    pub fn bin(&mut self, context: &mut Context) -> bool {
        let field = (self.range >> 57) & 48;
        let less_range = (LPS_WORDS[usize::from(context.0)] << field) & (0xff << WINDOW);
        let more_range = self.range - less_range;
        let (reduced, more_probable) = self.offset.overflowing_sub(more_range);
        self.offset = select_unpredictable(more_probable, self.offset, reduced);
        self.range = select_unpredictable(more_probable, more_range, less_range);
        let bin = context.probable_symbol() == more_probable;
        context.adapt(!more_probable);
        self.add_to_bin_count(1);
        self.renormalise();
        bin
    }

    /// 9.3.4.3.4: one bin with equal probabilities.
    #[inline(always)]
    pub fn bypass(&mut self) -> bool {
        if self.ahead < 1 {
            std::hint::cold_path();
            self.refill();
        }
        let (reduced, zero) = self.offset.overflowing_sub(self.range >> 1);
        self.offset = select_unpredictable(zero, self.offset, reduced) << 1;
        self.ahead -= 1;
        self.add_to_bin_count(1);
        !zero
    }

    /// The next 16 bins as if all were bypass bins, the first in bit 15. Nothing is consumed.
    ///
    /// Bypass decoding is long division by the range, so one division gives many bins.
    #[inline(always)]
    pub fn peek_bypass(&mut self) -> u32 {
        if self.ahead < 16 {
            self.refill();
        }
        let reciprocal = RECIPROCALS[usize::from((self.range >> WINDOW) as u8)];
        (((self.offset >> (WINDOW - 16)) * u64::from(reciprocal)) >> 34) as u32
    }

    /// Consumes and returns the first `count` of the bins that [`Self::peek_bypass`] just gave.
    #[inline(always)]
    pub fn take_bypass(&mut self, peeked: u32, count: u32) -> u32 {
        let bins = peeked >> (16 - count);
        self.offset = (self.offset << count).wrapping_sub(self.range.wrapping_mul(bins.into()));
        self.ahead -= count as i32;
        self.add_to_bin_count(count);
        bins
    }

    /// Up to 16 bypass bins as a number, the first bin highest.
    #[inline(always)]
    pub fn bypass_bits(&mut self, count: u32) -> u32 {
        let peeked = self.peek_bypass();
        self.take_bypass(peeked, count)
    }

    /// Up to 32 bypass bins as a number.
    #[inline(always)]
    pub fn long_bypass_bits(&mut self, count: u32) -> u32 {
        let high = self.bypass_bits(count.saturating_sub(16));
        high << 16 | self.bypass_bits(count.min(16))
    }

    /// 9.3.4.3.6: aligns before bypass bins. False if the data is not a possible code.
    #[inline(always)]
    #[must_use]
    pub fn align(&mut self) -> bool {
        self.range = 256 << WINDOW;
        let possible = self.offset < self.range;
        self.offset &= self.range - 1;
        possible
    }

    /// 9.3.4.3.5: a bin that ends the arithmetic code if it is one. Then only [`Self::rest`] is
    /// meaningful.
    #[inline]
    pub fn terminate(&mut self) -> bool {
        let range = self.range - (2 << WINDOW);
        self.add_to_bin_count(1);
        if self.offset >= range {
            return true;
        }
        self.range = range;
        self.renormalise();
        false
    }

    /// The number of bins since the last call. Where nothing reads it, counting is optimised away.
    #[inline(always)]
    pub fn take_bin_count(&mut self) -> u32 {
        std::mem::take(&mut self.bins)
    }

    /// Counts bins that a copy of this decoder has read.
    #[inline(always)]
    pub fn add_to_bin_count(&mut self, bins: u32) {
        self.bins = self.bins.wrapping_add(bins);
    }

    /// The number of calls of `read_bits(1)` so far, the nine at the start included.
    pub fn consumed_bits(&self) -> usize {
        self.position * 8 - self.ahead as usize
    }

    /// The bits that it has yet to read. It is negative past the end.
    #[inline(always)]
    pub fn unread_bits(&self) -> isize {
        (self.data.len() as isize - self.position as isize) * 8 + self.ahead as isize
    }

    /// The bits that are left, with the fraction that the range holds. It is negative past the end.
    pub fn bits_left(&self) -> f64 {
        let in_range = ((self.range >> WINDOW) as f64).log2();
        (self.data.len() * 8) as f64 - self.consumed_bits() as f64 + in_range
    }

    /// Whether decoding has gone past the end of the data.
    #[inline]
    pub fn is_overrun(&self) -> bool {
        self.consumed_bits() > self.data.len() * 8
    }

    /// The bytes after a terminated code. `None` unless it ends in a one and zeros up to a byte.
    pub fn rest(&self) -> Option<&'a [u8]> {
        let last_bit = self.consumed_bits() - 1;
        let (&last_byte, rest) = self.data.get(last_bit / 8..)?.split_first()?;
        (last_byte << (last_bit % 8) == 0x80).then_some(rest)
    }
}

#[cold]
fn last_word(data: &[u8], position: usize) -> u32 {
    u32::from_be_bytes(std::array::from_fn(|i| data.get(position + i).copied().unwrap_or(0)))
}

/// A decoder with no data.
impl Default for CabacDecoder<'_> {
    fn default() -> Self {
        Self { range: 510 << WINDOW, offset: 0, ahead: 23, bins: 0, position: 4, data: &[] }
    }
}
