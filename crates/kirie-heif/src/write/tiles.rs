//! Cutting a picture into tiles, and coding them.

use kirie_convert::kirie_picture::{Block, Chroma, Format, Orientation, Picture, Rational};
use kirie_convert::kirie_picture::{Sample, Size};
use kirie_encoder::{Config, Encoder, Profile, StreamLevel};
use kirie_io::internal::Packer;
use kirie_io::internal::kirie_bitstream::internal::{BitWriter, Level};
use kirie_io::internal::kirie_bitstream::{
    NalHeader, NalType, Sps, nal_units, unescape, write_nal,
};

use crate::error::ensure;
use crate::geometry::{blank, copy, with_size};
use crate::{Error, Progress};

/// Ten times the highest level that the decoders of phones all play.
const USUAL_LEVEL: u8 = 51;
/// The side of a phone's own tiles.
const USUAL_SIDE: usize = 512;
/// Tiles grow until there are no more than these, since readers limit the items of a file.
const USUAL_COUNT: usize = 256;
const CTU: usize = 64;
/// A grid counts its rows and its columns in a byte.
const MOST_IN_A_ROW: usize = 256;
/// An item's number has 16 bits, and alpha has tiles too.
const MOST_TILES: usize = 32_000;

#[derive(Debug, Clone, Copy)]
pub struct Tiling {
    /// The size of the image, with subsampled sides made even.
    pub whole: Size,
    pub tile: Size,
    pub columns: usize,
    pub rows: usize,
}

impl Tiling {
    pub fn new(format: Format, level: Option<u8>) -> Result<Self, Error> {
        let (across, down) = match format.chroma {
            Chroma::Yuv420 => (2, 2),
            Chroma::Yuv422 => (2, 1),
            _ => (1, 1),
        };
        let whole =
            Size::new(format.width.next_multiple_of(across), format.height.next_multiple_of(down));
        // The encoder refuses a number that is no level, and level 8.5 has no limits.
        let [.., highest] = Level::ALL;
        let asked = Level::ALL.into_iter().find(|it| it.idc / 3 == level.unwrap_or(USUAL_LEVEL));
        let samples = asked.unwrap_or(highest).max_luma_picture_size as usize;
        let [wide, high] = [whole.width, whole.height].map(|side| side.next_multiple_of(8));
        if wide * high <= samples && wide.max(high) <= (8 * samples).isqrt().min(1 << 14) {
            return Ok(Self { whole, tile: whole, columns: 1, rows: 1 });
        }
        let of_side = |side: usize| {
            let (columns, rows) = (whole.width.div_ceil(side), whole.height.div_ceil(side));
            // Tiles of equal size should reach little beyond the image.
            let even = |len: usize, count: usize| len.div_ceil(count).next_multiple_of(CTU);
            let tile = Size::new(even(whole.width, columns), even(whole.height, rows));
            Self { whole, tile, columns, rows }
        };
        let largest = samples.isqrt() / CTU * CTU;
        let mut sides = (USUAL_SIDE..largest).step_by(USUAL_SIDE).map(of_side);
        let this = sides.find(|it| it.count() <= USUAL_COUNT).unwrap_or_else(|| of_side(largest));
        let fits = this.columns.max(this.rows) <= MOST_IN_A_ROW && this.count() <= MOST_TILES;
        ensure!(fits, OverLimit, "a picture of {format} takes too many tiles at this level");
        Ok(this)
    }

    pub fn count(self) -> usize {
        self.columns * self.rows
    }
}

/// The tiles of one picture, as a file holds them.
pub struct Coded {
    pub format: Format,
    /// The body of the `hvcC` box.
    pub record: Vec<u8>,
    pub tiles: Vec<Vec<u8>>,
}

pub struct Coder<'a> {
    pub tiling: Tiling,
    pub progress: &'a Progress,
    pub done: usize,
    pub total: usize,
}

