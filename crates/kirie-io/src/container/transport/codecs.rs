//! What the streams of a program carry.

use crate::container::DolbyVision;
use crate::container::TrackKind::{self, Audio, Data, Subtitles, Video};

pub const HEVC: &str = "HEVC";
const REGISTRATION: u8 = 5;

/// The kind and the common name of a stream. Blu-ray has types of its own in the private range.
pub fn identify(stream_type: u8, descriptors: &[u8], is_blu_ray: bool) -> (TrackKind, String) {
    let known = by_type(stream_type, is_blu_ray)
        .or_else(|| each(descriptors).find_map(|(tag, _)| by_tag(tag)))
        .or_else(|| by_registration(registration(descriptors)?))
        // Dolby Vision that no other decoder can show has a private type. Profile 9 is H.264.
        .or_else(|| {
            let profile = dolby_vision(descriptors)?.profile?;
            (4..=8).contains(&profile).then_some((Video, HEVC))
        });
    match known {
        Some((kind, name)) => (kind, name.into()),
        None => (Data, format!("stream type {stream_type:#04x}")),
    }
}

/// The four letters of a registration descriptor (2.6.8).
pub fn registration(descriptors: &[u8]) -> Option<&[u8; 4]> {
    descriptor(descriptors, REGISTRATION)?.first_chunk()
}

/// Dolby's video stream descriptor, whose tag is a private one, or else its registration.
pub fn dolby_vision(descriptors: &[u8]) -> Option<DolbyVision> {
    const TAG: u8 = 0xb0;
    let is_dolby = |&(tag, body): &(u8, &[u8])| tag == TAG && matches!(body, [1..=3, 0, _, _, ..]);
    let is_registered =
        each(descriptors).any(|(tag, body)| tag == REGISTRATION && body.starts_with(b"DOVI"));
    let described = each(descriptors).find(is_dolby).map(|(_, body)| DolbyVision::of_record(body));
    described.or(is_registered.then(DolbyVision::default))
}

/// The body of the first descriptor with this `tag`.
pub fn descriptor(descriptors: &[u8], tag: u8) -> Option<&[u8]> {
    each(descriptors).find(|&(own, _)| own == tag).map(|(_, body)| body)
}

fn each(mut descriptors: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    std::iter::from_fn(move || {
        let &[tag, len] = descriptors.split_off(..2)?.first_chunk()?;
        Some((tag, descriptors.split_off(..usize::from(len))?))
    })
}

/// Table 2-34, and the types of ATSC and Blu-ray.
fn by_type(stream_type: u8, is_blu_ray: bool) -> Option<(TrackKind, &'static str)> {
    Some(match (stream_type, is_blu_ray) {
        (0x01, _) => (Video, "MPEG-1 video"),
        (0x02, _) => (Video, "MPEG-2 video"),
        (0x03 | 0x04, _) => (Audio, "MPEG audio"),
        (0x0f | 0x11 | 0x1c, _) => (Audio, "AAC"),
        (0x10, _) => (Video, "MPEG-4 Visual"),
        (0x1b, _) => (Video, "H.264"),
        (0x21, _) => (Video, "JPEG 2000"),
        (0x24, _) => (Video, HEVC),
        (0x25 | 0x28..=0x2b, _) => (Video, "an HEVC enhancement layer"),
        (0x2d, _) => (Audio, "MPEG-H audio"),
        (0x33, _) => (Video, "H.266"),
        (0x80, true) => (Audio, "PCM"),
        (0x81, _) => (Audio, "AC-3"),
        (0x85 | 0x86 | 0xa2, true) | (0x82, _) => (Audio, "DTS"),
        (0x83, true) => (Audio, "TrueHD"),
        (0x84 | 0xa1, true) | (0x87, _) => (Audio, "E-AC-3"),
        (0x86, false) => (Data, "SCTE 35"),
        (0x90, true) => (Subtitles, "PGS"),
        (0x92, true) => (Subtitles, "Blu-ray text"),
        (0xea, _) => (Video, "VC-1"),
        _ => return None,
    })
}

/// The descriptors of DVB (ETSI EN 300 468).
fn by_tag(tag: u8) -> Option<(TrackKind, &'static str)> {
    Some(match tag {
        0x56 => (Subtitles, "teletext"),
        0x59 => (Subtitles, "DVB subtitles"),
        0x6a => (Audio, "AC-3"),
        0x7a => (Audio, "E-AC-3"),
        0x7b => (Audio, "DTS"),
        _ => return None,
    })
}

fn by_registration(letters: &[u8; 4]) -> Option<(TrackKind, &'static str)> {
    Some(match letters {
        b"HEVC" => (Video, HEVC),
        b"AV01" => (Video, "AV1"),
        b"VC-1" => (Video, "VC-1"),
        b"AC-3" => (Audio, "AC-3"),
        b"EAC3" => (Audio, "E-AC-3"),
        b"DTS1" | b"DTS2" | b"DTS3" => (Audio, "DTS"),
        b"Opus" => (Audio, "Opus"),
        b"BSSD" => (Audio, "PCM"),
        b"KLVA" => (Data, "KLV"),
        b"ID3 " => (Data, "ID3"),
        _ => return None,
    })
}
