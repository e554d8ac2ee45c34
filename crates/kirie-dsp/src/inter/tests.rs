use proptest::prelude::*;

use super::*;
use crate::testing::{config, for_each_tier};

/// One prediction, apart from the type of its samples.
#[derive(Debug, Clone)]
struct Case {
    block: InterBlock,
    fractions: [(u8, u8); 2],
    weights: Option<Weights>,
    patterns: [Pattern; 2],
    seed: u64,
    padding: usize,
}

#[derive(Debug, Clone, Copy)]
enum Pattern {
    Noise,
    BlackOrWhite,
    /// The signs of the half-sample luma filter in both directions, which give the extreme values.
    Ringing {
        inverted: bool,
    },
}

fn cases() -> impl Strategy<Value = Case> {
    let common = prop::sample::select(&[2, 4, 6, 8, 12, 16, 24, 32, 48, 64]);
    let side = prop_oneof![3 => common, 1 => (1..=32usize).prop_map(|half| 2 * half)];
    let fraction = prop_oneof![Just(0), Just(2), 0..8u8];
    let pattern = prop_oneof![
        Just(Pattern::Noise),
        Just(Pattern::BlackOrWhite),
        any::<bool>().prop_map(|inverted| Pattern::Ringing { inverted })
    ];
    let weights = (0..8u8, [-128..128i16, -128..128i16], [-128..128i32, -128..128i32]);
    (
        (side.clone(), side, any::<bool>(), prop_oneof![Just(10), 8..=16u8]),
        prop::array::uniform2((fraction.clone(), fraction)),
        prop::option::weighted(0.3, weights),
        prop::array::uniform2(pattern),
        (any::<u64>(), 0..9usize),
    )
        .prop_map(|((width, height, luma, depth), fractions, weights, patterns, rest)| {
            let (taps, positions) = if luma { (Taps::Luma, 4) } else { (Taps::Chroma, 8) };
            Case {
                block: InterBlock { size: Size::new(width, height), taps, depth },
                fractions: fractions.map(|(x, y)| (x % positions, y % positions)),
                weights: weights.map(|(log2_denominator, deltas, offsets)| Weights {
                    log2_denominator,
                    weights: deltas.map(|delta| (1 << log2_denominator) + delta),
                    offsets,
                }),
                patterns,
                seed: rest.0,
                padding: rest.1,
            }
        })
}

/// A case with its reference samples, in slices that are no longer than they must be.
struct Scene<S> {
    case: Case,
    planes: [Vec<S>; 2],
    stride: usize,
}

impl<S: Sample> Scene<S> {
    fn new(case: &Case) -> Self {
        let mut case = case.clone();
        if S::BYTES == 1 {
            case.block.depth = 8;
        }
        let InterBlock { size, taps, depth } = case.block;
        if let Some(weights) = &mut case.weights {
            weights.offsets = weights.offsets.map(|offset| offset << (depth - 8));
        }
        let stride = size.width + taps.count() - 1 + OVERREAD + case.padding;
        let length = (size.height + taps.count() - 1) * stride - case.padding;
        let (white, mut state) = ((1 << depth) - 1, case.seed);
        let positive = |position: usize| LUMA_FILTERS[2][position % 8] > 0;
        let planes = case.patterns.map(|pattern| {
            let sample = |index: usize| {
                state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
                let noise = (state >> 40) as i32;
                S::from_i32(match pattern {
                    Pattern::Noise => noise & white,
                    Pattern::BlackOrWhite => (noise & 1) * white,
                    Pattern::Ringing { inverted } => {
                        let same = positive(index % stride) == positive(index / stride);
                        i32::from(same != inverted) * white
                    }
                })
            };
            (0..length).map(sample).collect()
        });
        Self { case, planes, stride }
    }

