//! The task that takes a picture's searched rows in order, filters them and writes their bits.

use std::sync::Arc;

use kirie_bitstream::internal::CabacEncoder;
use kirie_core::internal::{
    BlockMap, Cell, Contexts, CtuSao, EdgeMarker, EdgeRules, MotionField, MotionRow, RowEdges,
    SaoFilter, qp_delta,
};
use kirie_dsp::DeblockKernels;
use kirie_picture::internal::{Frame, FrameWriter};
use kirie_picture::{Block, Sample};

use super::row::{SearchedRow, Tally, neighbours};
use super::sao::SaoSearch;
use super::{Attempt, Coded, Job, Promise, packet, timed};

use crate::decision::{Decided, Leaf, Unit};
use crate::sequence::{CTU, QP_GROUP};
use crate::syntax::Writer;

pub(super) async fn run<S: Sample>(
    job: Arc<Job<S>>,
    target: Arc<Frame<S>>,
    rows: Vec<Promise<SearchedRow<S>>>,
    writer: FrameWriter<S>,
) -> Attempt<S> {
    let mut coded = Coded {
        frame: writer.frame().clone(),
        motion: MotionField::new(job.sequence.grid),
        moves: false,
    };
    let mut qp_offset = 0.0;
    let last = rows.len() - 1;
    let (mut finisher, mut cpu_seconds, mut previous) =
        (Finisher::new(&job, &target, writer), 0.0, None);
    for (index, row) in rows.into_iter().enumerate() {
        let row = row.take().await;
        cpu_seconds += row.cpu_seconds;
        timed(&mut cpu_seconds, || {
            let qp_deltas = finisher.deblock(&row, index, &coded);
            // Offsets are chosen a row later, when the edge below is deblocked too.
            if let Some((row, qp_deltas)) = previous.take() {
                finisher.write(&row, index - 1, qp_deltas);
            }
            if index == last {
                let Tally { vectors, throttle } = row.tally;
                (coded.moves, qp_offset) =
                    (vectors.moves(vectors.default_thresholds()), throttle.mean_offset());
                finisher.write(&row, index, qp_deltas);
            } else {
                previous = Some((row, qp_deltas));
            }
        });
    }
    let data = packet::picture_units(&job, &coded.frame, &finisher.substreams);
    Attempt { coded, data, qp_offset, cpu_seconds }
}

struct Finisher<'a, S: Sample> {
    job: &'a Job<S>,
    frame: FrameWriter<S>,
    map: Box<BlockMap>,
    cells: Vec<Cell>,
    rules: EdgeRules,
    edges: RowEdges,
    /// The QP that a decoder has for the unit before the next one.
    last_qp: i32,
    /// Whether the current quantisation group has yet to send its delta.
    awaits_delta: bool,
    sao_search: SaoSearch<'a, S>,
    sao_filter: SaoFilter<S>,
    sao_above: Vec<CtuSao>,
    cabac: CabacEncoder,
    contexts: Contexts,
    substreams: Vec<Vec<u8>>,
}

impl<'a, S: Sample> Finisher<'a, S> {
    fn new(job: &'a Job<S>, target: &'a Frame<S>, frame: FrameWriter<S>) -> Self {
        let sequence = &*job.sequence;
        Self {
            job,
            frame,
            map: BlockMap::new(sequence.grid),
            cells: BlockMap::new_line(sequence.grid),
            rules: EdgeRules::new(&job.header, &sequence.pps, sequence.format.chroma),
            edges: RowEdges::default(),
            last_qp: job.header.qp,
            awaits_delta: false,
            sao_search: SaoSearch::new(job, target),
            sao_filter: SaoFilter::new(sequence.cpu, sequence.format, sequence.grid),
            sao_above: Vec::new(),
            cabac: CabacEncoder::default(),
            contexts: job.initial_contexts(),
            substreams: Vec::new(),
        }
    }

