//! The values that occur under each name, in memory that does not grow with their number.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

/// In a range of at most so many values, each is a class.
const MOST_SINGLES: i64 = 65;
/// Values from minus this on, and below it, are remembered one by one.
const NEAR: i64 = 256;
const SHORTCUTS: usize = 509;

/// The sign of `value` times the number of its binary digits.
fn order(value: i64) -> i64 {
    value.signum() * i64::from(u64::BITS - value.unsigned_abs().leading_zeros())
}

/// The classes of the values in `legal`, in rising order.
pub(super) fn classes(legal: &RangeInclusive<i64>) -> Vec<RangeInclusive<i64>> {
    let (&first, &last) = (legal.start(), legal.end());
    if last - first < MOST_SINGLES {
        return legal.clone().map(|value| value..=value).collect();
    }
    let mut classes = vec![first..=first];
    let mut start = first + 1;
    while start < last {
        let digits = order(start).abs();
        let end = if start < 0 { -(1 << (digits - 1)) } else { (1 << digits) - 1 }.min(last - 1);
        classes.push(start..=end);
        start = end + 1;
    }
    classes.push(last..=last);
    classes
}

#[derive(Debug, Clone, Default)]
pub(super) struct Tally {
    pub count: u64,
    /// A bit for each value near zero.
    near: [u64; 2 * NEAR as usize / 64],
    /// For each [`order`] of the other values, the two least and the two greatest. An end of a range is a class of
    /// its own, and must not hide the class beside it.
    far: BTreeMap<i64, Vec<i64>>,
}

impl Tally {
    #[inline]
    fn add(&mut self, value: i64) {
        self.count += 1;
        if (-NEAR..NEAR).contains(&value) {
            let bit = (value + NEAR) as usize;
            self.near[bit / 64] |= 1 << (bit % 64);
            return;
        }
        let kept = self.far.entry(order(value)).or_default();
        if let Err(place) = kept.binary_search(&value) {
            kept.insert(place, value);
            if kept.len() > 4 {
                kept.remove(2);
            }
        }
    }

    fn values(&self) -> impl Iterator<Item = i64> {
        let near = (0..2 * NEAR).filter(|bit| self.near[*bit as usize / 64] >> (bit % 64) & 1 == 1);
        near.map(|bit| bit - NEAR).chain(self.far.values().flatten().copied())
    }

    pub fn has(&self, class: &RangeInclusive<i64>) -> bool {
        self.values().any(|value| class.contains(&value))
    }

    pub fn seen(&self) -> RangeInclusive<i64> {
        self.values().min().unwrap_or(0)..=self.values().max().unwrap_or(0)
    }
}

#[derive(Debug, Clone)]
pub(super) struct Tallies {
    places: BTreeMap<&'static str, usize>,
    tallies: Vec<Tally>,
    /// Recent names by their address. Comparing the text for each bin would take longer than the trace.
    shortcuts: Vec<Option<(&'static str, usize)>>,
}

impl Default for Tallies {
    fn default() -> Self {
        Self { places: BTreeMap::new(), tallies: Vec::new(), shortcuts: vec![None; SHORTCUTS] }
    }
}

impl Tallies {
    pub fn add(&mut self, name: &'static str, value: impl TryInto<i64>) {
        let shortcut = &mut self.shortcuts[name.as_ptr().addr() % SHORTCUTS];
        let place = match *shortcut {
            Some((known, place)) if std::ptr::eq(known, name) => place,
            _ => *self.places.entry(name).or_insert_with(|| {
                self.tallies.push(Tally::default());
                self.tallies.len() - 1
            }),
        };
        *shortcut = Some((name, place));
        self.tallies[place].add(value.try_into().unwrap_or(i64::MAX));
    }

    pub fn get(&self, name: &str) -> Option<&Tally> {
        self.places.get(name).map(|&place| &self.tallies[place])
    }

    /// In the order of the names.
    pub fn iter(&self) -> impl Iterator<Item = (&'static str, &Tally)> {
        self.places.iter().map(|(&name, &place)| (name, &self.tallies[place]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wide_range_has_a_class_for_each_end_and_each_number_of_digits() {
        let ends: Vec<_> =
            classes(&(-8..=99)).into_iter().map(RangeInclusive::into_inner).collect();
        let negative = [(-8, -8), (-7, -4), (-3, -2), (-1, -1)];
        let others =
            [(0, 0), (1, 1), (2, 3), (4, 7), (8, 15), (16, 31), (32, 63), (64, 98), (99, 99)];
        assert_eq!(ends, [&negative[..], &others].concat());
        assert_eq!(classes(&(0..=64)).len(), 65);
    }

    #[test]
    fn a_class_occurs_exactly_if_one_of_its_values_does() {
        let values = [-32768, -20000, -257, -256, 0, 255, 256, 600, 900, 700, 800, 1000, 32767];
        let mut tally = Tally::default();
        values.into_iter().for_each(|value| tally.add(value));
        for class in [-32768..=32767, 0..=1000, -7..=247].iter().flat_map(classes) {
            assert_eq!(tally.has(&class), values.iter().any(|v| class.contains(v)), "{class:?}");
        }
        assert_eq!((tally.count, tally.seen()), (13, -32768..=32767));
    }
}
