use kirie_picture::internal::RowsMut;
use kirie_picture::{Sample, Size};
use proptest::prelude::*;
use proptest::test_runner::TestRng;

use super::*;
use crate::testing::{config, for_each_tier};

fn generator() -> impl Strategy<Value = TestRng> {
    Just(()).prop_perturb(|(), rng| rng)
}

fn sizes() -> impl Iterator<Item = Size> {
    (0..16).map(|index| Size::new(4 << (index / 4), 4 << (index % 4)))
}

/// Two edges that differ only in their slack.
fn edges<S: Sample>(rng: &mut TestRng, size: Size, depth: u8) -> [Edge<S>; 2] {
    let highest = (1 << depth) - 1;
    let bright = [None, None, Some(0.5), Some(0.97)][rng.random_range(0..4)];
    let first = Edge(std::array::from_fn(|_| match bright {
        Some(share) => S::from_i32(highest * i32::from(rng.random_bool(share))),
        None => S::from_i32(rng.random_range(0..=highest)),
    }));
    let second = Edge(std::array::from_fn(|index| {
        let slack = index.abs_diff(CORNER) > size.width + size.height;
        if slack { S::from_i32(rng.random()) } else { first.0[index] }
    }));
    [first, second]
}

#[derive(Debug, Clone, Copy)]
enum Mode {
    Planar,
    Dc,
    Angular(Direction),
}

/// The block in rows of `stride`, with an untouched row above and below.
fn predict<S: Sample>(
    cpu: Cpu,
    block: IntraBlock,
    edge: &Edge<S>,
    mode: Mode,
    stride: usize,
) -> Vec<S> {
    let kernels = IntraKernels::new(cpu);
    let mut samples = vec![S::from_i32(77); stride * (block.size.height + 2)];
    let dst = RowsMut::new(&mut samples[stride..], stride);
    match mode {
        Mode::Planar => kernels.planar(dst, block, edge),
        Mode::Dc => kernels.dc(dst, block, edge),
        Mode::Angular(direction) => kernels.angular(dst, block, edge, direction),
    }
    samples
}

fn check_modes<S: Sample>(tier: Tier, rng: &mut TestRng, depth: u8, modes: &[Mode]) {
    for size in sizes() {
        let [first, second] = edges::<S>(rng, size, depth);
        let block = IntraBlock { size, depth, filter_boundary: rng.random() };
        let stride = size.width + rng.random_range(0..5);
        for &mode in modes {
            let deepest = if matches!(mode, Mode::Planar) { 10 } else { DEEPEST };
            let expected = predict(Cpu::PORTABLE, block, &first, mode, stride);
            assert!(
                tier.run(depth <= deepest, |cpu| predict(cpu, block, &second, mode, stride))
                    == expected,
                "{block:?} {mode:?}"
            );
        }
    }
}

fn check_depths(tier: Tier, rng: &mut TestRng, modes: &[Mode]) {
    check_modes::<u8>(tier, rng, 8, modes);
    for depth in [10, 12, rng.random_range(8..=16)] {
        check_modes::<u16>(tier, rng, depth, modes);
    }
}

fn check_smooth<S: Sample>(tier: Tier, rng: &mut TestRng, depth: u8) {
    for size in sizes() {
        let ([source, _], mut dst) = (edges::<S>(rng, size, depth), Edge::default());
        tier.run(true, |cpu| IntraKernels::new(cpu).smooth(&mut dst, &source, size));
        let (reach, at) = (size.width + size.height, |index: usize| source.0[index].to_i32());
        for index in CORNER - reach..=CORNER + reach {
            let filtered = (at(index - 1) + 2 * at(index) + at(index + 1) + 2) >> 2;
            let expected = if index.abs_diff(CORNER) == reach { at(index) } else { filtered };
            assert_eq!(dst.0[index].to_i32(), expected, "{tier:?} {size:?} {index}");
        }
    }
}

for_each_tier! {
    proptest! {
        #![proptest_config(config(12))]

        #[test]
        fn smoothing_follows_the_formula(mut rng in generator()) {
            for tier in [Tier::Portable, TIER] {
                check_smooth::<u8>(tier, &mut rng, 8);
                check_smooth::<u16>(tier, &mut rng, 16);
            }
        }

        #[test]
        fn planar_and_dc_are_those_of_the_portable_code(mut rng in generator()) {
            check_depths(TIER, &mut rng, &[Mode::Planar, Mode::Dc]);
        }

        #[test]
        fn every_angle_is_that_of_the_portable_code(mut rng in generator()) {
            let both = |angle| [false, true].map(|horizontal| Mode::Angular(Direction { angle, horizontal }));
            check_depths(TIER, &mut rng, &(-32..=32).flat_map(both).collect::<Vec<_>>());
        }
    }
}

/// The portable 4×4 prediction from a corner of 100, `above` 110, 120, … and `left` 92, 84, ….
fn from_ramps(mode: Mode) -> Vec<u8> {
    let mut edge = Edge::default();
    for step in 0..=8 {
        (edge.0[CORNER + step], edge.0[CORNER - step]) =
            (100 + 10 * step as u8, 100 - 8 * step as u8);
    }
    let block = IntraBlock { size: Size::square(4), depth: 8, filter_boundary: true };
    predict(Cpu::PORTABLE, block, &edge, mode, 4)[4..20].to_vec()
}

#[test]
fn inverse_angles_are_those_of_the_standard() {
    let inverses = [2, 5, 9, 13, 17, 21, 26, 32].map(|angle| INVERSE_ANGLES[angle]);
    assert_eq!(inverses, [4096, 1638, 910, 630, 482, 390, 315, 256]);
}

#[test]
fn planar_and_dc_follow_the_formulas() {
    let planar = from_ramps(Mode::Planar);
    assert_eq!(i32::from(planar[0]), (3 * 92 + 150 + 3 * 110 + 60 + 4) >> 3);
    assert_eq!(i32::from(planar[6]), (84 + 3 * 150 + 2 * 130 + 2 * 60 + 4) >> 3);
    // The mean is (500 + 320 + 4) >> 3.
    assert_eq!(from_ramps(Mode::Dc)[..8], [102, 107, 110, 112, 98, 103, 103, 103]);
}

#[test]
fn angles_follow_the_formulas() {
    let angular = |angle, horizontal| from_ramps(Mode::Angular(Direction { angle, horizontal }));
    assert_eq!(angular(32, false)[12..], [150, 160, 170, 180]);
    assert_eq!(angular(32, true)[..4], [84, 76, 68, 60]);
    assert_eq!(angular(-32, false)[12..], [76, 84, 92, 100]);
    assert_eq!(angular(0, false)[4..8], [102, 120, 130, 140]);
    assert_eq!(angular(0, true)[..5], [97, 102, 107, 112, 84]);
    // The last row is at −52 / 32, between ref[−1], which is left[1], and the corner.
    assert_eq!(i32::from(angular(-13, false)[12]), (20 * 84 + 12 * 100 + 16) >> 5);
}
