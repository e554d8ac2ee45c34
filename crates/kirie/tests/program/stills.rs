//! HEIC and PNG. `cargo xtask stills` holds them to libheif.

use kirie::heif::{Heif, Layout, Still, WriteOptions, encode};
use kirie::{ReadOptions, Size, Threads, read_still};

use crate::{Folder, Streams};

const EXIF: &[u8] = b"MM\0*\0\0\0\x08\0\0\0\0\0\0";

/// Writes `in.heic` without loss, and gives its RGBA.
fn photo(folder: &Folder) -> Vec<u8> {
    let pixels =
        Vec::from_iter((0..4 * 33 * 18).map(|index| (index / 4 % 33 * 3 + index % 4 * 40) as u8));
    let mut still = Still::from_pixels(&pixels, Size::new(33, 18), Layout::Rgba).unwrap();
    still.set_exif(EXIF);
    let mut options = WriteOptions::default();
    options.config.rate = kirie::encoder::RateMode::Lossless;
    folder.write("in.heic", encode(&still, &options).unwrap());
    pixels
}

fn still(folder: &Folder, name: &str) -> Still {
    read_still(folder.path(name), &ReadOptions::default()).unwrap()
}

#[test]
fn a_photo_keeps_its_pixels_alpha_and_exif_through_png() {
    let folder = Folder::new();
    let pixels = photo(&folder);
    folder.output("decode in.heic -o out.png");
    folder.output("encode out.png -o out.heic --lossless");
    for name in ["out.png", "out.heic"] {
        let still = still(&folder, name);
        assert!(still.to_pixels::<u8>(Layout::Rgba, &Threads::Auto).unwrap() == pixels, "{name}");
        assert_eq!(still.exif.as_deref(), Some(EXIF));
    }
}

#[test]
fn edits_reach_the_alpha_and_metadata_can_be_left_out() {
    let folder = Folder::new();
    photo(&folder);
    folder.output("encode in.heic -o out.heic --crop 32:16:0:0 --scale 16x --no-metadata");
    let still = Heif::new(&folder.read("out.heic")).unwrap().primary().unwrap().decode().unwrap();
    assert_eq!([still.size(), still.alpha.unwrap().format().size()], [Size::new(16, 8); 2]);
    assert_eq!(still.exif, None);
    folder.run("encode in.heic -o out.mp4").success().says("leaving out alpha, Exif");
    folder.run("encode in.heic -o out.heic --bitrate 100").code(2).says("is a still");
}

#[test]
fn a_video_becomes_one_png_or_a_sequence_and_a_sequence_a_video() {
    let folder = Folder::new();
    folder.output("encode in.y4m -o in.mp4 --lossless");
    folder.output("decode in.mp4 -o f%02d.png");
    folder.output("decode in.mp4 -o one.png --seek 0.2s");
    assert!(
        folder.read("one.png") == folder.read("f05.png")
            && folder.read("one.png") != folder.read("f04.png")
    );
    folder.run("decode in.mp4 -o one.png").success().says("only the first picture");
    folder.run("decode in.mp4 -o one.png --frames 2").code(2).says("%04d");
    folder
        .run("encode f%02d.png -o out.mp4 --fps 10")
        .success()
        .says("10 pictures of 80x48 4:2:0 8-bit");
    assert_eq!(folder.sorted_times("out.mp4")[9], 900);
    folder.write("f03.png", &folder.read("f03.png")[..60]);
    folder.run("encode f%02d.png -o out.mp4").code(1).says("f03.png: the PNG file is cut off");
}
