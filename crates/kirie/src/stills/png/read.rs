//! From a PNG file to a still.

use std::io::{self, BufRead, Seek};

use kirie_heif::{Layout, Still};
use kirie_picture::internal::has_memory_for;
use kirie_picture::{Chroma, Format, FormatError, Rational, Size};
use png::{BitDepth, ColorType, Decoder, DecodingError, Info, Transformations};

use super::{XMP, colour};
use crate::error::{Error, ErrorKind, Result, error};

/// The most bytes that XMP may unpack to.
const LONGEST_XMP: usize = 16 << 20;

/// Whether the chunks in the `head` of a file announce an animation.
pub fn is_animated(head: &[u8]) -> bool {
    const SIGNATURE_LEN: usize = 8;
    const FRAMING_LEN: usize = 12;
    let mut rest = head.get(SIGNATURE_LEN..).unwrap_or_default();
    while let [len, code, ..] = rest.as_chunks().0 {
        if matches!(code, b"acTL" | b"IDAT") {
            return code == b"acTL";
        }
        let len = (u32::from_be_bytes(*len) as usize).saturating_add(FRAMING_LEN);
        rest = rest.get(len..).unwrap_or_default();
    }
    false
}

/// The still, and in words what the file holds beside it. It may be as large as a HEIC grid.
pub fn read(file: impl BufRead + Seek) -> Result<(Still, Vec<String>)> {
    let mut decoder = Decoder::new(file);
    decoder.set_transformations(Transformations::EXPAND);
    let (width, height) = decoder.read_header_info().map_err(blame)?.size();
    let size = Size::new(width as usize, height as usize);
    let format = Format::new(size.width, size.height, Chroma::Yuv444, 8);
    format.check(kirie_heif::ReadOptions::default().grid_limits)?;
    let mut reader = decoder.read_info().map_err(blame)?;
    // The planes take as much again.
    let len = reader.output_buffer_size().filter(|&len| has_memory_for(len.saturating_mul(2)));
    let mut bytes = vec![0; len.ok_or(FormatError::OutOfMemory(format))?];
    let frame = reader.next_frame(&mut bytes).map_err(blame)?;
    reader.finish().map_err(blame)?;

    let layout = match frame.color_type {
        ColorType::Grayscale => Layout::Grey,
        ColorType::GrayscaleAlpha => Layout::GreyAlpha,
        ColorType::Rgb | ColorType::Indexed => Layout::Rgb,
        ColorType::Rgba => Layout::Rgba,
    };
    let mut still = if frame.bit_depth == BitDepth::Sixteen {
        let samples = Vec::from_iter(bytes.as_chunks().0.iter().copied().map(u16::from_be_bytes));
        drop(bytes);
        Still::from_pixels(&samples, size, layout)?
    } else {
        Still::from_pixels(&bytes, size, layout)?
    };
    let left = describe(&mut still, reader.info());
    Ok((still, left))
}

fn describe(still: &mut Still, info: &Info<'_>) -> Vec<String> {
    const MOST_NAMED: usize = 8;
    let mut left = Vec::new();
    still.icc = colour::read(info, &mut still.picture.colour, &mut left);
    let density = info.pixel_dims.filter(|it| it.xppu != it.yppu && it.xppu > 0 && it.yppu > 0);
    still.picture.sample_aspect = density.map(|it| Rational::new(it.yppu, it.xppu).reduced());
    if info.exif_metadata.as_ref().is_some_and(|exif| !still.set_exif(exif)) {
        left.push("the Exif, which has no TIFF header".into());
    }
    if let Some(mut chunk) = info.utf8_text.iter().find(|chunk| chunk.keyword == XMP).cloned() {
        match chunk.decompress_text_with_limit(LONGEST_XMP).and_then(|()| chunk.get_text()) {
            Ok(xmp) => still.set_xmp(xmp.as_bytes()),
            Err(error) => left.push(format!("the XMP: {error}")),
        }
    }
    let plain = info.uncompressed_latin1_text.iter().map(|chunk| &*chunk.keyword);
    let packed = info.compressed_latin1_text.iter().map(|chunk| &*chunk.keyword);
    let others = info.utf8_text.iter().map(|chunk| &*chunk.keyword).filter(|&key| key != XMP);
    let keywords = Vec::from_iter(plain.chain(packed).chain(others).take(MOST_NAMED));
    if !keywords.is_empty() {
        left.push(format!("the PNG text ({})", keywords.join(", ")));
    }
    if info.is_animated() {
        left.push("all but the first picture of an animation".into());
    }
    left
}

fn blame(error: DecodingError) -> Error {
    match error {
        DecodingError::IoError(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
            error!(Malformed, "the PNG file is cut off")
        }
        DecodingError::IoError(error) if error.kind() != io::ErrorKind::InvalidData => error.into(),
        DecodingError::LimitsExceeded => {
            error!(OverLimit, "the PNG file has over 64 MiB of metadata")
        }
        other => Error::new(ErrorKind::Malformed, other).context("as PNG"),
    }
}
