//! Where output goes.

use std::fmt;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};

use super::device::{Buffer, Device};
use super::{Void, extension, is_stream};

/// A kind of file that kirie writes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FileFormat {
    /// HEVC without a container: `.hevc`, `.h265`, `.265`, `.bit` or `.bin`.
    AnnexB,
    /// `.mp4` or `.m4v`.
    Mp4,
    /// `.mov`.
    QuickTime,
    /// `.mkv`.
    Matroska,
    /// Uncompressed video with a header: `.y4m`.
    Y4m,
    /// Uncompressed planes and nothing else: `.yuv`.
    Raw,
    /// A still: `.heic`, `.heif` or `.hif`.
    Heic,
    /// A still, or a sequence if its name has a number such as `%04d`: `.png`.
    Png,
}

impl FileFormat {
    /// The format that the extension of `path` names.
    pub fn of(path: impl AsRef<Path>) -> Option<Self> {
        Some(match extension(path.as_ref()).as_str() {
            "hevc" | "h265" | "265" | "bit" | "bin" => Self::AnnexB,
            "mp4" | "m4v" => Self::Mp4,
            "mov" => Self::QuickTime,
            "mkv" => Self::Matroska,
            "y4m" => Self::Y4m,
            "yuv" => Self::Raw,
            "heic" | "heif" | "hif" => Self::Heic,
            "png" => Self::Png,
            _ => return None,
        })
    }
}

pub(super) enum Place {
    Path(PathBuf),
    Device(Device),
}

/// Output that is not yet open: a path, or any writer.
///
/// A path or a string converts into one, and its extension tells the format. The path `-` is
/// standard output. Without a format, a pipe or a writer gets Annex B or y4m.
pub struct Sink {
    pub(super) place: Place,
    pub(super) name: String,
    format: Option<FileFormat>,
}

impl Sink {
    /// Output that cannot seek. A container is built in a temporary file, and copied at the end.
    pub fn writer(writer: impl Write + Send + 'static) -> Self {
        Self::unnamed(Device::Pipe(Box::new(writer)))
    }

    /// Output that can seek. It must be empty.
    pub fn seekable(writer: impl Write + Seek + Send + 'static) -> Self {
        Self::unnamed(Device::Seekable(Box::new(writer)))
    }

    /// Output in memory, and the buffer that gets it.
    pub fn memory() -> (Self, Buffer) {
        let buffer = Buffer::default();
        (Self::unnamed(Device::Memory(buffer.clone())), buffer)
    }

    /// One of the same name and format that keeps only its length.
    pub(crate) fn void_like(&self) -> (Self, Void) {
        let void = Void::default();
        (
            Self {
                place: Place::Device(Device::Void(void.clone())),
                name: self.name.clone(),
                format: self.format,
            },
            void,
        )
    }

    fn unnamed(device: Device) -> Self {
        Self { place: Place::Device(device), name: "the output".into(), format: None }
    }

    /// Has it get `format`, whatever its name says.
    #[must_use]
    pub fn with_format(self, format: FileFormat) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Has messages call it `name`.
    #[must_use]
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The path, if it was made of one.
    pub fn path(&self) -> Option<&Path> {
        if let Place::Path(path) = &self.place { Some(path) } else { None }
    }

    /// The format that was given, or that its extension names.
    pub fn format(&self) -> Option<FileFormat> {
        self.format
    }

    /// Whether what is written to it cannot be changed afterwards.
    pub(crate) fn is_stream(&self) -> bool {
        match &self.place {
            Place::Path(path) => is_stream(path),
            Place::Device(device) => matches!(device, Device::Pipe(_)),
        }
    }

    /// Whether it is given the usual format, since its name need not tell one.
    pub(crate) fn takes_default_format(&self) -> bool {
        self.path().map_or(self.format.is_none(), is_stream)
    }
}

impl<P: AsRef<Path>> From<P> for Sink {
    fn from(path: P) -> Self {
        let path = path.as_ref();
        let (name, format) = (path.display().to_string(), FileFormat::of(path));
        Self { place: Place::Path(path.into()), name, format }
    }
}

impl fmt::Debug for Sink {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sink").field("name", &self.name).field("format", &self.format).finish()
    }
}
