//! The list of tracks.

use std::collections::HashMap;

use super::ebml::{Element, printable};
use super::encoding::Encoding;
use super::{HEVC_CODEC_ID, VIDEO_TRACK_TYPE, clock, id, malformed, preview, video};
use crate::Error;
use crate::container::choice::{self, Merits};
use crate::container::record::Unpacker;
use crate::container::skim::Skimmer;
use crate::container::window::Window;
use crate::container::{Codec, DolbyVision, Extra, OtherTrack, TrackKind, VideoTrack};

/// The starts of codec IDs, with the common names.
const CODECS: &[(&str, &str)] = &[
    (HEVC_CODEC_ID, "HEVC"),
    ("V_MPEG4/ISO/AVC", "H.264"),
    ("V_MPEGI/ISO/VVC", "H.266"),
    ("V_MPEG4/", "MPEG-4 Visual"),
    ("V_MPEG1", "MPEG-1 video"),
    ("V_MPEG2", "MPEG-2 video"),
    ("V_AV1", "AV1"),
    ("V_VP8", "VP8"),
    ("V_VP9", "VP9"),
    ("V_FFV1", "FFV1"),
    ("V_MJPEG", "Motion JPEG"),
    ("V_PRORES", "ProRes"),
    ("V_THEORA", "Theora"),
    ("V_UNCOMPRESSED", "uncompressed video"),
    ("A_AAC", "AAC"),
    ("A_AC3", "AC-3"),
    ("A_EAC3", "E-AC-3"),
    ("A_ALAC", "ALAC"),
    ("A_DTS", "DTS"),
    ("A_FLAC", "FLAC"),
    ("A_MPEG/L2", "MP2"),
    ("A_MPEG/L3", "MP3"),
    ("A_OPUS", "Opus"),
    ("A_PCM", "PCM"),
    ("A_TRUEHD", "TrueHD"),
    ("A_VORBIS", "Vorbis"),
    ("S_TEXT/UTF8", "SubRip"),
    ("S_TEXT/ASS", "ASS"),
    ("S_TEXT/SSA", "SSA"),
    ("S_TEXT/WEBVTT", "WebVTT"),
    ("D_WEBVTT", "WebVTT"),
    ("S_HDMV/PGS", "PGS"),
    ("S_VOBSUB", "VobSub"),
    ("S_DVBSUB", "DVB subtitles"),
];

/// The video track and the others.
#[derive(Clone)]
pub struct Tracks {
    pub video: VideoTrack,
    /// It is there if the video is HEVC.
    pub packing: Option<Packing>,
    pub others: Vec<OtherTrack>,
    pub extras: Vec<Extra>,
}

/// How the frames of a track are stored.
#[derive(Clone)]
pub struct Packing {
    unpacker: Unpacker,
    encoding: Encoding,
    /// It is there if the frames are stored as they are.
    pub skimmer: Option<Skimmer>,
}

impl Packing {
    /// Appends the NAL units of `frame` to `data`, as far as they are there.
    pub fn unpack(&self, frame: &[u8], offset: u64, data: &mut Vec<u8>) -> Result<(), Error> {
        self.unpacker.unpack(&self.encoding.undo(frame, offset)?, offset, data)
    }

    /// The parameter sets of the record, the first time that they are asked for.
    pub fn take_sets(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.unpacker.sets)
    }
}

impl Tracks {
    /// `window` stands behind the head of the segment, and stays there.
    pub fn read(tracks: Element, window: &mut Window, wanted: Option<u64>) -> Result<Self, Error> {
        /// Far more than any film has languages.
        const MAX_TRACKS: usize = 1024;
        let entries = tracks.checked()?.all(id::TRACK_ENTRY).take(MAX_TRACKS);
        let entries = entries.map(Element::checked).collect::<Result<Vec<_>, _>>()?;
        let videos: Vec<_> =
            entries.iter().copied().filter(|&entry| kind(entry) == TrackKind::Video).collect();
        let videos_before = choose(&videos, window, wanted)?;
        let chosen = videos[videos_before];
        let number = chosen.unsigned(id::TRACK_NUMBER);
        let number =
            number.ok_or_else(|| malformed(chosen.offset, "the video track has no number"))?;

        let hevc = Some(chosen).filter(|&entry| is_hevc(entry));
        let codec = if hevc.is_some() { Codec::Hevc } else { Codec::Other(codec_name(chosen)) };
        let mut video = VideoTrack::new(codec);
        (video.number, video.videos_before) = (number, videos_before);
        video.frame_rate = chosen.unsigned(id::DEFAULT_DURATION).and_then(clock::frame_rate);
        video.dolby_vision = dolby_vision(chosen);
        let pictures = chosen.child(id::VIDEO).unwrap_or_default();
        video::read(pictures, &mut video);

        let others = entries.iter().filter(|entry| entry.offset != chosen.offset);
        Ok(Self {
            video,
            packing: hevc.map(packing).transpose()?,
            others: others.copied().map(listing).collect(),
            extras: video::extras(pictures),
        })
    }
}

