//! Finds which coding tools the blocks of an inspected picture use.
//!
//! A tool is noted wherever it would act if it were enabled. The record drops those that are not.

use kirie_bitstream::SliceType;
use kirie_core::internal::{
    BlockMap, Coefficient, ListEntry, MotionSources, SIGN_HIDING_DISTANCE, Transform,
};
use kirie_prediction::IntraMode;
use kirie_prediction::extended::Blend;

use super::ctu::CtuParser;
use crate::row::{BlockStep, Fill, Prediction};
use crate::tools::{CodingTool, CodingTools};

impl<'a> CtuParser<'a, '_> {
    /// Notes the sources of motion without which `derive` would not give what was `found`.
    pub(super) fn note_sources<T: PartialEq>(
        &mut self,
        found: T,
        derive: impl Fn(MotionSources<'a>, &BlockMap) -> T,
    ) {
        let (used, sources) = (&mut self.notes.measures.used, self.sources);
        if sources.collocated.is_some() && !used.has(CodingTool::TemporalMvp) {
            let without = MotionSources { collocated: None, ..sources };
            used.add(CodingTool::TemporalMvp, derive(without, self.map) != found);
        }
        if sources.log2_merge_region > 2 && !used.has(CodingTool::ParallelMerge) {
            let without = MotionSources { log2_merge_region: 2, ..sources };
            used.add(CodingTool::ParallelMerge, derive(without, self.map) != found);
        }
    }

    /// Notes the tools of the CTU that was just parsed, before which `fill` was reached.
    pub(super) fn note_usage(&mut self, fill: Fill) {
        let (used, header) = (&mut self.notes.measures.used, self.header);
        used.add(CodingTool::Sao, self.sao.planes.iter().any(|plane| plane.offsets != [0; 4]));
        used.add(CodingTool::Deblocking, !header.deblocking.disabled);
        used.add(CodingTool::CabacInit, header.cabac_init);
        used.add(CodingTool::ListModification, header.list_entries.iter().any(Option::is_some));
        used.add(CodingTool::DependentSlices, header.dependent_slice_segment);
        used.add(CodingTool::Tiles, self.sao.region.tile > 0);
        used.add(CodingTool::Wavefronts, self.grid.rows > 1);
        for cu in &self.notes.blocks.units {
            used.add(CodingTool::Lossless, cu.is_lossless);
            used.add(CodingTool::BinaryTree, cu.block.width != cu.block.height);
        }
        for pu in self.notes.blocks.parts.iter().filter(|pu| pu.vectors == [None; 3]) {
            used.add(CodingTool::Intra67, true);
            used.add(CodingTool::ShapeCode, pu.block.width != pu.block.height);
        }
        used.add(CodingTool::Outlier, self.steps.exceptions.len() > fill.exceptions);
        for step in &self.steps.inter[fill.inter..] {
            used.add(CodingTool::Outlier, matches!(step.blend, Blend::Outlier(..)));
            used.add(CodingTool::BlockWeights, matches!(step.blend, Blend::Block(_)));
            used.add(CodingTool::ThreeRefs, step.blend == Blend::Three);
            for list in (0..2).filter(|&list| step.motion.uses(list)) {
                let index = step.motion.indices[list];
                let distance = self.sources.lists.entry(list, index).distance;
                used.add(CodingTool::LongTermReferences, distance == ListEntry::LONG_TERM);
                let weights = header
                    .pred_weight_table
                    .as_ref()
                    .and_then(|table| table.lists[list].get(usize::from(index)));
                let is_weighted =
                    weights.is_some_and(|weights| weights.luma_sent || weights.chroma_sent);
                used.add(CodingTool::WeightedPrediction, is_weighted);
                used.add(CodingTool::HighPrecisionOffsets, is_weighted);
            }
        }
        let mut rest = &self.steps.levels[fill.levels..];
        for step in &self.steps.blocks[fill.blocks..] {
            used.add(CodingTool::Pcm, matches!(step.prediction, Prediction::Pcm));
            used.add(CodingTool::CrossComponent, step.cross_scale.is_some_and(|scale| scale != 0));
            if let Prediction::Intra(mode, _) = step.prediction {
                let is_filtered =
                    ![IntraMode::DC, IntraMode::HORIZONTAL, IntraMode::VERTICAL].contains(&mode);
                let is_large =
                    step.coding.component.is_luma() && step.block.unpack().size().area() == 32 * 32;
                used.add(
                    CodingTool::StrongIntraSmoothing,
                    is_filtered && is_large && !self.sps.range.intra_smoothing_disabled,
                );
                used.add(CodingTool::IntraSmoothingOff, true);
                used.add(CodingTool::ConstrainedIntra, header.slice_type != SliceType::I);
            }
            if let Some(levels @ [_, ..]) = rest.split_off(..step.levels.into()) {
                note_residual(used, step, levels);
            }
        }
    }
}

fn note_residual(used: &mut CodingTools, step: &BlockStep, levels: &[Coefficient]) {
    let (coding, is_small) = (step.coding, step.block.unpack().size().area() == 16);
    let is_skipped = coding.transform == Transform::Skipped;
    let is_transformed = coding.transform == Transform::Full;
    used.add(CodingTool::TransformSkip, is_skipped);
    used.add(CodingTool::ScalingLists, is_transformed || (is_skipped && is_small));
    used.add(CodingTool::ImplicitRdpcm, coding.rdpcm.is_some() && coding.intra);
    used.add(CodingTool::ExplicitRdpcm, coding.rdpcm.is_some() && !coding.intra);
    used.add(CodingTool::TransformSkipRotation, !is_transformed && is_small && coding.intra);
    used.add(CodingTool::TransformSkipContext, !is_transformed);
    used.add(CodingTool::ExtendedPrecision, true);
    if !used.has(CodingTool::PersistentRice) {
        let has_remainder = levels.iter().any(|level| level.level.abs() > 2);
        used.add(CodingTool::PersistentRice, has_remainder);
        used.add(CodingTool::BypassAlignment, has_remainder);
    }
    if !used.has(CodingTool::SignHiding)
        && coding.transform != Transform::Bypassed
        && coding.rdpcm.is_none()
    {
        let mut groups = levels.chunk_by(|a, b| a.step / 16 == b.step / 16);
        let hides = |group: &[Coefficient]| {
            usize::from(group[0].step - group[group.len() - 1].step) >= SIGN_HIDING_DISTANCE
        };
        used.add(CodingTool::SignHiding, groups.any(hides));
    }
}
