//! The common names of the codecs that sample entries stand for.

use super::atom::{Atom, Code};
use super::coding::decoder_config;

pub(super) const HEVC: [&Code; 4] = [b"hvc1", b"hev1", b"dvh1", b"dvhe"];
pub(super) const DOLBY_VISION: [&Code; 5] = [b"dvh1", b"dvhe", b"dva1", b"dvav", b"dav1"];

pub(super) fn name(entry: Atom<'_>) -> String {
    let name = match &entry.code {
        code if HEVC.contains(&code) => "HEVC",
        b"avc1" | b"avc2" | b"avc3" | b"avc4" | b"dva1" | b"dvav" => "H.264",
        b"vvc1" | b"vvi1" => "H.266",
        b"av01" | b"dav1" => "AV1",
        b"vp08" => "VP8",
        b"vp09" => "VP9",
        b"apch" | b"apcn" | b"apcs" | b"apco" | b"ap4h" | b"ap4x" => "ProRes",
        b"aprn" | b"aprh" => "ProRes RAW",
        b"AVdn" | b"AVdh" => "DNxHD",
        b"mp4v" => "MPEG-4 video",
        b"s263" | b"h263" => "H.263",
        b"jpeg" | b"mjpa" | b"mjpb" => "Motion JPEG",
        b"png " => "PNG",
        b"mp4a" => mpeg_audio(entry),
        b".mp3" | b"ms\0U" => "MP3",
        b"ac-3" => "AC-3",
        b"ec-3" => "E-AC-3",
        b"ac-4" => "AC-4",
        b"Opus" => "Opus",
        b"fLaC" => "FLAC",
        b"alac" => "ALAC",
        b"samr" | b"sawb" => "AMR",
        b"sowt" | b"twos" | b"lpcm" | b"in24" | b"in32" | b"fl32" | b"fl64" => "PCM",
        b"ipcm" | b"fpcm" => "PCM",
        b"alaw" | b"ulaw" => "G.711",
        b"encv" | b"enca" | b"drmi" | b"drms" => "encrypted",
        b"tx3g" | b"text" => "timed text",
        b"wvtt" => "WebVTT",
        b"stpp" => "TTML",
        b"c608" | b"c708" => "closed captions",
        b"tmcd" => "time code",
        b"mebx" | b"mett" | b"metx" | b"gpmd" => "metadata",
        code => return code.trim_ascii_end().escape_ascii().to_string(),
    };
    name.into()
}

/// `mp4a` stands for several codecs, which its `esds` box tells apart.
fn mpeg_audio(entry: Atom<'_>) -> &'static str {
    // The box stands at one of several depths, after fields of one of several lengths.
    let start = entry.body.windows(4).position(|code| code == b"esds");
    match start.and_then(|start| decoder_config(&entry.body[start + 4..])).map(|(kind, _)| kind) {
        Some(0x69 | 0x6b) => "MP3",
        Some(0xa9) => "DTS",
        Some(0xdd) => "Vorbis",
        _ => "AAC",
    }
}
