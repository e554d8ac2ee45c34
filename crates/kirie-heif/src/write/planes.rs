//! Brings a still's planes to the format in which they are coded.

use kirie_convert::Convert;
use kirie_convert::internal::matrix_code;
use kirie_convert::kirie_picture::{Chroma, Colour, Format, Picture};
use kirie_encoder::RateMode;

use super::WriteOptions;
use crate::error::ensure;
use crate::geometry::blank;
use crate::{Error, Still};

const DEPTHS: [u8; 3] = [8, 10, 12];
/// Phones play 10 bits, but not 12.
const DEPTH_FOR_DEEPER: u8 = 10;
// The codes of H.273.
const GBR: u8 = 0;
const BT_709: u8 = 1;
const BT_601: u8 = 6;
const BT_2020: u8 = 9;
const SRGB_TRANSFER: u8 = 13;
const CENTRE: u8 = 1;

/// The colours and the alpha.
pub fn to_code(still: &Still, options: &WriteOptions) -> Result<(Picture, Option<Picture>), Error> {
    let (source, is_lossless) = (&still.picture, options.config.rate == RateMode::Lossless);
    let from = source.format();
    let own = from.luma_depth.max(from.chroma_depth);
    let least = DEPTHS.into_iter().find(|&depth| depth >= own);
    let depth = options.depth.or(least).unwrap_or(DEPTH_FOR_DEEPER);
    ensure!(DEPTHS.contains(&depth), Settings, "the depth is {depth}, but it must be 8, 10 or 12");
    ensure!(
        !is_lossless || least.is_some() || options.depth.is_some(),
        Settings,
        "lossless HEIC cannot keep {own}-bit samples: ask for a depth of 12 bits or fewer"
    );
    let is_rgb = source.colour.matrix == GBR && from.chroma == Chroma::Yuv444;
    let usual = if is_rgb && !is_lossless { Chroma::Yuv420 } else { from.chroma };
    let chroma = options.chroma.unwrap_or(usual);

    let mut picture = if is_rgb && !(is_lossless && chroma == Chroma::Yuv444) {
        from_rgb(source, Format::new(from.width, from.height, chroma, depth))?
    } else if chroma == from.chroma {
        source.with_depth(depth)?
    } else {
        source.with_depth(depth)?.with_chroma(chroma, CENTRE)?
    };
    let colour = &mut picture.colour;
    if still.icc.is_none() && [colour.primaries, colour.transfer] == [Colour::UNSPECIFIED; 2] {
        (colour.primaries, colour.transfer) = (BT_709, SRGB_TRANSFER);
    }
    colour.matrix = matrix_code(colour, from.size());
    let alpha = still.alpha.clone().map(|mut alpha| {
        (alpha.colour, alpha.sample_aspect) = (Colour::default(), None);
        alpha.colour.full_range = true;
        alpha.with_depth(depth)
    });
    Ok((picture, alpha.transpose()?))
}

/// With the full range and the siting of JPEG, which is what readers assume.
fn from_rgb(source: &Picture, format: Format) -> Result<Picture, Error> {
    let mut picture = blank(format)?;
    (picture.colour, picture.sample_aspect) = (source.colour, source.sample_aspect);
    picture.orientation = source.orientation;
    let colour = &mut picture.colour;
    colour.matrix = if colour.primaries == BT_2020 { BT_2020 } else { BT_601 };
    colour.full_range = true;
    colour.chroma_location = if format.chroma == Chroma::Yuv420 { CENTRE } else { 0 };
    match source.format().bytes_per_sample() {
        1 => picture.set_rgb(&source.to_rgb()?)?,
        _ => picture.set_rgb(&source.to_rgb16()?)?,
    }
    Ok(picture)
}
