//! `transform_tree()` and `transform_unit()` (7.3.8.8, 7.3.8.10, 7.3.8.12).

use kirie_core::internal::{
    PartMode, ResidualCoding, Transform, closed_square, qp_after_delta, qp_depth_offset,
    shares_chroma, transform_children,
};
use kirie_picture::{Block, Chroma, Component};

use super::ctu::{CodingUnit, CtuParser};
use super::segment::EntropyState;
use crate::log::Name;
use crate::row::{BlockStep, PackedBlock, Prediction};
use crate::tools::CodingTool;

/// A node of the tree.
#[derive(Clone, Copy)]
struct Node {
    block: Block,
    depth: u8,
    /// The prediction block of an intra CU that it lies in.
    pu: usize,
    /// `cbf_cb` and `cbf_cr`; bit 1 is the lower block of 4:2:2.
    chroma_coded: [u8; 2],
}

/// One plane's share of a transform unit.
struct TransformBlock {
    component: Component,
    /// Where it lies, in luma samples.
    luma: Block,
    pu: usize,
    coded: bool,
    cross_scale: Option<i8>,
}

impl CtuParser<'_, '_> {
    #[inline(always)]
    pub(super) fn transform_tree<const NOTES: bool>(&mut self, cu: &CodingUnit) {
        let has_chroma = u8::from(self.format.chroma != Chroma::Monochrome);
        self.descend::<NOTES>(
            cu,
            Node { block: cu.block, depth: 0, pu: 0, chroma_coded: [has_chroma; 2] },
        );
    }

    #[inline(always)]
    fn descend<const NOTES: bool>(&mut self, cu: &CodingUnit, node: Node) {
        self.job.cpu.run(
            #[inline(always)]
            || self.transform_node::<NOTES>(cu, node),
        );
    }

    #[cfg_attr(target_family = "wasm", inline(never))]
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    fn transform_node<const NOTES: bool>(&mut self, cu: &CodingUnit, mut node: Node) {
        let (sps, chroma) = (self.sps, self.format.chroma);
        let EntropyState { cabac, contexts, log, .. } = &mut *self.state;
        let log2_size = node.block.width.max(node.block.height).trailing_zeros() as u8;
        let is_divided = cu.partition != PartMode::Whole;
        let (deepest, must_split) = if cu.is_intra() {
            (sps.max_transform_hierarchy_depth_intra + u8::from(is_divided), is_divided)
        } else {
            (
                sps.max_transform_hierarchy_depth_inter,
                is_divided && sps.max_transform_hierarchy_depth_inter == 0,
            )
        };
        let split = log2_size > sps.log2_max_tb_size
            || (must_split && node.depth == 0)
            || (log2_size > sps.log2_min_tb_size
                && !shares_chroma(node.block)
                && node.depth < deepest
                && log.bin::<NOTES>(
                    Name::split_transform_flag,
                    cabac,
                    &mut contexts.split_transform[usize::from(5 - log2_size)],
                ));

        if !shares_chroma(node.block) || chroma == Chroma::Yuv444 {
            let has_two = chroma == Chroma::Yuv422 && (!split || log2_size == 3);
            let context = &mut contexts.coded_chroma[usize::from(node.depth)];
            for (coded, name) in node.chroma_coded.iter_mut().zip([Name::cbf_cb, Name::cbf_cr]) {
                if *coded != 0 {
                    *coded = u8::from(log.bin::<NOTES>(name, cabac, context))
                        | u8::from(has_two && log.bin::<NOTES>(name, cabac, context)) << 1;
                }
            }
        }
        if split && cu.is_intra() && cu.partition.count() == 2 {
            for pu in 0..2 {
                let block = cu.partition.block(node.block, pu);
                self.descend::<NOTES>(cu, Node { block, depth: 1, pu, ..node });
            }
            return;
        } else if split {
            for (index, block) in transform_children(node.block).enumerate() {
                let pu = if must_split && node.depth == 0 { index } else { node.pu };
                self.descend::<NOTES>(cu, Node { block, depth: node.depth + 1, pu, ..node });
            }
            return;
        }
        let is_implied = !cu.is_intra() && node.depth == 0 && node.chroma_coded == [0; 2];
        let luma_coded = is_implied
            || log.bin::<NOTES>(
                Name::cbf_luma,
                cabac,
                &mut contexts.coded_luma[usize::from(node.depth == 0)],
            );
        if NOTES {
            self.note_tu(node.block, luma_coded);
        }
        self.transform_unit::<NOTES>(cu, node, luma_coded);
    }

    #[inline(always)]
    fn transform_unit<const NOTES: bool>(&mut self, cu: &CodingUnit, node: Node, luma_coded: bool) {
        let Node { block, mut pu, chroma_coded, .. } = node;
        let has_chroma = chroma_coded != [0; 2];
        if self.state.qp.awaits_delta && (luma_coded || has_chroma) {
            self.qp_delta::<NOTES>();
        }
        if self.state.qp.awaits_chroma_offsets && has_chroma && !cu.lossless {
            self.chroma_qp_offsets::<NOTES>();
        }
        if luma_coded || cu.is_intra() {
            self.transforms.push(block);
        }
        let chroma = self.format.chroma;
        let crosses = self.pps.range.cross_component_prediction_enabled
            && chroma == Chroma::Yuv444
            && luma_coded
            && (!cu.is_intra() || cu.derived_chroma[pu]);
        let cross_scale = crosses.then_some(0);
        self.transform_block::<NOTES>(
            cu,
            TransformBlock {
                component: Component::Luma,
                luma: block,
                pu,
                coded: luma_coded,
                cross_scale,
            },
        );

        let mut luma = block;
        if chroma != Chroma::Yuv444 {
            pu = 0;
            if chroma == Chroma::Monochrome {
                return;
            } else if shares_chroma(block) {
                let Some(square) = closed_square(block) else { return };
                luma = square;
            }
        }
        let halves = 1 + usize::from(chroma == Chroma::Yuv422);
        luma.height >>= halves - 1;
        for (index, component) in [Component::Cb, Component::Cr].into_iter().enumerate() {
            let cross_scale = if crosses { self.cross_scale::<NOTES>(index) } else { None };
            for half in 0..halves {
                let (luma, coded) = (
                    Block { y: luma.y + half * luma.height, ..luma },
                    chroma_coded[index] >> half & 1 == 1,
                );
                self.transform_block::<NOTES>(
                    cu,
                    TransformBlock { component, luma, pu, coded, cross_scale },
                );
            }
        }
    }

