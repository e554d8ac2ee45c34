//! The QPs of coding units, and how large they let coefficients be (7.3.8.14, 8.6.1).

use kirie_core::internal::{qp_after_delta, qp_delta, scaling_qps};
use kirie_picture::{Block, Component};

use super::ctu::CtuWriter;
use crate::generate::feature::Feature;
use crate::generate::slice_header::highest_qp;

/// A quantisation group. Its QP is chosen at its start, so that its first flags can allow for it.
#[derive(Debug, Default)]
pub(super) struct Group {
    predicted: i32,
    /// The QP of all that has coefficients.
    chosen: i32,
    is_sent: bool,
}

impl Group {
    /// `QpY` of a CU that ends now.
    pub fn qp(&self) -> i32 {
        if self.is_sent { self.chosen } else { self.predicted }
    }
}

impl CtuWriter<'_> {
    pub(super) fn start_group(&mut self, block: Block) {
        let inside = [block.x > self.ctu.x, block.y > self.ctu.y];
        let neighbours = self.neighbours(block);
        let [left, above] = [0, 1].map(|side| {
            neighbours[side].filter(|_| inside[side]).map_or(self.state.qp, |cell| cell.qp.into())
        });
        let (predicted, raise) = ((left + above + 1) >> 1, self.sps.qp_bd_offset_luma());
        let chosen = if !self.pps.cu_qp_delta_enabled {
            predicted
        } else if self.random.chance(self.style.qp_leaps) {
            let delta = self.random.edgy(-26 - raise / 2..=25 + raise / 2);
            qp_after_delta(predicted, delta, self.sps.bit_depth_luma)
        } else {
            (self.header.qp + self.random.within(-4..=4)).max(-raise)
        };
        let chosen = chosen.min(highest_qp(self.header, (self.sps, self.pps), self.random));
        self.group = Group { predicted, chosen, is_sent: false };
    }

    /// Sends the QP of the group, if that is still to do.
    pub(super) fn qp_delta(&mut self) {
        const LONGEST_PREFIX: u32 = 5;
        if !self.pps.cu_qp_delta_enabled || std::mem::replace(&mut self.group.is_sent, true) {
            return;
        }
        let delta = qp_delta(self.group.predicted, self.group.chosen, self.sps.bit_depth_luma);
        let prefix = (delta.unsigned_abs() as usize, LONGEST_PREFIX as usize);
        self.bins.unary(prefix, &mut self.state.contexts.qp_delta, |bin| bin.min(1));
        if let Some(rest) = delta.unsigned_abs().checked_sub(LONGEST_PREFIX) {
            self.bins.exp_golomb(rest, 0);
        }
        self.bins.bypass((delta < 0).into(), (delta != 0).into());
    }

    /// Chooses from the list of chroma QP offsets, if that is still to do.
    pub(super) fn chroma_qp_offset(&mut self) {
        let [flag, index] = &mut self.state.contexts.chroma_qp_offset;
        if std::mem::take(&mut self.awaits_chroma_offset)
            && self.bins.flag(flag, self.random.chance(70))
        {
            let last = self.pps.range.chroma_qp_offset_list.len() - 1;
            self.bins.unary(
                (self.random.within(0..=last), last),
                std::slice::from_mut(index),
                |_| 0,
            );
        }
    }

    /// A bound, in sixteenths, on what a level of one adds to a sample of `component` without a scaling list.
    pub(super) fn step(&self, component: Component, is_lossless: bool) -> u64 {
        const LEVEL_SCALE: [u64; 6] = [40, 45, 51, 57, 64, 72];
        let listed = if self.header.cu_chroma_qp_offset_enabled { 12 } else { 0 };
        let offsets = [
            self.pps.cb_qp_offset + self.header.cb_qp_offset + listed,
            self.pps.cr_qp_offset + self.header.cr_qp_offset + listed,
        ];
        let qp = scaling_qps(self.group.chosen, offsets, &self.format)[component.index()];
        if is_lossless { 16 } else { (LEVEL_SCALE[usize::from(qp % 6)] << (qp / 6)).div_ceil(4) }
    }

    /// The largest sum of a block's magnitudes that keeps its residual within 16 bits, if it must stay there.
    ///
    /// Cross-component prediction is defined only for such residuals (8.6.6).
    pub(super) fn level_budget(&self, component: Component, is_lossless: bool) -> Option<u64> {
        // Cross-component prediction adds the luma residual, so each may take only half of the range.
        const LARGEST_RESIDUAL: u64 = 16_000;
        let is_plain = self.format.depth(component) == 8
            && self.pps.range.log2_max_transform_skip_size == 2
            && !(self.sps.range.implicit_rdpcm_enabled || self.sps.range.explicit_rdpcm_enabled);
        let is_bounded = self.pps.range.cross_component_prediction_enabled
            || !(is_plain || self.random.allows(Feature::LargeResiduals))
            || !self.random.allows(Feature::LargeCoefficients);
        let factor = if self.sps.scaling_list.is_some() && !is_lossless { 16 } else { 1 };
        is_bounded.then(|| 16 * LARGEST_RESIDUAL / (self.step(component, is_lossless) * factor))
    }

    pub(super) fn may_have_residual(&self, is_lossless: bool) -> bool {
        let mut planes = self.format.chroma.components().iter();
        planes.all(|&component| self.level_budget(component, is_lossless) != Some(0))
    }
}
