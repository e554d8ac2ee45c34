use kirie_convert::kirie_picture::FormatError;
use kirie_io::internal::kirie_bitstream;

/// Why a still cannot be read, converted or written. Each text names the item or box at fault.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file is damaged, cut off, or no HEIF at all.
    #[error("{0}")]
    Malformed(String),
    /// The file is valid, but uses something that this crate lacks.
    #[error("{0}")]
    Unsupported(String),
    /// The image is past a limit, or the system has no memory for it.
    #[error("{0}")]
    OverLimit(String),
    /// The caller's arguments are out of range, or do not fit each other.
    #[error("{0}")]
    Settings(String),
    /// The [`Progress`](crate::Progress) callback has asked for an end.
    #[error("cancelled")]
    Cancelled,
}

impl Error {
    /// The same error, said of the item `id`.
    pub(crate) fn in_item(mut self, id: u32) -> Self {
        if let Self::Malformed(text) | Self::Unsupported(text) | Self::OverLimit(text) = &mut self {
            *text = format!("item {id}: {text}");
        }
        self
    }
}

/// Returns an error of a variant, with a text as for `format!`.
macro_rules! bail {
    ($variant:ident, $($text:tt)+) => {
        return Err($crate::Error::$variant(format!($($text)+)))
    };
}

/// Returns such an error unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($error:tt)+) => {
        if !$condition {
            $crate::error::bail!($($error)+);
        }
    };
}

pub(crate) use {bail, ensure};

impl From<FormatError> for Error {
    fn from(error: FormatError) -> Self {
        let text = error.to_string();
        match error {
            FormatError::TooLarge { .. } | FormatError::OutOfMemory(_) => Self::OverLimit(text),
            FormatError::Depth { .. } => Self::Unsupported(text),
            _ => Self::Malformed(text),
        }
    }
}

impl From<kirie_io::Error> for Error {
    fn from(error: kirie_io::Error) -> Self {
        match error {
            kirie_io::Error::Unsupported { .. } => Self::Unsupported(error.to_string()),
            _ => Self::Malformed(error.to_string()),
        }
    }
}

impl From<kirie_bitstream::Error> for Error {
    fn from(error: kirie_bitstream::Error) -> Self {
        let text = error.to_string();
        match error {
            kirie_bitstream::Error::Unsupported { .. } => Self::Unsupported(text),
            kirie_bitstream::Error::OverLimit { .. } => Self::OverLimit(text),
            _ => Self::Malformed(text),
        }
    }
}

impl From<kirie_decoder::Error> for Error {
    fn from(error: kirie_decoder::Error) -> Self {
        match error.kind() {
            kirie_decoder::ErrorKind::Unsupported => Self::Unsupported(error.to_string()),
            kirie_decoder::ErrorKind::OverLimit => Self::OverLimit(error.to_string()),
            _ => Self::Malformed(error.to_string()),
        }
    }
}

impl From<kirie_convert::Error> for Error {
    fn from(error: kirie_convert::Error) -> Self {
        match error {
            kirie_convert::Error::Format(error) => error.into(),
            kirie_convert::Error::UnsupportedMatrix(_) => Self::Unsupported(error.to_string()),
            _ => Self::Settings(error.to_string()),
        }
    }
}

#[cfg(feature = "encoder")]
impl From<kirie_encoder::Error> for Error {
    fn from(error: kirie_encoder::Error) -> Self {
        match error {
            kirie_encoder::Error::Format(error) => error.into(),
            _ => Self::Settings(error.to_string()),
        }
    }
}
