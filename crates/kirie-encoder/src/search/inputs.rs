//! What the search reads and never changes while it decides a CTU.

use kirie_bitstream::internal::SliceHeader;
use kirie_core::internal::{
    Motion, MotionRow, MotionSources, MotionVector, ReferenceLists, intra_tools, transform_children,
};
use kirie_dsp::internal::{InterKernels, MetricKernels, TransformKernels};
use kirie_partition::internal::{Pruner, Strategy};
use kirie_picture::internal::{Frame, PaddedPlane, Rows};
use kirie_picture::{Block, Component, Format, Sample, Size};
use kirie_prediction::internal::IntraTools;

use super::prices::Prices;
use super::samples::CtuBuffer;
use super::texture::SourceTexture;
use crate::Partition;
use crate::lookahead::{AnalysedPicture, BLOCK, HIGHEST_LAMBDA_QP, QpMap};
use crate::motion::furthest_down;
use crate::sequence::{QP_GROUP, Sequence, qp_group_of};

/// What the search reads of the picture that it codes.
pub(crate) struct PictureInputs<'a, S> {
    /// The samples to come close to: the source, or what the temporal filter made of it.
    pub target: &'a Frame<S>,
    pub header: &'a SliceHeader,
    pub lists: &'a ReferenceLists,
    /// By slot.
    pub references: Vec<&'a Frame<S>>,
    /// The collocated picture's motion in the row of CTUs that is searched.
    pub collocated: Option<&'a MotionRow>,
    /// For the motion that the look-ahead has found.
    pub lookahead: &'a AnalysedPicture<S>,
    pub qps: &'a QpMap,
    /// Whether each CU takes the fewest bits, whatever it then looks like.
    pub is_minimal: bool,
}

/// The kernels for a sequence's format. Arrays have one entry for each plane.
pub(super) struct Kernels<S: Sample> {
    pub metrics: [MetricKernels<S>; 3],
    pub intra_tools: [IntraTools; 3],
    pub transforms: TransformKernels<S>,
    pub inter: InterKernels<S>,
}

impl<S: Sample> Kernels<S> {
    fn new(sequence: &Sequence) -> Self {
        let cpu = sequence.cpu;
        Self {
            metrics: Component::ALL
                .map(|component| MetricKernels::new(cpu, sequence.format.depth(component))),
            intra_tools: Component::ALL
                .map(|component| intra_tools(&sequence.sps, component, sequence.is_lossless())),
            transforms: TransformKernels::new(cpu),
            inter: InterKernels::new(cpu),
        }
    }
}

pub(super) struct Inputs<'a, S: Sample> {
    // Fixed for the sequence.
    pub sequence: &'a Sequence,
    pub format: Format,
    pub kernels: Kernels<S>,

    // Fixed for the picture.
    pub picture: PictureInputs<'a, S>,
    pub motion: MotionSources<'a>,
    pub pruner: Pruner<'a>,
    target: [PaddedPlane<'a, S>; 3],

    /// Of each quantisation group of the current CTU.
    prices: [Prices; 4],
    /// That of the current CTU, if the tuning keeps it.
    texture: Option<SourceTexture>,
}

impl<'a, S: Sample> Inputs<'a, S> {
    pub(super) fn new(sequence: &'a Sequence, picture: PictureInputs<'a, S>) -> Self {
        let PictureInputs { header, lists, target, .. } = picture;
        let strategy = match sequence.config.partition {
            _ if lists.len(0) == 0 => Strategy::Intra,
            Partition::Rdo => Strategy::Exhaustive,
            Partition::Auto => Strategy::Guided,
            Partition::SadTree => Strategy::Dictated,
        };
        let (pruning, has_binary_tree) = (&sequence.settings.pruning, sequence.has_binary_tree());
        Self {
            sequence,
            format: sequence.format,
            kernels: Kernels::new(sequence),
            motion: MotionSources {
                lists,
                collocated: picture.collocated.filter(|_| header.temporal_mvp_enabled),
                collocated_from_l0: header.collocated_from_l0,
                merge_candidates: sequence.settings.merge_candidates,
                log2_merge_region: sequence.pps.log2_parallel_merge_level,
            },
            pruner: Pruner { pruning, strategy, has_binary_tree },
            target: Component::ALL.map(|component| target.plane(component)),
            picture,
            prices: Default::default(),
            texture: None,
        }
    }

    /// Takes the prices of `ctu`, with `qp_offset` added to its QPs.
    pub(super) fn start_ctu(&mut self, ctu: Block, qp_offset: f32) {
        for index in (0..4).filter(|&index| self.sequence.grid.touches(ctu.quarter(index))) {
            let qp = (self.picture.qps.at(ctu.quarter(index)) + qp_offset).min(HIGHEST_LAMBDA_QP);
            self.prices[index] = Prices::new(qp, self.picture.qps.chroma_shifts, self.sequence);
        }
        let (ctu, strength) = (ctu.clipped(self.format.size()), self.sequence.tuning.psy_rd);
        // The temporal filter takes texture out of the target, so the source itself is measured.
        let source = self.picture.lookahead.source.frame.plane(Component::Luma).at(ctu.x, ctu.y);
        let (kernels, depth) = (&self.kernels.metrics[0], self.format.luma_depth);
        self.texture = (strength > 0.0).then(|| {
            SourceTexture::new(kernels, (source, ctu), depth, strength, |block| self.prices(block))
        });
    }

