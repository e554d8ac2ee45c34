//! Coded video in MP4, Matroska and transport streams.

mod demuxer;
mod matroska;
mod mp4;
mod muxer;
mod record;
mod track;
mod transport;
mod window;

pub use demuxer::Demuxer;
pub use mp4::{Audio, Mp4Options};
pub use muxer::Muxer;
pub use track::{AccessUnit, Codec, OtherTrack, TrackKind, VideoTrack};
