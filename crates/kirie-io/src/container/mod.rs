//! Coded video in MP4, Matroska and transport streams.

mod demuxer;
mod muxer;
mod record;
mod track;

pub use demuxer::Demuxer;
pub use muxer::Muxer;
pub use track::{AccessUnit, Codec, OtherTrack, TrackKind, VideoTrack};
