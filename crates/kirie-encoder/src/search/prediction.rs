//! Predicts inter PUs for the trials.

use kirie_core::internal::{BlockMap, Motion, PredictionUnit, explicit_weights};
use kirie_dsp::internal::Weights;
use kirie_picture::internal::RowsMut;
use kirie_picture::{Block, Component, Sample};
use kirie_prediction::extended::Blend;
use kirie_prediction::internal::{BlendPredictor, InterPredictor, Reference};

use super::inputs::Inputs;
use super::samples::CtuBuffer;
use crate::decision::{InterPu, ThirdChoice};
use crate::sequence::Sequence;

/// A plane, and a place in luma samples.
type Place = (Component, Block);
type References<'a, S> = (Reference<'a, S>, Option<Reference<'a, S>>);

/// The memory that inter predictions are made in.
pub(super) struct InterScratch<S: Sample> {
    pub predictor: InterPredictor<S>,
    /// Once a trial needs it.
    blends: Option<BlendPredictor<S>>,
    pub buffer: CtuBuffer<S>,
    /// The two predictions of a pair, before they are averaged.
    pub pair: [CtuBuffer<i16>; 2],
}

impl<'a, S: Sample> Inputs<'a, S> {
    #[inline]
    pub(super) fn reference(&self, motion: &Motion, list: usize) -> Reference<'a, S> {
        let frame = self.picture.references[usize::from(motion.slots[list])];
        Reference { frame, vector: motion.vectors[list] }
    }

    /// The one or two references that a plane of `motion` is predicted from, and their weights.
    #[inline]
    pub(super) fn references(
        &self,
        motion: &Motion,
        component: Component,
    ) -> (References<'a, S>, Option<Weights>) {
        let weights = explicit_weights(self.picture.header, &self.sequence.sps, motion, component);
        let differ = (motion.slots[0], motion.vectors[0]) != (motion.slots[1], motion.vectors[1]);
        let second =
            (motion.is_bi() && (differ || weights.is_some())).then(|| self.reference(motion, 1));
        ((self.reference(motion, usize::from(!motion.uses(0))), second), weights)
    }
}

impl<S: Sample> InterScratch<S> {
    pub(super) fn new(sequence: &Sequence) -> Self {
        Self {
            predictor: InterPredictor::new(sequence.cpu, sequence.format),
            blends: None,
            buffer: CtuBuffer::default(),
            pair: Default::default(),
        }
    }

    /// Predicts a plane of `pu`. If it has a blend, its luma must come just before its chroma.
    #[inline]
    pub(super) fn predict(
        &mut self,
        (inputs, map): (&Inputs<'_, S>, &BlockMap),
        dst: RowsMut<'_, S>,
        place: Place,
        pu: &InterPu,
    ) {
        if pu.blend == Blend::Average {
            let (references, weights) = inputs.references(&pu.motion, place.0);
            return self.predictor.predict(dst, place, references, weights.as_ref());
        }
        self.load_pair(inputs, place, &pu.motion);
        if pu.blend == Blend::Three {
            let ThirdChoice { merge_index, list } = pu.third;
            let candidate =
                inputs.motion.merged(map, PredictionUnit::whole(place.1), merge_index.into());
            self.load(inputs, 2, place, &candidate.single(list.unwrap_or(0).into()));
        }
        self.blend(inputs, dst, place, pu.blend);
    }

    fn blends(&mut self, sequence: &Sequence) -> &mut BlendPredictor<S> {
        self.blends.get_or_insert_with(|| BlendPredictor::new(sequence.cpu, sequence.format))
    }

    /// Loads a plane of a `motion` with one prediction as prediction `index` of a blend.
    pub(super) fn load(
        &mut self,
        inputs: &Inputs<'_, S>,
        index: usize,
        place: Place,
        motion: &Motion,
    ) {
        let ((reference, _), weights) = inputs.references(motion, place.0);
        self.blends(inputs.sequence).load(index, place, reference, weights);
    }

    pub(super) fn load_pair(&mut self, inputs: &Inputs<'_, S>, place: Place, motion: &Motion) {
        (0..2).for_each(|list| self.load(inputs, list, place, &motion.single(list)));
    }

    /// Whether the loaded pair of luma `block` disagrees anywhere.
    pub(super) fn disagrees(&mut self, inputs: &Inputs<'_, S>, block: Block) -> bool {
        let threshold = inputs.picture.header.blend_threshold.unwrap_or(u8::MAX);
        self.blends(inputs.sequence).disagrees(block.size(), threshold)
    }

    /// The SATD of the loaded predictions of luma `block` under `blend`.
    pub(super) fn blended_satd(
        &mut self,
        inputs: &Inputs<'_, S>,
        block: Block,
        blend: Blend,
    ) -> u32 {
        let threshold = inputs.picture.header.blend_threshold.unwrap_or(u8::MAX);
        let sequence = inputs.sequence;
        let blends =
            self.blends.get_or_insert_with(|| BlendPredictor::new(sequence.cpu, sequence.format));
        blends.predict(self.buffer.rows_mut(block), (Component::Luma, block), blend, threshold);
        inputs.satd(&self.buffer, Component::Luma, block)
    }

    /// Blends the loaded predictions.
    pub(super) fn blend(
        &mut self,
        inputs: &Inputs<'_, S>,
        dst: RowsMut<'_, S>,
        place: Place,
        blend: Blend,
    ) {
        let threshold = inputs.picture.header.blend_threshold.unwrap_or(u8::MAX);
        self.blends(inputs.sequence).predict(dst, place, blend, threshold);
    }
}
