//! `coding_quadtree()` and `coding_unit()` (7.3.8.4, 7.3.8.5).

use kirie_bitstream::Tools;
use kirie_bitstream::internal::{Pps, SliceHeader, SliceType, Sps};
use kirie_core::internal::{
    BlockMap, Cell, CtuGrid, CtuSao, EdgeMarker, MotionRow, MotionSources, PartMode,
    PredictionUnit, TreeNode,
};
use kirie_picture::{Block, Format};
use kirie_prediction::IntraMode;

use super::notes::Notes;
use super::segment::{EntropyState, Fault};
use crate::job::Job;
use crate::log::Name;
use crate::row::Steps;

/// Parses one CTU. After a fault it goes on with harmless values, and the CTU is thrown away.
pub(super) struct CtuParser<'a, 'data> {
    pub state: &'a mut EntropyState<'data>,
    pub job: &'a Job,
    pub sps: &'a Sps,
    pub pps: &'a Pps,
    pub header: &'a SliceHeader,
    pub format: Format,
    pub grid: CtuGrid,
    pub sources: MotionSources<'a>,
    pub map: &'a mut BlockMap,
    pub marker: EdgeMarker<'a>,
    pub steps: &'a mut Steps,
    pub kept_motion: &'a mut MotionRow,
    pub sao: CtuSao,
    /// The transform blocks of the current CU whose edges are deblocked.
    pub transforms: &'a mut Vec<Block>,
    pub notes: &'a mut Notes,
    pub fault: Option<Fault>,
}

/// A coding unit, as far as its transform tree needs to know.
pub(super) struct CodingUnit {
    pub block: Block,
    pub cell: Cell,
    pub lossless: bool,
    pub partition: PartMode,
    /// The luma and the chroma mode of each quarter.
    pub modes: [[IntraMode; 2]; 4],
    /// The quarters whose chroma mode is their luma mode.
    pub derived_chroma: [bool; 4],
}

impl CodingUnit {
    #[inline(always)]
    pub(super) fn is_intra(&self) -> bool {
        self.cell.is(Cell::INTRA)
    }
}

impl CtuParser<'_, '_> {
    #[cold]
    pub(super) fn fail(&mut self, fault: Fault) {
        self.fault.get_or_insert(fault);
        self.state.log.halt();
    }

    pub(super) fn set_qp(&mut self, luma: i32) {
        self.state.qp.set(luma, (self.header, self.pps), &self.format);
    }

    /// Parses all CUs of `ctu`, and returns its offsets.
    #[inline(always)]
    pub(super) fn coding_tree<const NOTES: bool>(&mut self, ctu: Block) -> Result<CtuSao, Fault> {
        let first_pu = self.steps.inter.len();
        if self.sps.tools.has(Tools::BINARY_TREE) {
            self.binary_tree::<NOTES>(TreeNode::root(ctu, self.header, self.sps));
        } else {
            self.quadtree::<NOTES>(ctu, 0);
        }
        if self.header.blends.has_exceptions {
            self.exceptions::<NOTES>(first_pu);
        }
        let overrun = self.state.cabac.is_overrun().then_some("the slice data is cut short");
        overrun.or(self.fault).map_or(Ok(self.sao), Err)
    }

    #[inline(always)]
    fn quadtree<const NOTES: bool>(&mut self, block: Block, depth: u8) {
        self.job.cpu.run(
            #[inline(always)]
            || self.quadtree_node::<NOTES>(block, depth),
        );
    }

    #[inline(always)]
    fn quadtree_node<const NOTES: bool>(&mut self, block: Block, depth: u8) {
        let split = block.width > 1 << self.sps.log2_min_cb_size
            && (!self.grid.holds(block) || {
                let context = self.map.split_context(block, depth);
                self.state.log.bin::<NOTES>(
                    Name::split_cu_flag,
                    &mut self.state.cabac,
                    &mut self.state.contexts.split[context],
                )
            });
        if self.pps.cu_qp_delta_enabled && depth <= self.pps.diff_cu_qp_delta_depth {
            self.state.qp.awaits_delta = true;
            if !split || depth == self.pps.diff_cu_qp_delta_depth {
                self.set_qp(self.map.predicted_qp(block, self.state.qp.luma));
            }
        }
        if self.header.cu_chroma_qp_offset_enabled
            && depth <= self.pps.range.diff_cu_chroma_qp_offset_depth
        {
            self.state.qp.awaits_chroma_offsets = true;
        }
        if !split {
            return self.coding_unit::<NOTES>(block, depth);
        }
        for index in 0..4 {
            if self.grid.touches(block.quarter(index)) {
                self.quadtree::<NOTES>(block.quarter(index), depth + 1);
            }
        }
    }

