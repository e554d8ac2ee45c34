//! Times the deblocking kernels on one run across a picture that is 1920 samples wide.

use std::hint::black_box;

use criterion::{BatchSize, Criterion};
use kirie_dsp::Cpu;
use kirie_dsp::internal::{DeblockKernels, Segment};
use kirie_picture::Sample;
use kirie_picture::internal::RowsMut;

const WIDTH: usize = 1920;

/// Blocks with small steps between them. Some are noisy, so that both luma filters run.
fn strip<S: Sample>(depth: u8) -> Vec<S> {
    let sample = |index: usize| {
        let (x, y) = (index % WIDTH, index / WIDTH);
        let noise = if x / 24 % 2 == 0 { 0 } else { (x * 7 + y * 13) % 5 };
        S::from_i32(((100 + (x / 8 + y / 4) % 2 * 6 + noise) << (depth - 8)) as i32)
    };
    (0..8 * WIDTH).map(sample).collect()
}

fn time<S: Sample>(criterion: &mut Criterion, cpu: Cpu, depth: u8) {
    let (kernels, strip) = (DeblockKernels::<S>::new(cpu), strip::<S>(depth));
    for (density, segment) in [("all", Segment::new(4, 38)), ("none", Segment::default())] {
        let segments = black_box([segment; WIDTH / 4]);
        let pairs = segments.as_chunks().0;
        let mut time = |name: &str, kernel: &dyn Fn(RowsMut<S>)| {
            let id = format!("deblock/{name}/{density}/{depth}/{}", cpu.full_name());
            criterion.bench_function(&id, |bencher| {
                let filter = |samples: &mut Vec<S>| kernel(RowsMut::new(samples, WIDTH));
                bencher.iter_batched_ref(|| strip.clone(), filter, BatchSize::NumIterations(4));
            });
        };
        time("luma_vertical", &|dst| kernels.luma_vertical(dst, pairs, depth));
        time("luma_horizontal", &|dst| kernels.luma_horizontal(dst, &segments, depth));
        time("chroma_vertical", &|dst| kernels.chroma_vertical(dst, pairs, 8, depth));
        time("chroma_horizontal", &|dst| kernels.chroma_horizontal(dst, &segments, depth));
    }
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    for cpu in Cpu::all() {
        time::<u8>(&mut criterion, cpu, 8);
        time::<u16>(&mut criterion, cpu, 10);
    }
    criterion.final_summary();
}
