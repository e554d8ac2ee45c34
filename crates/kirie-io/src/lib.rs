//! Video files for the kirie codec: y4m, raw video, MP4 and MOV, Matroska and transport streams.
//!
//! An [`Input`] is a file or a pipe that knows its [`Kind`]. A reader for that kind takes it over:
//! a [`PictureReader`] for uncompressed video, and a [`Demuxer`] for HEVC in a container. A
//! [`PictureWriter`] and a [`Muxer`] write them. None holds a whole file in memory.
//!
//! Notices, such as an assumed frame rate, are `tracing` warnings.
//!
//! ```
//! use kirie_io::{Input, Kind, PictureReader, PictureWriter};
//! use kirie_picture::Limits;
//!
//! let input = Input::from_pipe(&b"YUV4MPEG2 W2 H2 F25:1\nFRAME\nYYYYUV"[..])?;
//! assert_eq!(input.kind(), Kind::Y4m);
//! let mut reader = PictureReader::y4m(input, Limits::default())?;
//! let mut writer = PictureWriter::raw(Vec::new());
//! while let Some(picture) = reader.read()? {
//!     writer.write(&picture)?;
//! }
//! assert_eq!(writer.finish()?, b"YYYYUV");
//! # Ok::<(), kirie_io::Error>(())
//! ```

#![forbid(unsafe_code)]

mod container;
mod error;
mod info;
mod input;
mod kind;
mod reader;
mod writer;
mod y4m;

pub use container::{AccessUnit, Codec, Demuxer, Muxer, OtherTrack, TrackKind, VideoTrack};
pub use container::{Audio, Mp4Options};
pub use error::Error;
pub use info::VideoInfo;
pub use input::Input;
pub use kind::Kind;
pub use reader::PictureReader;
pub use writer::PictureWriter;
