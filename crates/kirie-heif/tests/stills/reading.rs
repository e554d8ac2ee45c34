use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use kirie_convert::Convert;
use kirie_heif::kirie_picture::{Chroma, Format, Picture, Size};
use kirie_heif::{Error, Heif, Layout, Progress, ReadOptions, Role, Still, Threads};

use crate::builder::{Builder, atom, auxiliary, words};
use crate::{ONE, Rows, decode, exif, largest_difference};

const ALPHA: &str = "urn:mpeg:hevc:2015:auxid:1";

fn grey(rows: &Rows) -> Still {
    let samples = Vec::from_iter(rows.0.concat().into_iter().map(|pixel| pixel[3]));
    Still::from_pixels(&samples, rows.size(), Layout::Grey).unwrap()
}

fn translucent(width: usize, height: usize) -> Rows {
    Rows::new(width, height, |x, y| [x as u8, y as u8, 7, (5 * x + 11 * y) as u8])
}

/// `whole` in tiles of 16x8.
fn tiles(builder: &mut Builder, whole: &Rows, still: fn(&Rows) -> Still) -> Vec<i64> {
    let Size { width, height } = whole.size();
    let places = (0..height).step_by(8).flat_map(|y| (0..width).step_by(16).map(move |x| (x, y)));
    places.map(|place| builder.coded(&still(&whole.part(place, 16, 8)), &[])).collect()
}

#[test]
fn turns_mirrors_and_crops_of_a_grid_apply_in_their_order() {
    let (whole, mut builder) = (Rows::pattern(48, 24), Builder::default());
    let tiles = tiles(&mut builder, &whole, Rows::still);
    type Step = (Vec<u8>, fn(&Rows) -> Rows);
    let steps: [Step; 5] = [
        (atom(b"irot", &[&[1]]), Rows::anticlockwise),
        (atom(b"irot", &[&[3]]), |rows| rows.anticlockwise().anticlockwise().anticlockwise()),
        (atom(b"imir", &[&[0]]), Rows::top_to_bottom),
        (atom(b"imir", &[&[1]]), Rows::left_to_right),
        (atom(b"clap", &[&words(&[9, 1, 14, 2, 3, 1, -4, 2])]), |rows| {
            let Size { width, height } = rows.size();
            rows.part(((width - 9) / 2 + 3, (height - 7) / 2 - 2), 9, 7)
        }),
    ];
    for order in (0..125).map(|number| [number % 5, number / 5 % 5, number / 25]) {
        if order.iter().filter(|&&index| index == 4).count() > 1 {
            continue;
        }
        let [first, second, third] = order.map(|index| steps[index].0.clone());
        let grid = builder.grid(3, [45, 21], &tiles, &[first, second]);
        let derived = builder.item(b"iden", &[], &[third]);
        builder.refer(b"dimg", derived, &[grid]);
        let expected =
            order.iter().fold(whole.part((0, 0), 45, 21), |rows, &at| steps[at].1(&rows));
        let file = builder.file(derived);
        assert_eq!(Heif::new(&file).unwrap().primary().unwrap().size(), expected.size());
        assert_eq!(Rows::of(&decode(&file).unwrap()), expected, "{order:?}");
    }
}

#[test]
fn bands_leave_no_seams_in_subsampled_chroma_on_any_threads() {
    let mut picture = Picture::new(Format::new(301, 271, Chroma::Yuv420, 8)).unwrap();
    let noise = (0..picture.format().raw_len()).map(|index| (index * index / 13) as u8);
    picture.set_raw(&Vec::from_iter(noise)).unwrap();
    (picture.colour.matrix, picture.colour.chroma_location) = (6, 1);
    let rgb = picture.to_rgb().unwrap().into_samples();
    let at = |x: usize, y: usize| rgb.as_chunks::<3>().0[301 * y + x];
    let mut expected = Rows::new(301, 271, |x, y| [at(x, y)[0], at(x, y)[1], at(x, y)[2], 255]);
    let mut still = Still::new(picture);
    for quarter_turns in [0, 3, 2, 1] {
        still.picture.orientation.quarter_turns = quarter_turns;
        assert!(Rows::of(&still) == expected, "{quarter_turns}");
        let on_three = still.to_pixels::<u8>(Layout::Rgba, &Threads::Count(3)).unwrap();
        assert!(on_three == expected.0.concat().as_flattened());
        expected = expected.anticlockwise();
    }
}

