//! What to read of an input, and how.

use std::time::Duration;

use kirie_decoder::Threads;
use kirie_io::VideoInfo;
use kirie_picture::{Chroma, Format, Rational, Size, Timestamp};

use crate::error::{Result, ensure, error};
use crate::hevc::Goal;
use crate::words::counted;
use crate::{Edits, Error, FromRgb, Monitor};

/// Times that differ by less are the same, since Matroska rounds them to milliseconds.
pub(super) const TIME_ROUNDING: f64 = 0.000_51;

/// A place in a video. A `u64` and a [`Duration`] convert into one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Position {
    /// The picture with this number, in display order and from 0.
    Picture(u64),
    /// The picture that is on the screen this long after the first one appears.
    Time(Duration),
}

impl Position {
    /// The same for a decoder whose `first` picture has this time.
    pub(crate) fn goal(self, first: Option<Timestamp>, rate: Rational) -> Goal {
        match (self, first) {
            (Self::Time(time), Some(first)) => {
                Goal::Seconds(first.seconds() + time.as_secs_f64() + TIME_ROUNDING)
            }
            _ => Goal::Number(self.number(rate)),
        }
    }

    /// The error for a video of so few `pictures` that it ends before.
    pub(crate) fn nothing_left(self, pictures: u64) -> Error {
        let place = match self {
            Self::Picture(number) => number.to_string(),
            Self::Time(time) => format!("{} s", time.as_secs_f64()),
        };
        error!(OverLimit, "--seek {place} leaves nothing of its {}", counted(pictures, "picture"))
    }

    /// Its number in a video of a constant frame `rate`.
    pub(crate) fn number(self, rate: Rational) -> u64 {
        /// A time that a caller has worked out from the rate may be cut to whole nanoseconds.
        const NANOSECOND: f64 = 1e-9;
        match self {
            Self::Picture(number) => number,
            Self::Time(time) => ((time.as_secs_f64() + NANOSECOND) * rate.to_f64()) as u64,
        }
    }
}

impl Default for Position {
    fn default() -> Self {
        Self::Picture(0)
    }
}

impl From<u64> for Position {
    fn from(number: u64) -> Self {
        Self::Picture(number)
    }
}

impl From<Duration> for Position {
    fn from(time: Duration) -> Self {
        Self::Time(time)
    }
}

/// The settings of a [`Reader`](crate::Reader).
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The number of the video track. Without one, the main video is read.
    pub track: Option<u64>,
    /// The first picture to read.
    pub seek: Position,
    /// The most pictures to read from there.
    pub frames: Option<u64>,
    /// A constant frame rate, in place of the input's rate and timestamps.
    pub fps: Option<Rational>,
    /// What is done to the pictures. [`Self::seek`] and [`Self::frames`] count those before it.
    pub edits: Edits,
    /// What is made of RGB, as in PNG.
    pub from_rgb: FromRgb,
    /// Whether pictures are turned and mirrored as a player would show them.
    pub upright: bool,
    /// Whether the program `ffmpeg` on the PATH may be started, for other codecs and containers.
    pub allow_ffmpeg: bool,
    /// Whether any input but y4m is refused.
    pub only_y4m: bool,
    /// The size of raw video, which cannot be read without it.
    pub input_size: Option<Size>,
    /// The chroma format of raw video. The default is 4:2:0.
    pub input_chroma: Option<Chroma>,
    /// The bits in a sample of raw video. The default is 8.
    pub input_depth: Option<u8>,
    /// Where the decoder's work runs.
    pub threads: Threads,
    /// Gets notices and progress, and cancels.
    pub monitor: Monitor,
}

impl ReadOptions {
    pub(super) fn check(&self) -> Result<()> {
        ensure!(self.frames != Some(0), Settings, "frames is 0, but it must be at least 1");
        let is_possible = |rate: Rational| rate.numerator > 0 && rate.denominator > 0;
        ensure!(self.fps.is_none_or(is_possible), Settings, "fps must be above 0");
        self.edits.check()
    }

    pub(super) fn raw_format(&self) -> Option<Format> {
        let (size, chroma) = (self.input_size?, self.input_chroma.unwrap_or(Chroma::Yuv420));
        Some(Format::new(size.width, size.height, chroma, self.input_depth.unwrap_or(8)))
    }

    /// The flag of the first setting for raw video that is given and does not fit `format`.
    pub(super) fn raw_flag_against(&self, format: Option<Format>) -> Option<&'static str> {
        fn differs<T: PartialEq>(given: Option<T>, found: Option<T>) -> bool {
            given.is_some() && given != found
        }
        [
            ("--input-res", differs(self.input_size, format.map(|format| format.size()))),
            ("--input-csp", differs(self.input_chroma, format.map(|format| format.chroma))),
            ("--input-depth", differs(self.input_depth, format.map(|format| format.luma_depth))),
        ]
        .into_iter()
        .find_map(|(flag, contradicts)| contradicts.then_some(flag))
    }

    /// Applies [`Self::fps`], and tells whether that changes anything.
    pub(super) fn override_rate(&self, info: &mut VideoInfo) -> bool {
        let Some(rate) = self.fps.filter(|rate| rate.reduced() != info.frame_rate.reduced()) else {
            return false;
        };
        let old = std::mem::replace(&mut info.frame_rate, rate);
        self.monitor.mention(format_args!("--fps changes the frame rate from {old} to {rate}"));
        true
    }

    /// The error for a video that ends before [`Self::seek`], after so many `pictures`.
    pub(super) fn nothing_left(&self, pictures: u64) -> Error {
        self.seek.nothing_left(pictures)
    }
}
