use std::fmt;

use super::{AccessUnit, Codec, OtherTrack, VideoTrack};
use crate::{Error, Input, Kind};

/// What each container's reader does.
pub(super) trait ReadUnits: Send {
    fn read(&mut self) -> Result<Option<AccessUnit>, Error>;
    /// How far into the input it has got, in bytes.
    fn position(&self) -> u64;
}

/// Reads the video of MP4, QuickTime, Matroska or a transport stream, one picture at a time.
///
/// It takes the first HEVC track, or else the first video track. MP4 needs an input that can seek.
pub struct Demuxer {
    video: VideoTrack,
    others: Vec<OtherTrack>,
    units: Box<dyn ReadUnits>,
    has_refused: bool,
}

impl Demuxer {
    pub(super) fn new(
        video: VideoTrack,
        others: Vec<OtherTrack>,
        units: impl ReadUnits + 'static,
    ) -> Self {
        Self { video, others, units: Box::new(units), has_refused: false }
    }

    /// Reads as far as the list of tracks.
    pub fn open(input: Input) -> Result<Self, Error> {
        match input.kind() {
            Kind::Mp4 => super::mp4::open(input),
            Kind::Matroska => super::matroska::open(input),
            Kind::TransportStream => super::transport::open(input),
            kind => Err(Error::Unsupported { feature: format!("{kind} as a container") }),
        }
    }

    /// The video track.
    pub fn video(&self) -> &VideoTrack {
        &self.video
    }

    /// All other tracks.
    pub fn other_tracks(&self) -> &[OtherTrack] {
        &self.others
    }

    /// The next access unit, or `None` after the last. Only HEVC is read.
    ///
    /// An error reports one damaged place. Read again to go on behind it, or to get `None` if
    /// nothing more can be found.
    pub fn read(&mut self) -> Result<Option<AccessUnit>, Error> {
        match &self.video.codec {
            Codec::Hevc => self.units.read(),
            _ if std::mem::replace(&mut self.has_refused, true) => Ok(None),
            codec => Err(Error::Unsupported { feature: format!("video in {codec}") }),
        }
    }

    /// How far into the input it has got, in bytes.
    pub fn position(&self) -> u64 {
        self.units.position()
    }
}

impl fmt::Debug for Demuxer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Demuxer").field("video", &self.video).finish_non_exhaustive()
    }
}
