use kirie_picture::internal::{Rows, RowsMut};
use kirie_picture::{Sample, Size};
use proptest::prelude::*;
use proptest::test_runner::TestRng;

use super::matrix::basis_function;
use super::*;
use crate::testing::{config, for_each_tier};

fn generator() -> impl Strategy<Value = TestRng> {
    Just(()).prop_perturb(|(), rng| rng)
}

fn blocks(depth: u8) -> impl Iterator<Item = TransformBlock> {
    let cosines = (0..16).map(|index| (Size::new(4 << (index / 4), 4 << (index % 4)), Basis::Dct));
    cosines.chain([(Size::square(4), Basis::Dst)]).map(move |(size, basis)| TransformBlock {
        size,
        basis,
        depth,
    })
}

/// Values from `low` to `high`: uniform, only the two ends, or mostly one end.
fn values(rng: &mut TestRng, count: usize, low: i32, high: i32) -> Vec<i32> {
    let ends = [None, None, Some(0.5), Some(0.02), Some(1.0)][rng.random_range(0..5)];
    let mut value = || match ends {
        Some(share) => [low, high][usize::from(rng.random_bool(share))],
        None => rng.random_range(low..=high),
    };
    (0..count).map(|_| value()).collect()
}

fn samples<S: Sample>(rng: &mut TestRng, count: usize, depth: u8) -> Vec<S> {
    values(rng, count, 0, (1 << depth) - 1).into_iter().map(S::from_i32).collect()
}

fn coefficients(rng: &mut TestRng, size: Size, extent: Size) -> Vec<i16> {
    let limit = 1 << [4, 8, 11, 15][rng.random_range(0..4)];
    let values = values(rng, size.area(), -limit, limit - 1).into_iter().enumerate();
    let inside = |index| index % size.width < extent.width && index / size.width < extent.height;
    values.map(|(index, value)| if inside(index) { value as i16 } else { 0 }).collect()
}

fn check_inverse<S: Sample>(tier: Tier, rng: &mut TestRng, depth: u8) {
    for block in blocks(depth) {
        let Size { width, height } = block.size;
        let mut side = |most: usize| {
            [1, rng.random_range(1..=4), rng.random_range(1..=most), most][rng.random_range(0..4)]
        };
        let extent = Size::new(side(width), side(height));
        let coefficients = coefficients(rng, block.size, extent);
        let stride = width + rng.random_range(0..5);
        let before = samples::<S>(rng, stride * (height + 2), depth);

        let mut residual: Vec<i32> = coefficients.iter().map(|&value| value.into()).collect();
        inverse_transform_wide(&mut residual, block.size, block.basis, 15, 20 - depth);
        let mut expected = before.clone();
        for (index, value) in residual.into_iter().enumerate() {
            let sample = &mut expected[(index / width + 1) * stride + index % width];
            *sample = S::clipped(sample.to_i32() + value, depth);
        }
        let mut actual = before;
        let dst = RowsMut::new(&mut actual[stride..], stride);
        tier.run(depth <= DEEPEST, |cpu| {
            TransformKernels::new(cpu).inverse_add(dst, block, &coefficients, extent)
        });
        assert!(actual == expected, "{block:?} {extent:?}");
    }
}

/// The forward transform as two products with the matrix, each of which transposes.
fn forward_by_matrix(
    residual: Vec<i32>,
    TransformBlock { size, basis, depth }: TransformBlock,
) -> Vec<i16> {
    let pass = |values: Vec<i32>, points: usize, shift: u32| -> Vec<i32> {
        let product = |frequency, line: &[i32]| {
            let terms = line.iter().zip(basis_function(basis, points, frequency));
            let sum: i32 = terms.map(|(value, &weight)| value * i32::from(weight)).sum();
            ((sum + (1 << (shift - 1))) >> shift).clamp(-32768, 32767)
        };
        (0..points)
            .flat_map(|frequency| values.chunks(points).map(move |line| product(frequency, line)))
            .collect()
    };
    let rows = pass(residual, size.width, size.width.ilog2() + u32::from(depth) - 9);
    pass(rows, size.height, size.height.ilog2() + 6).into_iter().map(|value| value as i16).collect()
}

fn check_forward<S: Sample>(tier: Tier, rng: &mut TestRng, depth: u8) {
    for block in blocks(depth) {
        let Size { width, height } = block.size;
        // Small residuals take the butterflies over columns, large ones the full product.
        let bits = rng.random_range(depth - 3..=depth);
        let source = samples::<S>(rng, (width + 3) * height, bits);
        let prediction = samples::<S>(rng, width * height, bits);
        let run = |cpu| {
            let mut coefficients = vec![77; width * height + 16];
            let (source, prediction) =
                (Rows::new(&source, width + 3), Rows::new(&prediction, width));
            TransformKernels::new(cpu).forward(&mut coefficients, block, source, prediction);
            coefficients
        };
        let residual = (0..width * height).map(|index| {
            source[index / width * (width + 3) + index % width].to_i32()
                - prediction[index].to_i32()
        });
        let mut expected = forward_by_matrix(residual.collect(), block);
        expected.extend([77; 16]);
        assert!(tier.run(true, run) == expected, "{block:?}");
    }
}

