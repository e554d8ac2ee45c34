//! The optional coding tools, and which of them parameter sets enable.

use std::fmt;
use std::ops::BitOr;

use kirie_bitstream::{Pps, Sps, Tools};

/// A tool that parameter sets can enable. It displays as its name in `kirie inspect`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum CodingTool {
    /// Asymmetric motion partitions. Used by a coding unit that has one.
    AsymmetricPartitions,
    /// Raw samples. Used by a coding unit that has them.
    Pcm,
    /// Transform and quantisation bypass. Used by a coding unit that has it.
    Lossless,
    /// Used by a block that skips its transform.
    TransformSkip,
    /// Sign data hiding. Used by a group of levels that leaves a sign out.
    SignHiding,
    /// Used by a block whose levels a list scales.
    ScalingLists,
    /// QPs that change within a slice. Used by a delta that is not zero.
    QpDelta,
    /// Counts as used by a 32×32 intra luma block whose neighbours are filtered, flat or not.
    StrongIntraSmoothing,
    /// Used by an intra block in a P or B slice.
    ConstrainedIntra,
    /// Temporal motion prediction. Used by a block whose motion would differ without it.
    TemporalMvp,
    /// A parallel merge level. Used by a block whose motion would differ without it.
    ParallelMerge,
    /// Used by a block that predicts from a reference with explicit weights.
    WeightedPrediction,
    /// Used by a block that predicts from one.
    LongTermReferences,
    /// Used by a slice that reorders a reference picture list.
    ListModification,
    /// Used by a slice that swaps its initial contexts.
    CabacInit,
    /// Used by a slice that has the filter on.
    Deblocking,
    /// Sample adaptive offset. Used by a CTU with an offset that is not zero.
    Sao,
    /// Used by a picture with several.
    Tiles,
    /// Used by a picture with several rows of CTUs.
    Wavefronts,
    /// Used by a dependent slice segment.
    DependentSlices,
    /// Used by a coding unit that chooses offsets that are not zero.
    ChromaQpOffsetList,
    /// Cross-component prediction. Used by a chroma block that takes a share of the luma residual.
    CrossComponent,
    /// Used by an intra block whose residual is sent as differences.
    ImplicitRdpcm,
    /// Used by an inter block whose residual is sent as differences.
    ExplicitRdpcm,
    /// Used by a 4×4 intra block with levels and no transform.
    TransformSkipRotation,
    /// Used by a block with levels and no transform.
    TransformSkipContext,
    /// Used by a block with levels.
    ExtendedPrecision,
    /// Used by an intra block.
    IntraSmoothingOff,
    /// Used by a block that predicts from a reference with explicit weights.
    HighPrecisionOffsets,
    /// Persistent Rice adaptation. Used by a block with a level above 2.
    PersistentRice,
    /// CABAC bypass alignment. Used by a block with a level above 2.
    BypassAlignment,
    /// Of the extended profile. Used by a coding unit that is not square.
    BinaryTree,
    /// Of the extended profile. Used by an intra block.
    Intra67,
    /// Of the extended profile. Used by an intra block that is not square.
    ShapeCode,
    /// Of the extended profile. Used by a block with that blend.
    Outlier,
    /// Of the extended profile. Used by a block with that blend.
    BlockWeights,
    /// Of the extended profile. Used by a block with that blend.
    ThreeRefs,
}

/// In the order of the variants.
const NAMED: [(CodingTool, &str); 37] = [
    (CodingTool::AsymmetricPartitions, "amp"),
    (CodingTool::Pcm, "pcm"),
    (CodingTool::Lossless, "lossless"),
    (CodingTool::TransformSkip, "transform-skip"),
    (CodingTool::SignHiding, "sign-hiding"),
    (CodingTool::ScalingLists, "scaling-lists"),
    (CodingTool::QpDelta, "qp-delta"),
    (CodingTool::StrongIntraSmoothing, "strong-intra-smoothing"),
    (CodingTool::ConstrainedIntra, "constrained-intra"),
    (CodingTool::TemporalMvp, "temporal-mvp"),
    (CodingTool::ParallelMerge, "parallel-merge"),
    (CodingTool::WeightedPrediction, "weighted-prediction"),
    (CodingTool::LongTermReferences, "long-term-references"),
    (CodingTool::ListModification, "list-modification"),
    (CodingTool::CabacInit, "cabac-init"),
    (CodingTool::Deblocking, "deblocking"),
    (CodingTool::Sao, "sao"),
    (CodingTool::Tiles, "tiles"),
    (CodingTool::Wavefronts, "wavefronts"),
    (CodingTool::DependentSlices, "dependent-slices"),
    (CodingTool::ChromaQpOffsetList, "chroma-qp-offset-list"),
    (CodingTool::CrossComponent, "cross-component"),
    (CodingTool::ImplicitRdpcm, "implicit-rdpcm"),
    (CodingTool::ExplicitRdpcm, "explicit-rdpcm"),
    (CodingTool::TransformSkipRotation, "transform-skip-rotation"),
    (CodingTool::TransformSkipContext, "transform-skip-context"),
    (CodingTool::ExtendedPrecision, "extended-precision"),
    (CodingTool::IntraSmoothingOff, "intra-smoothing-off"),
    (CodingTool::HighPrecisionOffsets, "high-precision-offsets"),
    (CodingTool::PersistentRice, "persistent-rice"),
    (CodingTool::BypassAlignment, "bypass-alignment"),
    (CodingTool::BinaryTree, "binary-tree"),
    (CodingTool::Intra67, "intra67"),
    (CodingTool::ShapeCode, "shape-code"),
    (CodingTool::Outlier, "outlier"),
    (CodingTool::BlockWeights, "block-weights"),
    (CodingTool::ThreeRefs, "three-refs"),
];

