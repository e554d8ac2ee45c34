//! Times each blend of a 4:2:0 block: deriving its weights, and applying them to three planes.

use criterion::Criterion;
use kirie_dsp::Cpu;
use kirie_picture::internal::RowsMut;
use kirie_picture::{Sample, Size};
use kirie_prediction::extended::{Blend, BlockWeight, Form, Rule};
use kirie_prediction::internal::Mixer;

const BLENDS: [(&str, Blend); 5] = [
    ("block", Blend::Block(BlockWeight::More)),
    ("sample", Blend::Outlier(Rule::Darker, Form::Sample)),
    ("region", Blend::Outlier(Rule::Darker, Form::Region)),
    ("neighbourhood", Blend::Outlier(Rule::Darker, Form::Neighbourhood)),
    ("three", Blend::Three),
];
const THRESHOLD: u8 = 8;

fn time<S: Sample>(criterion: &mut Criterion, cpu: Cpu, depth: u8) {
    let noise = |seed: usize| Vec::from_iter((0..64 * 64).map(|i| (i * i * seed % 1999) as i16));
    let inputs = [5, 7, 11].map(noise);
    let inputs = inputs.each_ref().map(Vec::as_slice);
    let (mut mixer, mut out) = (Mixer::<S>::new(cpu), vec![S::default(); 64 * 64]);
    for (side, (name, blend)) in [16, 64].into_iter().flat_map(|side| BLENDS.map(|b| (side, b))) {
        let id = format!("blend/{name}/{side}/{depth}/{}", cpu.full_name());
        criterion.bench_function(&id, |bencher| {
            bencher.iter(|| {
                mixer.derive(blend, THRESHOLD, Size::square(side), &inputs);
                for size in [side, side / 2, side / 2].map(Size::square) {
                    mixer.apply(RowsMut::new(&mut out, 64), size, &inputs, depth);
                }
            });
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
