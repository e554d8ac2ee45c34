//! Puts photos side by side on one sheet: `contact_sheet SHEET.heic PHOTO.heic...`

use image::{RgbImage, imageops};
use kirie_heif::kirie_picture::Size;
use kirie_heif::{Layout, Still, WriteOptions};

const CELL: u32 = 320;
const COLUMNS: u32 = 4;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments = Vec::from_iter(std::env::args_os().skip(1));
    let [output, photos @ ..] = &arguments[..] else { return Err("name the sheet".into()) };
    kirie_heif::register();

    let mut sheet = RgbImage::new(COLUMNS * CELL, (photos.len() as u32).div_ceil(COLUMNS) * CELL);
    for (index, path) in (0..).zip(photos) {
        let small = image::open(path)?.thumbnail(CELL, CELL).into_rgb8();
        let x = index % COLUMNS * CELL + (CELL - small.width()) / 2;
        let y = index / COLUMNS * CELL + (CELL - small.height()) / 2;
        imageops::replace(&mut sheet, &small, x.into(), y.into());
    }
    let size = Size::new(sheet.width() as usize, sheet.height() as usize);
    let still = Still::from_pixels(sheet.as_raw(), size, Layout::Rgb)?;
    let mut file = std::fs::File::create_new(output)?;
    Ok(std::io::Write::write_all(
        &mut file,
        &kirie_heif::encode(&still, &WriteOptions::default())?,
    )?)
}
