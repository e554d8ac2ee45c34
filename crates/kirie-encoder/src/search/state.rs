//! The parts of a row's search, and which of them each kind of trial gets.

use kirie_core::internal::{BlockMap, Cell, Contexts, PartMode};
use kirie_picture::{Block, Sample};

use super::candidate::{Candidate, CandidatePool, CuTrials};
use super::decided::DecidedRow;
use super::effort::Effort;
use super::inputs::{Inputs, PictureInputs};
use super::inter::InterSearch;
use super::intra::IntraSearch;
use super::motion::FoundMotion;
use super::prediction::InterScratch;
use super::residual::{ResidualScratch, ResidualSearch};
use super::sad_tree::CtuSadTree;
use super::samples::{CtuBuffer, RowSamples};
use super::visits::Visits;
use crate::decision::{CodingUnit, Decisions, InterPu, Prediction, SplitPath};
use crate::sequence::Sequence;

/// The search of one row of CTUs.
pub(crate) struct Search<'a, S: Sample> {
    pub(super) inputs: Inputs<'a, S>,
    pub decided: DecidedRow<S>,
    pub(super) ctu: CtuState<S>,
    pub(super) scratch: Scratch<S>,
}

/// What the search has learnt in the current CTU.
pub(super) struct CtuState<S: Sample> {
    /// The splits above the node on trial.
    pub path: SplitPath,
    pub sad_tree: CtuSadTree<S>,
    pub motion: FoundMotion,
    /// Only with binary splits.
    pub visits: Visits,
    pub effort: Effort,
    pub qps: GroupQps,
    /// The number of its first CU in the row, and the contexts before it.
    pub start: (usize, Contexts),
}

/// What the search of a row knows about QPs.
#[derive(Default)]
pub(super) struct GroupQps {
    /// Of each quantisation group of the current CTU.
    pub qps: [i8; 4],
    /// The recent bits of a group with levels.
    pub bits: Option<f32>,
}

/// A worker's memory. Nothing in it outlasts the decision of a node.
pub(super) struct Scratch<S: Sample> {
    inter: InterScratch<S>,
    intra: CtuBuffer<S>,
    residual: ResidualScratch<S>,
    pub candidates: CandidatePool<S>,
    /// With binary splits, for each depth: the samples of the best split while another is on trial.
    pub saved: Vec<[CtuBuffer<S>; 3]>,
}

impl<'a, S: Sample> Search<'a, S> {
    pub(crate) fn new(
        sequence: &'a Sequence,
        picture: PictureInputs<'a, S>,
        samples: RowSamples<S>,
        contexts: Contexts,
    ) -> Self {
        let map = BlockMap::new(sequence.grid);
        Self {
            decided: DecidedRow { samples, map, contexts, decisions: Decisions::default() },
            ctu: CtuState {
                path: SplitPath::default(),
                sad_tree: CtuSadTree::new(picture.lists, sequence.format.luma_depth),
                motion: FoundMotion::default(),
                visits: Visits::NONE,
                effort: Effort::default(),
                qps: GroupQps::default(),
                start: (0, contexts),
            },
            scratch: Scratch {
                inter: InterScratch::new(sequence),
                intra: CtuBuffer::default(),
                residual: ResidualScratch::new(sequence),
                candidates: CandidatePool::default(),
                saved: Vec::new(),
            },
            inputs: Inputs::new(sequence, picture),
        }
    }

    /// The work that the last CTU took.
    pub(crate) fn effort(&self) -> Effort {
        self.ctu.effort
    }

    #[inline]
    pub(super) fn inter(&mut self) -> InterSearch<'_, S> {
        InterSearch {
            inputs: &self.inputs,
            sad_tree: &self.ctu.sad_tree,
            decided: &mut self.decided,
            found: &mut self.ctu.motion,
            effort: &mut self.ctu.effort,
            scratch: &mut self.scratch.inter,
            residual: &mut self.scratch.residual,
        }
    }

    #[inline]
    pub(super) fn intra(&mut self) -> IntraSearch<'_, S> {
        IntraSearch {
            inputs: &self.inputs,
            decided: &mut self.decided,
            effort: &mut self.ctu.effort,
            buffer: &mut self.scratch.intra,
            residual: &mut self.scratch.residual,
        }
    }

    /// The trials of the CU at `block`, none of which has run. `depth` is as in a cell of the map.
    pub(super) fn open_trials(&mut self, block: Block, depth: u8) -> CuTrials<S> {
        let (qp, qp_delta) = self.choose_qp(block);
        self.scratch.candidates.open(CodingUnit {
            block,
            depth,
            path: self.ctu.path,
            skip_context: self.decided.map.skip_context(block) as u8,
            qp,
            qp_delta,
            part_mode: PartMode::Whole,
            prediction: Prediction::Inter([InterPu::NONE; 2]),
            has_residual: false,
        })
    }

    /// Makes `candidate` the decision for its CU.
    pub(super) fn commit_cu(&mut self, candidate: &Candidate<S>) {
        let (inputs, decided) = (&self.inputs, &mut self.decided);
        ResidualSearch::new(inputs, decided, &mut self.scratch.residual, &mut self.ctu.effort)
            .reconstruct(candidate);
        decided.decisions.push(candidate.cu, &candidate.tree);
        let qp = decided.decisions.last().map_or(candidate.cu.qp, |last| last.decoded_qp());
        candidate
            .cu
            .cells()
            .for_each(|(block, cell)| decided.map.store(block, Cell { qp, ..cell }));
    }
}
