use std::io::Cursor;

use image::{ImageDecoder, ImageError, ImageReader};
use kirie_heif::kirie_encoder::RateMode;
use kirie_heif::kirie_picture::Size;
use kirie_heif::{Layout, Still, encode, register};

use crate::{Rows, exif, lossless, options};

fn reader(file: &[u8]) -> ImageReader<Cursor<&[u8]>> {
    register();
    ImageReader::new(Cursor::new(file)).with_guessed_format().unwrap()
}

#[test]
fn the_image_crate_gets_upright_pixels_and_metadata_that_says_so() {
    let rows = Rows::new(9, 4, |x, y| [x as u8, y as u8, 3, 20 * x as u8]);
    let mut still = rows.still();
    still.set_exif(&exif(8));
    still.icc = Some(b"ICC".into());
    let file = lossless(&still);
    let found = reader(&file).decode().unwrap();
    assert_eq!((found.width(), found.height()), (4, 9));
    assert_eq!(found.as_rgba8().unwrap().as_raw(), &rows.anticlockwise().0.concat().concat());
    let mut decoder = reader(&file).into_decoder().unwrap();
    assert_eq!(decoder.exif_metadata().unwrap(), Some(exif(1)));
    assert_eq!(decoder.icc_profile().unwrap(), still.icc);
    assert!(hooks_know("HEIC") && hooks_know("hif"));
}

fn hooks_know(extension: &str) -> bool {
    image::hooks::decoding_hook_registered(extension.as_ref())
}

#[test]
fn ten_bits_become_sixteen() {
    let samples = [0, u16::MAX, 32_800, 64];
    let still = Still::from_pixels(&samples, Size::new(2, 2), Layout::Grey).unwrap();
    let mut options = options(RateMode::Lossless);
    options.depth = Some(10);
    let found = reader(&encode(&still, &options).unwrap()).decode().unwrap();
    assert_eq!(found.as_luma16().unwrap().as_raw(), &samples);
}

#[test]
fn the_limits_of_the_image_crate_hold_and_damage_is_its_error() {
    let file = lossless(&Rows::pattern(16, 8).still());
    // The pixels and the planes take 384 bytes each.
    for (width, bytes, fits) in [(16, 768, true), (15, 768, false), (16, 767, false)] {
        let (mut reader, mut limits) = (reader(&file), image::Limits::default());
        (limits.max_image_width, limits.max_alloc) = (Some(width), Some(bytes));
        reader.limits(limits);
        assert_eq!(matches!(reader.decode(), Err(ImageError::Limits(_))), !fits);
    }
    assert!(matches!(reader(&file[..file.len() - 1]).decode(), Err(ImageError::Decoding(_))));
}
