//! Runs the temporal filter, with a task for each row of CTUs.

use std::sync::Arc;

use kirie_picture::internal::{Frame, FramePool};
use kirie_picture::{Block, Sample};

use super::denoise::denoise_rows;
use super::picture::LookaheadResult;
use super::qp_map::QpMap;
use super::source::{BLOCK, SourcePools};
use crate::sequence::{CTU, Sequence};
use crate::task_result::Tasks;

/// The filtered picture for `qps`, or the source if it is not filtered. Its margins are not filled.
pub(crate) async fn filtered<S: Sample>(
    (lookahead, qps): (Arc<LookaheadResult<S>>, Arc<QpMap>),
    sequence: Arc<Sequence>,
    tasks: &Tasks,
    (pools, row_frames): (&SourcePools<S>, &FramePool<S>),
) -> Arc<Frame<S>> {
    if lookahead.neighbours.iter().all(Vec::is_empty) {
        return lookahead.picture.source.frame.clone();
    }
    let (format, grid) = (sequence.format, sequence.grid);
    let row_frames = row_frames.clone();
    let rows = tasks.start_each(0..grid.rows, move |row| {
        let mut row_format = format;
        row_format.height = CTU;
        let mut out = row_frames.frame(row_format, 0);
        let end = ((row + 1) * CTU / BLOCK).min(lookahead.picture.source.lowres.blocks.height);
        let rows = row * CTU / BLOCK..end;
        denoise_rows(&lookahead, &qps, &sequence, rows, &mut out);
        out
    });
    let mut frame = pools.frame(format);
    for (row, filtered) in rows.into_iter().enumerate() {
        let filtered = filtered.take().await;
        let luma = Block { width: format.width, ..grid.ctu(0, row) }.clipped(grid.picture);
        for &component in format.chroma.components() {
            let area = format.chroma.block(component, luma);
            let samples = filtered.plane(component).at(0, 0);
            frame.plane_mut(component).at(0, area.y).copy_from(samples, area.size());
        }
    }
    Arc::new(frame)
}
