//! Writing a legal stream of random decisions to a file.

use std::io::Write;

use kirie_conformance::{GenerateConfig, GenerateError, Generator, Profile};
use kirie_picture::Format;

use crate::error::{Result, ensure};
use crate::{Error, ErrorKind, FileFormat, Files, Monitor, Sink};

/// The settings of [`generate`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct GenerateOptions {
    /// What the stream keeps to.
    pub config: GenerateConfig,
    /// Gets progress, and cancels.
    pub monitor: Monitor,
}

/// What [`generate`] has written.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct GenerateSummary {
    /// The profile.
    pub profile: Profile,
    /// The format of the pictures. If their size changes, none is larger.
    pub format: Format,
    /// The coded pictures. Some of them may not be output.
    pub pictures: u64,
    /// The length of the stream.
    pub bytes: u64,
}

/// Writes the stream of `seed` in Annex B form. It is legal, has picture hashes, and is meant to test decoders.
pub fn generate(
    seed: u64,
    sink: impl Into<Sink>,
    options: &GenerateOptions,
) -> Result<GenerateSummary> {
    let (sink, monitor) = (sink.into(), &options.monitor);
    ensure!(
        sink.format().map_or(sink.takes_default_format(), |format| format == FileFormat::AnnexB),
        Settings,
        "a generated stream has no container, so {} must end in .hevc, .h265, .265, .bit or .bin",
        sink.name()
    );
    let _relay = monitor.relay();
    let generator = Generator::new(seed, &options.config)?;
    let (profile, format, total) = (generator.profile(), generator.format(), generator.frames());
    let mut summary = GenerateSummary { profile, format, pictures: 0, bytes: 0 };
    let mut output = Files::default().create_binary(sink)?;
    for access_unit in generator {
        monitor.check(summary.pictures)?;
        let access_unit = access_unit?;
        output.write_all(&access_unit)?;
        summary.pictures += 1;
        summary.bytes += access_unit.len() as u64;
        monitor.progress(summary.pictures, summary.pictures, Some(total));
    }
    output.flush()?;
    Ok(summary)
}

impl From<GenerateError> for Error {
    fn from(error: GenerateError) -> Self {
        match error {
            GenerateError::Format(error) => error.into(),
            GenerateError::Settings(_) => Self::caused(ErrorKind::Settings, error),
            _ => Self::caused(ErrorKind::Malformed, error),
        }
    }
}