    fn source(&self, index: usize) -> Source<'_, S> {
        let rows = Rows::new(&self.planes[index], self.stride);
        Source { rows, fraction: self.case.fractions[index] }
    }

    fn dst_stride(&self) -> usize {
        self.case.block.size.width + self.case.padding
    }

    /// What `write` leaves of a marked buffer that has a spare row above and below the block.
    fn written<T: Copy>(&self, mark: T, write: impl FnOnce(RowsMut<T>)) -> Vec<T> {
        let stride = self.dst_stride();
        let mut buffer = vec![mark; (self.case.block.size.height + 2) * stride];
        write(RowsMut::new(&mut buffer[stride..], stride));
        buffer
    }

    fn uni(&self, cpu: Cpu) -> Vec<S> {
        let Case { block, weights, .. } = self.case;
        self.written(S::from_i32(77), |dst| {
            InterKernels::new(cpu).predict(dst, block, self.source(0), weights.as_ref());
        })
    }

    fn bi(&self, cpu: Cpu) -> Vec<S> {
        let Case { block, weights, .. } = self.case;
        let sources = [self.source(0), self.source(1)];
        self.written(S::from_i32(77), |dst| {
            InterKernels::new(cpu).predict_bi(dst, block, sources, weights.as_ref());
        })
    }

    fn intermediates(&self, cpu: Cpu, index: usize) -> Vec<i16> {
        let source = self.source(index);
        self.written(77, |dst| InterKernels::new(cpu).interpolate(dst, self.case.block, source))
    }

    fn averaged(&self, cpu: Cpu) -> Vec<S> {
        let (InterBlock { size, depth, .. }, stride) = (self.case.block, self.dst_stride());
        let stored = [0, 1].map(|index| self.intermediates(cpu, index));
        let inputs = stored.each_ref().map(|values| Rows::new(&values[stride..], stride));
        self.written(S::from_i32(77), |dst| {
            InterKernels::new(cpu).average(dst, size, inputs, depth)
        })
    }

    /// `predSampleLX`, case by case as in 8.5.3.3.3.
    fn standard_intermediate(&self, index: usize, x: usize, y: usize) -> i32 {
        let InterBlock { taps, depth, .. } = self.case.block;
        let at = |i: usize, j: usize| self.planes[index][(y + j) * self.stride + x + i].to_i32();
        let filter = |fraction: u8, value: &dyn Fn(usize) -> i32| -> i32 {
            let filter: &[i8] = match taps {
                Taps::Luma => &LUMA_FILTERS[usize::from(fraction)],
                Taps::Chroma => &CHROMA_FILTERS[usize::from(fraction)],
            };
            filter.iter().enumerate().map(|(i, &tap)| i32::from(tap) * value(i)).sum()
        };
        let (shift1, shift3) = (4.min(depth - 8), 2.max(14 - i32::from(depth)));
        let centre = taps.count() / 2 - 1;
        match self.case.fractions[index] {
            (0, 0) => at(centre, centre) << shift3,
            (across, 0) => filter(across, &|i| at(i, centre)) >> shift1,
            (0, down) => filter(down, &|j| at(centre, j)) >> shift1,
            (across, down) => filter(down, &|j| filter(across, &|i| at(i, j)) >> shift1) >> 6,
        }
    }

    /// The prediction as in 8.5.3.3.4.2 and 8.5.3.3.4.3.
    fn standard(&self, bi: bool) -> Vec<S> {
        let InterBlock { size, depth, .. } = self.case.block;
        let shift1 = 2.max(14 - i32::from(depth));
        let sample = |x, y| {
            let [a, b] = [0, 1].map(|index| self.standard_intermediate(index, x, y));
            let Some(Weights { log2_denominator, weights, offsets }) = self.case.weights else {
                return match bi {
                    false => (a + (1 << (shift1 - 1))) >> shift1,
                    true => (a + b + (1 << shift1)) >> (shift1 + 1),
                };
            };
            let ([w0, w1], [o0, o1]) = (weights.map(i32::from), offsets);
            let log2_wd = i32::from(log2_denominator) + shift1;
            match bi {
                false => ((a * w0 + (1 << (log2_wd - 1))) >> log2_wd) + o0,
                true => (a * w0 + b * w1 + ((o0 + o1 + 1) << log2_wd)) >> (log2_wd + 1),
            }
        };
        self.written(S::from_i32(77), |mut dst| {
            for y in 0..size.height {
                for (x, out) in dst.row_mut(y, size.width).iter_mut().enumerate() {
                    *out = S::clipped(sample(x, y), depth);
                }
            }
        })
    }
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn portable_predictions_follow_the_standard(case in cases()) {
        let (narrow, wide) = (Scene::<u8>::new(&case), Scene::<u16>::new(&case));
        prop_assert!(narrow.uni(Cpu::PORTABLE) == narrow.standard(false));
        prop_assert!(narrow.bi(Cpu::PORTABLE) == narrow.standard(true));
        prop_assert!(wide.uni(Cpu::PORTABLE) == wide.standard(false));
        prop_assert!(wide.bi(Cpu::PORTABLE) == wide.standard(true));
        assert_averages::<u8>(Tier::Portable, case.clone());
        assert_averages::<u16>(Tier::Portable, case);
    }
}