#[test]
fn a_crop_that_starts_between_chroma_samples_keeps_the_colours_in_place() {
    let ramp = Rows::new(32, 32, |x, y| [40 + 5 * x as u8, 120, 40 + 5 * y as u8, 255]);
    let mut picture = Picture::new(Format::new(32, 32, Chroma::Yuv420, 10)).unwrap();
    picture.set_rgb(&ramp.still().picture.to_rgb().unwrap()).unwrap();
    let (mut builder, clap) = (Builder::default(), words(&[10, 1, 10, 1, 0, 1, 0, 1]));
    let id = builder.coded(&Still::new(picture), &[atom(b"clap", &[&clap])]);
    let [found, expected] =
        [Rows::of(&decode(&builder.file(id)).unwrap()), ramp.part((11, 11), 10, 10)]
            .map(|rows| rows.part((1, 1), 8, 8).0.concat().concat());
    assert!(largest_difference(&found, &expected) <= 1);
}

#[test]
fn alpha_follows_the_colours_however_its_turn_is_stated() {
    let (rows, turn) = (translucent(24, 16), atom(b"irot", &[&[1]]));
    let shown = rows.anticlockwise();
    for (alpha, own) in [(&rows, vec![turn.clone()]), (&rows, vec![]), (&shown, vec![])] {
        let mut builder = Builder::default();
        let colours = builder.coded(&rows.still(), std::slice::from_ref(&turn));
        let alpha = builder.coded(&grey(alpha), &[vec![auxiliary(ALPHA)], own].concat());
        builder.refer(b"auxl", alpha, &[colours]);
        assert_eq!(Rows::of(&decode(&builder.file(colours)).unwrap()), shown);
    }
}

#[test]
fn each_tile_may_have_its_own_alpha() {
    let (rows, mut builder) = (translucent(32, 16), Builder::default());
    let colours = tiles(&mut builder, &rows, Rows::still);
    for (&tile, place) in colours.iter().zip([(0, 0), (16, 0), (0, 8), (16, 8)]) {
        let alpha = builder.coded(&grey(&rows.part(place, 16, 8)), &[auxiliary(ALPHA)]);
        builder.refer(b"auxl", alpha, &[tile]);
    }
    let grid = builder.grid(2, [30, 15], &colours, &[]);
    assert_eq!(Rows::of(&decode(&builder.file(grid)).unwrap()), rows.part((0, 0), 30, 15));
}

#[test]
fn smaller_premultiplied_alpha_is_scaled_and_divided_out() {
    let (flat, mut builder) =
        (|side, pixel| Rows::new(side, side, |_, _| pixel), Builder::default());
    let colours = builder.coded(&flat(16, [10, 20, 51, 255]).still(), &[]);
    let alpha = builder.coded(&grey(&flat(8, [0, 0, 0, 51])), &[auxiliary(ALPHA)]);
    builder.refer(b"auxl", alpha, &[colours]);
    builder.refer(b"prem", colours, &[alpha]);
    assert_eq!(Rows::of(&decode(&builder.file(colours)).unwrap()), flat(16, [50, 100, 255, 51]));
}

#[test]
fn the_nclx_box_goes_before_the_stream() {
    let mut picture = Picture::new(Format::new(8, 8, Chroma::Yuv444, 8)).unwrap();
    picture.set_raw(&[[76; 64], [85; 64], [255; 64]].concat()).unwrap();
    picture.colour.matrix = 1;
    let (mut builder, nclx) = (Builder::default(), atom(b"colr", &[b"nclx\0\x0c\0\x0d\0\x06\x80"]));
    let id = builder.coded(&Still::new(picture), &[nclx, atom(b"colr", &[b"profICC"])]);
    let still = decode(&builder.file(id)).unwrap();
    // Red in JPEG.
    assert_eq!(Rows::of(&still).0[0][0], [254, 0, 0, 255]);
    assert_eq!((still.picture.colour.primaries, still.icc), (12, Some(b"ICC".into())));
}