    #[inline]
    pub(super) fn keeps_texture(&self) -> bool {
        self.texture.is_some()
    }

    /// What it costs that the luma `samples` of `block` lack some of the source's texture.
    #[inline]
    pub(super) fn texture_cost(&self, samples: Rows<'_, S>, block: Block) -> f32 {
        self.texture
            .as_ref()
            .map_or(0.0, |texture| texture.cost(&self.kernels.metrics[0], samples, block))
    }

    /// The prices at the first sample of `block`.
    #[inline]
    pub(super) fn prices(&self, block: Block) -> &Prices {
        &self.prices[qp_group_of(block)]
    }

    /// The unrounded QP of a CU: the mean over the quantisation groups that it covers.
    #[inline]
    pub(super) fn exact_qp(&self, cu: Block) -> f32 {
        // The corners of a CU lie in all the groups that it covers, equally often.
        let (right, bottom) = (cu.right() - 1, cu.bottom() - 1);
        let corners = [(cu.x, cu.y), (right, cu.y), (cu.x, bottom), (right, bottom)];
        corners.map(|(x, y)| self.prices(Block { x, y, ..cu }).exact_qp).iter().sum::<f32>() / 4.0
    }

    /// Whether `block` may be predicted with `vector`, which must not point too far down.
    #[inline]
    pub(super) fn reaches(&self, block: Block, vector: MotionVector) -> bool {
        vector.y >> 2 <= furthest_down(block, self.format.height)
    }

    /// The same for both vectors of `motion`.
    #[inline]
    pub(super) fn allows(&self, block: Block, motion: &Motion) -> bool {
        let [first, second] = motion.vectors;
        self.reaches(block, MotionVector::new(0, first.y.max(second.y)))
    }

    /// The samples that a plane should come close to where `luma` lies.
    #[inline]
    pub(super) fn source(&self, component: Component, luma: Block) -> Rows<'a, S> {
        let block = self.format.chroma.block(component, luma);
        self.target[component.index()].at(block.x, block.y)
    }

    /// The SATD of a plane's prediction in `buffer`.
    #[inline]
    pub(super) fn satd(&self, buffer: &CtuBuffer<S>, component: Component, luma: Block) -> u32 {
        let (block, source) =
            (self.format.chroma.block(component, luma), self.source(component, luma));
        self.kernels.metrics[component.index()].satd(source, buffer.rows(block), block.size())
    }

    /// The cost of the squared error of `samples` within one quantisation group, and its mean price.
    #[inline]
    pub(super) fn priced_error(
        &self,
        samples: Rows<'_, S>,
        component: Component,
        luma: Block,
    ) -> (f32, f32) {
        let (metrics, chroma) = (&self.kernels.metrics[component.index()], self.format.chroma);
        let (price, source) =
            (self.prices(luma).error[component.index()], self.source(component, luma));
        let weight = self.picture.qps.weight(luma.x, luma.y);
        if weight.is_none() || luma.width.max(luma.height) <= BLOCK {
            let price = price * weight.unwrap_or(1.0);
            return (
                price * metrics.sse(source, samples, chroma.block(component, luma).size()) as f32,
                price,
            );
        }
        let (size, mut plain, mut weighted) =
            (Size::new(luma.width.min(BLOCK), luma.height.min(BLOCK)), 0.0, 0.0);
        for y in (0..luma.height).step_by(BLOCK) {
            for x in (0..luma.width).step_by(BLOCK) {
                let tile = chroma.block(component, Block::new(x, y, size));
                let error =
                    metrics.sse(source.at(tile.x, tile.y), samples.at(tile.x, tile.y), tile.size())
                        as f32;
                plain += error;
                weighted += error * self.picture.qps.weight(luma.x + x, luma.y + y).unwrap_or(1.0);
            }
        }
        (price * weighted, if plain > 0.0 { price * weighted / plain } else { price })
    }

    /// The cost of the squared error of a plane's prediction in `buffer`.
    #[inline]
    pub(super) fn error_cost(&self, buffer: &CtuBuffer<S>, component: Component, cu: Block) -> f32 {
        let cost = |luma: Block| {
            self.priced_error(
                buffer.rows(self.format.chroma.block(component, luma)),
                component,
                luma,
            )
            .0
        };
        if cu.width.max(cu.height) > QP_GROUP {
            transform_children(cu).map(cost).sum()
        } else {
            cost(cu)
        }
    }
}
