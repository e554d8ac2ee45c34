//! What it costs to cut a 3840x2160 picture into 32 slices.

use std::hint::black_box;

use criterion::{Criterion, criterion_group, criterion_main};
use kirie_partition::slices::{Feedback, TimeModel, block_bits, split};

const CTUS: usize = 60 * 34;
const BLOCKS_IN_CTU: usize = 16;
const SLICES: usize = 32;

/// The errors of all blocks, where one CTU in `rarity` has any.
fn errors(rarity: u32) -> Vec<f32> {
    let random = |index: usize| (index as u32).pow(2).wrapping_mul(0x9e37_79b9) >> 16;
    let error = |block: usize| match random(block / BLOCKS_IN_CTU / 5) % rarity {
        0 => (random(block) % 1000) as f32 / 100.0,
        _ => 0.0,
    };
    (0..CTUS * BLOCKS_IN_CTU).map(error).collect()
}

fn bench(criterion: &mut Criterion) {
    let model = TimeModel::new(1e-6, 0.5, 40e-6);
    for (name, rarity) in [("busy", 1), ("patchy", 4), ("nearly still", 40)] {
        let (errors, mut feedback) = (errors(rarity), Feedback::default());
        let mut predict = || {
            let time = |blocks: &[f32]| {
                let bits: f32 = blocks.iter().map(|&e| block_bits(e, black_box(30.0))).sum();
                model.seconds(bits.into(), 1.0)
            };
            let times: Vec<_> = errors.chunks(BLOCKS_IN_CTU).map(time).collect();
            feedback.learn(times.iter().map(|&time| (time, time)));
            let corrected =
                times.iter().enumerate().map(|(ctu, &time)| feedback.corrected(ctu, time));
            corrected.collect::<Vec<_>>()
        };
        let times = predict();
        criterion.bench_function(&format!("predict {name}"), |b| b.iter(&mut predict));
        criterion.bench_function(&format!("split {name}"), |b| {
            b.iter(|| split(black_box(&times), SLICES))
        });
    }
}

criterion_group!(benches, bench);
criterion_main!(benches);
