//! Decides one CTU, and holds it below the 5/3 of its raw bits that every profile allows (A.3).

use kirie_bitstream::internal::BitCounter;
use kirie_core::internal::{Coefficient, Contexts, PartMode};
use kirie_partition::search::{Coder, Split, Tree, binary_tree, quadtree};
use kirie_picture::{Block, Sample};

use super::binary::{BinaryNode, BinaryTree};
use super::effort::Effort;
use super::prices::BIT_COST;
use super::quadtree::{QuadNode, Quadtree};
use super::state::Search;
use super::visits::Visits;
use crate::decision::{Prediction, TransformUnit};
use crate::sequence::{CTU, LARGEST_PCM};
use crate::syntax::Writer;

/// The share of its raw bits at which a CTU gets a higher QP. The rest of the limit is for SAO, QP
/// deltas, and contexts that differ from those of the search.
const MOST_RAW_SHARE: f32 = 1.4;
/// It then rises by this much, which saves about a bit for each sample.
const QP_STEP: f32 = 6.0;
/// About the bits around the samples of a PCM CU: flags, and the end of the arithmetic code.
const PCM_OVERHEAD: f32 = 24.0;

impl<S: Sample> Search<'_, S> {
    /// Decides the CTU that the map has entered, with `qp_offset` added to its QPs. They rise
    /// further until it fits. Where the QP is fixed, PCM takes the place of a CTU that is larger.
    ///
    /// Adapts the contexts to the result, and returns about its bits.
    pub(crate) fn decide_ctu(&mut self, ctu: Block, is_guarded: bool, qp_offset: f32) -> f32 {
        let (sequence, start) = (self.inputs.sequence, self.decided.decisions.len());
        let raw_bits = |luma: Block| sequence.raw_bits(luma.size()) as f32;
        self.ctu.effort = Effort::default();
        self.search_ctu(ctu, is_guarded, qp_offset);
        let (mut bits, mut contexts) = self.count_from(start);
        if sequence.sps.pcm.is_some() {
            let cus = (CTU / LARGEST_PCM).pow(2) as f32;
            if bits > raw_bits(ctu.clipped(sequence.grid.picture)) + cus * PCM_OVERHEAD {
                self.decided.decisions.truncate(start);
                self.take_pcm(QuadNode { block: ctu, depth: 0 });
                (bits, contexts) = self.count_from(start);
            }
        } else if sequence.pps.cu_qp_delta_enabled {
            let mut raise = 0.0;
            while bits > MOST_RAW_SHARE * raw_bits(ctu) {
                raise += QP_STEP;
                self.decided.decisions.truncate(start);
                self.search_ctu(ctu, is_guarded, qp_offset + raise);
                (bits, contexts) = self.count_from(start);
            }
        }
        self.decided.contexts = contexts;
        self.finish_qps(start, bits);
        bits
    }

    fn search_ctu(&mut self, ctu: Block, is_guarded: bool, qp_offset: f32) {
        self.inputs.start_ctu(ctu, qp_offset);
        self.start_qps(ctu);
        self.ctu.start = (self.decided.decisions.len(), self.decided.contexts);
        self.ctu.sad_tree.start_ctu(is_guarded);
        self.ctu.motion.start_ctu();
        let sequence = self.inputs.sequence;
        let early_exit = sequence.settings.pruning.early_exit(BIT_COST);
        if sequence.has_binary_tree() {
            self.ctu.visits = Visits::NONE;
            let root = BinaryNode::root(ctu, self.inputs.picture.header, &sequence.sps);
            binary_tree(&BinaryTree(sequence.grid), self, root, &early_exit);
        } else {
            let root = QuadNode { block: ctu, depth: 0 };
            quadtree(&Quadtree(sequence.grid), self, root, &early_exit);
        }
        self.decided.contexts = self.ctu.start.1;
        if self.inputs.picture.header.blends.has_exceptions {
            let start = self.ctu.start.0;
            self.inter().find_disagreements(start);
        }
    }

    /// Brings the contexts up to date with the CUs that the current CTU has so far, in the presets
    /// that do so.
    #[inline]
    pub(super) fn adapt_contexts(&mut self) {
        let is_intra = self.inputs.picture.lists.len(0) == 0;
        if self.inputs.sequence.settings.adapts_contexts[usize::from(is_intra)] {
            self.decided.contexts = self.ctu.start.1;
            self.decided.contexts = self.count_from(self.ctu.start.0).1;
        }
    }

    /// The bits of the CUs from `start` on, and the contexts after them.
    fn count_from(&self, start: usize) -> (f32, Contexts) {
        let (mut sink, mut contexts) = (BitCounter::default(), self.decided.contexts);
        let (sequence, header) = (self.inputs.sequence, self.inputs.picture.header);
        let mut writer = Writer { sink: &mut sink, contexts: &mut contexts, sequence, header };
        let decisions = &self.decided.decisions;
        let cus = decisions.get(start..decisions.len());
        cus.clone().for_each(|cu| writer.coding_unit(cu, None));
        writer.exceptions(cus.map(|decided| decided.cu));
        (sink.cost as f32 / BIT_COST, contexts)
    }

    /// Divides `node` into the largest PCM CUs.
    fn take_pcm(&mut self, node: QuadNode) {
        let (block, format, tree) =
            (node.block, self.inputs.format, Quadtree(self.inputs.sequence.grid));
        if block.width > LARGEST_PCM || !tree.allows(&node, Split::Whole) {
            self.price_split(&node, Split::Quad);
            return tree.children(node, Split::Quad).for_each(|quarter| self.take_pcm(quarter));
        }
        self.price_split(&node, Split::Whole);
        let mut trials = self.open_trials(block, node.depth);
        let candidate = trials.begin(PartMode::Whole, Prediction::Pcm);
        // The TU gives the CU its edges for deblocking.
        candidate.tree.tus.push(TransformUnit::without_levels(block, 0));
        for &component in format.chroma.components() {
            let size = format.chroma.block(component, block).size();
            let source = self.inputs.source(component, block);
            self.decided.samples.rows_mut(component, block).copy_from(source, size);
            let samples = (0..size.height).flat_map(|y| source.row(y, size.width));
            let as_level =
                |sample: &S| Coefficient { level: sample.to_i32(), ..Default::default() };
            candidate.tree.levels.extend(samples.map(as_level));
        }
        self.commit_cu(candidate);
        let unused = self.scratch.candidates.close(trials);
        self.scratch.candidates.give_back(unused);
    }
}
