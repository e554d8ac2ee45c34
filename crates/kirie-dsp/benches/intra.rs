//! Times intra prediction at each CPU level.

use std::hint::black_box;

use criterion::Criterion;
use kirie_dsp::Cpu;
use kirie_dsp::internal::{Direction, Edge, IntraBlock, IntraKernels};
use kirie_picture::internal::{Aligned, RowsMut};
use kirie_picture::{Sample, Size};

fn time<S: Sample>(criterion: &mut Criterion, cpu: Cpu, depth: u8) {
    let kernels = IntraKernels::<S>::new(cpu);
    let mut group = criterion.benchmark_group(format!("intra/{}/{depth}-bit", cpu.full_name()));
    let edge = Edge(std::array::from_fn(|index| S::from_i32((index * 37 % 251) as i32)));
    let (mut smoothed, mut picture) = (Edge::default(), Aligned([S::default(); 2048]));
    for side in [4, 8, 16, 32] {
        let block = IntraBlock { size: Size::square(side), depth, filter_boundary: side < 32 };
        group.bench_function(format!("smooth/{side}"), |bencher| {
            bencher.iter(|| kernels.smooth(black_box(&mut smoothed), &edge, block.size));
        });
        group.bench_function(format!("planar/{side}"), |bencher| {
            bencher.iter(|| kernels.planar(RowsMut::new(&mut *picture, 64), block, &edge));
        });
        group.bench_function(format!("dc/{side}"), |bencher| {
            bencher.iter(|| kernels.dc(RowsMut::new(&mut *picture, 64), block, &edge));
        });
        for (name, horizontal) in [("vertical", false), ("horizontal", true)] {
            for angle in [-17, 0, 13] {
                let direction = Direction { angle, horizontal };
                group.bench_function(format!("{name}/{side}/{angle}"), |bencher| {
                    bencher.iter(|| {
                        kernels.angular(RowsMut::new(&mut *picture, 64), block, &edge, direction)
                    });
                });
            }
        }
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
