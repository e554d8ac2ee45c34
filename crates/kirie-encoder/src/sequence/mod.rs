//! What is fixed for a whole stream: its profile, level, parameter sets and buffers.

mod attached;
mod check;
mod derive;
mod dpb;
mod headers;
pub(crate) mod hrd;
mod idle;
mod least_bits;
pub(crate) mod level;
mod messages;
mod mini_gop;
mod profile;
mod sizes;
mod tuning;

use std::sync::Arc;

use kirie_bitstream::internal::{Pps, SliceHeader, Sps};
use kirie_bitstream::{NalHeader, NalType};
use kirie_core::internal::{
    CoefficientLayout, CtuGrid, MAX_QP, ScalingFactors, Scan, visible_area,
};
use kirie_dsp::Cpu;
use kirie_picture::internal::Frame;
use kirie_picture::{Block, Component, Format, Picture, Sample, Size};
use kirie_prediction::IntraMode;

pub(crate) use self::attached::Attached;
pub(crate) use self::check::check_amount;
pub(crate) use self::dpb::Dpb;
use self::dpb::DpbCapacity;
pub(crate) use self::headers::PpsUse;
pub(crate) use self::least_bits::{DELIMITER, TIMING_MESSAGES, least_bits};
pub(crate) use self::messages::delimiter;
pub(crate) use self::mini_gop::{GopPosition, shaped_pyramid};
use self::sizes::DEEPEST;
pub(crate) use self::sizes::{
    CTU, DOWNWARD_REACH, LARGEST_PCM, LARGEST_TRANSFORM, MARGIN, QP_GROUP, ROW_MARGIN, SMALLEST_CU,
    qp_group_of, starts_qp_group,
};
use crate::Tools;
use crate::config::{Config, RateMode, Settings, Tuning};

pub(crate) struct Sequence {
    pub config: Config,
    pub settings: Settings,
    pub tuning: Tuning,
    pub capacity: DpbCapacity,
    pub sps: Sps,
    pub pps: Pps,
    /// The same for slices that need more, by their ids from 1 on.
    pub further_pps: Vec<(PpsUse, Pps)>,
    /// Those of the SPS's scaling lists, if it has any.
    pub scaling_factors: Option<ScalingFactors>,
    /// How much a squared error counts in each plane.
    pub error_weights: [f32; 3],
    /// The VPS, SPS and PPS in Annex B form.
    pub parameter_sets: Vec<u8>,
    /// The SEI NAL units before the slices of each keyframe.
    pub display_messages: Vec<u8>,
    /// The coded format: whole coding units.
    pub format: Format,
    pub grid: CtuGrid,
    pub cpu: Cpu,
}

impl Sequence {
    /// The PPS for a `purpose`, if the stream has one.
    pub(crate) fn pps_for(&self, purpose: PpsUse) -> Option<&Pps> {
        self.further_pps.iter().find(|(own, _)| *own == purpose).map(|(_, pps)| pps)
    }

    #[inline]
    pub(crate) fn pps_of(&self, header: &SliceHeader) -> &Pps {
        header
            .pps_id
            .checked_sub(1)
            .map_or(&self.pps, |index| &self.further_pps[usize::from(index)].1)
    }

    pub(crate) fn visible_format(&self) -> Format {
        let (mut format, Block { width, height, .. }) =
            (self.config.format, visible_area(&self.sps));
        (format.width, format.height) = (width, height);
        format
    }

    /// A coded frame as a decoder shows it.
    pub(crate) fn shown<S: Sample>(&self, frame: Arc<Frame<S>>) -> Picture {
        let mut picture = Picture::from_frame(frame, visible_area(&self.sps));
        picture.colour = self.config.colour;
        picture.sample_aspect = self.config.sample_aspect;
        picture.orientation = self.config.orientation;
        picture.scanning = self.config.scanning;
        picture.frame_rate = Some(self.config.frame_rate);
        picture
    }

    /// The header of a NAL unit in the access unit of the picture at `position`.
    pub(crate) fn nal_header(&self, kind: NalType, position: &GopPosition) -> NalHeader {
        let temporal_id = position.temporal_id(self.config.temporal_layers);
        NalHeader { temporal_id, ..headers::nal_header(&self.sps, kind) }
    }

    /// The highest QP that is used. At 12 bits, FFmpeg scales wrongly from 50 on, in chroma too.
    pub(crate) fn highest_qp(&self) -> i32 {
        if self.format.luma_depth.max(self.format.chroma_depth) == DEEPEST {
            49 - self.pps.cb_qp_offset.max(self.pps.cr_qp_offset).max(0)
        } else {
            MAX_QP
        }
    }

    #[inline]
    pub(crate) fn has_binary_tree(&self) -> bool {
        self.sps.tools.has(Tools::BINARY_TREE)
    }

    /// The bits of the samples of all planes in an area of `luma`.
    pub(crate) fn raw_bits(&self, luma: Size) -> usize {
        let (format, block) = (self.format, Block::new(0, 0, luma));
        let bits = |&component| {
            format.chroma.block(component, block).size().area()
                * usize::from(format.depth(component))
        };
        format.chroma.components().iter().map(bits).sum()
    }

    /// The layout of a plane's transform block at `luma`, predicted in the intra `mode` or inter.
    #[inline]
    pub(crate) fn layout(
        &self,
        component: Component,
        luma: Block,
        mode: Option<IntraMode>,
    ) -> CoefficientLayout {
        let size = self.format.chroma.block(component, luma).size();
        let scan = mode.map_or(Scan::Diagonal, |mode| {
            Scan::for_intra(mode, size, component, self.format.chroma)
        });
        CoefficientLayout::new(size, scan, component.is_luma())
    }

    pub(crate) fn is_lossless(&self) -> bool {
        self.config.rate == RateMode::Lossless
    }
}
