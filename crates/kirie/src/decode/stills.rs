//! The pictures of a decode as PNG, and HEIC as its input.

use kirie_heif::Still;
use kirie_picture::Picture;

use super::{DecodeOptions, DecodeSummary};
use crate::error::{Context, Result, ensure};
use crate::stills::{Album, PngFiles};
use crate::{FileFormat, Files, Monitor, PictureFile, Sink};

/// Where the pictures go.
pub enum Destination {
    Video(PictureFile),
    Png(PngFiles),
}

impl Destination {
    pub fn create(sink: Sink, files: &mut Files, monitor: &Monitor) -> Result<Self> {
        match sink.format() {
            Some(FileFormat::Png) => PngFiles::create(sink, files).map(Self::Png),
            _ => PictureFile::among(sink, files, monitor).map(Self::Video),
        }
    }

    pub fn write(&mut self, still: &Still, options: &DecodeOptions) -> Result<()> {
        match self {
            Self::Video(file) => file.write(&still.picture),
            Self::Png(files) => files.write(still, &options.threads),
        }
    }
}

/// Decodes the photos of `album` that the options pick.
pub fn decode(
    (album, name): (&Album, &str),
    output: &mut Option<Destination>,
    options: &DecodeOptions,
    mut observe: impl FnMut(&Picture) -> Result<()>,
) -> Result<DecodeSummary> {
    let (monitor, first) =
        (&options.monitor, options.seek.number(kirie_io::VideoInfo::DEFAULT_FRAME_RATE));
    ensure!(!options.verify, Settings, "--verify is for video, but {name} is a still");
    let total = album.len().saturating_sub(first).min(options.frames.unwrap_or(u64::MAX));
    let mut summary: Option<DecodeSummary> = None;
    for index in (first..).take(total as usize) {
        let still = album.still(index).context(name)?;
        if let Some(Destination::Video(_)) = output {
            album.mention_companions();
        }
        output.iter_mut().try_for_each(|output| output.write(&still, options))?;
        monitor.call_back(|| observe(&still.picture))?;
        let (format, (pictures, damaged, verified, format_changed, seconds)) =
            (still.picture.format(), Default::default());
        let summary = summary.get_or_insert(DecodeSummary {
            pictures,
            damaged,
            verified,
            format,
            format_changed,
            seconds,
        });
        summary.pictures += 1;
        summary.format_changed |= summary.format != format;
        monitor.progress(summary.pictures, summary.pictures, Some(total));
    }
    summary.ok_or_else(|| options.seek.nothing_left(album.len()).context(name))
}
