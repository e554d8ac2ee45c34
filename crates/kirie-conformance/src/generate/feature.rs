//! What a generated stream can be told to do without.

macro_rules! features {
    ($($(#[doc = $text:literal])+ $variant:ident = $name:literal,)*) => {
        /// A part of H.265 that a decoder may lack or get wrong. Leaving features out narrows a fault down.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Feature {
            $($(#[doc = $text])+ $variant,)*
        }

        impl Feature {
            /// All features.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name by which `kirie generate --without` knows it.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// The feature with this [`name`](Self::name).
            pub fn named(name: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|feature| feature.name() == name)
            }

            /// What it is, in one sentence.
            pub fn description(self) -> &'static str {
                match self {
                    $(Self::$variant => concat!($($text),+).trim_ascii_start(),)*
                }
            }
        }
    };
}

features! {
    /// Samples of 11 bits, or of more than 12.
    RareDepths = "rare-depths",
    /// Luma and chroma of different depths.
    UnequalDepths = "unequal-depths",
    /// A picture size that changes from one sequence to the next.
    SizeChanges = "size-changes",
    /// CTUs of 16×16 samples.
    SmallCtus = "small-ctus",
    /// A PPS that is sent before its SPS.
    EarlyPps = "early-pps",
    /// HRD parameters, with their SEI messages.
    Hrd = "hrd",
    /// A CRA or a BLA picture at the start, or after an end of sequence.
    OpenStart = "open-start",
    /// Tiles.
    Tiles = "tiles",
    /// Wavefronts, unless the profile demands them.
    Wavefronts = "wavefronts",
    /// Several slice segments in a picture.
    Slices = "slices",
    /// Dependent slice segments.
    DependentSlices = "dependent-slices",
    /// P and B slices.
    Inter = "inter",
    /// Pictures that are output in another order than they are decoded.
    Reordering = "reordering",
    /// RADL and RASL pictures.
    LeadingPictures = "leading-pictures",
    /// RASL pictures at the start of a sequence, which decoders leave out.
    SkippedPictures = "skipped-pictures",
    /// Pictures that are not output.
    HiddenPictures = "hidden-pictures",
    /// Temporal sub-layers.
    TemporalLayers = "temporal-layers",
    /// Long-term reference pictures.
    LongTerm = "long-term",
    /// Modified reference picture lists.
    ListChanges = "list-changes",
    /// Temporal motion vector prediction.
    TemporalMvp = "temporal-mvp",
    /// Parallel merge levels above the lowest.
    ParallelMerge = "parallel-merge",
    /// Weighted prediction.
    WeightedPrediction = "weighted-prediction",
    /// Vectors that point far outside the picture, up to the longest.
    FarVectors = "far-vectors",
    /// Constrained intra prediction.
    ConstrainedIntra = "constrained-intra",
    /// PCM.
    Pcm = "pcm",
    /// Lossless coding units.
    Lossless = "lossless",
    /// Transform skip.
    TransformSkip = "transform-skip",
    /// Sign data hiding.
    SignHiding = "sign-hiding",
    /// Scaling lists.
    ScalingLists = "scaling-lists",
    /// QPs that change within a slice.
    QpDeltas = "qp-deltas",
    /// Chroma QP offsets of pictures and slices.
    ChromaOffsets = "chroma-offsets",
    /// Coefficients up to the largest.
    LargeCoefficients = "large-coefficients",
    /// The deblocking filter.
    Deblocking = "deblocking",
    /// SAO.
    Sao = "sao",
    /// Slices of one picture that differ in their deblocking parameters.
    SliceDeblocking = "slice-deblocking",
    /// Slices of one picture that differ in whether filters cross their borders.
    SliceBorders = "slice-borders",
    /// SAO of subsampled chroma beside lossless or unfiltered PCM blocks.
    SaoBesideRaw = "sao-beside-raw",
    /// SAO of subsampled chroma in CTUs of 16×16 samples.
    SaoInSmallCtus = "sao-in-small-ctus",
    /// QPs that are above 73 with the offset of the depth, or above 57 with a chroma offset.
    HighQps = "high-qps",
    /// Residuals near or beyond 16 bits, above 8 bits or with the tools of the range extensions.
    LargeResiduals = "large-residuals",
    /// Lossless coding units with rotated residuals or implicit RDPCM.
    LosslessRangeTools = "lossless-range-tools",
    /// Constrained intra prediction where the smallest coding block is above 8×8.
    ConstrainedLargeBlocks = "constrained-large-blocks",
    /// Lists of two to five chroma QP offsets.
    ShortOffsetLists = "short-offset-lists",
    /// Long-term pictures with and without the high bits of their order counts in one set.
    MixedLongTerm = "mixed-long-term",
    /// Implicit and explicit RDPCM.
    Rdpcm = "rdpcm",
    /// Cross-component prediction.
    CrossComponent = "cross-component",
    /// Chroma QP offsets of coding units.
    ChromaOffsetLists = "chroma-offset-lists",
    /// Persistent Rice adaptation.
    PersistentRice = "persistent-rice",
    /// Weighted prediction offsets at the full depth.
    HighPrecisionOffsets = "high-precision-offsets",
    /// Extended precision processing.
    ExtendedPrecision = "extended-precision",
    /// CABAC bypass alignment, and the profile that demands it.
    BypassAlignment = "bypass-alignment",
}

/// What widespread decoders get wrong. Few streams may use each, so that one such fault does not hide all others.
pub(super) const RARE: [Feature; 13] = [
    Feature::UnequalDepths,
    Feature::EarlyPps,
    Feature::SliceDeblocking,
    Feature::SliceBorders,
    Feature::SaoBesideRaw,
    Feature::SaoInSmallCtus,
    Feature::HighQps,
    Feature::MixedLongTerm,
    Feature::LargeResiduals,
    Feature::LosslessRangeTools,
    Feature::ConstrainedLargeBlocks,
    Feature::ShortOffsetLists,
    Feature::HighPrecisionOffsets,
];
