use kirie_dsp::Cpu;
use kirie_dsp::internal::Weights;
use kirie_picture::internal::{Aligned, RowsMut};
use kirie_picture::{Block, Component, Format, Sample, Size};

use super::Blend;
use super::mixer::{BIAS, LARGEST_AREA, Mixer, PRECISION};
use crate::inter::{InterPredictor, Reference};

/// Motion compensation with a [`Blend`].
pub struct BlendPredictor<S: Sample> {
    cpu: Cpu,
    inter: InterPredictor<S>,
    mixer: Mixer<S>,
    format: Format,
    inputs: Box<[Aligned<[i16; LARGEST_AREA]>; 3]>,
}

impl<S: Sample> BlendPredictor<S> {
    /// A predictor with the kernels of `cpu`.
    pub fn new(cpu: Cpu, format: Format) -> Self {
        let inputs = Box::new([const { Aligned([0; LARGEST_AREA]) }; 3]);
        Self {
            cpu,
            inter: InterPredictor::new(cpu, format),
            mixer: Mixer::new(cpu),
            format,
            inputs,
        }
    }

    /// Makes a plane of the block at `luma` in `reference` the prediction number `input`. It gets
    /// the first of the slice's explicit `weights`, if there are any.
    pub fn load(
        &mut self,
        input: usize,
        place: (Component, Block),
        reference: Reference<'_, S>,
        weights: Option<Weights>,
    ) {
        let (size, values) =
            (self.format.chroma.block(place.0, place.1).size(), &mut self.inputs[input].0);
        self.inter.interpolate(RowsMut::new(values, size.width), place, reference);
        let Some(Weights { log2_denominator, weights: [gain, _], offsets: [offset, _] }) = weights
        else {
            return;
        };
        let offset = (offset << (PRECISION - self.format.depth(place.0))) - BIAS;
        let rounding = 1 << log2_denominator >> 1;
        self.cpu.vectorise(
            #[inline(always)]
            || {
                for value in &mut values[..size.area()] {
                    let scaled = ((i32::from(*value) + BIAS) * i32::from(gain) + rounding)
                        >> log2_denominator;
                    *value = (scaled + offset).clamp(i16::MIN.into(), i16::MAX.into()) as i16;
                }
            },
        );
    }

    /// Whether the first two loaded predictions, which are luma blocks of `size`, differ by `threshold`
    /// or more at any sample.
    pub fn disagrees(&self, size: Size, threshold: u8) -> bool {
        let [first, second] = [0, 1].map(|input| &self.inputs[input].0[..size.area()]);
        let widest = self.cpu.vectorise(
            #[inline(always)]
            || {
                let mut widest = 0;
                for (&a, &b) in first.iter().zip(second) {
                    widest = widest.max(a.saturating_sub(b).max(b.saturating_sub(a)));
                }
                widest
            },
        );
        widest >= i16::from(threshold) << (PRECISION - 8)
    }

    /// Blends the loaded predictions. Where weights vary by sample, a block's luma must come just before
    /// its chroma.
    pub fn predict(
        &mut self,
        dst: RowsMut<'_, S>,
        (component, luma): (Component, Block),
        blend: Blend,
        threshold: u8,
    ) {
        let inputs = self.inputs.each_ref().map(|input| &input.0[..]);
        if component.is_luma() || matches!(blend, Blend::Average | Blend::Block(_)) {
            self.mixer.derive(blend, threshold, luma.size(), &inputs);
        }
        let size = self.format.chroma.block(component, luma).size();
        self.mixer.apply(dst, size, &inputs, self.format.depth(component));
    }

    /// The sixteenths that each prediction had at each luma sample of the last block, if they vary.
    pub fn luma_weights(&self) -> Vec<[u8; 3]> {
        self.mixer.luma_weights()
    }
}
