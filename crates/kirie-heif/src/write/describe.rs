//! The items and the properties that describe a coded still.

use kirie_convert::kirie_picture::{Chroma, Orientation, Picture, Size};
use kirie_io::internal::Composer;

use super::boxes::{File, Item, Property};
use super::tiles::{Coded, Tiling};
use crate::{Error, Still, metadata};

const ALPHA: &[u8] = b"urn:mpeg:hevc:2015:auxid:1\0";
const FULL_BOX: [u8; 4] = [0; 4];

/// The file of `still`, whose colours were coded from `picture`.
pub fn file(
    still: &Still,
    picture: &Picture,
    tiling: Tiling,
    colours: Coded,
    alpha: Option<Coded>,
) -> Result<Vec<u8>, Error> {
    let is_main = (colours.format.chroma, colours.format.luma_depth) == (Chroma::Yuv420, 8);
    let transforms = transforms(picture.format().size(), tiling.whole, picture.orientation);
    let mut file = File::default();
    let primary = add_image(&mut file, colours, tiling, &colour(still, picture), &transforms);
    if let Some(alpha) = alpha {
        let role = [Property::essential(b"auxC", [&FULL_BOX, ALPHA].concat())];
        let alpha = add_image(&mut file, alpha, tiling, &[], &[&role[..], &transforms].concat());
        file.item(alpha).is_hidden = true;
        file.refer(b"auxl", alpha, vec![primary]);
        if still.is_premultiplied {
            file.refer(b"prem", primary, vec![alpha]);
        }
    }
    let mut describe = |item: Item| {
        let id = file.add(Item { is_hidden: true, ..item }, &[]);
        file.refer(b"cdsc", id, vec![primary]);
    };
    if let Some(exif) = &still.exif {
        let problem = || Error::Settings("the Exif has no TIFF header".into());
        let mut tiff = metadata::from_tiff_header(exif).ok_or_else(problem)?.to_vec();
        metadata::replace_in_exif(&mut tiff, picture.orientation);
        // The distance to the TIFF header comes first.
        describe(Item::new(b"Exif", [b"\0\0\0\x06Exif\0\0", &tiff[..]].concat()));
    }
    if let Some(mut xmp) = still.xmp.clone() {
        metadata::replace_in_xmp(&mut xmp, picture.orientation);
        describe(Item { content: b"application/rdf+xml\0", ..Item::new(b"mime", xmp) });
    }
    file.compose(if is_main { b"heic" } else { b"heix" }, primary)
}

/// Adds the tiles and their grid. The `shared` properties go to all of them, the `own` ones to the
/// whole image alone.
fn add_image(
    file: &mut File,
    Coded { format, record, tiles }: Coded,
    tiling: Tiling,
    shared: &[Property],
    own: &[Property],
) -> u16 {
    let planes = format.chroma.components().len();
    let depths = [&FULL_BOX[..], &[planes as u8], &vec![format.luma_depth; planes]].concat();
    let shared = [&[Property::new(b"pixi", depths)], shared].concat();
    let extents = |size: Size| Property::new(b"ispe", words([0, size.width, size.height]));
    let of_tile = [&[Property::essential(b"hvcC", record), extents(tiling.tile)], &shared[..]];
    let (mut of_tile, is_grid) = (of_tile.concat(), tiling.count() > 1);
    if !is_grid {
        of_tile.extend_from_slice(own);
    }
    let add = |data| file.add(Item { is_hidden: is_grid, ..Item::new(b"hvc1", data) }, &of_tile);
    let ids = Vec::from_iter(tiles.into_iter().map(add));
    if !is_grid {
        return ids[0];
    }
    let Tiling { whole: Size { width, height }, columns, rows, .. } = tiling;
    let is_long = width.max(height) > u16::MAX.into();
    let layout = Composer::collect(|out| {
        out.bytes(&[0, is_long.into(), (rows - 1) as u8, (columns - 1) as u8]);
        match is_long {
            true => out.words([width as u32, height as u32]),
            false => out.u16(width as u16).u16(height as u16),
        };
    });
    let properties = [&[extents(tiling.whole)], &shared[..], own].concat();
    let grid = file.add(Item { is_inline: true, ..Item::new(b"grid", layout) }, &properties);
    file.refer(b"dimg", grid, ids);
    grid
}

fn words<const N: usize>(values: [usize; N]) -> Vec<u8> {
    values.into_iter().flat_map(|value| (value as u32).to_be_bytes()).collect()
}

fn colour(still: &Still, picture: &Picture) -> Vec<Property> {
    let colour = picture.colour;
    let codes = [0, colour.primaries, 0, colour.transfer, 0, colour.matrix];
    let nclx = [b"nclx", &codes[..], &[u8::from(colour.full_range) << 7]].concat();
    let aspect = picture.sample_aspect.filter(|it| it.numerator > 0 && it.denominator > 0);
    let aspect = aspect.filter(|aspect| aspect.numerator != aspect.denominator);
    let bodies = [
        (b"colr", still.icc.as_ref().map(|icc| [b"prof", &icc[..]].concat())),
        (b"colr", Some(nclx)),
        (b"mdcv", colour.mastering_display.map(|display| display.to_bytes())),
        (b"clli", colour.content_light.map(|light| light.to_bytes())),
        (b"pasp", aspect.map(|it| words([it.numerator as usize, it.denominator as usize]))),
    ];
    bodies.into_iter().filter_map(|(code, body)| Some(Property::new(code, body?))).collect()
}

/// In the order that MIAF prescribes: the crop to the `visible` size, the turn, the mirror.
fn transforms(visible: Size, coded: Size, orientation: Orientation) -> Vec<Property> {
    let mut transforms = Vec::new();
    if visible != coded {
        // The middle moves by half of what is cut off, so the offsets are negative.
        let across = visible.width.wrapping_sub(coded.width);
        let down = visible.height.wrapping_sub(coded.height);
        let clap = words([visible.width, 1, visible.height, 1, across, 2, down, 2]);
        transforms.push(Property::essential(b"clap", clap));
    }
    // A turn before a mirror goes the other way round than one after it.
    let clockwise = orientation.quarter_turns % 4;
    let anticlockwise = if orientation.mirrored { clockwise } else { (4 - clockwise) % 4 };
    if anticlockwise != 0 {
        transforms.push(Property::essential(b"irot", vec![anticlockwise]));
    }
    if orientation.mirrored {
        transforms.push(Property::essential(b"imir", vec![1]));
    }
    transforms
}
