//! The task that parses a picture's slice data (7.3.8) into rows of steps.
//!
//! A CTU's functions are inlined into one, so that all get the processor's bit instructions. In
//! WebAssembly they stay apart, since engines compile a huge function late and badly.

mod ctu;
mod extended;
mod inter;
mod intra;
mod logger;
mod measure;
mod notes;
mod residual;
mod sao;
mod segment;
mod transform;
mod usage;

use std::collections::VecDeque;
use std::sync::Arc;

use kirie_core::internal::{
    BlockMap, CELL, Cell, CtuGrid, CtuNeighbours, CtuSao, EdgeMarker, MotionRow, MotionSources,
    Region, lock,
};

use self::ctu::CtuParser;
use self::notes::Notes;
use self::segment::{Fault, Segments};
use crate::Error;
use crate::job::Job;
use crate::log::Derived;
use crate::row::{CodedCtu, CodedRow};
use crate::tiles::Place;

/// The slice number of a CTU that is lost.
const NO_SLICE: u32 = u32::MAX;

/// A row that some tile has yet to finish.
struct OpenRow {
    coded: CodedRow,
    motion: MotionRow,
    /// The last cells of the tile to the left.
    last_column: [Cell; 16],
}

struct PictureParser<'a> {
    job: &'a Job,
    grid: CtuGrid,
    map: Box<BlockMap>,
    line: Vec<Cell>,
    /// The offsets and the region of the CTU that each column had last.
    above: Vec<CtuSao>,
    /// The region above the CTU that was parsed last.
    above_left: Region,
    open_rows: VecDeque<OpenRow>,
    finished_rows: usize,
    segments: Segments<'a>,
    transforms: Vec<kirie_picture::Block>,
    notes: Notes,
    has_reported: bool,
}

pub(crate) async fn run(job: Arc<Job>) {
    let grid = job.target.grid;
    let mut parser = PictureParser {
        job: &job,
        grid,
        map: BlockMap::new(grid),
        line: BlockMap::new_line(grid),
        above: vec![CtuSao::default(); grid.columns],
        above_left: Region::default(),
        open_rows: VecDeque::new(),
        finished_rows: 0,
        segments: Segments::new(&job),
        transforms: Vec::new(),
        notes: Notes::default(),
        has_reported: false,
    };
    let places = job.tiles.places();
    for (order, place) in places.iter().enumerate() {
        let started =
            parser.segments.begin_ctu(order, place, || region_above_right(&parser.above, place));
        let started = started.unwrap_or_else(|fault| {
            parser.report(place, fault);
            None
        });
        let collocated = match started.and_then(|slice| parser.collocated(slice)) {
            Some(field) => field.row(place.row).await,
            None => None,
        };
        parser.take_ctu(order, place, started, collocated);
        if place.column + 1 == grid.columns
            && let Some(row) = parser.open_rows.pop_front()
        {
            parser.finished_rows += 1;
            if let Some(record) = &job.target.record
                && parser.finished_rows == grid.rows
            {
                parser.segments.measure_substreams(&mut parser.notes.measures);
                record.end_parsing(
                    std::mem::take(&mut parser.notes.measures),
                    parser.segments.log().finish(),
                );
            }
            job.target.motion.publish(place.row, row.motion);
            job.rows.send(place.row, row.coded).await;
        }
    }
    job.target.motion.close();
}

/// The region of the CTU above right, which wavefronts take their contexts from.
fn region_above_right(above: &[CtuSao], place: &Place) -> Option<Region> {
    let in_tile = place.row > place.tile_top && place.tile_columns.contains(&(place.column + 1));
    in_tile.then(|| above[place.column + 1].region)
}

