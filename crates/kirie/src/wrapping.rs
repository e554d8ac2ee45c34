//! What an output's name asks a stream to be wrapped in.

use std::io::{Read, Seek, Write};
use std::path::Path;

use anyhow::{Result, bail};
use kirie_io::{Audio, Mp4Options, Muxer, VideoInfo};

use crate::{Usage, files};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Container {
    Mp4,
    QuickTime,
    Matroska,
}

/// Whether the name is that of an Annex B stream.
pub fn names_byte_stream(path: &Path) -> bool {
    matches!(files::extension(path).as_str(), "hevc" | "h265" | "265" | "bit" | "bin")
}

impl Container {
    /// The container that `path` names, or `None` for Annex B. Any other name is refused.
    pub fn of(path: &Path) -> Result<Option<Self>> {
        let problem = match files::extension(path).as_str() {
            "mp4" | "m4v" => return Ok(Some(Self::Mp4)),
            "mov" => return Ok(Some(Self::QuickTime)),
            "mkv" => return Ok(Some(Self::Matroska)),
            "webm" => "WebM holds no HEVC",
            "ts" | "m2ts" | "mts" => "kirie does not write transport streams",
            _ if names_byte_stream(path) || files::is_stream(path) => return Ok(None),
            _ => "the name is not that of an HEVC file",
        };
        let name = path.display();
        bail!(Usage(format!("{name}: {problem}; end it with .mp4, .mov, .mkv or .hevc")))
    }

    pub fn takes_sound(self) -> bool {
        self != Self::Matroska
    }

    /// `pictures` is a guess, which saves MP4 from moving its data at the end.
    pub fn muxer(
        self,
        file: impl Read + Write + Seek + Send + 'static,
        video: &VideoInfo,
        pictures: Option<u64>,
        audio: Option<Audio>,
    ) -> Muxer {
        if self == Self::Matroska {
            return Muxer::matroska(file, video);
        }
        let mut options = Mp4Options::default();
        (options.quicktime, options.pictures, options.audio) =
            (self == Self::QuickTime, pictures, audio);
        Muxer::mp4(file, video, options)
    }
}