    #[cfg_attr(target_family = "wasm", inline(never))]
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub(super) fn coding_unit<const NOTES: bool>(&mut self, block: Block, depth: u8) {
        let EntropyState { cabac, contexts, qp, log } = &mut *self.state;
        let lossless = self.pps.transquant_bypass_enabled
            && log.bin::<NOTES>(Name::cu_transquant_bypass_flag, cabac, &mut contexts.lossless);
        let predicts = self.header.slice_type != SliceType::I;
        let skipped = predicts
            && log.bin::<NOTES>(
                Name::cu_skip_flag,
                cabac,
                &mut contexts.skip[self.map.skip_context(block)],
            );
        let intra = !skipped
            && (!predicts || log.bin::<NOTES>(Name::pred_mode_flag, cabac, &mut contexts.intra));
        let flags = (Cell::SKIPPED * u8::from(skipped))
            | (Cell::INTRA * u8::from(intra))
            | (Cell::UNFILTERED * u8::from(lossless));
        let mut cu = CodingUnit {
            block,
            cell: Cell { flags, qp: qp.luma as i8, depth, ..Cell::BLANK },
            lossless,
            partition: PartMode::Whole,
            modes: [[IntraMode::DC; 2]; 4],
            derived_chroma: [false; 4],
        };
        if !skipped {
            cu.partition = self.partition(block, intra);
            if NOTES && self.has_part_mode(block, intra) {
                let value = match cu.partition {
                    PartMode::Quarters if intra && !self.sps.has_intra_halves() => 1,
                    partition => partition as u32,
                };
                self.state.put::<NOTES>(Name::part_mode, value);
            }
        }
        self.transforms.clear();
        let has_residual = if intra {
            let has_tree = self.intra_cu::<NOTES>(&mut cu);
            if NOTES {
                self.note_intra_pus(&cu, !has_tree);
            }
            has_tree
        } else {
            let mut merged = false;
            for index in 0..cu.partition.count() {
                let pu = PredictionUnit { cu: block, mode: cu.partition, index };
                merged = self.prediction_unit::<NOTES>(pu, cu.cell);
                if NOTES {
                    self.note_inter_pu(pu.block(), cu.cell, merged);
                }
            }
            !skipped
                && ((merged && cu.partition == PartMode::Whole)
                    || self.state.log.bin::<NOTES>(
                        Name::rqt_root_cbf,
                        &mut self.state.cabac,
                        &mut self.state.contexts.has_residual,
                    ))
        };
        if has_residual {
            self.transform_tree::<NOTES>(&cu);
        }
        if NOTES {
            self.note_cu(&cu);
        }
        self.mark_edges(&cu);
    }

    #[inline(always)]
    fn is_smallest(&self, block: Block) -> bool {
        block.width.max(block.height) == 1 << self.sps.log2_min_cb_size
    }

    #[inline(always)]
    fn has_part_mode(&self, block: Block, intra: bool) -> bool {
        !(intra || self.sps.tools.has(Tools::BINARY_TREE)) || self.is_smallest(block)
    }

    /// Table 9-43: `part_mode`.
    #[inline(always)]
    fn partition(&mut self, block: Block, intra: bool) -> PartMode {
        let (is_smallest, is_sent) = (self.is_smallest(block), self.has_part_mode(block, intra));
        let (cabac, contexts) = (&mut self.state.cabac, &mut self.state.contexts.partition);
        if !is_sent || cabac.bin(&mut contexts[0]) {
            return PartMode::Whole;
        }
        if intra {
            return if self.sps.has_intra_halves() {
                self.intra_parts()
            } else {
                PartMode::Quarters
            };
        }
        let stacked = cabac.bin(&mut contexts[1]);
        if is_smallest && !stacked && block.width > 8 && !cabac.bin(&mut contexts[2]) {
            return PartMode::Quarters;
        }
        if is_smallest || !self.sps.amp_enabled || cabac.bin(&mut contexts[3]) {
            return if stacked { PartMode::TopBottom } else { PartMode::LeftRight };
        }
        match (stacked, cabac.bypass()) {
            (true, false) => PartMode::ThinTop,
            (true, true) => PartMode::ThinBottom,
            (false, false) => PartMode::ThinLeft,
            (false, true) => PartMode::ThinRight,
        }
    }

    #[cfg_attr(target_family = "wasm", inline(never))]
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    fn mark_edges(&mut self, cu: &CodingUnit) {
        let qp = self.state.qp.luma as i8;
        if qp != cu.cell.qp {
            for index in 0..cu.partition.count() {
                self.map.update(cu.partition.block(cu.block, index), |cell| cell.qp = qp);
            }
        }
        if cu.cell.is(Cell::UNFILTERED) {
            self.sao.spare(self.map.ctu(), cu.block);
        }
        if !cu.is_intra() {
            for index in 0..cu.partition.count() {
                self.marker.inter_block(self.map, cu.partition.block(cu.block, index));
            }
        }
        for &block in self.transforms.iter() {
            self.marker.transform_block(self.map, cu.block, block);
        }
    }
}
