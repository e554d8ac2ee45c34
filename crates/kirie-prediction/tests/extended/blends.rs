//! The weighting of predictions.

use kirie_dsp::Cpu;
use kirie_dsp::internal::Weights;
use kirie_picture::internal::{Frame, RowsMut};
use kirie_picture::{Block, Chroma, Component, Format, Sample, Size};
use kirie_prediction::extended::{Blend, BlockWeight, Form, Rule};
use kirie_prediction::internal::{BlendPredictor, Mixer, MotionVector, Reference};

use crate::plain::{self, Arrays};

const BIAS: i32 = 8192;
/// The sides that a prediction block can have.
const SIDES: [usize; 8] = [4, 8, 12, 16, 24, 32, 48, 64];
/// What the luma's sides are divided by in 4:4:4, 4:2:2 and 4:2:0.
const SUBSAMPLINGS: [(usize, usize); 3] = [(1, 1), (2, 1), (2, 2)];

fn blends() -> Vec<Blend> {
    use BlockWeight::{Beyond, Less, More, Negative};
    let mut all = vec![Blend::Average, Blend::Three];
    all.extend([More, Less, Beyond, Negative].map(Blend::Block));
    for rule in [Rule::Darker, Rule::Brighter] {
        let forms = [Form::Sample, Form::Region, Form::Neighbourhood];
        all.extend(forms.map(|form| Blend::Outlier(rule, form)));
    }
    all
}

struct Dice(u64);

impl Dice {
    fn below(&mut self, end: i32) -> i32 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.0 >> 33) as i32 % end
    }

    fn pick<T: Copy>(&mut self, all: &[T]) -> T {
        all[self.below(all.len() as i32) as usize]
    }

    /// Arrays of any values, of the extreme ones, or with ties and differences of about `threshold`.
    fn arrays(&mut self, size: Size, threshold: u8) -> Arrays {
        let (kind, t) = (self.below(4), 64 * i32::from(threshold));
        let level = self.below(16384);
        let samples = [0, 1, 2].map(|array| {
            let sample = |_| match kind {
                0 => self.below(65536) - 24576,
                1 => self.pick(&[-24576, 0, 16383, 40959]),
                2 => level + self.pick(&[0, 0, 1, t - 1, t, t + 1, -t]),
                _ => level + array % 2 * t + self.pick(&[0, 0, 0, 0, 1, -1]),
            };
            (0..size.area()).map(sample).collect()
        });
        Arrays { size, samples }
    }
}

fn biased(arrays: &Arrays) -> [Vec<i16>; 3] {
    let bias = |&sample: &i32| i16::try_from(sample - BIAS).unwrap();
    arrays.samples.each_ref().map(|array| array.iter().map(bias).collect())
}

fn assert_plain_results<S: Sample>(depth: u8) {
    let mut dice = Dice(depth.into());
    let mut mixers = [Cpu::PORTABLE, Cpu::best()].map(Mixer::<S>::new);
    let sizes = SIDES.into_iter().flat_map(|width| SIDES.map(|height| Size::new(width, height)));
    for (size, blend) in sizes.flat_map(|size| blends().into_iter().map(move |b| (size, b))) {
        let threshold = dice.pick(&[0, 1, 2, 8, 31, 255]);
        let luma = dice.arrays(size, threshold);
        for mixer in &mut mixers {
            mixer.derive(blend, threshold, size, &biased(&luma).each_ref().map(Vec::as_slice));
        }
        let chroma = SUBSAMPLINGS
            .map(|(x, y)| dice.arrays(Size::new(size.width / x, size.height / y), threshold));
        for plane in [&luma].into_iter().chain(&chroma) {
            let expected = plain::predicted(blend, threshold, &luma, plane, depth);
            let inputs = biased(plane);
            for mixer in &mut mixers {
                let mut out = vec![S::default(); plane.size.area()];
                let dst = RowsMut::new(&mut out, plane.size.width);
                mixer.apply(dst, plane.size, &inputs.each_ref().map(Vec::as_slice), depth);
                let is_same = out.iter().map(|s| s.to_i32()).eq(expected.iter().copied());
                assert!(is_same, "{blend:?} at {threshold}, {:?} of {size:?}", plane.size);
            }
        }
    }
}

#[test]
fn every_blend_of_bytes_follows_the_specification() {
    assert_plain_results::<u8>(8);
}

#[test]
fn every_blend_of_deeper_samples_follows_the_specification() {
    (8..=12).for_each(assert_plain_results::<u16>);
}

#[test]
fn explicit_weights_come_before_the_blend() {
    let (mut dice, size) = (Dice(7), Size::square(16));
    let place = (Component::Luma, Block::new(0, 0, size));
    for (depth, cpu) in [8, 10, 12].into_iter().flat_map(|d| [(d, Cpu::PORTABLE), (d, Cpu::best())])
    {
        let format = Format::new(size.width, size.height, Chroma::Monochrome, depth);
        let mut predictor = BlendPredictor::<u16>::new(cpu, format);
        for blend in blends().repeat(4) {
            let samples = [0, 1, 2].map(|input| {
                let d = dice.below(8) as u8;
                let w = (1 << d) + dice.pick(&[-128, -1, 0, 0, 1, 127]);
                let o = dice.pick(&[-128, -3, 0, 5, 127]);
                let (mut frame, mut weighted) = (Frame::new(format, 0), Vec::new());
                for (x, y) in (0..size.area()).map(|i| (i % size.width, i / size.width)) {
                    let sample = dice.below(1 << depth);
                    frame.plane_mut(place.0).at(x, y).data[0] = sample as u16;
                    weighted.push(plain::explicitly_weighted(sample << (14 - depth), w, d, o));
                }
                let offsets = [o << (depth - 8), 0];
                let weights = Weights { log2_denominator: d, weights: [w as i16, 0], offsets };
                let reference = Reference { frame: &frame, vector: MotionVector::ZERO };
                predictor.load(input, place, reference, Some(weights));
                weighted
            });
            let (arrays, mut out) = (Arrays { size, samples }, vec![0; size.area()]);
            predictor.predict(RowsMut::new(&mut out, size.width), place, blend, 40);
            let expected = plain::predicted(blend, 40, &arrays, &arrays, depth);
            assert!(out.into_iter().map(i32::from).eq(expected), "{blend:?} at {depth} bits");
        }
    }
}
