//! The motion that a picture keeps for later ones, and prediction from it (8.5.3.2.8).

use std::sync::OnceLock;

use kirie_picture::Block;

use super::{Motion, MotionSources, MotionVector};
use crate::geometry::CtuGrid;
use crate::references::ReferenceLists;
use crate::tasks::Progress;

/// One motion is kept for each square of this side: that of its first sample.
const GRAIN: usize = 16;

#[derive(Debug, Clone, Copy, Default)]
struct KeptMotion {
    vectors: [MotionVector; 2],
    /// As in a `ListEntry`, or 0 for a list that is not used.
    distances: [i16; 2],
}

/// The kept motion of one row of CTUs.
#[derive(Debug, Clone, Default)]
pub struct MotionRow {
    kept: Vec<KeptMotion>,
    columns: usize,
    /// The samples of the row.
    area: Block,
}

impl MotionRow {
    /// A row of `grid` without motion.
    pub fn new(grid: CtuGrid, row: usize) -> Self {
        let area = Block { width: grid.picture.width, ..grid.ctu(0, row) }.clipped(grid.picture);
        let columns = area.width.div_ceil(GRAIN);
        Self { kept: vec![KeptMotion::default(); columns * grid.side / GRAIN], columns, area }
    }

    /// Keeps the motion of `block`.
    #[inline(always)]
    pub fn store(&mut self, block: Block, motion: &Motion, lists: &ReferenceLists) {
        let columns = block.x.div_ceil(GRAIN)..block.right().div_ceil(GRAIN);
        let top = block.y - self.area.y;
        let distance =
            |l| if motion.uses(l) { lists.entry(l, motion.indices[l]).distance } else { 0 };
        let kept = KeptMotion { vectors: motion.vectors, distances: [distance(0), distance(1)] };
        for y in top.div_ceil(GRAIN)..(top + block.height).div_ceil(GRAIN) {
            self.kept[y * self.columns..][columns.clone()].fill(kept);
        }
    }

    #[inline(always)]
    fn at(&self, x: usize, y: usize) -> Option<&KeptMotion> {
        let inside = x < self.area.width && y < self.area.bottom();
        let kept = self.kept.get((y - self.area.y) / GRAIN * self.columns + x / GRAIN)?;
        (inside && kept.distances != [0; 2]).then_some(kept)
    }
}

/// The kept motion of a picture, whose rows become readable as they are coded.
pub struct MotionField {
    rows: Vec<OnceLock<MotionRow>>,
    progress: Progress,
}

impl MotionField {
    /// A field with no row yet.
    pub fn new(grid: CtuGrid) -> Self {
        Self { rows: vec![OnceLock::new(); grid.rows], progress: Progress::default() }
    }

    /// Adds the next row, `index`.
    pub fn publish(&self, index: usize, row: MotionRow) {
        self.rows[index].get_or_init(|| row);
        self.progress.advance(index + 1);
    }

    /// Declares that no more rows will come. The missing ones have no motion.
    pub fn close(&self) {
        self.progress.finish();
    }

    /// Row `index`, once it is known.
    pub async fn row(&self, index: usize) -> Option<&MotionRow> {
        self.progress.reached(index + 1).await;
        self.rows.get(index)?.get()
    }
}

impl MotionSources<'_> {
    /// The collocated vector for entry `index` of `list`: from below right, else from the centre.
    #[inline]
    pub(super) fn temporal(&self, block: Block, list: usize, index: u8) -> Option<MotionVector> {
        let row = self.collocated?;
        let from = |kept: &KeptMotion| {
            let source = match kept.distances {
                [0, _] => 1,
                [_, 0] => 0,
                _ if self.lists.are_all_earlier() => list & 1,
                _ => usize::from(self.collocated_from_l0),
            };
            self.lists.entry(list, index).adopt(kept.vectors[source], kept.distances[source])
        };
        let centre =
            || row.at(block.x + block.width / 2, block.y + block.height / 2).and_then(from);
        row.at(block.right(), block.bottom()).and_then(from).or_else(centre)
    }
}
