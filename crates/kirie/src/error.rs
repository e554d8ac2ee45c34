//! The one error type of the library.

use std::error::Error as StdError;
use std::{fmt, io};

use kirie_picture::FormatError;

/// The result of all that can fail in this library.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What kind of trouble an [`Error`] reports.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is damaged, cut off or illegal.
    Malformed,
    /// The input is valid, but needs something that kirie lacks or may not use.
    Unsupported,
    /// The job is past a limit or past the end of the video, or the system has no memory for it.
    OverLimit,
    /// A file, a pipe, a socket or another program has failed.
    Io,
    /// The caller's settings are out of range, or do not fit each other or the input.
    Settings,
    /// [`Monitor::cancel`](crate::Monitor::cancel) has stopped the job.
    Cancelled,
}

/// Why a job has failed.
///
/// It displays as one line that holds all its causes. Errors and notices name a setting by the
/// flag that the `kirie` program has for it, such as `--seek` for the field `seek`.
pub struct Error {
    kind: ErrorKind,
    message: String,
    cause: Option<Box<dyn StdError + Send + Sync>>,
}

impl Error {
    /// An error of the caller's own, such as one that a callback returns.
    pub fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self { kind, message: message.to_string(), cause: None }
    }

    pub(crate) fn caused(kind: ErrorKind, cause: impl StdError + Send + Sync + 'static) -> Self {
        let chain = std::iter::successors(Some(&cause as &dyn StdError), |&error| error.source());
        let message = chain.map(ToString::to_string).collect::<Vec<_>>().join(": ");
        Self { kind, message, cause: Some(Box::new(cause)) }
    }

    pub(crate) fn ran_twice() -> Self {
        Self::new(ErrorKind::Settings, "the job has already been run")
    }

    /// What kind of trouble it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The error that it came from, if that is a `T`: an [`io::Error`], or the error of one of
    /// the crates below.
    pub fn cause<T: StdError + 'static>(&self) -> Option<&T> {
        self.cause.as_ref()?.downcast_ref()
    }

    /// The same error, with `context` and a colon before its message.
    #[must_use]
    pub fn context(self, context: impl fmt::Display) -> Self {
        Self { message: format!("{context}: {}", self.message), ..self }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// It is short, because a `main` that returns the error prints it this way.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}({:?})", self.kind, self.message)
    }
}

impl StdError for Error {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::caused(ErrorKind::Io, error)
    }
}

impl From<FormatError> for Error {
    fn from(error: FormatError) -> Self {
        let kind = match error {
            FormatError::TooLarge { .. } | FormatError::OutOfMemory(_) => ErrorKind::OverLimit,
            FormatError::Depth { .. } => ErrorKind::Unsupported,
            _ => ErrorKind::Malformed,
        };
        Self::caused(kind, error)
    }
}

impl From<kirie_bitstream::Error> for Error {
    fn from(error: kirie_bitstream::Error) -> Self {
        let kind = match error {
            kirie_bitstream::Error::Unsupported { .. } => ErrorKind::Unsupported,
            kirie_bitstream::Error::OverLimit { .. } => ErrorKind::OverLimit,
            _ => ErrorKind::Malformed,
        };
        Self::caused(kind, error)
    }
}

impl From<kirie_io::Error> for Error {
    fn from(error: kirie_io::Error) -> Self {
        use kirie_io::Error as Cause;
        let kind = match error {
            Cause::Io(error) => return error.into(),
            Cause::Format(error) => return error.into(),
            Cause::LineTooLong { .. } => ErrorKind::OverLimit,
            Cause::NoSuchTrack { .. } => ErrorKind::Settings,
            Cause::Unsupported { .. } | Cause::NoVideo | Cause::FormatChange { .. } => {
                ErrorKind::Unsupported
            }
            _ => ErrorKind::Malformed,
        };
        Self::caused(kind, error)
    }
}

impl From<kirie_decoder::Error> for Error {
    fn from(error: kirie_decoder::Error) -> Self {
        let kind = match error.kind() {
            kirie_decoder::ErrorKind::Unsupported => ErrorKind::Unsupported,
            kirie_decoder::ErrorKind::OverLimit => ErrorKind::OverLimit,
            _ => ErrorKind::Malformed,
        };
        Self::caused(kind, error)
    }
}

impl From<kirie_convert::Error> for Error {
    fn from(error: kirie_convert::Error) -> Self {
        use kirie_convert::Error as Cause;
        let kind = match error {
            Cause::Format(error) => return error.into(),
            Cause::UnsupportedMatrix(_) | Cause::SubsampledRgb(_) => ErrorKind::Unsupported,
            _ => ErrorKind::Settings,
        };
        Self::caused(kind, error)
    }
}

impl From<kirie_heif::Error> for Error {
    fn from(error: kirie_heif::Error) -> Self {
        use kirie_heif::Error as Cause;
        let kind = match error {
            Cause::Unsupported(_) => ErrorKind::Unsupported,
            Cause::OverLimit(_) => ErrorKind::OverLimit,
            Cause::Settings(_) => ErrorKind::Settings,
            Cause::Cancelled => ErrorKind::Cancelled,
            _ => ErrorKind::Malformed,
        };
        Self::caused(kind, error)
    }
}

#[cfg(feature = "encoder")]
impl From<kirie_encoder::Error> for Error {
    fn from(error: kirie_encoder::Error) -> Self {
        use kirie_encoder::Error as Cause;
        let kind = match error {
            Cause::Format(error) => return error.into(),
            Cause::Option { .. }
            | Cause::TooSmall { .. }
            | Cause::TooManySlices { .. }
            | Cause::OverLevel { .. } => ErrorKind::Settings,
            Cause::OtherVideo(_) => ErrorKind::Malformed,
            _ => ErrorKind::Unsupported,
        };
        Self::caused(kind, error)
    }
}

#[cfg(feature = "encoder")]
impl From<kirie_rate::frame_rate::Error> for Error {
    fn from(error: kirie_rate::frame_rate::Error) -> Self {
        Self::caused(ErrorKind::Malformed, error)
    }
}

/// Puts words before the message of an error.
pub(crate) trait Context<T>: Sized {
    fn with_context<C: fmt::Display>(self, context: impl FnOnce() -> C) -> Result<T>;

    fn context(self, context: impl fmt::Display) -> Result<T> {
        self.with_context(|| context)
    }
}

impl<T, E: Into<Error>> Context<T> for Result<T, E> {
    fn with_context<C: fmt::Display>(self, context: impl FnOnce() -> C) -> Result<T> {
        self.map_err(|error| error.into().context(context()))
    }
}

/// An error of an [`ErrorKind`], with a message as for `format!`.
macro_rules! error {
    ($kind:ident, $($message:tt)+) => {
        $crate::Error::new($crate::ErrorKind::$kind, format_args!($($message)+))
    };
}

/// Returns such an error.
macro_rules! bail {
    ($($error:tt)+) => {
        return Err($crate::error::error!($($error)+))
    };
}

/// Returns such an error unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($error:tt)+) => {{
        let holds: bool = $condition;
        if !holds {
            $crate::error::bail!($($error)+);
        }
    }};
}

pub(crate) use {bail, ensure, error};
