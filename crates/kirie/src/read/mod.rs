//! Reading the pictures of any video.

mod clock;
mod compressed;
mod edited;
mod ffmpeg;
mod filtered;
mod hevc;
mod options;
mod replay;
mod scene;
mod stills;
mod supply;
mod uncompressed;
mod video;

use std::fmt;

use kirie_io::VideoInfo;
use kirie_picture::{Picture, Timestamp};

use crate::Monitor;
use crate::error::Result;
use crate::files::{self, Files, Source};
use ffmpeg::Way;
pub use options::{Position, ReadOptions};
pub use stills::read_still;
use supply::Supply;
use video::Seekable;
pub use video::{Origin, Video};

/// The pictures of a video, in display order.
///
/// It reads HEVC, bare or in MP4, MOV, Matroska or a transport stream, y4m and raw video, HEIC, and PNG files or numbered sequences of them. With
/// [`ReadOptions::allow_ffmpeg`] it reads whatever FFmpeg does. It is also an iterator.
///
/// Damaged data is concealed: each place gets a notice, the pictures are marked as `damaged`, and
/// an error follows the last picture.
pub struct Reader {
    pub(crate) video: Video,
    pub(crate) files: Files,
    pub(crate) options: ReadOptions,
    /// The monitor of the caller, without the filter that `options` has on it.
    pub(crate) given_monitor: Monitor,
    supply: Supply,
    /// The pictures that were given since the last seek.
    pub(crate) given: u64,
    has_ended: bool,
}

impl Reader {
    /// Opens `source` with the default options.
    pub fn open(source: impl Into<Source>) -> Result<Self> {
        Self::with_options(source, &ReadOptions::default())
    }

    /// Opens `source` and reads as far as its first picture, so unusable input fails here.
    pub fn with_options(source: impl Into<Source>, options: &ReadOptions) -> Result<Self> {
        options.check()?;
        let given_monitor = options.monitor.clone();
        // Each seek meets the file's headers again.
        let mut options =
            ReadOptions { monitor: given_monitor.without_repeats(), ..options.clone() };
        let _relay = options.monitor.relay();
        let (source, mut files) = (source.into(), Files::default());
        let name = source.name().to_owned();
        let (supply, pipe) = match stills::sequence(&source, &mut files, &options)? {
            Some(album) => (Supply::Stills(album.into()), None),
            None => {
                let path =
                    source.path().filter(|path| !files::is_stream(path)).map(ToOwned::to_owned);
                match files.open_shared(source)? {
                    (_, Some(file)) => (
                        Supply::File(Seekable {
                            way: path.map_or_else(|| Way::Unnamed(file.clone()), Way::Named),
                            file,
                        }),
                        None,
                    ),
                    (input, None) => (Supply::Pipe, Some(input)),
                }
            }
        };
        supply.settle_crop(&mut options, &name)?;
        let video = match pipe {
            Some(input) => Video::open(input, None, &options, &name)?,
            None => supply.open(&options, &name)?,
        };
        Ok(Self { video, files, options, given_monitor, supply, given: 0, has_ended: false })
    }

    /// Another reader of the same pictures, which gives no notices.
    pub(crate) fn again(&self) -> Result<Self> {
        let options =
            ReadOptions { monitor: self.options.monitor.silent(), ..self.options.clone() };
        let _relay = options.monitor.relay();
        let (video, files) =
            (self.supply.open(&options, &self.video.origin.name)?, self.files.copy()?);
        let (given_monitor, supply) = (self.given_monitor.clone(), self.supply.again());
        Ok(Self { video, files, options, given_monitor, supply, given: 0, has_ended: false })
    }

    /// A test video that needs no input: balls before a panning landscape, 640x360 at 30 pictures a
    /// second. It has 90 pictures, or as many as [`ReadOptions::frames`] asks for.
    pub fn generated(options: &ReadOptions) -> Result<Self> {
        options.check()?;
        let (mut options, given_monitor, supply) =
            (options.clone(), options.monitor.clone(), Supply::Scene);
        supply.settle_crop(&mut options, "")?;
        let (video, files) = (supply.open(&options, "")?, Files::default());
        Ok(Self { video, files, options, given_monitor, supply, given: 0, has_ended: false })
    }

    /// The format, the frame rate and the colours of the first picture. Later pictures of HEVC may
    /// differ, and each carries its own.
    pub fn info(&self) -> VideoInfo {
        self.video.info
    }

    /// The number of pictures from the last seek on, if it is known or likely.
    pub fn pictures(&self) -> Option<u64> {
        self.video.total
    }

    /// The same, but only if they were counted, and not merely stated by a container.
    pub fn counted_pictures(&self) -> Option<u64> {
        self.video.total.filter(|_| self.video.origin.is_counted)
    }

    /// The number of the next picture, counted from the start of the video.
    pub fn next_number(&self) -> u64 {
        self.video.origin.first.saturating_add(self.given)
    }

    /// The job's files. No output of the job can overwrite a further input that is opened here.
    pub fn files(&mut self) -> &mut Files {
        &mut self.files
    }

    /// The next picture, or `None` at the end and after an error. Timestamps always rise.
    pub fn read(&mut self) -> Result<Option<Picture>> {
        let monitor = &self.options.monitor;
        let _relay = monitor.relay();
        if std::mem::replace(&mut self.has_ended, true) {
            return Ok(None);
        }
        let next = self.video.pictures.next();
        monitor.check(self.given)?;
        let Some(mut picture) = next.transpose()? else { return Ok(None) };
        let rate = self.video.info.frame_rate;
        if picture.timestamp.is_none() {
            picture.timestamp = Some(Timestamp::new(self.next_number() as i64, rate.inverse()));
            picture.frame_rate = Some(rate);
        }
        (self.given, self.has_ended) = (self.given + 1, false);
        monitor.progress(self.given, self.given, self.video.total);
        Ok(Some(picture))
    }

    /// Goes forward or back, so that the picture at `position` comes next. After an error the
    /// reader is where it was.
    ///
    /// In HEVC in a container, decoding starts at the keyframe before that picture. Other
    /// compressed input is decoded from its start. A pipe has only [`ReadOptions::seek`].
    pub fn seek(&mut self, position: impl Into<Position>) -> Result<()> {
        let _relay = self.options.monitor.relay();
        let options = ReadOptions { seek: position.into(), ..self.options.clone() };
        self.video = self.supply.open(&options, &self.video.origin.name)?;
        (self.given, self.has_ended) = (0, false);
        Ok(())
    }

    /// The picture at `position`: [`Self::seek`], and then [`Self::read`].
    pub fn picture_at(&mut self, position: impl Into<Position>) -> Result<Picture> {
        self.seek(position)?;
        self.read()?.ok_or_else(|| self.options.nothing_left(self.next_number()))
    }
}

impl Iterator for Reader {
    type Item = Result<Picture>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read().transpose()
    }
}

impl fmt::Debug for Reader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Video { origin, info, .. } = &self.video;
        f.debug_struct("Reader").field("name", &origin.name).field("info", info).finish()
    }
}
