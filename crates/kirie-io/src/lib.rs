#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod container;
mod error;
mod info;
mod input;
mod kind;
mod other_track;
mod reader;
mod writer;
mod y4m;

pub use container::{AccessUnit, Codec, Demuxer, Muxer, VideoTrack};
pub use container::{Audio, DolbyVision, Extra, Landing, Mp4Options, SeekTarget};
pub use container::{Container, Contents, Misfit, MuxOptions, Projection, Viewing};
pub use error::Error;
pub use info::VideoInfo;
pub use input::Input;
pub use kind::Kind;
pub use other_track::{OtherTrack, TrackKind};
pub use reader::PictureReader;
pub use writer::PictureWriter;

/// What only the other kirie crates need. It is no part of the API and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use kirie_bitstream;

    pub use crate::container::guide::Guide;
    pub use crate::container::mp4::atom::{Atom, Code};
    pub use crate::container::mp4::compose::Composer;
    pub use crate::container::record::{Packer, Unpacker};
}
