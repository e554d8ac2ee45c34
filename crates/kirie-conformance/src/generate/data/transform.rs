//! `transform_tree()`, `transform_unit()` and `cross_comp_pred()` (7.3.8.8, 7.3.8.10, 7.3.8.12).

use kirie_core::internal::PartMode;
use kirie_picture::{Chroma, Component};

use super::ctu::{CodingUnit, CtuWriter};

#[derive(Clone, Copy)]
struct Node {
    log2_size: u8,
    depth: u8,
    /// `blkIdx`.
    index: usize,
    /// The prediction block of an intra CU that it lies in.
    quarter: usize,
    /// `cbf_cb` and `cbf_cr`, each for the upper and the lower block of 4:2:2.
    chroma: [[bool; 2]; 2],
}

impl CtuWriter<'_> {
    pub(super) fn transform_tree(&mut self, cu: &CodingUnit) {
        let chroma = [[self.format.chroma != Chroma::Monochrome, false]; 2];
        let log2_size = cu.block.width.ilog2() as u8;
        self.transform_node(cu, Node { log2_size, depth: 0, index: 0, quarter: 0, chroma });
    }

    fn transform_node(&mut self, cu: &CodingUnit, mut node: Node) {
        let (sps, Node { log2_size, depth, .. }) = (self.sps, node);
        let (bins, contexts, random) =
            (&mut self.bins, &mut self.state.contexts, &mut *self.random);
        let is_divided = cu.partition != PartMode::Whole;
        let deepest = match cu.is_intra {
            true => sps.max_transform_hierarchy_depth_intra + u8::from(is_divided),
            false => sps.max_transform_hierarchy_depth_inter,
        };
        let follows_partition = depth == 0 && is_divided && (cu.is_intra || deepest == 0);
        let mut splits = log2_size > sps.log2_max_tb_size || follows_partition;
        if !splits && log2_size > sps.log2_min_tb_size && depth < deepest {
            let context = &mut contexts.split_transform[usize::from(5 - log2_size)];
            splits = bins.flag(context, random.chance(self.style.transform_split));
        }

        let odds = if cu.may_have_residual { self.style.coded } else { 0 };
        if log2_size > 2 || self.format.chroma == Chroma::Yuv444 {
            let has_two = self.format.chroma == Chroma::Yuv422 && (!splits || log2_size == 3);
            // A flag that is off silences the whole tree below it.
            let odds = if splits && odds > 0 { odds.max(70) } else { odds };
            let context = &mut contexts.coded_chroma[usize::from(depth)];
            for flags in node.chroma.iter_mut().filter(|flags| flags.contains(&true)) {
                *flags = [true, has_two]
                    .map(|is_sent| is_sent && bins.flag(context, random.chance(odds)));
            }
        }
        if splits {
            for index in 0..4 {
                let quarter = if follows_partition { index } else { node.quarter };
                let child =
                    Node { log2_size: log2_size - 1, depth: depth + 1, index, quarter, ..node };
                self.transform_node(cu, child);
            }
            return;
        }
        let is_implied = !cu.is_intra && depth == 0 && node.chroma == [[false; 2]; 2];
        let context = &mut contexts.coded_luma[usize::from(depth == 0)];
        let has_luma = is_implied || bins.flag(context, random.chance(odds));
        self.transform_unit(cu, node, has_luma);
    }

    fn transform_unit(&mut self, cu: &CodingUnit, node: Node, has_luma: bool) {
        let has_chroma = node.chroma != [[false; 2]; 2];
        if has_luma || has_chroma {
            self.qp_delta();
        }
        if has_chroma && !cu.is_lossless {
            self.chroma_qp_offset();
        }
        if has_luma {
            self.residual(cu, Component::Luma, node.log2_size, cu.modes[node.quarter][0]);
        }
        let (log2_size, quarter) = match self.format.chroma {
            Chroma::Yuv444 => (node.log2_size, node.quarter),
            // Four 4×4 luma blocks share their chroma, which follows the last of them.
            _ if node.log2_size == 2 && node.index < 3 => return,
            _ => ((node.log2_size - 1).max(2), 0),
        };
        let crosses = self.pps.range.cross_component_prediction_enabled
            && has_luma
            && (!cu.is_intra || cu.derives_chroma[quarter]);
        for (index, component) in [Component::Cb, Component::Cr].into_iter().enumerate() {
            if crosses {
                let (scale, contexts) = (self.random.within(0..=4), &mut self.state.contexts);
                self.bins.unary((scale, 4), &mut contexts.cross_scale[index], |bin| bin);
                if scale > 0 {
                    self.bins.flag(&mut contexts.cross_sign[index], self.random.coin());
                }
            }
            for _ in node.chroma[index].into_iter().filter(|&is_coded| is_coded) {
                self.residual(cu, component, log2_size, cu.modes[quarter][1]);
            }
        }
    }
}
