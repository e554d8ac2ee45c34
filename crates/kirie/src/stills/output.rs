//! The files that stills are written to.

use std::io::Write;

use kirie_decoder::Threads;
use kirie_heif::Still;

use super::{Pattern, png};
use crate::error::{Result, bail};
use crate::files::{Draft, FileFormat, Files, Output, Sink};

pub fn is_still(sink: &Sink) -> bool {
    matches!(sink.format(), Some(FileFormat::Heic | FileFormat::Png))
}

/// Whether `sink` is for one still, and so neither for video nor for a sequence.
pub fn holds_one_picture(sink: &Sink) -> bool {
    is_still(sink) && sink.path().and_then(Pattern::of).is_none()
}

/// An output that is written at once. An older file stays until the new one is whole.
pub struct WholeFile(Output, Option<Draft>);

impl WholeFile {
    pub fn create(sink: Sink, files: &mut Files) -> Result<Self> {
        if sink.path().is_none() || sink.is_stream() {
            return Ok(Self(files.create_binary(sink)?, None));
        }
        let (output, draft) = files.create_container(sink)?;
        Ok(Self(output, draft))
    }

    pub fn write(self, bytes: &[u8]) -> Result<()> {
        let Self(mut output, draft) = self;
        output.write_all(bytes)?;
        output.flush()?;
        drop(output);
        draft.map_or(Ok(()), Draft::commit)
    }
}

/// One PNG file, or a sequence that is numbered from 0.
pub struct PngFiles {
    name: String,
    next: Option<WholeFile>,
    /// The pattern, and the files that none of its own may be.
    sequence: Option<(Pattern, Files)>,
    written: u64,
}

impl PngFiles {
    /// Opens the first file.
    pub fn create(sink: Sink, files: &mut Files) -> Result<Self> {
        let (name, pattern) = (sink.name().to_owned(), sink.path().and_then(Pattern::of));
        let first = pattern.as_ref().map_or(sink, |pattern| pattern.path(0).into());
        let sequence = pattern.map(|pattern| files.copy().map(|it| (pattern, it))).transpose()?;
        Ok(Self { name, next: Some(WholeFile::create(first, files)?), sequence, written: 0 })
    }

    pub fn write(&mut self, still: &Still, threads: &Threads) -> Result<()> {
        let file = match (self.next.take(), &self.sequence) {
            (Some(file), _) => file,
            (None, Some((pattern, others))) => {
                WholeFile::create(pattern.path(self.written).into(), &mut others.copy()?)?
            }
            (None, None) => bail!(
                Settings,
                "{} holds one picture: for more, put a number such as %04d in its name",
                self.name
            ),
        };
        file.write(&png::write(still, threads)?)?;
        self.written += 1;
        Ok(())
    }
}
