//! All that the writer puts around the clusters.

use super::build::{binary, float, header, master, unsigned, void_like, wide_header};
use super::clock::nearest;
use super::{DEFAULT_SCALE, HEVC_CODEC_ID, NANOS_PER_SECOND, VIDEO_TRACK_TYPE, id, video};
use crate::{Error, VideoInfo, y4m};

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
    tracks: Vec<u8>,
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
    pub fn new(info: &VideoInfo, record: &[u8]) -> Result<Self, Error> {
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
        let entry = [
            unsigned(id::TRACK_NUMBER, TRACK_NUMBER.into()),
            unsigned(id::TRACK_UID, TRACK_NUMBER.into()),
            unsigned(id::TRACK_TYPE, VIDEO_TRACK_TYPE),
            unsigned(id::FLAG_LACING, 0),
            // The default is English.
            binary(id::LANGUAGE, b"und"),
            binary(id::CODEC_ID, HEVC_CODEC_ID.as_bytes()),
            unsigned(id::DEFAULT_DURATION, period),
            video::write(info),
            binary(id::CODEC_PRIVATE, record),
        ];
        Ok(Self { scale, period, tracks: master(id::TRACKS, &[master(id::TRACK_ENTRY, &entry)]) })
    }

    /// What stands before the segment's body, and what stands in it before the first cluster.
    /// Without `totals` it is the start of a live stream, so an unfinished file plays too.
    pub fn bytes(&self, totals: Option<Totals>) -> [Vec<u8>; 2] {
        let late = |element: Vec<u8>| if totals.is_some() { element } else { void_like(&element) };
        let Totals { ticks, cues_place, .. } = totals.unwrap_or_default();
        let info = [
            unsigned(id::TIMESTAMP_SCALE, self.scale),
            binary(id::MUXING_APP, APPLICATION.as_bytes()),
            binary(id::WRITING_APP, APPLICATION.as_bytes()),
            late(float(id::DURATION, ticks)),
        ];
        let info = master(id::INFO, &info);
        let seek_head = |info_place: usize| {
            let tracks = seek(id::TRACKS, (info_place + info.len()) as u64);
            let entries =
                [seek(id::INFO, info_place as u64), tracks, late(seek(id::CUES, cues_place))];
            master(id::SEEK_HEAD, &entries)
        };
        let segment = wide_header(id::SEGMENT, totals.map(|totals| totals.segment_len));
        let seek_head = seek_head(seek_head(0).len());
        [[document_header(), segment].concat(), [&seek_head[..], &info, &self.tracks].concat()]
    }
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
