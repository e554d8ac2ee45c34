//! Times inter prediction at each CPU level.

use std::hint::black_box;

use criterion::Criterion;
use kirie_dsp::Cpu;
use kirie_dsp::internal::{InterBlock, InterKernels, Source, Taps, Weights};
use kirie_picture::internal::{Rows, RowsMut};
use kirie_picture::{Sample, Size};

const STRIDE: usize = 2112;

fn time<S: Sample>(criterion: &mut Criterion, cpu: Cpu, depth: u8) {
    let kernels = InterKernels::<S>::new(cpu);
    let reference: Vec<S> = (0..72 * STRIDE as i32).map(|i| S::from_i32(i * 37 % 251)).collect();
    let mut plane = vec![S::default(); 64 * STRIDE];
    let weights = Weights { log2_denominator: 6, weights: [60, 70], offsets: [3, -2] };
    let mut group = criterion.benchmark_group(format!("inter/{}/{depth}-bit", cpu.full_name()));
    for (taps, sides) in [(Taps::Luma, [8, 16, 64]), (Taps::Chroma, [4, 8, 32])] {
        for side in sides {
            let block = InterBlock { size: Size::square(side), taps, depth };
            for (path, fraction) in
                [("whole", (0, 0)), ("h", (1, 0)), ("v", (0, 3)), ("hv", (2, 1))]
            {
                let source = Source { rows: Rows::new(&reference[5..], STRIDE), fraction };
                let name = |kind| format!("{taps:?}/{side}/{path}/{kind}");
                group.bench_function(name("uni"), |bencher| {
                    bencher.iter(|| {
                        let dst = RowsMut::new(&mut plane, STRIDE);
                        kernels.predict(dst, *black_box(&block), source, None);
                    });
                });
                for (kind, weights) in [("bi", None), ("weighted", Some(&weights))] {
                    group.bench_function(name(kind), |bencher| {
                        bencher.iter(|| {
                            let dst = RowsMut::new(&mut plane, STRIDE);
                            kernels.predict_bi(dst, *black_box(&block), [source; 2], weights);
                        });
                    });
                }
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
