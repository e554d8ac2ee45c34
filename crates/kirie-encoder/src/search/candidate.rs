//! The ways to code a CU that are on trial.

use kirie_core::internal::PartMode;
use kirie_partition::internal::BestMode;
use kirie_picture::Sample;

use super::samples::CtuBuffer;
use crate::decision::{CodingUnit, Prediction, TransformTree};

/// One way to code a CU.
pub(crate) struct Candidate<S> {
    pub cu: CodingUnit,
    pub tree: TransformTree,
    pub may_split_transform: bool,
    /// Of an inter CU. An intra CU is predicted in the row's samples.
    pub(super) prediction: [CtuBuffer<S>; 3],
    pub cost: f32,
}

impl<S> Candidate<S> {
    /// What the pruning reads of it.
    #[inline]
    pub(super) fn mode(&self) -> BestMode<PartMode> {
        BestMode {
            block: self.cu.block,
            cost: self.cost,
            part_mode: self.cu.part_mode,
            is_intra: self.cu.is_intra(),
            is_skipped: self.cu.is_skipped(),
            has_residual: self.cu.has_residual,
        }
    }
}

/// The best candidate of a CU so far, and the one on trial.
pub(crate) struct CuTrials<S> {
    pub best: Box<Candidate<S>>,
    pub trial: Box<Candidate<S>>,
    /// The least SATD cost of an inter prediction.
    pub satd: u32,
    /// The least cost of the luma error of an inter prediction and of its bits.
    pub least_luma_cost: f32,
}

impl<S> CuTrials<S> {
    /// Starts a trial, without a residual.
    pub(super) fn begin(
        &mut self,
        part_mode: PartMode,
        prediction: Prediction,
    ) -> &mut Candidate<S> {
        self.trial.cu = CodingUnit { part_mode, prediction, has_residual: false, ..self.best.cu };
        self.trial.tree.clear();
        self.trial.may_split_transform = true;
        &mut self.trial
    }

    /// Ends a trial.
    pub(super) fn keep_if_cheaper(&mut self) {
        if self.trial.cost < self.best.cost {
            std::mem::swap(&mut self.best, &mut self.trial);
        }
    }
}

/// Candidates that are not in use, so that no CU allocates.
#[derive(Default)]
#[allow(clippy::vec_box, reason = "candidates move in and out, and swap, as pointers")]
pub(super) struct CandidatePool<S>(Vec<Box<Candidate<S>>>);

impl<S: Sample> CandidatePool<S> {
    /// The trials of `cu`, none of which has run.
    #[inline]
    pub(super) fn open(&mut self, cu: CodingUnit) -> CuTrials<S> {
        let blank = || Candidate {
            cu,
            tree: TransformTree::default(),
            may_split_transform: true,
            prediction: Default::default(),
            cost: 0.0,
        };
        let mut take = || self.0.pop().unwrap_or_else(|| Box::new(blank()));
        let (mut best, trial) = (take(), take());
        (best.cu, best.cost) = (cu, f32::INFINITY);
        CuTrials { best, trial, satd: u32::MAX, least_luma_cost: f32::INFINITY }
    }

    /// Ends the `trials`, and returns their winner.
    #[inline]
    pub(super) fn close(&mut self, trials: CuTrials<S>) -> Box<Candidate<S>> {
        self.give_back(trials.trial);
        trials.best
    }

    #[inline]
    pub(super) fn give_back(&mut self, candidate: Box<Candidate<S>>) {
        self.0.push(candidate);
    }
}
