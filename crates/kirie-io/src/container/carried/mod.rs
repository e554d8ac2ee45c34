//! What goes from one container into another beside the video, in a form that is common to all.

pub mod aac;
pub mod frames;
mod metadata;
mod queue;
mod track;

pub use metadata::{Attachment, Chapter, Metadata, NativeMetadata, TITLE};
pub use queue::Queue;
pub use track::{Coding, Label, Native, Packet, Pcm, ReadPackets, Role, Track};

use super::time::Time;

/// Matroska numbers more than 126 tracks with a second byte, and no film has so many.
pub const MAX_TRACKS: usize = 100;

/// Which tracks a container's reader gives the packets of.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    /// The sound and the subtitles that go with the video.
    Companions,
    /// The video itself, in any codec.
    Video,
}

/// What a container's reader finds.
pub struct Opened<R> {
    pub tracks: Vec<Track>,
    pub metadata: Metadata,
    pub duration: Option<Time>,
    pub packets: R,
}

/// Text from a file, up to its first NUL.
pub fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or(bytes)).into_owned()
}
