//! Uncompressed output, in the format that its name asks for.

use kirie_io::{Error, PictureWriter};
use kirie_picture::Picture;

use super::NumberedFiles;
use crate::Monitor;
use crate::error::{Result, bail};
use crate::files::{FileFormat, Files, Output, Sink};
use crate::metadata::Cadence;

/// A y4m or raw output. y4m holds one format, so after a change it goes on in a numbered file
/// that does not exist yet.
pub struct PictureFile {
    writer: PictureWriter<Output>,
    later_files: Option<NumberedFiles>,
    monitor: Monitor,
    pictures: u64,
    cadence: Cadence,
}

impl PictureFile {
    /// Opens `sink`. An older file stays as it is until the first picture is written.
    pub fn create(sink: impl Into<Sink>, monitor: &Monitor) -> Result<Self> {
        Self::among(sink.into(), &mut Files::default(), monitor)
    }

    /// The same, but it may be none of the other `files` of a job.
    pub fn among(sink: Sink, files: &mut Files, monitor: &Monitor) -> Result<Self> {
        let framing = match sink.format() {
            Some(FileFormat::Raw) => PictureWriter::raw,
            Some(FileFormat::Y4m) => PictureWriter::y4m,
            _ if sink.takes_default_format() => PictureWriter::y4m,
            _ => {
                let name = sink.name();
                bail!(
                    Settings,
                    "cannot tell what to write to {name}: end its name with .y4m or .yuv, or for `kirie decode` with .png"
                )
            }
        };
        Ok(Self {
            later_files: NumberedFiles::after(&sink, "y4m"),
            writer: framing(files.create_binary(sink)?),
            monitor: monitor.clone(),
            pictures: 0,
            cadence: Cadence::default(),
        })
    }

    /// Writes and flushes the next picture.
    pub fn write(&mut self, picture: &Picture) -> Result<()> {
        let _relay = self.monitor.relay();
        self.mention_losses(picture);
        let (first, given) = match self.writer.write(picture) {
            Err(Error::FormatChange { first, given }) => (first, given),
            outcome => return Ok(outcome?),
        };
        let change = format!("the format changes from {first} to {given}");
        let Some(later_files) = &mut self.later_files else {
            bail!(
                Unsupported,
                "{change}, which y4m on a pipe cannot follow: write a .y4m or .yuv file"
            );
        };
        let (path, output) = later_files.create_next()?;
        self.writer = PictureWriter::y4m(output);
        self.monitor.mention(format_args!("{change}: going on in {}", path.display()));
        Ok(self.writer.write(picture)?)
    }

    fn mention_losses(&mut self, picture: &Picture) {
        if self.pictures == 0 && !picture.orientation.is_upright() {
            let orientation = picture.orientation;
            self.monitor.mention_loss(format_args!(
                "players show these pictures {orientation}, but they are written as stored"
            ));
        }
        if let Some((time, rate)) = picture.timestamp.zip(picture.frame_rate)
            && self.cadence.strays(self.pictures, time, rate)
        {
            self.monitor
                .mention_loss("the frame rate varies, but uncompressed video has no timestamps");
        }
        self.pictures += 1;
    }
}
