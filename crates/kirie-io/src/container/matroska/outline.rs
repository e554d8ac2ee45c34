//! All that the writer puts around the clusters.

use std::ops::Range;

use super::build::{
    MIN_VOID_LEN, binary, float, header, master, unsigned, void, void_like, wide_header,
};
use super::clock::nearest;
use super::{
    DEFAULT_SCALE, HEVC_CODEC_ID, NANOS_PER_SECOND, VIDEO_TRACK_TYPE, carried, id, metadata, video,
};
use crate::container::carried::{Metadata, Native, NativeMetadata, Track};
use crate::container::time::Time;
use crate::{DolbyVision, Error, MuxOptions, VideoInfo, y4m};

pub const TRACK_NUMBER: u8 = 1;
const APPLICATION: &str = concat!("kirie ", env!("CARGO_PKG_VERSION"));
/// Ticks are milliseconds, which every player expects, unless a picture would have fewer than this.
const MIN_TICKS_PER_PICTURE: u64 = 8;

/// The start of a file. It is written twice, with the same length: first and last.
pub struct Outline {
    /// The nanoseconds in a tick.
    pub scale: u64,
    /// The nanoseconds of a picture.
    pub period: u64,
    /// The title and the date.
    info: Vec<u8>,
    /// The entry of the video up to its configuration record, and the other entries.
    video: Vec<u8>,
    others: Vec<u8>,
    /// The `Chapters`, and the bytes that are kept for them.
    chapters: Vec<u8>,
    chapter_room: usize,
    attachments: Vec<u8>,
    tags: Vec<u8>,
}

/// What is known only at the end. Places count from the start of the segment's body.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub ticks: f64,
    pub cues_place: u64,
    pub segment_len: u64,
}

/// A keyframe, and the cluster that starts with it.
pub struct Cue {
    pub ticks: u64,
    pub place: u64,
}

impl Outline {
    pub fn new(info: &VideoInfo, options: &MuxOptions) -> Result<Self, Error> {
        let rate = info.frame_rate;
        if !y4m::is_positive(&rate) {
            return Err(Error::FrameRate { rate });
        }
        let nanos = i128::from(NANOS_PER_SECOND) * i128::from(rate.denominator);
        let period = nearest(nanos, rate.numerator.into()).max(1) as u64;
        let mut scale = DEFAULT_SCALE;
        while scale > 1 && period < MIN_TICKS_PER_PICTURE * scale {
            scale /= 10;
        }
        let nothing = Metadata::default();
        let (tracks, about) = options
            .contents
            .as_ref()
            .map_or((&[][..], &nothing), |all| (&all.tracks, &all.metadata));
        let uids = uids(tracks, about);
        let dolby_vision = options.dolby_vision.then(|| {
            let kind = unsigned(id::BLOCK_ADD_ID_TYPE, u32::from_be_bytes(*b"dvvC").into());
            master(
                id::BLOCK_ADDITION_MAPPING,
                &[kind, binary(id::BLOCK_ADD_ID_EXTRA_DATA, &DolbyVision::record(info))],
            )
        });
        let video = [
            unsigned(id::TRACK_NUMBER, TRACK_NUMBER.into()),
            unsigned(id::TRACK_UID, uids[0]),
            unsigned(id::TRACK_TYPE, VIDEO_TRACK_TYPE),
            unsigned(id::FLAG_LACING, 0),
            carried::write_label(&about.video),
            binary(id::CODEC_ID, HEVC_CODEC_ID.as_bytes()),
            unsigned(id::DEFAULT_DURATION, period),
            video::write(info, &options.viewing),
            dolby_vision.unwrap_or_default(),
        ];
        let entry = |(index, track)| carried::write(track, number_of(index), uids[index + 1]);
        let all_time = Time::ZERO - Time::NEVER..Time::NEVER - Time::millis(1);
        let longest = metadata::chapters(about, &all_time)
            .len()
            .max(metadata::native_chapters(about).map_or(0, |own| own.len()));
        Ok(Self {
            scale,
            period,
            info: metadata::info(about),
            video: video.concat(),
            others: tracks.iter().enumerate().flat_map(entry).collect(),
            chapters: Vec::new(),
            chapter_room: if longest > 0 { longest + MIN_VOID_LEN } else { 0 },
            attachments: metadata::attachments(about),
            tags: metadata::tags(about, &uids),
        })
    }

    /// Takes the chapters in `window` of the source. Unless that `is_cut`, Matroska's stay as they are.
    pub fn set_chapters(&mut self, about: &Metadata, window: &Range<Time>, is_cut: bool) {
        let native = metadata::native_chapters(about).filter(|_| !is_cut);
        self.chapters = native.unwrap_or_else(|| metadata::chapters(about, window));
    }

