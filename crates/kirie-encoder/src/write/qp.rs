//! 8.6.1: a CU has the predicted QP until its quantisation group sends a delta, with its first
//! residual.

use kirie_core::internal::{BlockMap, Cell, CtuNeighbours, qp_delta};

use super::row::{DecidedRow, SentQp};
use crate::decision::TransformUnit;
use crate::plan::Job;
use crate::sequence::starts_qp_group;

/// Gives the CUs of `row` their QPs, and returns the last. `before` is that of the slice's row
/// above, if it has one.
pub(crate) fn follow_qps<S>(job: &Job<S>, row: &mut DecidedRow, before: Option<i32>) -> i32 {
    let sequence = &*job.sequence;
    let mut last =
        before.filter(|_| !sequence.pps.entropy_coding_sync_enabled).unwrap_or(job.header.qp);
    if !sequence.pps.cu_qp_delta_enabled {
        row.qps = vec![SentQp { qp: last as i8, delta: None }; row.decisions.len()];
        return last;
    }
    // No QP is predicted from another CTU's cells.
    let (mut map, line) = (BlockMap::new(sequence.grid), BlockMap::new_line(sequence.grid));
    let mut awaits_delta = false;
    row.qps = Vec::with_capacity(row.decisions.len());
    for (column, &[start, end]) in row.slice_row.columns.clone().zip(row.starts.array_windows()) {
        map.enter(sequence.grid.ctu(column, row.slice_row.row), CtuNeighbours::default(), &line);
        for decided in row.decisions.get(start..end) {
            let cu = decided.cu;
            if starts_qp_group(cu.block) {
                (last, awaits_delta) = (map.predicted_qp(cu.block, last), true);
            }
            let sends = awaits_delta && decided.tus.iter().any(TransformUnit::has_levels);
            let delta = sends.then(|| {
                awaits_delta = false;
                let predicted = std::mem::replace(&mut last, cu.qp.into());
                qp_delta(predicted, last, sequence.format.luma_depth) as i8
            });
            row.qps.push(SentQp { qp: last as i8, delta });
            map.store(cu.block, Cell { qp: last as i8, ..Cell::BLANK });
        }
    }
    last
}
