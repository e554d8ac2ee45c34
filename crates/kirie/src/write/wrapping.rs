//! What an output's name asks a stream to be wrapped in.

use std::io::{Read, Seek, Write};

use kirie_io::{Mp4Options, Muxer, VideoInfo};

use crate::error::{Result, bail};
use crate::{FileFormat, Sink, files};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Container {
    Mp4,
    QuickTime,
    Matroska,
}

impl Container {
    /// The container that `sink` names, or `None` for Annex B. Any other name is refused.
    pub fn of(sink: &Sink) -> Result<Option<Self>> {
        match sink.format() {
            Some(FileFormat::Mp4) => return Ok(Some(Self::Mp4)),
            Some(FileFormat::QuickTime) => return Ok(Some(Self::QuickTime)),
            Some(FileFormat::Matroska) => return Ok(Some(Self::Matroska)),
            Some(FileFormat::AnnexB) => return Ok(None),
            _ => {}
        }
        let problem = match sink.path().map(files::extension).unwrap_or_default().as_str() {
            "webm" => "WebM holds no HEVC",
            "png" => "`kirie decode` writes PNG",
            "heic" | "heif" | "hif" => "only `kirie encode` writes a still",
            "ts" | "m2ts" | "mts" => "kirie does not write transport streams",
            _ if sink.takes_default_format() => return Ok(None),
            _ => "the name is not that of an HEVC file",
        };
        let name = sink.name();
        bail!(Settings, "{name}: {problem}; end it with .mp4, .mov, .mkv or .hevc")
    }

    /// A muxer for the video alone.
    pub fn muxer(
        self,
        file: impl Read + Write + Seek + Send + 'static,
        video: &VideoInfo,
    ) -> Muxer {
        if self == Self::Matroska {
            return Muxer::matroska(file, video);
        }
        let mut options = Mp4Options::default();
        options.quicktime = self == Self::QuickTime;
        Muxer::mp4(file, video, options)
    }
}

impl From<Container> for kirie_io::Container {
    fn from(container: Container) -> Self {
        match container {
            Container::Mp4 => Self::Mp4,
            Container::QuickTime => Self::QuickTime,
            Container::Matroska => Self::Matroska,
        }
    }
}
