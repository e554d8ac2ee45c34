//! From the RGB or grey of a still to the planes that are coded.

use kirie_convert::Convert;
use kirie_heif::Still;
use kirie_picture::{Chroma, Colour, Format, Picture};

use crate::error::{Result, ensure};

// The codes of H.273.
const GBR: u8 = 0;
const BT_709: u8 = 1;
const BT_601: u8 = 6;
const BT_2020: u8 = 9;
const SRGB_TRANSFER: u8 = 13;
const LEFT: u8 = 0;
const CENTRE: u8 = 1;
/// Devices play 10 bits, but not 12.
const DEEP: u8 = 10;

/// What a [`Reader`](crate::Reader) makes of a still in RGB or grey, as PNG is.
///
/// The default is what all players take: 4:2:0 by BT.709 in the limited range, with 8 bits, or 10
/// for deeper stills. The primaries of BT.2020 get their own matrix.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FromRgb {
    /// Whether the defaults are those of HEIC: BT.601, the full range and centred chroma. Grey
    /// then stays grey.
    pub for_still: bool,
    /// The bits in a sample.
    pub depth: Option<u8>,
    /// The code of the matrix. With 0, the planes stay grey, or green, blue and red.
    pub matrix: Option<u8>,
    /// Whether the range is full.
    pub full_range: Option<bool>,
    /// Where 4:2:0 chroma sits.
    pub chroma_location: Option<u8>,
}

impl FromRgb {
    /// No sample changes.
    pub const LOSSLESS: Self = Self {
        for_still: false,
        depth: None,
        matrix: Some(GBR),
        full_range: None,
        chroma_location: None,
    };

    /// The picture of `still`, in the `chroma` format if one is asked for. One in YCbCr stays as it is.
    pub(crate) fn apply(self, still: &Still, chroma: Option<Chroma>) -> Result<Picture> {
        let (mut source, from) = (still.picture.clone(), still.picture.format());
        let is_grey = from.chroma == Chroma::Monochrome;
        if !is_grey && source.colour.matrix != GBR {
            return Ok(source);
        }
        let stays = self.matrix == Some(GBR) || (is_grey && self.for_still);
        let chroma = chroma.unwrap_or(if stays { from.chroma } else { Chroma::Yuv420 });
        let usual_depth =
            if self.matrix == Some(GBR) || from.luma_depth == 8 { from.luma_depth } else { DEEP };
        let format =
            Format::new(from.width, from.height, chroma, self.depth.unwrap_or(usual_depth));

        let mut colour = source.colour;
        let is_unstated = [colour.primaries, colour.transfer] == [Colour::UNSPECIFIED; 2];
        if is_unstated && still.icc.is_none() {
            (colour.primaries, colour.transfer) = (BT_709, SRGB_TRANSFER);
        }
        let usual_matrix = match (colour.primaries, self.for_still) {
            (BT_2020, _) => BT_2020,
            (_, true) => BT_601,
            (_, false) => BT_709,
        };
        let asked = self.matrix.filter(|&matrix| matrix != GBR || chroma != Chroma::Monochrome);
        colour.matrix = asked.unwrap_or(usual_matrix);
        let is_possible = colour.matrix != GBR || chroma == Chroma::Yuv444;
        ensure!(is_possible, Settings, "green, blue and red planes cannot be {chroma}");
        let usual_range = if stays { colour.full_range } else { self.for_still };
        colour.full_range = self.full_range.unwrap_or(usual_range);
        let location = self.chroma_location.unwrap_or(if self.for_still { CENTRE } else { LEFT });
        colour.chroma_location = if chroma == Chroma::Yuv420 { location } else { 0 };
        let has_same_matrix = is_grey || colour.matrix == GBR;
        if format == from && has_same_matrix && colour.full_range == source.colour.full_range {
            source.colour = colour;
            return Ok(source);
        }

        let mut picture =
            Picture::with_limits(format, kirie_heif::ReadOptions::default().grid_limits)?;
        (picture.colour, picture.sample_aspect) = (colour, source.sample_aspect);
        picture.orientation = source.orientation;
        match from.bytes_per_sample() {
            1 => picture.set_rgb(&source.to_rgb()?)?,
            _ => picture.set_rgb(&source.to_rgb16()?)?,
        }
        Ok(picture)
    }
}