    #[inline(always)]
    fn transform_block<const NOTES: bool>(&mut self, cu: &CodingUnit, block: TransformBlock) {
        let TransformBlock { component, luma, pu, coded, cross_scale } = block;
        let (chroma, intra) = (self.format.chroma, cu.is_intra());
        if !intra && !coded && cross_scale.is_none() {
            return;
        }
        let mode = intra.then(|| cu.modes[pu % 4][usize::from(!component.is_luma())]);
        let prediction = match mode {
            None => Prediction::Inter,
            Some(mode) if self.pps.constrained_intra_pred => {
                Prediction::Intra(mode, self.map.constrained_neighbours(luma, component, chroma))
            }
            Some(mode) => {
                Prediction::Intra(mode, self.map.intra_neighbours(luma, component, chroma))
            }
        };
        let block = chroma.block(component, Block { y: luma.y - self.map.ctu().y, ..luma });
        let mut coding = ResidualCoding {
            component,
            qp: self.state.qp.scaling[component.index()],
            intra,
            transform: if cu.lossless { Transform::Bypassed } else { Transform::Full },
            rdpcm: None,
        };
        let first = self.steps.levels.len();
        if coded {
            self.residual::<NOTES>(block.size(), mode, &mut coding);
        }
        let levels = (self.steps.levels.len() - first) as u16;
        self.steps.blocks.push(BlockStep {
            block: PackedBlock::new(block, 0),
            prediction,
            coding,
            levels,
            cross_scale,
        });
        if NOTES && coded {
            self.note_levels(first);
        }
    }

    fn qp_delta<const NOTES: bool>(&mut self) {
        const OUT_OF_RANGE: &str = "a QP delta is out of range";
        self.state.qp.awaits_delta = false;
        let mut magnitude = 0;
        while magnitude < 5
            && self.state.cabac.bin(&mut self.state.contexts.qp_delta[usize::from(magnitude > 0)])
        {
            magnitude += 1;
        }
        if magnitude == 5 {
            let Some(rest) = self.state.exp_golomb(0) else { return self.fail(OUT_OF_RANGE) };
            magnitude += rest as i32;
        }
        self.state.put::<NOTES>(Name::cu_qp_delta_abs, magnitude as u32);
        if NOTES {
            self.notes.measures.used.add(CodingTool::QpDelta, magnitude > 0);
        }
        let delta = if magnitude > 0
            && self.state.log.bypass::<NOTES>(Name::cu_qp_delta_sign_flag, &mut self.state.cabac)
        {
            -magnitude
        } else {
            magnitude
        };
        let reach = 26 + qp_depth_offset(self.format.luma_depth) / 2;
        if !(-reach..reach).contains(&delta) {
            return self.fail(OUT_OF_RANGE);
        }
        self.set_qp(qp_after_delta(self.state.qp.luma, delta, self.format.luma_depth));
    }

    fn chroma_qp_offsets<const NOTES: bool>(&mut self) {
        let EntropyState { cabac, contexts, log, .. } = &mut *self.state;
        let [flag, more] = &mut contexts.chroma_qp_offset;
        let mut offsets = [0; 2];
        if log.bin::<NOTES>(Name::cu_chroma_qp_offset_flag, cabac, flag) {
            let list = &self.pps.range.chroma_qp_offset_list;
            let index = (1..list.len()).take_while(|_| cabac.bin(more)).count();
            if list.len() > 1 {
                log.put::<NOTES>(Name::cu_chroma_qp_offset_idx, cabac, index as u32);
            }
            offsets = list[index];
            if NOTES {
                self.notes.measures.used.add(CodingTool::ChromaQpOffsetList, offsets != [0; 2]);
            }
        }
        self.state.qp.awaits_chroma_offsets = false;
        self.state.qp.chroma_offsets = offsets;
        self.set_qp(self.state.qp.luma);
    }

    /// `ResScaleVal` of Cb (0) or Cr (1), unless it is zero.
    fn cross_scale<const NOTES: bool>(&mut self, index: usize) -> Option<i8> {
        let EntropyState { cabac, contexts, log, .. } = &mut *self.state;
        let ones = contexts.cross_scale[index]
            .iter_mut()
            .map(|c| cabac.bin(c))
            .take_while(|&bin| bin)
            .count();
        log.put::<NOTES>(Name::log2_res_scale_abs_plus1.at(index), cabac, ones as u32);
        let magnitude = 1 << ones.checked_sub(1)?;
        Some(
            if log.bin::<NOTES>(
                Name::res_scale_sign_flag.at(index),
                cabac,
                &mut contexts.cross_sign[index],
            ) {
                -magnitude
            } else {
                magnitude
            },
        )
    }
}
