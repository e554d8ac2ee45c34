//! Coded video in MP4, Matroska and transport streams.

mod choice;
mod demuxer;
mod extra;
mod matroska;
pub(crate) mod mp4;
mod muxer;
pub(crate) mod record;
mod seek;
mod skim;
mod track;
mod transport;
mod window;

pub use demuxer::Demuxer;
pub use extra::{DolbyVision, Extra};
pub use mp4::{Audio, Mp4Options};
pub use muxer::Muxer;
pub use seek::{Landing, SeekTarget};
pub use track::{AccessUnit, Codec, VideoTrack};

use crate::other_track::{OtherTrack, TrackKind};
