use kirie_picture::Sample;
use kirie_picture::internal::RowsMut;
use proptest::prelude::*;

use super::{DeblockKernels, Segment};
use crate::cpu::{Cpu, Tier};
use crate::testing::{config, for_each_tier};

#[derive(Debug, Clone, Copy)]
enum Kernel {
    LumaVertical,
    LumaHorizontal,
    ChromaVertical { rows: usize },
    ChromaHorizontal,
}

impl Kernel {
    fn rows(self) -> usize {
        match self {
            Self::LumaVertical | Self::LumaHorizontal => 8,
            Self::ChromaVertical { rows } => rows,
            Self::ChromaHorizontal => 4,
        }
    }

    fn run<S: Sample>(self, cpu: Cpu, dst: RowsMut<S>, segments: &[Segment], depth: u8) {
        let (kernels, pairs) = (DeblockKernels::new(cpu), segments.as_chunks().0);
        match self {
            Self::LumaVertical => kernels.luma_vertical(dst, pairs, depth),
            Self::LumaHorizontal => kernels.luma_horizontal(dst, segments, depth),
            Self::ChromaVertical { rows } => kernels.chroma_vertical(dst, pairs, rows, depth),
            Self::ChromaHorizontal => kernels.chroma_horizontal(dst, segments, depth),
        }
    }
}

/// Filters an edge whose lines all hold p3 to q3 of `line`, in both directions, and gives one line.
fn filtered(line: [u16; 8], is_luma: bool, segment: Segment, depth: u8) -> [u16; 8] {
    let mut segments = [Segment::default(); 8];
    segments[2] = segment;

    let mut across = [[0; 32]; 8];
    across.iter_mut().for_each(|row| row[4..12].copy_from_slice(&line));
    let kernel = if is_luma { Kernel::LumaVertical } else { Kernel::ChromaVertical { rows: 8 } };
    kernel.run(Cpu::PORTABLE, RowsMut::new(across.as_flattened_mut(), 32), &segments, depth);
    assert_eq!(across[4][4..12], line, "the lower segment is inactive");

    let mut down = line.map(|sample| [sample; 32]);
    let (kernel, top) =
        if is_luma { (Kernel::LumaHorizontal, 0) } else { (Kernel::ChromaHorizontal, 2) };
    kernel.run(Cpu::PORTABLE, RowsMut::new(down[top..].as_flattened_mut(), 32), &segments, depth);
    let result = down.map(|row| row[9]);
    assert_eq!(across[1][4..12], result, "both directions filter alike");
    result
}

fn step(p: u16, q: u16) -> [u16; 8] {
    [p, p, p, p, q, q, q, q]
}

#[test]
fn a_small_step_between_flat_sides_gets_the_strong_filter() {
    let result = filtered(step(100, 108), true, Segment::new(4, 32), 8);
    assert_eq!(result, [100, 101, 102, 103, 105, 106, 107, 108]);
}

#[test]
fn a_larger_step_gets_the_weak_filter_limited_by_tc() {
    let result = filtered(step(100, 120), true, Segment::new(4, 32), 8);
    assert_eq!(result, [100, 100, 102, 104, 116, 118, 120, 120]);
}

#[test]
fn thresholds_scale_with_the_bit_depth() {
    let result = filtered(step(400, 480), true, Segment::new(4, 32), 10);
    assert_eq!(result, [400, 400, 408, 416, 464, 472, 480, 480]);
}

#[test]
fn real_edges_and_texture_are_kept() {
    for line in [step(50, 200), [100, 120, 100, 120, 124, 124, 124, 124]] {
        assert_eq!(filtered(line, true, Segment::new(4, 32), 8), line);
    }
}

#[test]
fn chroma_moves_one_sample_on_either_side() {
    let result = filtered(step(100, 108), false, Segment::new(4, 0), 8);
    assert_eq!(result, [100, 100, 100, 103, 105, 108, 108, 108]);
}

