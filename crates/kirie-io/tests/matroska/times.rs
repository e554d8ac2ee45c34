//! Rounded times and rates.

use kirie_picture::Rational;

use crate::demuxing::{Yield, open};
use crate::parts::*;

fn read(duration: u64, millis: &[i64]) -> Yield {
    let clusters: Vec<_> =
        millis.iter().map(|&time| cluster(time as u64, &[picture(0, 0)])).collect();
    Yield::sound(&file(&[head(&[number(DEFAULT_DURATION, duration)]), clusters.concat()]))
}

/// The numbers of pictures in decoding order, from a keyframe with leading pictures on.
fn reordered() -> impl Iterator<Item = i64> {
    (0..150).flat_map(|group| [3, 1, 0, 2].map(|index| 4 * group + index))
}

#[test]
fn a_default_duration_gives_the_rate_that_was_meant() {
    let cases = [
        (33_366_666, 30000, 1001),
        (33_366_667, 30000, 1001),
        (41_708_333, 24000, 1001),
        (41_708_000, 24000, 1001),
        (16_683_333, 60000, 1001),
        (33_333_333, 30, 1),
        (80_000_000, 25, 2),
        (136_363_636, 22, 3),
        (500_000, 2000, 1),
        (10_000_000_000, 1, 10),
    ];
    let rate = |nanos| {
        open(&file(&[head(&[number(DEFAULT_DURATION, nanos)])])).unwrap().video().frame_rate
    };
    for (nanos, above, below) in cases {
        assert_eq!(rate(nanos), Some(Rational::new(above, below)), "{nanos}");
    }
    assert_eq!([rate(0), rate(u64::MAX)], [None; 2]);
}

#[test]
fn the_rounded_times_of_a_constant_rate_become_exact() {
    for (pictures, seconds) in [(24000, 1001), (30000, 1001), (60, 1), (240, 1)] {
        let duration = (1_000_000_000 * seconds / pictures) as u64;
        let rounded: Vec<_> =
            reordered().map(|n| (2000 * n * seconds / pictures + 1) / 2).collect();
        let exact: Vec<_> = reordered().map(|n| n * seconds).collect();
        assert_eq!(read(duration, &rounded).ticks(pictures), exact, "{pictures}/{seconds}");
    }
}

#[test]
fn a_late_start_truncation_and_dropped_pictures_keep_the_beat() {
    let numbers = || reordered().filter(|n| n % 7 != 5);
    let millis: Vec<_> = numbers().map(|n| 23 + n * 1001 / 30).collect();
    let ticks = read(33_366_666, &millis).ticks(30000);
    assert_eq!(ticks[0], 30 * millis[0]);
    assert!(ticks.iter().zip(numbers()).all(|(time, n)| time - ticks[0] == 1001 * (n - 3)));
}

#[test]
fn variable_times_stay_as_they_are() {
    let millis = [0, 31, 67, 100, 133, 170, 200, 267, 301, 333, 1000, 1033, 1068];
    assert_eq!(read(33_366_666, &millis).ticks(1000), millis);
    let millis = [0, 40, 81, 120, 159, 200];
    assert_eq!(read(40_000_000, &millis).ticks(1000), millis);
}

#[test]
fn the_beat_is_found_again_after_a_splice() {
    let millis: Vec<_> =
        (0..200).map(|n| (n * 1001 + 15) / 30 + if n < 50 { 0 } else { 12 }).collect();
    let ticks = read(33_366_666, &millis).ticks(30000);
    assert!(ticks[100..].windows(2).all(|pair| pair[1] - pair[0] == 1001));
    assert!(ticks.iter().zip(millis).all(|(ticks, millis)| (ticks - 30 * millis).abs() <= 30));
}

#[test]
fn the_timestamp_scale_sets_the_tick() {
    let scaled = |scale| {
        let head = [master(INFO, &[number(0x2a_d7b1, scale)]), master(TRACKS, &[hevc_track(&[])])];
        file(&[head.concat(), cluster(100, &[picture(0, 0), picture(1, 7)])])
    };
    assert_eq!(Yield::sound(&scaled(20_833)).ticks(1_000_000_000), [2_083_300, 2_229_131]);
    assert!(open(&scaled(0)).is_err());
}