    /// What stands before the segment's body, and what stands in it before the first cluster.
    /// Without `totals` it is the start of a live stream, so an unfinished file plays too.
    pub fn bytes(&self, record: &[u8], totals: Option<Totals>) -> [Vec<u8>; 2] {
        let late = |element: Vec<u8>| if totals.is_some() { element } else { void_like(&element) };
        let Totals { ticks, cues_place, .. } = totals.unwrap_or_default();
        let info = [
            unsigned(id::TIMESTAMP_SCALE, self.scale),
            binary(id::MUXING_APP, APPLICATION.as_bytes()),
            binary(id::WRITING_APP, APPLICATION.as_bytes()),
            late(float(id::DURATION, ticks)),
            self.info.clone(),
        ];
        let video =
            master(id::TRACK_ENTRY, &[self.video.clone(), binary(id::CODEC_PRIVATE, record)]);
        let mut chapters = self.chapters.clone();
        if self.chapter_room > 0 {
            chapters.extend(void(self.chapter_room - chapters.len()));
        }
        let parts = [
            (id::INFO, &master(id::INFO, &info)),
            (id::TRACKS, &master(id::TRACKS, &[video, self.others.clone()])),
            (id::CHAPTERS, &chapters),
            (id::TAGS, &self.tags),
            (id::ATTACHMENTS, &self.attachments),
        ];
        let seek_head = |mut place: usize| {
            let mut entries = Vec::new();
            for (id, part) in parts.iter().filter(|(_, part)| !part.is_empty()) {
                let entry = seek(*id, place as u64);
                let is_gone = *id == id::CHAPTERS && self.chapters.is_empty();
                entries.push(if is_gone { void_like(&entry) } else { entry });
                place += part.len();
            }
            entries.push(late(seek(id::CUES, cues_place)));
            master(id::SEEK_HEAD, &entries)
        };
        let segment = wide_header(id::SEGMENT, totals.map(|totals| totals.segment_len));
        let mut inside = seek_head(seek_head(0).len());
        parts.iter().for_each(|(_, part)| inside.extend_from_slice(part));
        [[document_header(), segment].concat(), inside]
    }
}

/// The number of the copied track with this `index`.
pub fn number_of(index: usize) -> u8 {
    TRACK_NUMBER + 1 + index as u8
}

/// The UIDs of the video and of these `tracks`. Those from Matroska stay, since tags refer to them.
fn uids(tracks: &[Track], about: &Metadata) -> Vec<u64> {
    let video = if let NativeMetadata::Matroska { video_uid, .. } = about.native {
        video_uid
    } else {
        None
    };
    let own = |track: &Track| {
        if let Native::Matroska { uid, .. } = track.native { Some(uid) } else { None }
    };
    let mut uids = Vec::new();
    for wish in [video].into_iter().chain(tracks.iter().map(own)) {
        let free = wish.into_iter().chain(1..).find(|uid| *uid != 0 && !uids.contains(uid));
        uids.extend(free);
    }
    uids
}

/// The index, in pieces.
pub fn cues(cues: &[Cue]) -> impl Iterator<Item = Vec<u8>> {
    let points = cues.iter().map(|cue| {
        let track = unsigned(id::CUE_TRACK, TRACK_NUMBER.into());
        let place = [track, unsigned(id::CUE_CLUSTER_POSITION, cue.place)];
        let time = unsigned(id::CUE_TIME, cue.ticks);
        master(id::CUE_POINT, &[time, master(id::CUE_TRACK_POSITIONS, &place)])
    });
    let size = points.clone().map(|point| point.len() as u64).sum();
    [header(id::CUES, size)].into_iter().chain(points)
}

fn seek(target: u32, place: u64) -> Vec<u8> {
    let place = binary(id::SEEK_POSITION, &place.to_be_bytes());
    master(id::SEEK, &[binary(id::SEEK_ID, &target.to_be_bytes()), place])
}

fn document_header() -> Vec<u8> {
    let fields = [
        unsigned(id::EBML_VERSION, 1),
        unsigned(id::EBML_READ_VERSION, 1),
        unsigned(id::EBML_MAX_ID_LENGTH, 4),
        unsigned(id::EBML_MAX_SIZE_LENGTH, 8),
        binary(id::DOC_TYPE, b"matroska"),
        // Colour came with version 4, but to play the file it is enough to know simple blocks.
        unsigned(id::DOC_TYPE_VERSION, 4),
        unsigned(id::DOC_TYPE_READ_VERSION, 2),
    ];
    master(id::EBML, &fields)
}
