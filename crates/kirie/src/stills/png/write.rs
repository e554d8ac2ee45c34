//! From a still to a PNG file.

use kirie_decoder::Threads;
use kirie_heif::{Layout, Still};
use png::text_metadata::ITXtChunk;
use png::{BitDepth, ColorType, Compression, Encoder, EncodingError, Info, PixelDimensions, Unit};

use super::{XMP, colour};
use crate::error::{Result, error};

/// The image as it is shown, with 16 bits if it has more than 8.
pub fn write(still: &Still, threads: &Threads) -> Result<Vec<u8>> {
    // A grey file must have a grey profile.
    let is_grey_profile = |icc: &Vec<u8>| icc.get(16..20) == Some(b"GRAY");
    let (layout, color_type) =
        match (still.layout(), still.icc.as_ref().is_none_or(is_grey_profile)) {
            (Layout::Grey, true) => (Layout::Grey, ColorType::Grayscale),
            (Layout::GreyAlpha, true) => (Layout::GreyAlpha, ColorType::GrayscaleAlpha),
            (Layout::Grey | Layout::Rgb, _) => (Layout::Rgb, ColorType::Rgb),
            (Layout::GreyAlpha | Layout::Rgba, _) => (Layout::Rgba, ColorType::Rgba),
        };
    let mut info = Info::with_size(still.size().width as u32, still.size().height as u32);
    info.color_type = color_type;
    let mut planes = [&still.picture].into_iter().chain(&still.alpha);
    let bytes = if planes.any(|picture| picture.format().bytes_per_sample() > 1) {
        info.bit_depth = BitDepth::Sixteen;
        let samples = still.to_pixels::<u16>(layout, threads)?;
        samples.into_iter().map(u16::to_be_bytes).collect::<Vec<_>>().into_flattened()
    } else {
        still.to_pixels(layout, threads)?
    };
    compose(still, info, &bytes).map_err(|error| error!(Settings, "cannot make PNG: {error}"))
}

fn compose<'a>(
    still: &'a Still,
    mut info: Info<'a>,
    pixels: &[u8],
) -> Result<Vec<u8>, EncodingError> {
    let picture = &still.picture;
    info.icc_profile = still.icc.as_deref().map(Into::into);
    info.exif_metadata = still.exif.as_deref().map(Into::into);
    let xmp = still.xmp.as_deref().map(String::from_utf8_lossy);
    info.utf8_text.extend(xmp.map(|xmp| ITXtChunk::new(XMP, xmp.trim_end_matches('\0'))));
    let aspect = picture.sample_aspect.filter(|aspect| aspect.numerator != aspect.denominator);
    info.pixel_dims = aspect.map(|aspect| {
        let shown =
            if picture.orientation.quarter_turns % 2 == 1 { aspect.inverse() } else { aspect };
        PixelDimensions { xppu: shown.denominator, yppu: shown.numerator, unit: Unit::Unspecified }
    });
    let mut file = Vec::new();
    let mut encoder = Encoder::with_info(&mut file, info)?;
    // The next level takes many times as long, and makes a photo only a little smaller.
    encoder.set_compression(Compression::Fast);
    let mut writer = encoder.write_header()?;
    for (code, body) in colour::chunks(picture.colour, still.icc.is_some()) {
        writer.write_chunk(code, &body)?;
    }
    writer.write_image_data(pixels)?;
    writer.finish()?;
    Ok(file)
}
