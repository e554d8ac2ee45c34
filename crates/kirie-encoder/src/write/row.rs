//! What the search hands over for filtering and writing.

use std::ops::Range;

use crate::decision::{DecidedCu, Decisions};

/// The CTUs that one slice has in one row.
#[derive(Clone)]
pub(crate) struct SliceRow {
    pub slice: usize,
    pub row: usize,
    pub columns: Range<usize>,
}

/// The QP that a decoder derives for a CU, and the delta that the CU sends, if any.
#[derive(Clone, Copy)]
pub(super) struct SentQp {
    pub qp: i8,
    pub delta: Option<i8>,
}

pub(crate) struct DecidedRow {
    pub slice_row: SliceRow,
    pub(super) decisions: Decisions,
    /// Where each CTU's CUs start, and where the last one's end.
    pub(super) starts: Vec<usize>,
    /// For each CU, once [`follow_qps`](super::follow_qps) has run.
    pub(super) qps: Vec<SentQp>,
}

impl DecidedRow {
    pub(crate) fn new(slice_row: SliceRow, decisions: Decisions, starts: Vec<usize>) -> Self {
        Self { slice_row, decisions, starts, qps: Vec::new() }
    }

    pub(super) fn cus(
        &self,
        column: usize,
    ) -> impl Iterator<Item = (DecidedCu<'_>, SentQp)> + Clone {
        let index = column - self.slice_row.columns.start;
        let cus = self.starts[index]..self.starts[index + 1];
        self.decisions.get(cus.clone()).zip(self.qps[cus].iter().copied())
    }
}