impl<'a> PictureParser<'a> {
    fn collocated(&self, slice: usize) -> Option<&'a kirie_core::internal::MotionField> {
        let picture = self.job.references[self.job.slices[slice].collocated_slot()?].as_ref()?;
        (picture.grid == self.grid).then_some(&picture.motion)
    }

    fn report(&mut self, place: &Place, cause: Fault) {
        let ctu = place.row * self.grid.columns + place.column;
        self.segments.log().fault(ctu, cause);
        if !std::mem::replace(&mut self.has_reported, true) {
            self.job.target.report(Error::SliceData { picture: self.job.number, ctu, cause });
        }
    }

    fn open_row(&mut self, row: usize) {
        let mut coded = lock(&self.job.spare_rows).pop().unwrap_or_default();
        coded.clear();
        coded.edges.reset(&self.job.target.format, self.grid, row);
        self.open_rows.push_back(OpenRow {
            coded,
            motion: MotionRow::new(self.grid, row),
            last_column: [Cell::BLANK; 16],
        });
    }

    /// Parses a CTU of `slice`, or leaves it to concealment.
    fn take_ctu(
        &mut self,
        order: usize,
        place: &Place,
        slice: Option<usize>,
        collocated: Option<&MotionRow>,
    ) {
        if place.column == 0 {
            self.open_row(place.row);
        }
        let (open, cells) = (place.row - self.finished_rows, self.grid.side / CELL);
        if place.starts_tile_row() && place.column > 0 {
            self.map.swap_last_column(&mut self.open_rows[open].last_column[..cells]);
        }
        let start = self.open_rows[open].coded.steps.fill();
        let parsed = slice.map(|slice| self.parse_ctu(place, slice, collocated));
        let sao = match parsed {
            Some(Ok(sao)) => Some(sao),
            Some(Err(fault)) => {
                self.report(place, fault);
                self.segments.abandon();
                None
            }
            None => {
                self.map.enter(
                    self.grid.ctu(place.column, place.row),
                    CtuNeighbours::default(),
                    &self.line,
                );
                None
            }
        };
        if sao.is_none() {
            self.open_rows[open].coded.steps.truncate(start);
            self.map.store(self.map.ctu(), Cell::BLANK);
            if let Some(record) = &self.job.target.record {
                record.add_lost(self.map.ctu().clipped(self.grid.picture));
            }
        } else if let Err(fault) = self.segments.end_ctu(order, place) {
            self.report(place, fault);
        }

        self.notes.measures.bins += u64::from(self.segments.take_bin_count());

        self.map.leave(&mut self.line);
        let row = &mut self.open_rows[open];
        if place.column + 1 == place.tile_columns.end {
            self.map.swap_last_column(&mut row.last_column[..cells]);
        }
        row.coded.ctus.push(CodedCtu { slice: sao.and(slice), end: row.coded.steps.fill() });
        let lost = Region { slice: NO_SLICE, tile: place.tile, open_slice: true, open_tile: true };
        let sao = sao.unwrap_or(CtuSao { region: lost, ..CtuSao::default() });
        row.coded.sao.push(sao);
        self.above_left = std::mem::replace(&mut self.above[place.column], sao).region;
    }

    fn parse_ctu(
        &mut self,
        place: &Place,
        segment: usize,
        collocated: Option<&MotionRow>,
    ) -> Result<CtuSao, Fault> {
        let (job, slice) = (self.job, &self.job.slices[segment]);
        let (header, pps) = (&slice.coded.header, &*slice.coded.pps);
        let OpenRow { coded, motion, .. } = &mut self.open_rows[place.row - self.finished_rows];
        let (state, rules, region) = self.segments.current(place);
        let (left, above) = (coded.sao.last(), (place.row > 0).then(|| &self.above[place.column]));
        let shares = |other: &Region| other.slice == region.slice && other.tile == region.tile;
        let neighbours = CtuNeighbours {
            left: left.is_some_and(|ctu| shares(&ctu.region)),
            above: above.is_some_and(|ctu| shares(&ctu.region)),
            above_left: !place.starts_tile_row() && place.row > 0 && shares(&self.above_left),
            above_right: region_above_right(&self.above, place).as_ref().is_some_and(shares),
        };
        let ctu = self.grid.ctu(place.column, place.row);
        self.map.enter(ctu, neighbours, &self.line);
        let open_borders =
            [left, above].map(|ctu| ctu.is_some_and(|ctu| region.is_open_to(&ctu.region)));
        let merge_from = [left.filter(|_| neighbours.left), above.filter(|_| neighbours.above)];
        let (first_bit, fill) = (state.cabac.consumed_bits(), coded.steps.fill());
        let address = place.row * self.grid.columns + place.column;
        let planes = if job.target.record.is_some() {
            state.log.derive(|| Derived::Ctu(address, ctu));
            sao::parse::<true>(state, merge_from, &slice.coded, &job.target.format)
        } else {
            sao::parse::<false>(state, merge_from, &slice.coded, &job.target.format)
        };

        let mut parser = CtuParser {
            state,
            job,
            sps: &job.sps,
            pps,
            header,
            format: job.target.format,
            grid: self.grid,
            sources: MotionSources {
                lists: &slice.lists,
                collocated,
                collocated_from_l0: header.collocated_from_l0,
                merge_candidates: header.max_num_merge_cand.into(),
                log2_merge_region: pps.log2_parallel_merge_level,
            },
            map: &mut self.map,
            marker: EdgeMarker { rules, edges: &mut coded.edges, open_borders },
            steps: &mut coded.steps,
            kept_motion: motion,
            sao: CtuSao { planes, region, spared: 0 },
            transforms: &mut self.transforms,
            notes: &mut self.notes,
            fault: None,
        };
        let Some(record) = &job.target.record else { return parser.coding_tree::<false>(ctu) };
        parser.start_notes(segment);
        let sao = parser.coding_tree::<true>(ctu)?;
        parser.measure_ctu(address, first_bit, fill);
        parser.note_usage(fill);
        record.add_ctu(segment, &mut self.notes.blocks);
        Ok(sao)
    }
}
