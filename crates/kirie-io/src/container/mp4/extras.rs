//! Noting the tags, the chapters and the hints for players that a file holds.

use super::atom::Atom;
use super::movie::{Movie, Track};
use super::video_entry;
use super::viewing::SPHERICAL;
use crate::Extra;

/// Those of the movie and of its `video`. A faulty box is passed over.
pub(super) fn find(movie: &Movie, video: &Track<'_>) -> Vec<Extra> {
    let mut found = Vec::new();
    let moov = movie.moov.atom();
    found.extend((movie.created != 0).then_some(Extra::Date));
    let tracks = || movie.tracks().flatten();
    found.extend(
        tracks()
            .any(|track| track.references(b"chap").any(|id| id != 0))
            .then_some(Extra::Chapters),
    );
    for parent in [moov, video.trak] {
        let user_data = parent.all(b"udta").flat_map(Atom::children);
        for item in parent.all(b"meta").chain(user_data) {
            match &item.code {
                b"meta" => found.extend(tags(item)),
                code => found.extend(tag(code)),
            }
        }
    }
    let is_spherical = video.trak.all(b"uuid").any(|uuid| uuid.body.starts_with(&SPHERICAL));
    found.extend(is_spherical.then_some(Extra::Projection));
    found.extend(video.first_entry().map(hints).unwrap_or_default());
    found
}

/// Names are in Latin-1.
fn tag(name: &[u8]) -> Option<Extra> {
    Extra::of_tag(&name.iter().copied().map(char::from).collect::<String>())
}

fn tags(mut meta: Atom<'_>) -> Vec<Extra> {
    // MP4 has a version here, and QuickTime none.
    meta.body = meta.body.strip_prefix(&[0; 4]).unwrap_or(meta.body);
    match meta.find(b"keys") {
        Some(keys) => {
            // After the version and the count, a key is laid out like a box.
            let keys = Atom { body: keys.body.get(8..).unwrap_or_default(), ..keys };
            keys.children().filter_map(|key| tag(key.body)).collect()
        }
        None => {
            meta.all(b"ilst").flat_map(Atom::children).filter_map(|item| tag(&item.code)).collect()
        }
    }
}

fn hints(entry: Atom<'_>) -> Vec<Extra> {
    let (Ok(size), Ok(boxes)) = (video_entry::size(entry), video_entry::boxes(entry)) else {
        return Vec::new();
    };
    // Apple nests its boxes for stereo and projection in `vexu`.
    let nested = boxes.all(b"vexu").flat_map(Atom::children);
    let hint = |hint: Atom<'_>| match (&hint.code, hint.body) {
        (b"clap", body) if crops(body, size) => Some(Extra::CleanAperture),
        (b"amve", _) => Some(Extra::AmbientLight),
        (b"colr", [b'p', b'r', b'o', b'f', ..] | [b'r', b'I', b'C', b'C', ..]) => {
            Some(Extra::ColourProfile)
        }
        (b"st3d", [_, _, _, _, 1..=u8::MAX, ..]) | (b"stvi" | b"eyes", _) => {
            Some(Extra::StereoMode)
        }
        (b"sv3d", _) => Some(Extra::Projection),
        (b"proj", body) if !body.ends_with(b"rect") => Some(Extra::Projection),
        _ => None,
    };
    boxes.children().chain(nested).filter_map(hint).collect()
}

/// 12.1.4: the box starts with the width and the height as fractions. Many state the whole picture.
fn crops(clap: &[u8], size: [u16; 2]) -> bool {
    let fractions =
        clap.as_chunks().0.as_chunks::<2>().0.iter().map(|pair| pair.map(u32::from_be_bytes));
    fractions
        .zip(size)
        .any(|([above, below], side)| u64::from(above) < u64::from(below) * u64::from(side))
}
