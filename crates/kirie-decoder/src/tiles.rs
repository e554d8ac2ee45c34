//! The order of a picture's CTUs (6.5.1).

use std::ops::Range;

use kirie_bitstream::internal::{Pps, Sps};
use kirie_core::internal::CtuGrid;
use kirie_picture::{Block, Size};

/// A CTU and the tile around it.
#[derive(Debug, Clone)]
pub(crate) struct Place {
    pub column: usize,
    pub row: usize,
    pub tile: u32,
    pub tile_columns: Range<usize>,
    pub tile_top: usize,
}

impl Place {
    pub(crate) fn starts_tile_row(&self) -> bool {
        self.column == self.tile_columns.start
    }

    pub(crate) fn starts_tile(&self) -> bool {
        self.starts_tile_row() && self.row == self.tile_top
    }
}

/// The boundaries of the tiles in CTUs, with both edges of the picture.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct TileLayout {
    columns: Vec<usize>,
    rows: Vec<usize>,
}

fn spans(boundaries: &[usize]) -> impl Iterator<Item = Range<usize>> + Send {
    boundaries.array_windows().map(|&[start, end]| start..end)
}

impl TileLayout {
    pub(crate) fn new(sps: &Sps, pps: &Pps) -> Self {
        let (columns, rows) = pps.tile_boundaries(sps);
        Self { columns, rows }
    }

    /// All CTUs in decoding order.
    pub(crate) fn places(&self) -> Vec<Place> {
        let tiles =
            spans(&self.rows).flat_map(|rows| spans(&self.columns).map(move |c| (rows.clone(), c)));
        let mut places = Vec::new();
        for (tile, (rows, columns)) in (0..).zip(tiles) {
            for row in rows.clone() {
                let place = |column| Place {
                    column,
                    row,
                    tile,
                    tile_columns: columns.clone(),
                    tile_top: rows.start,
                };
                places.extend(columns.clone().map(place));
            }
        }
        places
    }

    /// The luma samples of each tile, in decoding order.
    pub(crate) fn blocks(&self, grid: CtuGrid) -> Vec<Block> {
        let tile = |columns: Range<usize>, rows: &Range<usize>| {
            let size = Size::new(columns.len() * grid.side, rows.len() * grid.side);
            Block::new(columns.start * grid.side, rows.start * grid.side, size)
                .clipped(grid.picture)
        };
        let row = |rows| spans(&self.columns).map(move |columns| tile(columns, &rows));
        spans(&self.rows).flat_map(row).collect()
    }

    /// The place in decoding order of the CTU with this raster address.
    pub(crate) fn order_of(&self, address: usize) -> usize {
        let width = self.columns[self.columns.len() - 1];
        let (column, row) = (address % width, address / width);
        let around =
            |boundaries, at| spans(boundaries).find(|s| s.contains(&at)).unwrap_or_default();
        let (columns, rows) = (around(&self.columns, column), around(&self.rows, row));
        rows.start * width
            + columns.start * rows.len()
            + (row - rows.start) * columns.len()
            + column
            - columns.start
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tiles_are_decoded_one_after_another() {
        let layout = TileLayout { columns: vec![0, 1, 3], rows: vec![0, 2, 3] };
        let addresses: Vec<_> = layout.places().iter().map(|p| p.row * 3 + p.column).collect();
        assert_eq!(addresses, [0, 3, 1, 2, 4, 5, 6, 7, 8]);
        assert!(addresses.iter().map(|&address| layout.order_of(address)).eq(0..9));
    }
}
