use kirie_convert::Convert;
use kirie_heif::kirie_encoder::RateMode;
use kirie_heif::kirie_picture::{
    Chroma, ContentLight, Format, Orientation, Picture, Rational, Size,
};
use kirie_heif::{Error, Heif, Layout, Still, Threads, encode};

use crate::{ONE, Rows, decode, exif, largest_difference, lossless, options};

/// The number of its streams, each of which must be legal.
fn legal_streams(file: &[u8]) -> usize {
    let streams = Heif::new(file).unwrap().primary().unwrap().streams().unwrap();
    for stream in &streams {
        assert_eq!(
            kirie_conformance::check(stream).findings.first().map(ToString::to_string),
            None
        );
    }
    streams.len()
}

#[test]
fn lossless_planes_of_every_format_and_odd_size_come_back() {
    for chroma in [Chroma::Monochrome, Chroma::Yuv420, Chroma::Yuv422, Chroma::Yuv444] {
        for (depth, width, height) in [(8, 1, 1), (10, 13, 6), (12, 8, 9)] {
            let mut picture = Picture::new(Format::new(width, height, chroma, 8)).unwrap();
            let noise = (0..picture.format().raw_len()).map(|index| (index * index * 7) as u8);
            picture.set_raw(&Vec::from_iter(noise)).unwrap();
            let picture = picture.with_depth(depth).unwrap();
            let file = lossless(&Still::new(picture.clone()));
            let back = decode(&file).unwrap().picture;
            assert_eq!((back.format(), back.to_raw()), (picture.format(), picture.to_raw()));
            assert_eq!((back.colour.chroma_location, legal_streams(&file)), (0, 1));
        }
    }
}

#[test]
fn each_exif_orientation_is_shown_as_exif_defines_it() {
    let rows = Rows::new(7, 5, |x, y| [x as u8, y as u8, 0, (x + 9 * y) as u8]);
    let turned = |rows: Rows, times| (0..times).fold(rows, |rows: Rows, _| rows.anticlockwise());
    let transposed = Rows::new(5, 7, |x, y| rows.0[x][y]);
    let shown = [
        rows.clone(),
        rows.left_to_right(),
        turned(rows.clone(), 2),
        rows.top_to_bottom(),
        transposed.clone(),
        turned(rows.clone(), 3),
        turned(transposed, 2),
        rows.anticlockwise(),
    ];
    for (code, expected) in (1..).zip(shown) {
        let mut still = rows.still();
        assert!(still.set_exif(&[b"Exif\0\0", &exif(code)[..]].concat()));
        let file = lossless(&still);
        assert_eq!(Rows::of(&decode(&file).unwrap()), expected, "{code}");
        assert_eq!(Heif::new(&file).unwrap().primary().unwrap().exif(), Ok(Some(exif(code))));
    }
}

#[test]
fn an_image_past_the_level_is_a_grid_with_the_same_bytes_on_any_threads() {
    let rows = Rows::new(301, 201, |x, y| [(x / 2) as u8, y as u8, 90, ((x + y) / 2) as u8]);
    let (mut still, mut options) = (rows.still(), options(RateMode::Crf(20.0)));
    still.picture.orientation = Orientation { mirrored: false, quarter_turns: 3 };
    options.config.level = Some(10);
    let file = encode(&still, &options).unwrap();
    assert_eq!(legal_streams(&file), 2 * 4);
    let [found, expected] =
        [Rows::of(&decode(&file).unwrap()), rows.anticlockwise()].map(|it| it.0.concat().concat());
    assert!(largest_difference(&found, &expected) <= 6);
    options.config.threads = Threads::Count(3);
    assert!(encode(&still, &options).unwrap() == file);
}

#[test]
fn noise_states_the_level_that_it_needs() {
    let noise =
        |x: usize, y: usize| (((x + 999 * y).pow(2) % 65_521 * 40_503) as u32).to_le_bytes();
    let file = encode(&Rows::new(128, 128, noise).still(), &options(RateMode::Qp(1))).unwrap();
    assert_eq!(legal_streams(&file), 2);
}

#[test]
fn colours_and_metadata_come_back_and_deep_pixels_get_ten_bits() {
    let (size, pixels) = (Size::new(8, 8), [40_000_u16, 20_000, 10_000, u16::MAX].repeat(64));
    let mut still = Still::from_pixels(&pixels, size, Layout::Rgba).unwrap();
    let (colour, light) =
        (&mut still.picture.colour, ContentLight { max_sample: 9, max_average: 4 });
    (colour.primaries, colour.transfer, colour.content_light) = (9, 16, Some(light));
    still.picture.sample_aspect = Some(Rational::new(4, 3));
    (still.icc, still.xmp) = (Some(b"ICC".into()), Some(b"<x/>".into()));
    let back = decode(&encode(&still, &options(RateMode::Qp(0))).unwrap()).unwrap();
    let (picture, colour) = (&back.picture, back.picture.colour);
    assert_eq!(picture.format(), Format::new(8, 8, Chroma::Yuv420, 10));
    assert_eq!([colour.primaries, colour.transfer, colour.matrix], [9, 16, 9]);
    assert_eq!(
        (colour.content_light, picture.sample_aspect),
        (Some(light), Some(Rational::new(4, 3)))
    );
    assert_eq!((&back.icc, &back.xmp, back.layout()), (&still.icc, &still.xmp, Layout::Rgb));
    assert!(largest_difference(&back.to_pixels(Layout::Rgba, &ONE).unwrap(), &pixels) < 200);
}

#[test]
fn settings_that_do_not_fit_a_still_are_refused() {
    let deep = Still::from_pixels(&[1_u16; 64], Size::new(8, 8), Layout::Grey).unwrap();
    let mut misfit = deep.clone();
    misfit.alpha = Some(Picture::new(Format::new(4, 8, Chroma::Monochrome, 8)).unwrap());
    for (still, rate, text) in [
        (&deep, RateMode::Bitrate(100), "no bit rate"),
        (&deep, RateMode::Lossless, "16-bit"),
        (&misfit, RateMode::Qp(20), "does not fit"),
    ] {
        let error = encode(still, &options(rate)).unwrap_err();
        assert!(matches!(&error, Error::Settings(found) if found.contains(text)), "{error}");
    }
    assert!(Still::from_pixels(&[0_u8; 5], Size::new(2, 1), Layout::Rgb).is_err());
    assert!(deep.write_pixels(&mut [0_u8; 63], Layout::Grey, &ONE).is_err());
}
