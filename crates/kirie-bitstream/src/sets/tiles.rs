//! The tile grid of a PPS (7.3.2.3.1, 6.5.1).

use super::Sps;
use crate::Error;
use crate::bits::{BitReader, BitWriter};

/// The most tile columns or rows: one for each of the smallest CTBs along 16384 samples. Levels allow 22.
const MAX_TILES_PER_SIDE: u32 = 1024;

/// How a picture is cut into tiles. The default is a single tile.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tiles {
    /// The tiles across, from 1.
    pub num_columns: usize,
    /// The tiles down, from 1.
    pub num_rows: usize,
    /// `None` for uniform spacing.
    pub spacing: Option<TileSpacing>,
    /// Whether the loop filters cross the boundaries of tiles.
    pub loop_filter_across_tiles_enabled: bool,
}

/// The sizes in CTBs of all tile columns and rows but the last, which take what remains.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TileSpacing {
    /// From left to right.
    pub column_widths: Vec<u16>,
    /// From top to bottom.
    pub row_heights: Vec<u16>,
}

impl Default for Tiles {
    fn default() -> Self {
        Self { num_columns: 1, num_rows: 1, spacing: None, loop_filter_across_tiles_enabled: true }
    }
}

/// One direction of the grid.
struct Axis<'a> {
    tiles: usize,
    sizes: Option<&'a [u16]>,
    ctbs: usize,
}

impl Tiles {
    pub(crate) fn parse(reader: &mut BitReader) -> Result<Self, Error> {
        let mut count = |name, element| {
            let count = reader.any_ue(name)? + 1;
            reader.limited(element, count, MAX_TILES_PER_SIDE).map(|count| count as usize)
        };
        let (num_columns, num_rows) = (
            count("num_tile_columns_minus1", "num_tile_columns")?,
            count("num_tile_rows_minus1", "num_tile_rows")?,
        );
        let mut spacing = None;
        if !reader.flag("uniform_spacing_flag") {
            let mut sizes = |element, count: usize| -> Result<Vec<u16>, Error> {
                (0..count - 1)
                    .map(|index| {
                        Ok(reader.at(index).ue::<u16>(element, 0..=u32::from(u16::MAX) - 1)? + 1)
                    })
                    .collect()
            };
            let column_widths = sizes("column_width_minus1", num_columns)?;
            spacing = Some(TileSpacing {
                column_widths,
                row_heights: sizes("row_height_minus1", num_rows)?,
            });
        }
        Ok(Self {
            num_columns,
            num_rows,
            spacing,
            loop_filter_across_tiles_enabled: reader.flag("loop_filter_across_tiles_enabled_flag"),
        })
    }

    pub(crate) fn write(&self, writer: &mut BitWriter) {
        writer.ue_above(self.num_columns as u32, 1u8);
        writer.ue_above(self.num_rows as u32, 1u8);
        writer.flag(self.spacing.is_none());
        if let Some(spacing) = &self.spacing {
            spacing
                .column_widths
                .iter()
                .chain(&spacing.row_heights)
                .for_each(|&size| writer.ue_above(size, 1u8));
        }
        writer.flag(self.loop_filter_across_tiles_enabled);
    }

    /// Fails unless every tile has at least one CTB.
    pub(crate) fn check(&self, sps: &Sps) -> Result<(), Error> {
        let elements = ["the tiles' least width in CTBs", "the tiles' least height in CTBs"];
        for (axis, element) in self.axes(sps).into_iter().zip(elements) {
            let needed = axis.sizes.map_or(axis.tiles, |sizes| {
                sizes.iter().copied().map(usize::from).sum::<usize>() + 1
            });
            if needed > axis.ctbs {
                return Err(Error::malformed("PPS", element, needed as i64));
            }
        }
        Ok(())
    }

    /// `colBd` and `rowBd` (6.5.1).
    pub(crate) fn boundaries(&self, sps: &Sps) -> [Vec<usize>; 2] {
        self.axes(sps).map(|Axis { tiles, sizes, ctbs }| match sizes {
            None => (0..=tiles).map(|index| index * ctbs / tiles).collect(),
            Some(sizes) => {
                let inner = sizes.iter().scan(0, |boundary, &size| {
                    *boundary += usize::from(size);
                    Some(*boundary)
                });
                [0].into_iter().chain(inner).chain([ctbs]).collect()
            }
        })
    }

    fn axes(&self, sps: &Sps) -> [Axis<'_>; 2] {
        let spacing = self.spacing.as_ref();
        [
            Axis {
                tiles: self.num_columns,
                sizes: spacing.map(|s| &s.column_widths[..]),
                ctbs: sps.width_in_ctbs(),
            },
            Axis {
                tiles: self.num_rows,
                sizes: spacing.map(|s| &s.row_heights[..]),
                ctbs: sps.height_in_ctbs(),
            },
        ]
    }
}
