use std::fmt;
use std::io::{Read, Seek, Write};
use std::time::Duration;

use kirie_bitstream::StreamLevel;
use kirie_picture::Timestamp;

use super::{Contents, Extra, Viewing, matroska, mp4};
use crate::{Error, VideoInfo};

/// A kind of file that a [`Muxer`] writes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Container {
    /// `.mp4`.
    #[default]
    Mp4,
    /// `.mov`.
    QuickTime,
    /// `.mkv`.
    Matroska,
}

/// How a file is written, and what it gets beside the video.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct MuxOptions {
    /// The kind of file.
    pub container: Container,
    /// See [`Mp4Options::pictures`](crate::Mp4Options::pictures).
    pub pictures: Option<u64>,
    /// What to copy. [`Muxer::finish`] keeps all of it, and [`Muxer::finish_early`] cuts it.
    pub contents: Option<Contents>,
    /// What players are told about the pictures.
    pub viewing: Viewing,
    /// Whether the pictures have the metadata of Dolby Vision's profile 8.
    pub dolby_vision: bool,
    /// Makes MP4 or QuickTime fragmented. A fragment starts with the first keyframe at or after each
    /// multiple of this time, and is flushed as a whole. The file then need not read or seek.
    pub fragment: Option<Duration>,
}

/// Something that a container cannot hold.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Misfit {
    /// What it is, in words.
    pub what: String,
    /// A container that could hold it.
    pub fits: Option<Container>,
}

impl Misfit {
    pub(super) fn new(what: impl fmt::Display, fits: Option<Container>) -> Self {
        Self { what: what.to_string(), fits }
    }
}

/// What each container's writer does.
pub(super) trait WriteUnits: Send {
    fn write(&mut self, unit: &[u8], shown: Timestamp, decoded: Timestamp) -> Result<(), Error>;
    fn restate_level(&mut self, level: StreamLevel) -> Result<(), Error>;
    fn finish(self: Box<Self>, end: Option<Timestamp>, cuts_sound: bool) -> Result<(), Error>;
    fn bytes_written(&self) -> u64;
}

/// Writes HEVC into MP4 or Matroska, one picture at a time.
///
/// Nothing is written before the first picture. The file is whole only after [`Self::finish`].
pub struct Muxer {
    units: Box<dyn WriteUnits>,
    misfits: Vec<Misfit>,
}

impl Muxer {
    /// Writes any container into the empty `file`: see [`Self::mp4`] and [`Self::matroska`].
    ///
    /// With [`MuxOptions::contents`], the file starts with the earlier of the sound and the video.
    /// SubRip and MP4's timed text are turned into each other. Any other packet stays as it is.
    pub fn new(
        file: impl Read + Write + Seek + Send + 'static,
        video: &VideoInfo,
        mut options: MuxOptions,
    ) -> Result<Self, Error> {
        let (container, viewing) = (options.container, &options.viewing);
        let mut misfits = options.contents.as_mut().map_or(Vec::new(), |all| all.fit(container));
        if container == Container::Matroska && viewing.colour_profile.is_some() {
            misfits.push(Misfit::new(Extra::ColourProfile, Some(Container::Mp4)));
        }
        if container != Container::Matroska
            && viewing.stereo_mode.is_some_and(|mode| !mp4::holds_stereo(mode))
        {
            misfits.push(Misfit::new(Extra::StereoMode, Some(Container::Matroska)));
        }
        let units = match (container, options.fragment) {
            (Container::Matroska, None) => matroska::writer(file, video, options),
            (Container::Matroska, Some(_)) => {
                return Err(Error::Unsupported { feature: "fragmented Matroska".into() });
            }
            (_, None) => mp4::writer(Box::new(file), video, options),
            (_, Some(length)) => mp4::fragmenter(Box::new(file), video, options, length),
        };
        Ok(Self { units, misfits })
    }

    pub(super) fn plain(units: Box<dyn WriteUnits>) -> Self {
        Self { units, misfits: Vec::new() }
    }

    /// What the options hold, but the container cannot.
    pub fn misfits(&self) -> &[Misfit] {
        &self.misfits
    }

    /// About how long the file is so far.
    pub fn bytes_written(&self) -> u64 {
        self.units.bytes_written()
    }

    /// Takes the next access unit in decoding order, in Annex B form. The first must be a keyframe
    /// with its parameter sets, and all times must have its time base. Filler data is left out.
    pub fn write(
        &mut self,
        unit: &[u8],
        presentation_time: Timestamp,
        decoding_time: Timestamp,
    ) -> Result<(), Error> {
        self.units.write(unit, presentation_time, decoding_time)
    }

    /// Has the file state `level`, in the place of the one that the first picture came with. Later
    /// pictures still come with their first parameter sets.
    pub fn restate_level(&mut self, level: StreamLevel) -> Result<(), Error> {
        self.units.restate_level(level)
    }

    /// Writes the index. The last picture is shown until `end`, or else for one picture's time at
    /// the frame rate.
    pub fn finish(self, end: Option<Timestamp>) -> Result<(), Error> {
        self.units.finish(end, false)
    }

    /// The same for a video that stops before its source does: the sound is cut at `end` too.
    pub fn finish_early(self, end: Timestamp) -> Result<(), Error> {
        self.units.finish(Some(end), true)
    }
}

impl fmt::Debug for Muxer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Muxer").finish_non_exhaustive()
    }
}
