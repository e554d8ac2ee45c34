//! What the caller asks of a generated stream, and why that can fail.

use kirie_picture::{FormatError, Size};

use super::feature::Feature;
use crate::profile::Profile;

/// What a generated stream keeps to. The seed chooses all that is left open.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct GenerateConfig {
    /// The profile.
    pub profile: Option<Profile>,
    /// The size of all pictures, after cropping. The seed chooses small ones.
    pub size: Option<Size>,
    /// The number of coded pictures. Some of them may not be output.
    pub frames: Option<u64>,
    /// What the stream does without.
    pub without: Vec<Feature>,
}

/// Why no stream is generated.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum GenerateError {
    /// The settings do not fit each other.
    #[error("{0}")]
    Settings(String),
    /// The pictures are past the limits, or there is no memory for them.
    #[error(transparent)]
    Format(#[from] FormatError),
    /// kirie's decoder, which gives the hashes, refuses a picture. That is a fault in kirie.
    #[error("kirie cannot decode what it has generated: {0}")]
    Decoder(kirie_decoder::Error),
}