fn check_levels(tier: Tier, rng: &mut TestRng) {
    for TransformBlock { size, .. } in blocks(8) {
        let shift = rng.random_range(0..=29);
        let scale = values(rng, 1, 0, 32767)[0] as u16;
        let rounding = values(rng, 1, 0, (1 << shift) - 1)[0] as u32;
        let magnitude =
            |value: i64| (value.abs() * i64::from(scale) + i64::from(rounding)) >> shift;
        // Most values sit just inside the dead zone, and some just outside.
        let quiet = (1..32767).take_while(|&value| magnitude(value) == 0).count() as i16;
        let mut input = coefficients(rng, size, size);
        let loud = [0.0, 0.01, 1.0][rng.random_range(0..3)];
        for value in &mut input {
            if !rng.random_bool(loud) {
                *value = (quiet + i16::from(rng.random_bool(0.01))) * value.signum();
            }
        }
        let level =
            |index: usize| magnitude(input[index].into()).min(32767) as i16 * input[index].signum();
        let bit = |index: usize| 1u64 << (index / size.width / 4 * 8 + index % size.width / 4);
        let groups = (0..size.area())
            .filter(|&index| level(index) != 0)
            .fold(0, |all, index| all | bit(index));
        let (mut levels, quantiser) =
            (vec![77; size.area() + 16], Quantiser { scale, shift, rounding });
        let quantise =
            |cpu| TransformKernels::<u8>::new(cpu).quantise(&mut levels, &input, size, quantiser);
        assert_eq!(tier.run(true, quantise), groups);
        assert!(
            (0..size.area()).all(|index| groups & bit(index) == 0 || levels[index] == level(index))
        );
        assert_eq!(levels[size.area()..], [77; 16]);
    }
}

for_each_tier! {
    with portable:

    proptest! {
        #![proptest_config(config(60))]

        #[test]
        fn the_inverse_adds_the_residual_of_the_wide_transform(mut rng in generator(), depth in 8..=16u8) {
            check_inverse::<u8>(TIER, &mut rng, 8);
            check_inverse::<u16>(TIER, &mut rng, 10);
            check_inverse::<u16>(TIER, &mut rng, depth);
        }

        #[test]
        fn the_forward_transform_is_the_product_with_the_matrix(mut rng in generator(), depth in 8..=12u8) {
            check_forward::<u8>(TIER, &mut rng, 8);
            check_forward::<u16>(TIER, &mut rng, depth);
        }

        #[test]
        fn levels_and_groups_follow_the_formula(mut rng in generator()) {
            check_levels(TIER, &mut rng);
        }
    }
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn the_inverse_undoes_the_forward_transform(mut rng in generator()) {
        let kernels = TransformKernels::<u8>::new(Cpu::PORTABLE);
        for block in blocks(8) {
            let Size { width, height } = block.size;
            let source = samples::<u8>(&mut rng, width * height, 5);
            let mut picture = samples::<u8>(&mut rng, width * height, 5);
            let mut coefficients = vec![0; width * height];
            kernels.forward(&mut coefficients, block, Rows::new(&source, width), Rows::new(&picture, width));
            kernels.inverse_add(RowsMut::new(&mut picture, width), block, &coefficients, block.size);
            assert!(source.iter().zip(&picture).all(|(a, b)| a.abs_diff(*b) <= 1), "{block:?}");
        }
    }
}

#[test]
fn the_matrix_has_the_rows_of_the_standard() {
    assert_eq!(basis_function(Basis::Dct, 4, 1), [83, 36, -36, -83]);
    assert_eq!(basis_function(Basis::Dct, 8, 3), [75, -18, -89, -50, 50, 89, 18, -75]);
    assert_eq!(basis_function(Basis::Dct, 16, 1)[..8], [90, 87, 80, 70, 57, 43, 25, 9]);
    let last = [4, -13, 22, -31, 38, -46, 54, -61, 67, -73, 78, -82, 85, -88, 90, -90];
    assert_eq!(basis_function(Basis::Dct, 32, 31)[..16], last);
}

#[test]
fn the_wide_transform_clips_its_first_stage_to_the_range() {
    let mut values = [0; 16];
    values.iter_mut().step_by(4).for_each(|value| *value = (1 << 22) - 1);
    inverse_transform_wide(&mut values, Size::square(4), Basis::Dct, 22, 6);
    // The top row's first stage is 247 / 128 of the limit before clipping; the second gains 64.
    assert_eq!(values[..4], [(1 << 22) - 1; 4]);
}

#[test]
#[should_panic(expected = "does not fit")]
fn a_stride_that_would_overflow_is_refused() {
    let block = TransformBlock { size: Size::square(4), basis: Basis::Dct, depth: 8 };
    let mut samples = [0u8; 64];
    let dst = RowsMut::new(&mut samples, usize::MAX / 3 + 1);
    TransformKernels::new(Cpu::best()).inverse_add(dst, block, &[0; 16], block.size);
}
