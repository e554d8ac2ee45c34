//! What a container holds.

use std::fmt;

use kirie_bitstream::{NalHeader, NalType, nal_units};
use kirie_picture::{Colour, Orientation, Rational, Scanning, Size, Timestamp};

use super::{DolbyVision, Viewing};

/// How a video track is coded.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Codec {
    /// H.265/HEVC.
    Hevc,
    /// Another codec, by its common name, or else by the container's code for it.
    Other(String),
}

impl fmt::Display for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Hevc => "HEVC",
            Self::Other(name) => name,
        })
    }
}

/// What a container says of its video. The stream itself may say more, or otherwise.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct VideoTrack {
    /// Its number in the container; in a transport stream, its PID.
    pub number: u64,
    /// How many video tracks the container lists before it.
    pub videos_before: usize,
    /// How it is coded.
    pub codec: Codec,
    /// The usual number of pictures a second. The timestamps may stray from it.
    pub frame_rate: Option<Rational>,
    /// The number of pictures that are shown.
    pub pictures: Option<u64>,
    /// Until when the last of them is shown. Only MP4 tells.
    pub end: Option<Timestamp>,
    /// The default, where the container says nothing.
    pub colour: Colour,
    /// The width of a sample divided by its height.
    pub sample_aspect: Option<Rational>,
    /// How a player turns the pictures.
    pub orientation: Orientation,
    /// Whether each picture is two interlaced fields.
    pub is_interlaced: bool,
    /// The same with the order of the fields.
    pub scanning: Scanning,
    /// The size of the stored pictures. A transport stream does not tell.
    pub size: Option<Size>,
    /// What else players need to show the pictures rightly.
    pub viewing: Viewing,
    /// Whether the times rise in equal steps in decoding order. Only MP4 tells. If the stream
    /// reorders its pictures, the file then lacks their true times.
    pub has_even_steps: bool,
    /// It is there if the track is marked as Dolby Vision.
    pub dolby_vision: Option<DolbyVision>,
}

impl VideoTrack {
    pub(crate) fn new(codec: Codec) -> Self {
        let (frame_rate, pictures, end, colour, sample_aspect, orientation) = Default::default();
        let (number, videos_before, is_interlaced, has_even_steps, dolby_vision) =
            Default::default();
        Self {
            number,
            videos_before,
            codec,
            frame_rate,
            pictures,
            end,
            colour,
            sample_aspect,
            orientation,
            is_interlaced,
            scanning: Scanning::Progressive,
            size: None,
            viewing: Viewing::default(),
            has_even_steps,
            dolby_vision,
        }
    }

    /// Marks it as interlaced, in an `order` as QuickTime and Matroska both number them.
    pub(super) fn interlace(&mut self, order: u64) {
        self.is_interlaced = true;
        self.scanning =
            if matches!(order, 6 | 14) { Scanning::BottomFirst } else { Scanning::TopFirst };
    }
}

/// One coded picture out of a container. They come in decoding order.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct AccessUnit {
    /// Its NAL units in Annex B form. Parameter sets that the container keeps apart stand before
    /// the first unit that needs them.
    pub data: Vec<u8>,
    /// When it is shown, after any edit list. All units of a file have one time base.
    pub presentation_time: Option<Timestamp>,
    /// Whether an edit list hides it: it is there to be predicted from, and is not to be shown.
    pub hidden: bool,
    /// Whether it is an IRAP picture. Its NAL units tell that, whatever the container says.
    pub is_keyframe: bool,
}

impl AccessUnit {
    /// Whether `data` is an IRAP picture.
    pub(super) fn starts_afresh(data: &[u8]) -> bool {
        picture_type(data).is_some_and(NalType::is_irap)
    }

    pub(super) fn new(data: Vec<u8>, presentation_time: Option<Timestamp>, hidden: bool) -> Self {
        let is_keyframe = Self::starts_afresh(&data);
        Self { data, presentation_time, hidden, is_keyframe }
    }
}

/// The type of the first slice in an access unit.
pub(super) fn picture_type(access_unit: &[u8]) -> Option<NalType> {
    let mut kinds = nal_units(access_unit).flat_map(NalHeader::parse).map(|header| header.kind);
    kinds.find(|kind| kind.is_vcl())
}
