//! The usual frame rate of pictures whose durations vary.

use std::collections::BTreeMap;

use kirie_picture::Rational;

/// Further different durations are not counted.
const MAX_DURATIONS: usize = 4096;
/// A duration within this fraction of the median is jitter. Others are pauses or a change of rate.
const JITTER: u32 = 8;
/// How far a measured rate may be from a customary one and still be taken for it.
const STEADY_TOLERANCE: f64 = 0.0002;
const JITTERY_TOLERANCE: f64 = 0.01;

/// How often each duration occurs.
#[derive(Debug, Default)]
pub(super) struct Durations(BTreeMap<u32, u64>);

impl Durations {
    pub fn add(&mut self, duration: u32) {
        if duration > 0 && (self.0.len() < MAX_DURATIONS || self.0.contains_key(&duration)) {
            *self.0.entry(duration).or_default() += 1;
        }
    }

    pub fn usual_rate(&self, timescale: u32) -> Option<Rational> {
        let (half, mut seen) = (self.0.values().sum::<u64>().div_ceil(2), 0);
        let (&median, _) = self.0.iter().find(|&(_, count)| {
            seen += count;
            seen >= half
        })?;
        let jitter = median / JITTER;
        let usual = self.0.range(median - jitter..=median.saturating_add(jitter));
        let pictures: f64 = usual.clone().map(|(_, &count)| count as f64).sum();
        let ticks: f64 = usual.clone().map(|(&ticks, &count)| ticks as f64 * count as f64).sum();
        let rate = f64::from(timescale) * pictures / ticks;

        let tolerance = if usual.count() == 1 { STEADY_TOLERANCE } else { JITTERY_TOLERANCE };
        let error = |candidate: &Rational| (candidate.to_f64() / rate - 1.0).abs();
        let television = [24, 30, 48, 60, 120, 240].map(|rate| Rational::new(rate * 1000, 1001));
        let customary = television.into_iter().chain([Rational::new(rate.round() as u32, 1)]);
        let nearest = customary.min_by(|one, other| error(one).total_cmp(&error(other)));
        let exact = Rational::new(timescale, median).reduced();
        Some(nearest.filter(|candidate| error(candidate) < tolerance).unwrap_or(exact))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rate(timescale: u32, runs: &[(usize, u32)]) -> String {
        let mut durations = Durations::default();
        for &(count, duration) in runs {
            (0..count).for_each(|_| durations.add(duration));
        }
        durations.usual_rate(timescale).map_or("none".into(), |rate| rate.to_string())
    }

    #[test]
    fn a_steady_rate_is_exact() {
        assert_eq!(rate(30000, &[(9, 1001)]), "30000/1001");
        assert_eq!(rate(12800, &[(9, 1024)]), "25/2");
        assert_eq!(rate(1000, &[(9, 33)]), "1000/33");
        assert_eq!(rate(600, &[(1, 0)]), "none");
    }

    #[test]
    fn pauses_and_jitter_leave_the_customary_rate() {
        assert_eq!(rate(600, &[(80, 20), (5, 60), (1, 1)]), "30/1");
        assert_eq!(rate(600, &[(490, 20), (10, 21)]), "30000/1001");
        assert_eq!(rate(1000, &[(20, 33), (10, 34)]), "30/1");
        assert_eq!(rate(90000, &[(3, 1490), (3, 1499), (3, 1508)]), "60/1");
    }
}
