//! The one source of chance. It uses only integers, so a seed gives the same draws on every machine.

use std::ops::RangeInclusive;

use super::feature::{Feature, RARE};

/// The share of the streams that may use a rare feature.
const RARE_PERCENT: u8 = 8;

/// An integer type that can be drawn.
pub(super) trait Number: Copy + TryInto<i64> + TryFrom<i64> {}

impl<T: Copy + TryInto<i64> + TryFrom<i64>> Number for T {}

/// SplitMix64, together with the features that it never chooses.
#[derive(Debug)]
pub(super) struct Random {
    state: u64,
    barred: u64,
}

impl Random {
    pub fn new(seed: u64, without: &[Feature]) -> Self {
        let barred = without.iter().fold(0, |bits, &feature| bits | 1 << feature as u32);
        Self { state: seed, barred }
    }

    /// Bars most of the rare features for the rest of the stream.
    pub fn ration(&mut self) {
        for feature in RARE {
            self.barred |= u64::from(!self.chance(RARE_PERCENT)) << feature as u32;
        }
    }

    /// A source of its own for one part, so that the draws of that part do not shift the others.
    pub fn fork(&mut self) -> Self {
        Self { state: self.bits(), barred: self.barred }
    }

    fn bits(&mut self) -> u64 {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.state ^ self.state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    fn below(&mut self, count: u64) -> u64 {
        ((u128::from(self.bits()) * u128::from(count)) >> 64) as u64
    }

    pub fn chance(&mut self, percent: u8) -> bool {
        self.below(100) < percent.into()
    }

    pub fn coin(&mut self) -> bool {
        self.chance(50)
    }

    pub fn allows(&self, feature: Feature) -> bool {
        self.barred >> feature as u32 & 1 == 0
    }

    /// Whether to use `feature` this time.
    pub fn uses(&mut self, feature: Feature, percent: u8) -> bool {
        self.chance(percent) && self.allows(feature)
    }

    pub fn maybe<T>(&mut self, percent: u8, make: impl FnOnce(&mut Self) -> T) -> Option<T> {
        self.chance(percent).then(|| make(self))
    }

    /// Any number of `range`, or its start if it is empty.
    pub fn within<T: Number>(&mut self, range: RangeInclusive<T>) -> T {
        let [low, high] = [*range.start(), *range.end()].map(|end| end.try_into().unwrap_or(0));
        let step = self.below((high - low + 1).max(1) as u64);
        T::try_from(low + step as i64).unwrap_or(*range.start())
    }

    /// The same, but often one of the two ends, where decoders go wrong.
    pub fn edgy<T: Number>(&mut self, range: RangeInclusive<T>) -> T {
        match self.below(5) {
            0 => *range.start(),
            1 => *range.end(),
            _ => self.within(range),
        }
    }

    /// Mostly a number of `usual`, and at times an edgy one of `legal`, which has the last word.
    pub fn mostly(&mut self, usual: RangeInclusive<i32>, legal: RangeInclusive<i32>) -> i32 {
        if self.chance(70) {
            self.within(usual).clamp(*legal.start(), *legal.end())
        } else {
            self.edgy(legal)
        }
    }

    /// A number from 1 to `most`, with each count of digits as likely as the others.
    pub fn magnitude(&mut self, most: u32) -> u32 {
        let least = 1 << self.within(0..=most.max(1).ilog2());
        self.within(least..=most.min(least - 1 + least))
    }

    /// One of `choices`, which is not empty.
    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u64) as usize]
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).for_each(|last| items.swap(last, self.within(0..=last)));
    }

    pub fn bytes(&mut self, len: usize) -> Vec<u8> {
        (0..len).map(|_| self.edgy(0..=u8::MAX)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_draws_are_those_published_for_splitmix64() {
        let mut random = Random::new(1_234_567, &[]);
        assert_eq!([random.bits(), random.bits()], [6457827717110365317, 3203168211198807973]);
    }
}
