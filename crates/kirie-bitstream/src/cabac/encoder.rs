use super::context::{BIT, Context, LPS_RANGE};

/// Takes bins: to write them, or to count what they would cost.
pub trait BinSink {
    /// One bin with an adaptive probability.
    fn bin(&mut self, context: &mut Context, bin: bool);

    /// The low `count` bits of `bins` with equal probabilities, highest first. At most 32.
    fn bypass(&mut self, bins: u32, count: u32);

    /// A terminating bin of zero: the code goes on. It costs next to nothing.
    fn go_on(&mut self) {}

    /// A terminating bin of one, and then `bytes` outside the arithmetic code (9.3.2.5).
    fn raw(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.bypass(byte.into(), 8));
    }
}

/// Adds up what bins cost, and adapts their contexts as writing would.
#[derive(Debug, Clone, Copy, Default)]
pub struct BitCounter {
    /// The sum so far, in units of [`BIT`].
    pub cost: u32,
}

impl BinSink for BitCounter {
    #[inline(always)]
    fn bin(&mut self, context: &mut Context, bin: bool) {
        self.cost += context.cost(bin);
        context.adapt(bin != context.probable_symbol());
    }

    #[inline(always)]
    fn bypass(&mut self, _: u32, count: u32) {
        self.cost += count * BIT;
    }
}

/// The arithmetic encoder that [`super::CabacDecoder`] inverts.
#[derive(Debug, Clone)]
pub struct CabacEncoder {
    /// The lower end of the interval: nine bits at the scale of `range` and `waiting` above them.
    low: u64,
    range: u32,
    waiting: u32,
    bytes: Vec<u8>,
    bins: u64,
}

impl Default for CabacEncoder {
    fn default() -> Self {
        Self { low: 0, range: 510, waiting: 0, bytes: Vec::new(), bins: 0 }
    }
}

impl CabacEncoder {
    /// A terminating bin of zero: the code goes on.
    pub fn go_on(&mut self) {
        self.bins += 1;
        self.range -= 2;
        self.renormalise();
    }

    /// 9.3.4.3.6: aligns before bypass bins.
    pub fn align(&mut self) {
        self.range = 256;
    }

    /// The number of bins so far.
    pub fn bins(&self) -> u64 {
        self.bins
    }

    /// A terminating bin of one, then the closing one bit and zeros up to a whole byte.
    pub fn finish(mut self) -> Vec<u8> {
        self.low = (self.low + u64::from(self.range - 2)) | 1;
        let shift = 9 + (7 - self.waiting % 8) % 8;
        self.low <<= shift;
        self.waiting += shift;
        self.write_whole_bytes();
        self.bytes
    }

    #[inline(always)]
    fn renormalise(&mut self) {
        let shift = self.range.leading_zeros() - 23;
        self.range <<= shift;
        self.low <<= shift;
        self.waiting += shift;
        if self.waiting >= 16 {
            self.write_whole_bytes();
        }
    }

    fn write_whole_bytes(&mut self) {
        while self.waiting >= 8 {
            self.waiting -= 8;
            let top = self.low >> (9 + self.waiting);
            self.low -= top << (9 + self.waiting);
            if top > 0xff {
                for byte in self.bytes.iter_mut().rev() {
                    *byte = byte.wrapping_add(1);
                    if *byte != 0 {
                        break;
                    }
                }
            }
            self.bytes.push(top as u8);
        }
    }
}

impl BinSink for CabacEncoder {
    #[inline]
    fn bin(&mut self, context: &mut Context, bin: bool) {
        self.bins += 1;
        let ranges = &LPS_RANGE[usize::from(context.0 >> 1) & 63];
        let less_range = u32::from(ranges[(self.range as usize >> 6) & 3]);
        let more_range = self.range - less_range;
        let less_probable = bin != context.probable_symbol();
        self.low += u64::from(more_range * u32::from(less_probable));
        self.range = std::hint::select_unpredictable(less_probable, less_range, more_range);
        context.adapt(less_probable);
        self.renormalise();
    }

    #[inline]
    fn bypass(&mut self, bins: u32, count: u32) {
        let bins = u64::from(bins) & ((1 << count) - 1);
        self.low = (self.low << count) + u64::from(self.range) * bins;
        self.waiting += count;
        self.bins += u64::from(count);
        if self.waiting >= 16 {
            self.write_whole_bytes();
        }
    }

    fn go_on(&mut self) {
        Self::go_on(self);
    }

    fn raw(&mut self, raw: &[u8]) {
        let bins = self.bins + 1;
        let mut bytes = std::mem::take(self).finish();
        bytes.extend_from_slice(raw);
        (self.bytes, self.bins) = (bytes, bins);
    }
}