/// Holds what `result` makes of a `scene` with a tier to what it makes with the portable code.
fn assert_agrees<S: Sample, R: PartialEq>(
    tier: Tier,
    scene: &Scene<S>,
    result: fn(&Scene<S>, Cpu) -> R,
) {
    let ordinary = scene.case.block.depth <= MAX_SHORT_DEPTH;
    assert!(tier.run(ordinary, |cpu| result(scene, cpu)) == result(scene, Cpu::PORTABLE));
}

fn assert_averages<S: Sample>(tier: Tier, mut case: Case) {
    (case.weights, case.block.depth) = (None, case.block.depth.min(MAX_SHORT_DEPTH));
    let (scene, ordinary) = (Scene::<S>::new(&case), case.block.size.width.is_multiple_of(4));
    assert!(tier.run(ordinary, |cpu| scene.averaged(cpu)) == scene.bi(Cpu::PORTABLE));
}

fn assert_extremes_blend(tier: Tier) {
    for (first, depth) in [(false, 8), (true, 8), (false, 10), (true, 12)] {
        let case = Case {
            block: InterBlock { size: Size::square(16), taps: Taps::Luma, depth },
            fractions: [(2, 2); 2],
            weights: None,
            patterns: [first, !first].map(|inverted| Pattern::Ringing { inverted }),
            seed: 0,
            padding: 0,
        };
        let (narrow, wide) = (Scene::<u8>::new(&case), Scene::<u16>::new(&case));
        assert!(narrow.standard_intermediate(usize::from(first), 0, 0) > i16::MAX.into());
        assert_eq!(tier.run(true, |cpu| narrow.bi(cpu)), narrow.standard(true));
        assert_eq!(tier.run(true, |cpu| wide.bi(cpu)), wide.standard(true));
    }
}

for_each_tier! {
    with dotprod:

    proptest! {
        #![proptest_config(config(4000))]

        #[test]
        fn predicts_and_interpolates_like_the_portable_code(case in cases()) {
            let (narrow, wide) = (Scene::<u8>::new(&case), Scene::<u16>::new(&case));
            assert_agrees(TIER, &narrow, |scene, cpu| (scene.uni(cpu), scene.bi(cpu), scene.intermediates(cpu, 0)));
            assert_agrees(TIER, &wide, |scene, cpu| (scene.uni(cpu), scene.bi(cpu), scene.intermediates(cpu, 0)));
        }
    }

    proptest! {
        #![proptest_config(config(1000))]

        #[test]
        fn averaged_intermediates_are_the_default_bi_prediction(case in cases()) {
            assert_averages::<u8>(TIER, case.clone());
            assert_averages::<u16>(TIER, case);
        }
    }

    #[test]
    fn the_highest_and_the_lowest_intermediate_blend_exactly() {
        assert_extremes_blend(TIER);
    }
}

#[test]
#[should_panic(expected = "does not fit")]
fn a_source_without_its_over_read_is_refused() {
    let block = InterBlock { size: Size::square(8), taps: Taps::Luma, depth: 8 };
    let samples = [0u8; 15 * 15 + OVERREAD - 1];
    let source = Source { rows: Rows::new(&samples, 15), fraction: (1, 1) };
    InterKernels::new(Cpu::best()).predict(RowsMut::new(&mut [0; 64], 8), block, source, None);
}

#[test]
#[should_panic(expected = "must be even")]
fn an_odd_height_is_refused() {
    let inputs = [Rows::new(&[0; 64], 8); 2];
    let kernels = InterKernels::<u8>::new(Cpu::best());
    kernels.average(RowsMut::new(&mut [0; 64], 8), Size::new(8, 3), inputs, 8);
}
