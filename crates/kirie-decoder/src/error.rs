use kirie_picture::{Component, FormatError};

use crate::describe::plane_name;

/// What kind of trouble an [`Error`] reports.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Data is damaged or missing.
    Malformed,
    /// The stream uses a feature that this decoder lacks.
    Unsupported,
    /// The stream asks for more than the limits allow.
    OverLimit,
}

/// A fault in the stream. Decoding can go on after any of them.
///
/// Pictures are numbered from 0 in decoding order.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A header or a parameter set cannot be used, and its NAL unit is left out.
    #[error("NAL unit {unit}: {cause}")]
    #[non_exhaustive]
    Header {
        /// The number of the unit in the stream, from 0.
        unit: u64,
        /// What is wrong with it.
        cause: kirie_bitstream::Error,
    },
    /// Pictures are past the limits, and are left out.
    #[error(transparent)]
    Format(#[from] FormatError),
    /// A part of a picture cannot be decoded, and is concealed.
    #[error("picture {picture}, CTU {ctu}: {cause}")]
    #[non_exhaustive]
    SliceData {
        /// The damaged picture.
        picture: u64,
        /// The first CTU at fault, in raster order.
        ctu: usize,
        /// What is wrong there.
        cause: &'static str,
    },
    /// A reference picture is lost. The nearest picture takes its place.
    #[error("picture {picture}: its reference with order count {poc} is missing")]
    #[non_exhaustive]
    MissingReference {
        /// The picture that needs it.
        picture: u64,
        /// The order count of the lost picture.
        poc: i32,
    },
    /// A picture differs from the hash that the stream carries for it.
    #[error("picture {picture}: it does not match its hash: at POC {poc}, plane {} has {actual}, and the stream says {expected}", plane_name(*plane))]
    #[non_exhaustive]
    HashMismatch {
        /// The picture.
        picture: u64,
        /// Its order count.
        poc: i32,
        /// The first plane that differs.
        plane: Component,
        /// The MD5, CRC or checksum of that plane in the stream, in hexadecimal.
        expected: String,
        /// That of the decoded samples.
        actual: String,
    },
    /// The keyframe that must follow the end of a sequence is lost. Pictures are left out until
    /// the next one.
    #[error("NAL unit {unit}: a new sequence starts without its keyframe")]
    #[non_exhaustive]
    MissingKeyframe {
        /// The number of the first unit that is left out.
        unit: u64,
    },
    /// The stream ended before decoding could start.
    #[error("no picture can be decoded: the stream has no keyframe with its parameter sets")]
    NoPicture,
}

impl Error {
    /// Whether the stream is malformed, unsupported or over a limit.
    pub fn kind(&self) -> ErrorKind {
        use kirie_bitstream::Error as Cause;
        match self {
            Self::Header { cause: Cause::Unsupported { .. }, .. } => ErrorKind::Unsupported,
            Self::Header { cause: Cause::OverLimit { .. }, .. } | Self::Format(_) => {
                ErrorKind::OverLimit
            }
            _ => ErrorKind::Malformed,
        }
    }
}