impl Coder<'_> {
    /// The tiles are the pictures of one stream, so they share their parameter sets and are coded
    /// side by side.
    pub fn code(&mut self, picture: &Picture, mut config: Config) -> Result<Coded, Error> {
        let Tiling { tile, columns, .. } = self.tiling;
        let (format, count) = (with_size(picture.format(), tile), self.tiling.count());
        (config.format, config.colour) = (format, picture.colour);
        (config.sample_aspect, config.orientation) = (None, Orientation::default());
        (config.frame_rate, config.pictures) = (Rational::new(1, 1), Some(count as u64));
        (config.keyint, config.open_gop, config.repeat_headers) = (1, false, true);
        (config.temporal_filter, config.delimiters) = (Some(false), false);
        if config.profile == Profile::StillPicture && count > 1 {
            config.profile = Profile::Video;
        }
        let (mut encoder, mut units, mut level) = (Encoder::new(&config)?, Vec::new(), None);
        for index in 0..=count {
            if index < count {
                let (x, y) = (index % columns * tile.width, index / columns * tile.height);
                encoder.push(cut(picture, Block::new(x, y, tile))?)?;
            } else {
                encoder.finish();
            }
            while let Some(packet) = encoder.pull() {
                level = packet.needed_level.or(level);
                units.push(packet.data);
                self.done += 1;
                self.progress.report(self.done, self.total)?;
            }
        }
        let (mut packer, mut tiles) = (Packer::new(&units[0])?, Vec::new());
        for unit in &units {
            packer.pack(unit, tiles.push_mut(Vec::new()))?;
        }
        let record = Packer::new(&restated(&units[0], picture, level)?)?.record;
        Ok(Coded { format, record, tiles })
    }
}

/// The parameter sets of `unit`, with the `level` that the tiles need, and with the place of 4:2:0
/// chroma. HEVC leaves the left one unsaid, but readers of stills then take the centre.
fn restated(unit: &[u8], picture: &Picture, level: Option<StreamLevel>) -> Result<Vec<u8>, Error> {
    let (mut sets, mut rbsp) = (Vec::new(), Vec::new());
    for unit in nal_units(unit) {
        let header = NalHeader::parse(unit)?;
        if ![NalType::VPS, NalType::SPS, NalType::PPS].contains(&header.kind) {
            continue;
        }
        unescape(&unit[NalHeader::LEN..], &mut rbsp);
        if header.kind == NalType::SPS && picture.format().chroma == Chroma::Yuv420 {
            let (mut sps, mut writer) = (Sps::parse(&rbsp)?, BitWriter::default());
            sps.vui.get_or_insert_default().chroma_sample_loc_type =
                Some([picture.colour.chroma_location; 2]);
            sps.write(&mut writer);
            rbsp = writer.into_bytes();
        }
        write_nal(&mut sets, header, &rbsp, true);
    }
    if let Some(level) = level {
        level.write_into(&mut sets);
    }
    Ok(sets)
}

/// The part `area` of `picture`. Beyond the picture's edges, their samples are repeated.
fn cut(picture: &Picture, area: Block) -> Result<Picture, Error> {
    let format = picture.format();
    let inside = area.clipped(format.size());
    let mut tile = blank(with_size(format, area.size()))?;
    tile.colour = picture.colour;
    copy(picture, inside, &mut tile, (0, 0));
    repeat_edges::<u8>(&mut tile, with_size(format, inside.size()));
    repeat_edges::<u16>(&mut tile, with_size(format, inside.size()));
    Ok(tile)
}

fn repeat_edges<S: Sample>(tile: &mut Picture, filled: Format) {
    for &component in filled.chroma.components() {
        let Some(mut plane) = tile.plane_mut::<S>(component) else { return };
        let (Size { width, height }, mut above) = (filled.plane_size(component), None::<&[S]>);
        for (y, row) in plane.iter_rows_mut().enumerate() {
            match above.filter(|_| y >= height) {
                Some(above) => row.copy_from_slice(above),
                None => {
                    let last = row[width - 1];
                    row[width..].fill(last);
                }
            }
            above = Some(row);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_is_past_the_level_is_a_grid_and_no_tile_is_empty() {
        for (width, height, level, expected) in [
            (3840, 2160, None, (1, 1, 3840, 2160)),
            (29, 101, None, (1, 1, 30, 102)),
            (4032, 3024, None, (8, 6, 512, 512)),
            (4032, 3024, Some(60), (1, 1, 4032, 3024)),
            (16320, 12240, None, (16, 12, 1024, 1024)),
            (20000, 10, None, (40, 1, 512, 64)),
            (400, 200, Some(10), (3, 2, 192, 128)),
        ] {
            let format = Format::new(width, height, Chroma::Yuv420, 8);
            let Tiling { tile, columns, rows, .. } = Tiling::new(format, level).unwrap();
            assert_eq!((columns, rows, tile.width, tile.height), expected);
            assert!((columns - 1) * tile.width < width && (rows - 1) * tile.height < height);
        }
    }
}
