//! Coded video in MP4, Matroska and transport streams.

mod carried;
mod choice;
mod contents;
mod demuxer;
mod extra;
pub(crate) mod guide;
mod matroska;
pub(crate) mod mp4;
mod muxer;
pub(crate) mod record;
mod seek;
mod skim;
mod time;
mod track;
mod transport;
mod viewing;
mod window;

pub use contents::{Audio, Contents};
pub use demuxer::Demuxer;
pub use extra::{DolbyVision, Extra};
pub use mp4::Mp4Options;
pub use muxer::{Container, Misfit, MuxOptions, Muxer};
pub use seek::{Landing, SeekTarget};
pub use track::{AccessUnit, Codec, VideoTrack};
pub use viewing::{Projection, Viewing};

use crate::other_track::{OtherTrack, TrackKind};