#[test]
fn a_spared_side_stays_unchanged() {
    let spared = |p, q| filtered(step(100, 108), true, Segment::new(4, 32).sparing(p, q), 8);
    assert_eq!(spared(true, false), [100, 100, 100, 100, 105, 106, 107, 108]);
    assert_eq!(spared(false, true), [100, 101, 102, 103, 108, 108, 108, 108]);
}

#[test]
fn a_segment_without_tc_is_inactive() {
    assert_eq!(Segment::new(0, 64).sparing(true, false), Segment::default());
}

#[test]
#[should_panic(expected = "does not fit")]
fn a_run_longer_than_its_rows_is_refused() {
    let mut samples = [0u8; 8 * 32 - 1];
    Kernel::LumaHorizontal.run(
        Cpu::best(),
        RowsMut::new(&mut samples, 32),
        &[Segment::default(); 8],
        8,
    );
}

/// Blocks with steps and noise of many sizes, so that each decision goes both ways.
fn blocky_samples<S: Sample>(rng: &mut impl Rng, stride: usize, rows: usize, depth: u8) -> Vec<S> {
    let mut samples = vec![S::default(); stride * rows];
    let highest = (1 << depth) - 1;
    for left in (0..stride).step_by(8) {
        // Each area is centred on a vertical edge, and is cut by the horizontal one.
        let columns = left.saturating_sub(4)..(left + 4).min(stride);
        let base = [0, highest, rng.random_range(0..=highest)][rng.random_range(0..3)];
        let jump = rng.random_range(-2 * highest..=2 * highest) >> rng.random_range(0..8);
        let noise = highest >> rng.random_range(0..=depth).max(rng.random_range(0..=depth));
        let slope = if rng.random_ratio(1, 4) { jump / 2 } else { 0 };
        let is_vertical = rng.random();
        for y in 0..rows {
            for x in columns.clone() {
                let across =
                    if is_vertical { x as i32 - left as i32 } else { y as i32 - rows as i32 / 2 };
                let level = base + slope * across + if across < 0 { 0 } else { jump };
                samples[y * stride + x] =
                    S::clipped(level + rng.random_range(-noise..=noise), depth);
            }
        }
    }
    samples
}

fn assert_agrees<S: Sample>(
    tier: Tier,
    rng: &mut impl Rng,
    kernel: Kernel,
    width: usize,
    depth: u8,
) {
    let density = rng.random_range(1..=8);
    let segments: Vec<_> = (0..width / 4)
        .map(|_| {
            let tc = if rng.random_ratio(density, 8) { rng.random_range(1..=24) } else { 0 };
            Segment::new(tc, rng.random_range(0..=64))
                .sparing(rng.random_ratio(1, 8), rng.random_ratio(1, 8))
        })
        .collect();
    let stride = width + rng.random_range(0..9);
    let mut expected = blocky_samples::<S>(rng, stride, kernel.rows(), depth);
    expected.extend(vec![S::from_i32(77); 4 * stride]);
    let mut actual = expected.clone();
    let end = (kernel.rows() - 1) * stride + width;
    kernel.run(Cpu::PORTABLE, RowsMut::new(&mut expected[..end], stride), &segments, depth);
    tier.run(depth <= 12, |cpu| {
        kernel.run(cpu, RowsMut::new(&mut actual[..end], stride), &segments, depth)
    });
    assert_eq!(actual, expected);
}

for_each_tier! {
    proptest! {
        #![proptest_config(config(1500))]

        #[test]
        fn deblocks_like_the_portable_code(
            kernel in prop::sample::select(&[
                Kernel::LumaVertical,
                Kernel::LumaHorizontal,
                Kernel::ChromaVertical { rows: 8 },
                Kernel::ChromaVertical { rows: 4 },
                Kernel::ChromaHorizontal,
            ][..]),
            width in (1..36usize).prop_map(|groups| 32 * groups),
            depth in prop::sample::select(&[8u8, 9, 10, 11, 12, 12, 13, 16][..]),
            mut rng in Just(()).prop_perturb(|(), rng| rng),
        ) {
            assert_agrees::<u8>(TIER, &mut rng, kernel, width, 8);
            assert_agrees::<u16>(TIER, &mut rng, kernel, width, depth);
        }
    }
}