fn choose(videos: &[Element], window: &mut Window, wanted: Option<u64>) -> Result<usize, Error> {
    let numbers: Vec<_> = videos.iter().map(|&entry| listing(entry).number).collect();
    let is_open = videos.len() > 1 && wanted.is_none();
    let pictures = if is_open { preview::pictures(window, &numbers)? } else { HashMap::new() };
    let weigh = |(&entry, number): (&Element, &u64)| {
        let side = |id| entry.child(id::VIDEO).and_then(|video| video.unsigned(id)).unwrap_or(0);
        let merits = Merits {
            stands_alone: true,
            moves: pictures.get(number).is_some_and(|&count| count > 1),
            // Both flags are set unless the file says otherwise.
            is_default: [id::FLAG_ENABLED, id::FLAG_DEFAULT]
                .iter()
                .all(|&flag| entry.unsigned(flag) != Some(0)),
            area: side(id::PIXEL_WIDTH).saturating_mul(side(id::PIXEL_HEIGHT)),
            is_hevc: is_hevc(entry),
        };
        (listing(entry), merits)
    };
    choice::choose(&videos.iter().zip(&numbers).map(weigh).collect::<Vec<_>>(), wanted)
}

fn is_hevc(entry: Element) -> bool {
    entry.text(id::CODEC_ID).as_deref() == Some(HEVC_CODEC_ID)
}

pub fn listing(entry: Element) -> OtherTrack {
    let number = entry.unsigned(id::TRACK_NUMBER).unwrap_or(0);
    OtherTrack { number, kind: kind(entry), codec: codec_name(entry) }
}

fn dolby_vision(entry: Element) -> Option<DolbyVision> {
    let kinds = DolbyVision::RECORDS.map(|&code| Some(u32::from_be_bytes(code).into()));
    let mut mappings = entry.all(id::BLOCK_ADDITION_MAPPING);
    let mapping =
        mappings.find(|mapping| kinds.contains(&mapping.unsigned(id::BLOCK_ADD_ID_TYPE)))?;
    Some(DolbyVision::of_record(
        mapping.child(id::BLOCK_ADD_ID_EXTRA_DATA).unwrap_or_default().body,
    ))
}

fn kind(entry: Element) -> TrackKind {
    match entry.unsigned(id::TRACK_TYPE) {
        Some(VIDEO_TRACK_TYPE) => TrackKind::Video,
        Some(2) => TrackKind::Audio,
        Some(17) => TrackKind::Subtitles,
        _ => TrackKind::Data,
    }
}

fn codec_name(entry: Element) -> String {
    /// Where a `BITMAPINFOHEADER` names its codec.
    const FOURCC: std::ops::Range<usize> = 16..20;
    let code = entry.text(id::CODEC_ID).unwrap_or("an unnamed codec".into());
    if code == "V_MS/VFW/FOURCC"
        && let Some(fourcc) = entry.child(id::CODEC_PRIVATE).and_then(|data| data.body.get(FOURCC))
    {
        return format!("{} (Video for Windows)", printable(fourcc));
    }
    let known = CODECS.iter().find(|(start, _)| code.starts_with(start));
    known.map_or(code, |&(_, name)| name.into())
}

fn packing(entry: Element) -> Result<Packing, Error> {
    let (encoding, record) = Encoding::read(entry)?;
    let record = record
        .ok_or_else(|| malformed(entry.offset, "the HEVC track has no configuration record"))?;
    let offset = entry.child(id::CODEC_PRIVATE).unwrap_or_default().offset;
    let skimmer = (encoding == Encoding::Plain).then(|| Skimmer::new(&record));
    Ok(Packing { unpacker: Unpacker::new(&record, offset)?, encoding, skimmer })
}