#[test]
fn companions_are_named_and_reachable_but_are_no_photos() {
    let mut builder = Builder::default();
    let mut add = |side, more: &[Vec<u8>]| builder.coded(&Rows::pattern(side, 8).still(), more);
    let [other, photo, thumbnail, iso] = [40, 32, 8, 12].map(|side| add(side, &[]));
    let urns =
        ["urn:mpeg:hevc:2015:auxid:2", "urn:com:apple:photo:2020:aux:hdrgainmap", "urn:hair"];
    let auxiliaries = urns.map(|urn| add(16, &[auxiliary(urn)]));
    let tone_map = builder.item(b"tmap", &[0; 2], &[]);
    builder.refer(b"thmb", thumbnail, &[photo]);
    builder.refer(b"dimg", tone_map, &[photo, iso]);
    auxiliaries.iter().for_each(|&id| builder.refer(b"auxl", id, &[photo, tone_map]));
    builder.refer(b"auxl", iso, &[tone_map]);
    for primary in [photo, tone_map] {
        let file = builder.file(primary);
        let heif = Heif::new(&file).unwrap();
        assert_eq!(heif.images(), [photo as u32, other as u32]);
        let image = heif.primary().unwrap();
        assert_eq!(Rows::of(&image.decode().unwrap()), Rows::pattern(32, 8));
        assert_eq!(image.thumbnails(), [thumbnail as u32]);
        let found = image.auxiliaries().into_iter().map(|auxiliary| {
            (auxiliary.role, heif.image(auxiliary.id).unwrap().decode().unwrap().size().width)
        });
        let expected =
            [(Role::GainMap, 12), (Role::Depth, 16), (Role::GainMap, 16), (Role::Other, 16)];
        assert_eq!(Vec::from_iter(found), expected);
    }
}

#[test]
fn the_orientation_in_metadata_is_neither_applied_nor_left_to_be_applied() {
    let (rows, mut builder) = (Rows::pattern(16, 8), Builder::default());
    let photo = builder.coded(&rows.still(), &[]);
    let xmp = |n: u8| format!("<a tiff:Orientation='{n}'><tiff:Orientation>{n}</tiff:Orientation>");
    for (kind, data) in [(b"Exif", [&[0; 4], &exif(6)[..]].concat()), (b"mime", xmp(6).into())] {
        let id = builder.item(kind, &data, &[]);
        builder.refer(b"cdsc", id, &[photo]);
    }
    let file = builder.file(photo);
    assert_eq!(Heif::new(&file).unwrap().primary().unwrap().exif(), Ok(Some(exif(6))));
    let still = decode(&file).unwrap();
    assert_eq!(Rows::of(&still), rows);
    assert_eq!((still.exif, still.xmp), (Some(exif(1)), Some(xmp(1).into())));
}

#[test]
fn progress_counts_the_tiles_and_cancels() {
    let mut builder = Builder::default();
    let tiles = tiles(&mut builder, &Rows::pattern(32, 16), Rows::still);
    let grid = builder.grid(2, [32, 16], &tiles, &[]);
    let (file, seen) = (builder.file(grid), Arc::new(Mutex::new(Vec::new())));
    let (mut options, log) = (ReadOptions::default(), seen.clone());
    options.threads = ONE;
    options.progress = Progress::new(move |done, total| {
        log.lock().unwrap().push((done, total));
        if done == 2 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    let outcome = Heif::with_options(&file, &options).unwrap().primary().unwrap().decode();
    assert_eq!(outcome.unwrap_err(), Error::Cancelled);
    assert_eq!(*seen.lock().unwrap(), [(1, 4), (2, 4)]);
}
