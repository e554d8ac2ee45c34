//! What later blocks need to know of earlier ones.

use kirie_bitstream::Sps;
use kirie_core::internal::CELL;
use kirie_picture::Block;
use kirie_prediction::IntraMode;

/// The facts about 4×4 luma samples.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cell {
    pub depth: u8,
    pub is_skipped: bool,
    /// DC where there is no luma intra mode.
    pub mode: IntraMode,
    pub qp: i8,
}

/// The cells of a whole picture. The decoder keeps only those around a CTU, and this tests that it keeps enough.
pub(super) struct Map {
    cells: Vec<Cell>,
    stride: usize,
}

impl Map {
    pub fn new(sps: &Sps) -> Self {
        let blank = Cell { depth: 0, is_skipped: false, mode: IntraMode::DC, qp: 0 };
        let stride = sps.width as usize / CELL;
        Self { cells: vec![blank; stride * (sps.height as usize / CELL)], stride }
    }

    pub fn at(&self, x: usize, y: usize) -> Cell {
        self.cells[y / CELL * self.stride + x / CELL]
    }

    pub fn update(&mut self, block: Block, change: impl Fn(&mut Cell)) {
        for row in self.cells.chunks_mut(self.stride).skip(block.y / CELL).take(block.height / CELL)
        {
            row[block.x / CELL..block.right() / CELL].iter_mut().for_each(&change);
        }
    }
}
