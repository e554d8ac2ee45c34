//! Times the SAO kernels on square blocks.

use criterion::Criterion;
use kirie_dsp::Cpu;
use kirie_dsp::internal::{EdgeClass, SaoKernels};
use kirie_picture::internal::{Rows, RowsMut};
use kirie_picture::{Sample, Size};

const STRIDE: usize = 128;
const OFFSETS: [i16; 4] = [3, 1, -1, -3];

/// A noisy slope that spans about ten bands in the largest block.
fn plane<S: Sample>(seed: usize, depth: u8) -> Vec<S> {
    let sample = |index: usize| {
        let level = 60 + (index % STRIDE + index / STRIDE) / 2 + index * index * seed % 13;
        S::from_i32((level << (depth - 8)) as i32)
    };
    (0..66 * STRIDE).map(sample).collect()
}

fn time<S: Sample>(criterion: &mut Criterion, cpu: Cpu, depth: u8) {
    let kernels = SaoKernels::<S>::new(cpu);
    let (original, decoded, mut dst) = (plane(5, depth), plane(7, depth), plane(7, depth));
    let (original, decoded) = (Rows::new(&original, STRIDE), Rows::new(&decoded, STRIDE));
    for size in [16, 32, 64].map(Size::square) {
        let id = |name: &str| format!("sao/{name}/{}/{depth}/{}", size.width, cpu.full_name());
        criterion.bench_function(&id("band"), |bencher| {
            bencher.iter(|| kernels.band(RowsMut::new(&mut dst, STRIDE), size, 9, OFFSETS, depth));
        });
        criterion.bench_function(&id("edge"), |bencher| {
            let class = EdgeClass::Diagonal135;
            bencher.iter(|| {
                kernels.edge(RowsMut::new(&mut dst, STRIDE), decoded, size, class, OFFSETS, depth)
            });
        });
        criterion.bench_function(&id("edge_statistics"), |bencher| {
            bencher.iter(|| kernels.edge_statistics(original, decoded, size));
        });
        criterion.bench_function(&id("band_statistics"), |bencher| {
            bencher.iter(|| kernels.band_statistics(original, decoded, size, depth));
        });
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
