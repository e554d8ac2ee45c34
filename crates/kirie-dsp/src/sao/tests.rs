use kirie_picture::internal::{Rows, RowsMut};
use kirie_picture::{Sample, Size};
use proptest::prelude::*;
use proptest::test_runner::TestRng;

use super::{EdgeClass, SaoKernels, SaoSums};
use crate::cpu::{Cpu, Tier};
use crate::testing::{config, for_each_tier};

const STRIDE: usize = 99;

fn portable<S: Sample>() -> SaoKernels<S> {
    SaoKernels::new(Cpu::PORTABLE)
}

fn best<S: Sample>() -> SaoKernels<S> {
    SaoKernels::new(Cpu::best())
}

#[test]
fn bands_wrap_round_and_results_are_clipped() {
    let mut samples = [239u8, 240, 254, 1, 8, 15, 16, 128];
    portable().band(RowsMut::new(&mut samples, 8), Size::new(8, 1), 30, [1, 7, -3, 4], 8);
    assert_eq!(samples, [239, 241, 255, 0, 12, 19, 16, 128]);
}

#[test]
fn each_edge_category_gets_its_own_offset() {
    let source = [[0; 10], [50u8, 40, 50, 50, 60, 70, 70, 70, 80, 60], [0; 10]];
    let (source, mut dst) = (Rows::new(source.as_flattened(), 10), [0; 8]);
    portable().edge(
        RowsMut::new(&mut dst, 8),
        source,
        Size::new(8, 1),
        EdgeClass::Horizontal,
        [4, 2, -1, -3],
        8,
    );
    assert_eq!(dst, [44, 49, 52, 60, 69, 70, 72, 77]);
}

#[test]
fn each_edge_class_looks_at_its_own_neighbours() {
    // The centre is a pit across, a corner downwards, a ridge at 135 degrees and a peak at 45.
    let decoded = [5u8, 9, 1, 9, 5, 9, 1, 5, 1];
    let sums =
        portable().edge_statistics(Rows::new(&[8], 1), Rows::new(&decoded, 3), Size::square(1));
    let mut expected = [[SaoSums::default(); 4]; 4];
    for (class, categories) in expected.iter_mut().enumerate() {
        categories[class] = SaoSums { count: 1, difference: 3 };
    }
    assert_eq!(sums, expected);
}

#[test]
fn band_sums_follow_the_decoded_samples() {
    let (original, decoded) = ([40u16, 20, 700], [31u16, 30, 1023]);
    let sums = best().band_statistics(
        Rows::new(&original, 3),
        Rows::new(&decoded, 3),
        Size::new(3, 1),
        10,
    );
    let mut expected = [SaoSums::default(); 32];
    expected[0] = SaoSums { count: 2, difference: -1 };
    expected[31] = SaoSums { count: 1, difference: -323 };
    assert_eq!(sums, expected);
}

#[test]
#[should_panic(expected = "bordered")]
fn a_source_without_its_border_is_refused() {
    let (source, mut dst) = ([0u8; 16], [0; 16]);
    best().edge(
        RowsMut::new(&mut dst, 4),
        Rows::new(&source, 4),
        Size::square(4),
        EdgeClass::Vertical,
        [0; 4],
        8,
    );
}

/// From flat to pure noise, at either end of the range or inside it.
fn plane<S: Sample>(rng: &mut TestRng, depth: u8) -> Vec<S> {
    let highest = (1 << depth) - 1;
    let base = [0, highest, rng.random_range(0..=highest)][rng.random_range(0..3)];
    let noise = (2 * highest) >> rng.random_range(0..=depth + 1);
    (0..66 * STRIDE).map(|_| S::clipped(base + rng.random_range(-noise..=noise), depth)).collect()
}

fn filters_agree<S: Sample>(tier: Tier, rng: &mut TestRng, size: Size, depth: u8) {
    let (source, before) = (plane::<S>(rng, depth), plane::<S>(rng, depth));
    let reach = [7, 127, 2000][rng.random_range(0..3)];
    let offsets = [(); 4].map(|()| rng.random_range(-reach..=reach));
    let check = |filter: &dyn Fn(SaoKernels<S>, RowsMut<S>)| {
        let [mut expected, mut actual] = [before.clone(), before.clone()];
        filter(portable(), RowsMut::new(&mut expected[1..], STRIDE - 2));
        tier.run(depth <= 12 && reach <= 127, |cpu| {
            filter(SaoKernels::new(cpu), RowsMut::new(&mut actual[1..], STRIDE - 2))
        });
        assert_eq!(actual, expected);
    };
    let first_band = rng.random_range(0..32);
    check(&|kernels, dst| kernels.band(dst, size, first_band, offsets, depth));
    for class in EdgeClass::ALL {
        check(&|kernels, dst| {
            kernels.edge(dst, Rows::new(&source, STRIDE), size, class, offsets, depth)
        });
    }
}

fn statistics_agree<S: Sample>(tier: Tier, original: &[S], decoded: &[S], size: Size, depth: u8) {
    let (original, decoded) = (Rows::new(original, STRIDE - 2), Rows::new(decoded, STRIDE));
    assert_eq!(
        tier.run(true, |cpu| SaoKernels::new(cpu).edge_statistics(original, decoded, size)),
        portable().edge_statistics(original, decoded, size)
    );
    assert_eq!(
        tier.run(true, |cpu| SaoKernels::new(cpu).band_statistics(original, decoded, size, depth)),
        portable().band_statistics(original, decoded, size, depth)
    );
}

fn largest_sums_agree<S: Sample>(tier: Tier, depth: u8) {
    let highest = (1 << depth) - 1;
    for (original, decoded) in [(highest, 0), (0, highest)] {
        let stripes = (0..66 * STRIDE).map(|index| decoded ^ (index % STRIDE % 2) as i32);
        let stripes: Vec<_> = stripes.map(S::from_i32).collect();
        statistics_agree(
            tier,
            &[S::from_i32(original); 66 * STRIDE],
            &stripes,
            Size::square(64),
            depth,
        );
    }
}

fn sides() -> impl Strategy<Value = usize> {
    prop_oneof![4 => 1..=64usize, 1 => Just(64)]
}

fn rngs() -> impl Strategy<Value = TestRng> {
    Just(()).prop_perturb(|(), rng| rng)
}

for_each_tier! {
    #[test]
    fn the_largest_sums_do_not_overflow() {
        largest_sums_agree::<u8>(TIER, 8);
        largest_sums_agree::<u16>(TIER, 12);
    }

    proptest! {
        #![proptest_config(config(600))]

        #[test]
        fn filters_like_the_portable_code(width in sides(), height in sides(), depth in 8..=16u8, mut rng in rngs()) {
            let size = Size::new(width.next_multiple_of(4), height);
            filters_agree::<u8>(TIER, &mut rng, size, 8);
            filters_agree::<u16>(TIER, &mut rng, size, depth);
        }

        #[test]
        fn counts_like_the_portable_code(width in sides(), height in sides(), depth in 8..=12u8, mut rng in rngs()) {
            let size = Size::new(width, height);
            statistics_agree::<u8>(TIER, &plane(&mut rng, 8), &plane(&mut rng, 8), size, 8);
            statistics_agree::<u16>(TIER, &plane(&mut rng, depth), &plane(&mut rng, depth), size, depth);
        }
    }
}
