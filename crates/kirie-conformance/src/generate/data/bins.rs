//! The bins of one CTU. They are held back until it is known that they fit, and binarised here (9.3.3).

use kirie_bitstream::Context;
use kirie_bitstream::internal::{BIT, BinSink, BitCounter, CabacEncoder, escaped_len};

enum Step {
    /// With the state that its context had.
    Coded(Context, bool),
    Bypass(u32, u32),
    GoOn,
    Align,
    Raw(Vec<u8>),
}

#[derive(Default)]
pub(super) struct Bins {
    steps: Vec<Step>,
    /// In units of [`BIT`].
    cost: u64,
    count: u64,
}

impl Bins {
    /// An estimate of the bits that they take.
    pub fn bits(&self) -> u64 {
        self.cost / u64::from(BIT)
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    /// Adds a bin with a context, and returns it.
    pub fn flag(&mut self, context: &mut Context, bin: bool) -> bool {
        self.steps.push(Step::Coded(*context, bin));
        let mut counter = BitCounter::default();
        counter.bin(context, bin);
        (self.cost, self.count) = (self.cost + u64::from(counter.cost), self.count + 1);
        bin
    }

    /// The low `count` bits of `bins`, at most 32.
    pub fn bypass(&mut self, bins: u32, count: u32) {
        self.steps.push(Step::Bypass(bins, count));
        self.cost += u64::from(count * BIT);
        self.count += u64::from(count);
    }

    /// 9.3.3.2: a truncated unary number. `context` names that of each bin among `contexts`, if it has one.
    pub fn unary(
        &mut self,
        (value, largest): (usize, usize),
        contexts: &mut [Context],
        context: impl Fn(usize) -> usize,
    ) {
        for index in 0..largest.min(value + 1) {
            match contexts.get_mut(context(index)) {
                Some(context) => _ = self.flag(context, index < value),
                None => self.bypass((index < value).into(), 1),
            }
        }
    }

    /// 9.3.3.5: an Exp-Golomb number in bypass bins.
    pub fn exp_golomb(&mut self, value: u32, order: u32) {
        let ones = ((value >> order) + 1).ilog2();
        self.bypass(u32::MAX << 1, ones + 1);
        self.bypass(value - (((1 << ones) - 1) << order), ones + order);
    }

    /// A terminating bin of zero.
    pub fn go_on(&mut self) {
        self.steps.push(Step::GoOn);
        self.count += 1;
    }

    /// 9.3.4.3.6: aligns the code before bypass bins.
    pub fn align(&mut self) {
        self.steps.push(Step::Align);
        self.cost += u64::from(BIT);
    }

    /// A terminating bin of one, and then `bytes` outside the arithmetic code.
    pub fn raw(&mut self, bytes: Vec<u8>) {
        /// Ending the code and starting it again takes less.
        const RESTART_BYTES: usize = 3;
        self.cost += (escaped_len(&bytes) + RESTART_BYTES) as u64 * 8 * u64::from(BIT);
        self.count += 1;
        self.steps.push(Step::Raw(bytes));
    }

    pub fn write(self, encoder: &mut CabacEncoder) {
        for step in self.steps {
            match step {
                Step::Coded(mut context, bin) => encoder.bin(&mut context, bin),
                Step::Bypass(bins, count) => encoder.bypass(bins, count),
                Step::GoOn => encoder.go_on(),
                Step::Align => encoder.align(),
                Step::Raw(bytes) => encoder.raw(&bytes),
            }
        }
    }
}
