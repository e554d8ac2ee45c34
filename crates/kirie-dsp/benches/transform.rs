//! Times the transforms and quantisation at each CPU level.

use std::hint::black_box;

use criterion::Criterion;
use kirie_dsp::Cpu;
use kirie_dsp::internal::{Basis, Quantiser, TransformBlock, TransformKernels};
use kirie_picture::internal::{Aligned, Rows, RowsMut};
use kirie_picture::{Sample, Size};

fn time<S: Sample>(criterion: &mut Criterion, cpu: Cpu, depth: u8) {
    let kernels = TransformKernels::<S>::new(cpu);
    let mut group = criterion.benchmark_group(format!("transform/{}/{depth}-bit", cpu.full_name()));
    let source =
        Aligned(std::array::from_fn::<S, 2048, _>(|index| S::from_i32((index * 37 % 41) as i32)));
    let (mut picture, mut output) = (source, Aligned([0; 1024]));
    for side in [4, 8, 16, 32] {
        let block = TransformBlock { size: Size::square(side), basis: Basis::Dct, depth };
        let mut coefficients = Aligned([0; 1024]);
        for extent in [1, 4, 8, 16, 32].into_iter().filter(|&extent| extent <= side) {
            coefficients.chunks_mut(side).take(extent).for_each(|row| row[..extent].fill(40));
            group.bench_function(format!("inverse/{side}/extent-{extent}"), |bencher| {
                bencher.iter(|| {
                    let dst = RowsMut::new(&mut *picture, 64);
                    kernels.inverse_add(dst, block, &*coefficients, Size::square(extent));
                });
            });
        }
        group.bench_function(format!("forward/{side}"), |bencher| {
            let (source, prediction) = (Rows::new(&*source, 64), Rows::new(&*source, 32));
            bencher.iter(|| kernels.forward(black_box(&mut *output), block, source, prediction));
        });
        for (name, shift) in [("zero", 24), ("dense", 16)] {
            let quantiser = Quantiser { scale: 26214, shift, rounding: 1 << (shift - 2) };
            group.bench_function(format!("quantise/{side}/{name}"), |bencher| {
                bencher.iter(|| {
                    kernels.quantise(&mut *output, black_box(&*coefficients), block.size, quantiser)
                });
            });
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