    /// Puts a row into the frame and deblocks it. Returns the QP delta that each unit sends.
    fn deblock(
        &mut self,
        row: &SearchedRow<S>,
        index: usize,
        coded: &Coded<S>,
    ) -> Vec<Option<i32>> {
        let sequence = &*self.job.sequence;
        let (format, grid) = (sequence.format, sequence.grid);
        let area = Block { width: format.width, ..grid.ctu(0, index) }.clipped(grid.picture);
        for &component in format.chroma.components() {
            let area = format.chroma.block(component, area);
            self.frame
                .plane(component)
                .at(0, area.y)
                .copy_from(row.samples.plane(component).at(0, 0), area.size());
        }
        if sequence.pps.entropy_coding_sync_enabled {
            self.last_qp = self.job.header.qp;
        }
        self.edges.reset(&format, grid, index);
        let (mut motion, mut qp_deltas) =
            (MotionRow::new(grid, index), Vec::with_capacity(row.decisions.len()));
        for column in 0..grid.columns {
            self.map.enter(
                grid.ctu(column, index),
                neighbours(column, index, grid.columns),
                &self.cells,
            );
            for decided in row.units(column) {
                qp_deltas.push(self.follow_qp(decided));
                self.mark_edges(decided, [column > 0, index > 0], &mut motion);
            }
            self.map.leave(&mut self.cells);
        }
        coded.motion.publish(index, motion);
        self.edges.filter(&DeblockKernels::new(sequence.cpu), &mut self.frame);
        qp_deltas
    }

    /// 8.6.1: a unit has the predicted QP until its group sends a delta, with its first levels.
    fn follow_qp(&mut self, decided: Decided<'_>) -> Option<i32> {
        let (unit, sequence) = (decided.unit, &self.job.sequence);
        if sequence.pps.cu_qp_delta_enabled && (unit.block.x | unit.block.y) % QP_GROUP == 0 {
            (self.last_qp, self.awaits_delta) =
                (self.map.predicted_qp(unit.block, self.last_qp), true);
        }
        (self.awaits_delta && decided.leaves.iter().any(Leaf::has_levels)).then(|| {
            self.awaits_delta = false;
            let predicted = std::mem::replace(&mut self.last_qp, unit.qp.into());
            qp_delta(predicted, self.last_qp, sequence.format.luma_depth)
        })
    }

    fn mark_edges(
        &mut self,
        decided: Decided<'_>,
        open_borders: [bool; 2],
        motion: &mut MotionRow,
    ) {
        let unit = Unit { qp: self.last_qp as i8, ..*decided.unit };
        let mut marker = EdgeMarker { rules: &self.rules, edges: &mut self.edges, open_borders };
        for (block, cell) in unit.cells() {
            self.map.store(block, cell);
            if !unit.is_intra() {
                motion.store(block, &cell.motion, &self.job.lists);
                marker.inter_block(&self.map, block);
            }
        }
        for leaf in decided.leaves.iter().filter(|leaf| unit.is_intra() || leaf.luma.len > 0) {
            marker.transform_block(&mut self.map, unit.block, leaf.block);
        }
    }

    /// Chooses a row's offsets, writes its CTUs, applies the offsets and publishes the samples.
    fn write(&mut self, row: &SearchedRow<S>, index: usize, qp_deltas: Vec<Option<i32>>) {
        let (sequence, header) = (&*self.job.sequence, &self.job.header);
        let (grid, mut qp_deltas) = (sequence.grid, qp_deltas.into_iter());
        let mut offsets: Vec<CtuSao> = Vec::with_capacity(grid.columns);
        let mut wavefront = self.job.initial_contexts();
        for column in 0..grid.columns {
            if header.sao_luma {
                let around = [offsets.last(), self.sao_above.get(column)]
                    .map(|ctu| ctu.map(|ctu| &ctu.planes));
                let is_copied = row.units(column).all(|decided| decided.unit.is_skipped());
                let ctu = grid.ctu(column, index);
                let planes = self.sao_search.choose(
                    &mut self.frame,
                    ctu,
                    around,
                    &mut self.contexts,
                    is_copied,
                );
                Writer { sink: &mut self.cabac, contexts: &mut self.contexts, sequence, header }
                    .sao(&planes, around);
                offsets.push(CtuSao { planes, ..CtuSao::default() });
            }
            let mut writer =
                Writer { sink: &mut self.cabac, contexts: &mut self.contexts, sequence, header };
            row.units(column)
                .zip(&mut qp_deltas)
                .for_each(|(decided, qp_delta)| writer.unit(decided, qp_delta));
            if column == 1 {
                wavefront = self.contexts;
            }
            if column + 1 < grid.columns || index + 1 < grid.rows {
                self.cabac.go_on();
            }
        }
        if sequence.pps.entropy_coding_sync_enabled || index + 1 == grid.rows {
            self.substreams.push(std::mem::take(&mut self.cabac).finish());
            self.contexts = wavefront;
        }
        if header.sao_luma {
            // Of the row below, only its region matters, and all rows have the same.
            let below = if index + 1 < grid.rows { &offsets[..] } else { &[] };
            self.sao_filter.filter_row(&mut self.frame, index, [&self.sao_above, &offsets, below]);
        }
        self.sao_above = offsets;
        self.frame.publish((index + 1) * CTU);
    }
}
