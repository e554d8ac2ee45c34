//! Coded video in MP4, Matroska and transport streams.

mod demuxer;
mod mp4;
mod muxer;
mod record;
mod track;

pub use demuxer::Demuxer;
pub use mp4::{Audio, Mp4Options};
pub use muxer::Muxer;
pub use track::{AccessUnit, Codec, OtherTrack, TrackKind, VideoTrack};
