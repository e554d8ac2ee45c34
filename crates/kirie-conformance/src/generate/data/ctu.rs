//! `coding_tree_unit()`, `coding_quadtree()` and `coding_unit()` (7.3.8.2, 7.3.8.4, 7.3.8.5).

use kirie_bitstream::{Pps, SliceHeader, SliceType, Sps};
use kirie_core::internal::{Contexts, PartMode};
use kirie_picture::{Block, Format};
use kirie_prediction::IntraMode;

use super::bins::Bins;
use super::map::{Cell, Map};
use super::quantisation::Group;
use super::style::Style;
use crate::generate::random::Random;

/// What one CTU hands to the next.
#[derive(Clone, Copy)]
pub(super) struct State {
    pub contexts: Contexts,
    /// `qPY_PREV`.
    pub qp: i32,
}

/// Makes the decisions of one CTU, each where its syntax element comes.
pub(super) struct CtuWriter<'a> {
    pub sps: &'a Sps,
    pub pps: &'a Pps,
    pub header: &'a SliceHeader,
    pub format: Format,
    pub ctu: Block,
    /// Whether the CTU to the left, and the one above, are in the same slice and tile.
    pub available: [bool; 2],
    pub map: &'a mut Map,
    pub random: &'a mut Random,
    pub style: Style,
    pub state: State,
    pub group: Group,
    pub awaits_chroma_offset: bool,
    pub bins: Bins,
}

/// A coding unit, as far as its transform tree needs to know.
pub(super) struct CodingUnit {
    pub block: Block,
    pub is_intra: bool,
    pub is_lossless: bool,
    pub may_have_residual: bool,
    pub partition: PartMode,
    /// The luma and the chroma mode of each quarter.
    pub modes: [[IntraMode; 2]; 4],
    /// The quarters whose `intra_chroma_pred_mode` is 4.
    pub derives_chroma: [bool; 4],
}

impl CtuWriter<'_> {
    pub fn coding_tree_unit(&mut self) {
        if self.header.sao_luma || self.header.sao_chroma {
            self.sao();
        }
        self.quadtree(self.ctu, 0);
    }

    /// The cells left of and above `block`, where they are available.
    pub fn neighbours(&self, block: Block) -> [Option<Cell>; 2] {
        let [left, above] = self.available;
        [
            (left || block.x > self.ctu.x).then(|| self.map.at(block.x - 1, block.y)),
            (above || block.y > self.ctu.y).then(|| self.map.at(block.x, block.y - 1)),
        ]
    }

    fn count_neighbours(&self, block: Block, test: impl Fn(&Cell) -> bool) -> usize {
        self.neighbours(block).into_iter().flatten().filter(test).count()
    }

    fn quadtree(&mut self, block: Block, depth: u8) {
        let Format { width, height, .. } = self.format;
        let mut splits = block.width > 1 << self.sps.log2_min_cb_size;
        if splits && block.right() <= width && block.bottom() <= height {
            let context = self.count_neighbours(block, |cell| cell.depth > depth);
            splits = self.random.chance(self.style.split);
            self.bins.flag(&mut self.state.contexts.split[context], splits);
        }
        let group_depth = self.pps.diff_cu_qp_delta_depth;
        if depth == group_depth || (depth < group_depth && !splits) {
            self.start_group(block);
        }
        self.awaits_chroma_offset |= self.header.cu_chroma_qp_offset_enabled
            && depth <= self.pps.range.diff_cu_chroma_qp_offset_depth;
        if !splits {
            return self.coding_unit(block, depth);
        }
        for quarter in (0..4).map(|index| block.quarter(index)) {
            if quarter.x < width && quarter.y < height {
                self.quadtree(quarter, depth + 1);
            }
        }
    }

    fn coding_unit(&mut self, block: Block, depth: u8) {
        let skip_context = self.count_neighbours(block, |cell| cell.is_skipped);
        let (bins, contexts, random) =
            (&mut self.bins, &mut self.state.contexts, &mut *self.random);
        let is_lossless = self.pps.transquant_bypass_enabled
            && bins.flag(&mut contexts.lossless, random.chance(self.style.lossless));
        let predicts = self.header.slice_type != SliceType::I;
        let is_skipped = predicts
            && bins.flag(&mut contexts.skip[skip_context], !random.chance(self.style.unskipped));
        let is_intra = !is_skipped
            && (!predicts || bins.flag(&mut contexts.intra, random.chance(self.style.intra)));
        self.map
            .update(block, |cell| *cell = Cell { depth, is_skipped, mode: IntraMode::DC, qp: 0 });

        if is_skipped {
            self.merge_index();
        } else {
            let mut cu = CodingUnit {
                block,
                is_intra,
                is_lossless,
                may_have_residual: self.may_have_residual(is_lossless),
                partition: self.partition(block, is_intra),
                modes: [[IntraMode::DC; 2]; 4],
                derives_chroma: [false; 4],
            };
            if if is_intra { self.intra_unit(&mut cu) } else { self.inter_unit(&cu, depth) } {
                self.transform_tree(&cu);
            }
        }
        let qp = self.group.qp();
        self.state.qp = qp;
        self.map.update(block, |cell| cell.qp = qp as i8);
    }

    /// Table 9-43: `part_mode`.
    fn partition(&mut self, block: Block, is_intra: bool) -> PartMode {
        use PartMode::*;
        let is_smallest = block.width == 1 << self.sps.log2_min_cb_size;
        let (bins, contexts) = (&mut self.bins, &mut self.state.contexts.partition);
        if (is_intra && !is_smallest)
            || bins.flag(&mut contexts[0], !self.random.chance(self.style.partition))
        {
            return Whole;
        }
        if is_intra {
            return Quarters;
        }
        let has_quarters = is_smallest && block.width > 8;
        let has_thin = !is_smallest && self.sps.amp_enabled;
        let mode = self.random.pick(match (has_quarters, has_thin) {
            (true, _) => &[TopBottom, LeftRight, Quarters],
            (_, true) => &[TopBottom, LeftRight, ThinTop, ThinBottom, ThinLeft, ThinRight],
            _ => &[TopBottom, LeftRight],
        });
        if !bins.flag(&mut contexts[1], mode.is_stacked()) && has_quarters {
            bins.flag(&mut contexts[2], mode == LeftRight);
        }
        if has_thin && !bins.flag(&mut contexts[3], matches!(mode, TopBottom | LeftRight)) {
            bins.bypass(matches!(mode, ThinBottom | ThinRight).into(), 1);
        }
        mode
    }
}
