//! HEIC and PNG as a source.

use std::iter;
use std::sync::Arc;

use kirie_convert::Convert;
use kirie_heif::Still;
use kirie_io::{Input, VideoInfo};

use super::video::{Origin, Video};
use super::{ReadOptions, Reader};
use crate::error::{Context, Result, ensure};
use crate::feed::Feed;
use crate::files::{Files, Source};
use crate::metadata;
use crate::stills::{Album, FromRgb, HeicFile, Pattern};

/// The photo in a HEIC or PNG file with its alpha and metadata, or one picture of a video.
///
/// [`ReadOptions::seek`] picks it, and no sample is converted.
pub fn read_still(source: impl Into<Source>, options: &ReadOptions) -> Result<Still> {
    let options = ReadOptions { from_rgb: FromRgb::LOSSLESS, ..options.clone() };
    Reader::with_options(source, &options)?.next_still()
}

impl Reader {
    /// The next picture, with what belongs to it in a still.
    pub(crate) fn next_still(&mut self) -> Result<Still> {
        let number = self.next_number();
        let picture = self.read()?.ok_or_else(|| self.options.nothing_left(number))?;
        ensure!(
            !picture.damaged,
            Malformed,
            "{}: picture {number} is damaged",
            self.video.origin.name
        );
        let Some(album) = &self.video.origin.album else {
            let mut still = Still::new(picture);
            still.icc.clone_from(&self.video.origin.viewing.colour_profile);
            return Ok(still);
        };
        let mut still = album.still(number)?;
        let (shape, turn, options) =
            (self.video.origin.shape, still.picture.orientation, &self.options);
        if still.alpha.take_if(|_| options.edits.filters.is_some()).is_some() {
            options.monitor.mention_loss("leaving out alpha: --vf does not filter it");
        }
        if let Some(alpha) = &mut still.alpha {
            if let Some(shape) = shape {
                *alpha = shape.of_alpha(alpha.format()).apply(alpha.clone())?;
            }
            if options.upright {
                *alpha = alpha.turned(turn)?;
            }
        }
        still.picture = picture;
        Ok(still)
    }
}

/// The files that `source` stands for, if it is a pattern and no file has that very name. The first
/// of them joins the job's `files`.
pub fn sequence(
    source: &Source,
    files: &mut Files,
    options: &ReadOptions,
) -> Result<Option<Album>> {
    let Some(pattern) = source.path().filter(|path| !path.exists()).and_then(Pattern::of) else {
        return Ok(None);
    };
    let numbers = pattern.numbers().context(source.name())?;
    files.open(pattern.path(numbers[0]))?;
    refuse_track(options).context(source.name())?;
    Ok(Some(Album::of_sequence(pattern, numbers, &options.monitor)))
}

/// The stills of `input`. If it is neither HEIC nor PNG, it stays at its start.
pub fn album(input: &mut Input, options: &ReadOptions) -> Result<Option<Album>> {
    let ReadOptions { track, threads, monitor, .. } = options;
    if let Some(file) = HeicFile::open(input, *track, threads, monitor)? {
        return Ok(Some(Album::of_heic(file, monitor)));
    }
    Album::of_png(input, monitor)?.map(|album| refuse_track(options).map(|()| album)).transpose()
}

fn refuse_track(options: &ReadOptions) -> Result<()> {
    crate::hevc::refuse_track(options.track, kirie_io::Kind::Other("PNG"))
}

/// The stills that the options pick, as a video of a constant rate.
pub fn read(album: Arc<Album>, options: &ReadOptions, name: &str) -> Result<Video> {
    ensure!(!options.only_y4m, Settings, "--y4m is given, but it is not y4m");
    let (monitor, rate) = (&options.monitor, options.fps.unwrap_or(VideoInfo::DEFAULT_FRAME_RATE));
    let first = options.seek.number(rate);
    if first >= album.len() {
        return Err(options.nothing_left(album.len()));
    }
    let total = (album.len() - first).min(options.frames.unwrap_or(u64::MAX));
    let (from_rgb, chroma, source) = (options.from_rgb, options.edits.chroma, album.clone());
    let picture = move |index| from_rgb.apply(&source.still(index)?, chroma);
    let head = picture(first)?;
    let info = metadata::describe(&head, rate);
    if let Some(flag) = options.raw_flag_against(Some(info.format)) {
        monitor.mention(format_args!("{name} is no raw video, whatever {flag} says"));
    }
    if total > 1 && options.fps.is_none() && !from_rgb.for_still {
        monitor.mention("stills have no frame rate: taking 25 pictures a second, without --fps");
    }
    let name = name.to_owned();
    let rest = (first + 1..first + total).map(move |index| picture(index).context(&name));
    let pictures = Feed::direct(iter::once(Ok(head)).chain(rest), monitor);
    let origin = Origin { first, is_counted: true, album: Some(album), ..Origin::default() };
    Ok(Video { info, total: Some(total), pictures, origin })
}
