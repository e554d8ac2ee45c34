//! The boxes that tell players how to show the pictures. A faulty one is passed over.

use kirie_picture::{Block, Size};
use memchr::memmem;

use super::atom::{Atom, Code};
use super::compose::Composer;
use crate::{Projection, Viewing};

/// The `uuid` box of the first version of Google's spherical video.
pub(super) const SPHERICAL: [u8; 16] = 0xffcc8263_f855_4a93_8814_587a02521fdd_u128.to_be_bytes();
const SIDE_BY_SIDE: u8 = 1;
const TOP_AND_BOTTOM: u8 = 3;
/// The modes of `st3d`, each with Matroska's.
const STEREO_MODES: [(u8, u8); 3] = [(1, TOP_AND_BOTTOM), (2, SIDE_BY_SIDE), (4, 11)];
/// The box of each [`Projection::kind`], from 1.
const PROJECTIONS: [&Code; 3] = [b"equi", b"cbmp", b"mshp"];

pub(in crate::container) fn holds_stereo(mode: u8) -> bool {
    STEREO_MODES.iter().any(|&(_, known)| known == mode)
}

/// What the `boxes` of a sample entry and its `trak` say of pictures of this `size`.
pub(super) fn read(boxes: Atom<'_>, trak: Atom<'_>, size: Size) -> Viewing {
    let body = |code| boxes.find(code).map(|child| child.body);
    let first_version = trak.all(b"uuid").find(|uuid| uuid.body.starts_with(&SPHERICAL));
    // Apple nests its boxes for stereo and projection in `vexu`.
    let apple = |outer, inner| boxes.find(b"vexu")?.find(outer)?.find(inner)?.body.get(4..);

    let by_box = body(b"st3d")
        .and_then(|st3d| STEREO_MODES.iter().find(|(own, _)| Some(own) == st3d.get(4)));
    let by_name =
        [(&b">left-right<"[..], b"side", SIDE_BY_SIDE), (b">top-bottom<", b"over", TOP_AND_BOTTOM)];
    let by_name = by_name.into_iter().find(|&(in_xml, code, _)| {
        first_version.is_some_and(|xml| memmem::find(xml.body, in_xml).is_some())
            || apple(b"pack", b"pkin") == Some(code)
    });

    let whole = match apple(b"proj", b"prji") {
        Some(kind @ (b"equi" | b"hequ")) => Some(Projection::equirectangular(kind == b"hequ")),
        _ => first_version.map(|_| Projection::equirectangular(false)),
    };
    let copy = |atom: Option<Atom<'_>>| {
        Composer::collect(|out| atom.iter().for_each(|it| _ = out.leaf(&it.code, it.body)))
    };
    let projection = boxes.find(b"sv3d").and_then(projection).or(whole).map(|projection| {
        let of_apple = copy(boxes.find(b"vexu").and_then(|vexu| vexu.find(b"proj")));
        let entry_boxes = Composer::collect(|out| _ = out.unless_empty(b"vexu", &of_apple));
        Projection { entry_boxes, track_boxes: copy(first_version), ..projection }
    });
    let profile = |colr: Atom<'_>| {
        Some(colr.body.strip_prefix(b"prof").or(colr.body.strip_prefix(b"rICC"))?.to_vec())
    };
    Viewing {
        aperture: body(b"clap").and_then(|clap| aperture(clap, size)),
        ambient_light: body(b"amve").and_then(|amve| amve.first_chunk().copied()),
        stereo_mode: by_box.map(|&(_, mode)| mode).or(by_name.map(|(.., mode)| mode)),
        projection,
        colour_profile: boxes.all(b"colr").find_map(profile),
    }
}

/// 12.1.4: the width, the height, and the offsets of the centre, as fractions.
fn aperture(clap: &[u8], size: Size) -> Option<Block> {
    let fractions: &[[[u8; 4]; 2]; 4] = clap.as_chunks().0.as_chunks().0.first_chunk()?;
    let [width, height, across, down] = fractions.map(|[above, below]| {
        f64::from(i32::from_be_bytes(above)) / f64::from(u32::from_be_bytes(below).max(1))
    });
    let span = |len: f64, offset: f64, whole: usize| {
        let (start, len) = (((whole as f64 - len) / 2.0 + offset).round(), len.round());
        (start >= 0.0 && len >= 1.0 && start + len <= whole as f64)
            .then_some((start as usize, len as usize))
    };
    let ((x, width), (y, height)) =
        (span(width, across, size.width)?, span(height, down, size.height)?);
    Some(Block { x, y, width, height }).filter(|area| area.size() != size)
}

fn projection(sv3d: Atom<'_>) -> Option<Projection> {
    let proj = sv3d.find(b"proj")?;
    let (kind, own) =
        (1..).zip(PROJECTIONS).find_map(|(kind, code)| Some((kind, proj.find(code)?)))?;
    let pose = proj.find(b"prhd").and_then(|prhd| prhd.body.get(4..)?.as_chunks().0.first_chunk());
    let pose = pose.map_or([0; 3], |angles| angles.map(i32::from_be_bytes));
    Some(Projection { kind, parameters: own.body.to_vec(), pose, ..Projection::default() })
}

/// Adds the boxes of a sample entry for pictures of this `size`.
pub(super) fn write(out: &mut Composer, viewing: &Viewing, size: Size) {
    if let Some(profile) = &viewing.colour_profile {
        out.atom(b"colr", |out| _ = out.bytes(b"prof").bytes(profile));
    }
    if let Some(light) = &viewing.ambient_light {
        out.leaf(b"amve", light);
    }
    if let Some(&(mode, _)) =
        STEREO_MODES.iter().find(|&&(_, mode)| Some(mode) == viewing.stereo_mode)
    {
        out.leaf(b"st3d", &[0, 0, 0, 0, mode]);
    }
    if let Some(Projection { kind, parameters, pose, entry_boxes, .. }) = &viewing.projection
        && let Some(code) = PROJECTIONS.get(usize::from(*kind).wrapping_sub(1))
    {
        out.atom(b"sv3d", |out| {
            out.full(b"svhd", (0, 0), |out| _ = out.bytes(b"kirie\0")).atom(b"proj", |out| {
                out.full(b"prhd", (0, 0), |out| _ = out.words(pose.map(i32::cast_unsigned)));
                out.leaf(code, parameters);
            });
        });
        out.bytes(entry_boxes);
    }
    if let Some(Block { x, y, width, height }) = viewing.aperture {
        let halves =
            |start: usize, len: usize, whole: usize| (2 * start + len).wrapping_sub(whole) as u32;
        let [across, down] = [halves(x, width, size.width), halves(y, height, size.height)];
        out.atom(b"clap", |out| {
            _ = out.words([width as u32, 1, height as u32, 1, across, 2, down, 2])
        });
    }
}
