//! Times the encoder's metrics at each CPU level.

use std::hint::black_box;

use criterion::Criterion;
use kirie_dsp::Cpu;
use kirie_dsp::internal::MetricKernels;
use kirie_picture::internal::{Rows, RowsMut};
use kirie_picture::{Sample, Size};

const STRIDE: usize = 2112;

fn time<S: Sample>(criterion: &mut Criterion, cpu: Cpu, depth: u8) {
    let kernels = MetricKernels::<S>::new(cpu, depth);
    let plane: Vec<S> = (0..65 * STRIDE as i32).map(|i| S::from_i32(i * 37 % 251)).collect();
    let (a, b) = (Rows::new(&plane, 64), Rows::new(&plane[5..], STRIDE));
    let others = [1, 2, 3, 4].map(|x| &plane[x..]);
    let mut group = criterion.benchmark_group(format!("metric/{}/{depth}-bit", cpu.full_name()));
    for side in [4, 8, 16, 32, 64] {
        let size = || Size::square(black_box(side));
        group.bench_function(format!("sad/{side}"), |run| run.iter(|| kernels.sad(a, b, size())));
        group.bench_function(format!("sad4/{side}"), |run| {
            run.iter(|| kernels.sad4(a, others, STRIDE, size()));
        });
        group.bench_function(format!("satd/{side}"), |run| run.iter(|| kernels.satd(a, b, size())));
        group.bench_function(format!("sse/{side}"), |run| run.iter(|| kernels.sse(a, b, size())));
        group.bench_function(format!("sum_and_squares/{side}"), |run| {
            run.iter(|| kernels.sum_and_squares(a, size()));
        });
    }
    let (mut grid, mut halved, size) = ([0; 64], vec![0; 960 * 32], Size::square(64));
    group.bench_function("grid/64", |run| run.iter(|| kernels.sad_8x8_grid(&mut grid, a, b, size)));
    group.bench_function("texture/64", |run| run.iter(|| kernels.texture(&mut grid, a, size)));
    group.bench_function("halve/1920x64", |run| {
        run.iter(|| kernels.halve(RowsMut::new(&mut halved, 960), b, Size::new(960, 32)));
    });
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    for cpu in Cpu::all() {
        time::<u8>(&mut criterion, cpu, 8);
        time::<u16>(&mut criterion, cpu, 10);
    }
    criterion.final_summary();
}
