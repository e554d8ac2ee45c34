//! Takes a slice's decided rows in order, chooses their offsets and writes their bits.

use kirie_bitstream::internal::CabacEncoder;
use kirie_core::internal::{Contexts, CtuNeighbours};

use super::row::{DecidedRow, SliceRow};
use super::sao::{CtuOffsets, CtuStatistics};
use super::usage::count_tools;
use crate::Tools;
use crate::packet::ToolUsage;
use crate::plan::Job;
use crate::syntax::Writer;

/// The data of a slice.
#[derive(Default)]
pub(crate) struct WrittenSlice {
    pub(super) substreams: Vec<Vec<u8>>,
    pub(super) bins: u64,
    pub usage: Option<ToolUsage>,
}

pub(crate) struct SliceWriter<'a, S> {
    job: &'a Job<S>,
    cabac: CabacEncoder,
    contexts: Contexts,
    /// Those of the last CTU in each column.
    offsets: Vec<CtuOffsets>,
    pub written: WrittenSlice,
}

impl<'a, S> SliceWriter<'a, S> {
    pub(crate) fn new(job: &'a Job<S>) -> Self {
        let sequence = &*job.sequence;
        let usage =
            (sequence.config.measure && sequence.sps.tools != Tools::NONE).then(ToolUsage::default);
        Self {
            job,
            cabac: CabacEncoder::default(),
            contexts: job.initial_contexts(),
            offsets: vec![CtuOffsets::default(); sequence.grid.columns],
            written: WrittenSlice { usage, ..WrittenSlice::default() },
        }
    }

    /// Writes the slice's next row, and returns the offsets of its CTUs. With SAO, there are
    /// `statistics` for each.
    pub(crate) fn write(
        &mut self,
        row: &DecidedRow,
        statistics: &[CtuStatistics],
    ) -> &[CtuOffsets] {
        let (job, SliceRow { slice, row: index, columns }) = (self.job, &row.slice_row);
        let (sequence, header, slice) = (&*job.sequence, &job.header, &job.slices[*slice]);
        let (grid, mut wavefront) = (sequence.grid, job.initial_contexts());
        for column in columns.clone() {
            let address = index * grid.columns + column;
            let mut writer =
                Writer { sink: &mut self.cabac, contexts: &mut self.contexts, sequence, header };
            if header.sao_luma {
                let CtuNeighbours { left, above, .. } = slice.neighbours(address, grid);
                let around =
                    [left.then(|| &self.offsets[column - 1]), above.then(|| &self.offsets[column])];
                let own = statistics[column - columns.start].choose(job, around, writer.contexts);
                writer.sao(&own, around);
                self.offsets[column] = own;
            }
            for (decided, sent) in row.cus(column) {
                if let Some(usage) = &mut self.written.usage {
                    count_tools(usage, decided.cu);
                    usage.mode_bits += writer.mode_bits(decided.cu);
                }
                writer.coding_unit(decided, sent.delta.map(i32::from));
            }
            writer.exceptions(row.cus(column).map(|(decided, _)| decided.cu));
            if column == 1 {
                wavefront = self.contexts;
            }
            let ends_slice = address + 1 == slice.ctus.end;
            if !ends_slice {
                self.cabac.go_on();
            }
            if ends_slice
                || (sequence.pps.entropy_coding_sync_enabled && column + 1 == grid.columns)
            {
                // One more bin ends the substream.
                self.written.bins += self.cabac.bins() + 1;
                self.written.substreams.push(std::mem::take(&mut self.cabac).finish());
                self.contexts = wavefront;
            }
        }
        &self.offsets[columns.clone()]
    }
}