impl fmt::Display for CodingTool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(NAMED[*self as usize].1)
    }
}

/// A set of coding tools. `|` gives the union of two.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct CodingTools(u64);

impl CodingTools {
    /// Whether it has `tool`.
    pub fn has(self, tool: CodingTool) -> bool {
        self.0 >> tool as u8 & 1 == 1
    }

    /// Its tools: those of version 1, of the range extensions, and of the extended profile.
    pub fn iter(self) -> impl Iterator<Item = CodingTool> {
        NAMED.into_iter().map(|(tool, _)| tool).filter(move |&tool| self.has(tool))
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, tool: CodingTool, is_so: bool) {
        self.0 |= u64::from(is_so) << tool as u8;
    }

    pub(crate) fn among(self, others: Self) -> Self {
        Self(self.0 & others.0)
    }

    pub(crate) fn enabled_by(sps: &Sps, pps: &Pps) -> Self {
        let (mut tools, range) = (Self::default(), &sps.range);
        tools.add(
            CodingTool::AsymmetricPartitions,
            sps.amp_enabled && !sps.tools.has(Tools::BINARY_TREE),
        );
        tools.add(CodingTool::Pcm, sps.pcm.is_some());
        tools.add(CodingTool::Lossless, pps.transquant_bypass_enabled);
        tools.add(CodingTool::TransformSkip, pps.transform_skip_enabled);
        tools.add(CodingTool::SignHiding, pps.sign_data_hiding_enabled);
        tools.add(CodingTool::ScalingLists, sps.scaling_list.is_some());
        tools.add(CodingTool::QpDelta, pps.cu_qp_delta_enabled);
        tools.add(CodingTool::StrongIntraSmoothing, sps.strong_intra_smoothing_enabled);
        tools.add(CodingTool::ConstrainedIntra, pps.constrained_intra_pred);
        tools.add(CodingTool::TemporalMvp, sps.temporal_mvp_enabled);
        tools.add(CodingTool::ParallelMerge, pps.log2_parallel_merge_level > 2);
        tools.add(CodingTool::WeightedPrediction, pps.weighted_pred || pps.weighted_bipred);
        tools.add(CodingTool::LongTermReferences, sps.long_term_ref_pics.is_some());
        tools.add(CodingTool::ListModification, pps.lists_modification_present);
        tools.add(CodingTool::CabacInit, pps.cabac_init_present);
        tools.add(
            CodingTool::Deblocking,
            !pps.deblocking.disabled || pps.deblocking_filter_override_enabled,
        );
        tools.add(CodingTool::Sao, sps.sample_adaptive_offset_enabled);
        tools.add(CodingTool::Tiles, pps.tiles.is_some());
        tools.add(CodingTool::Wavefronts, pps.entropy_coding_sync_enabled);
        tools.add(CodingTool::DependentSlices, pps.dependent_slice_segments_enabled);
        tools.add(CodingTool::ChromaQpOffsetList, !pps.range.chroma_qp_offset_list.is_empty());
        tools.add(CodingTool::CrossComponent, pps.range.cross_component_prediction_enabled);
        tools.add(CodingTool::ImplicitRdpcm, range.implicit_rdpcm_enabled);
        tools.add(CodingTool::ExplicitRdpcm, range.explicit_rdpcm_enabled);
        tools.add(CodingTool::TransformSkipRotation, range.transform_skip_rotation_enabled);
        tools.add(CodingTool::TransformSkipContext, range.transform_skip_context_enabled);
        tools.add(CodingTool::ExtendedPrecision, range.extended_precision_processing);
        tools.add(CodingTool::IntraSmoothingOff, range.intra_smoothing_disabled);
        tools.add(CodingTool::HighPrecisionOffsets, range.high_precision_offsets_enabled);
        tools.add(CodingTool::PersistentRice, range.persistent_rice_adaptation_enabled);
        tools.add(CodingTool::BypassAlignment, range.cabac_bypass_alignment_enabled);
        tools.add(CodingTool::BinaryTree, sps.tools.has(Tools::BINARY_TREE));
        tools.add(CodingTool::Intra67, sps.tools.has(Tools::INTRA_67));
        tools.add(CodingTool::ShapeCode, sps.tools.has(Tools::SHAPE_CODE));
        tools.add(CodingTool::Outlier, sps.tools.has(Tools::OUTLIER));
        tools.add(CodingTool::BlockWeights, sps.tools.has(Tools::BLOCK_WEIGHTS));
        tools.add(CodingTool::ThreeRefs, sps.tools.has(Tools::THREE_REFS));
        tools
    }
}

impl BitOr for CodingTools {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl fmt::Debug for CodingTools {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}
