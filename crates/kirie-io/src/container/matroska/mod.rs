//! Matroska and WebM (RFC 9559).

mod block;
mod build;
mod carried;
mod clock;
mod clusters;
mod ebml;
mod encoding;
mod head;
mod id;
mod metadata;
mod outline;
mod packets;
mod preview;
mod reader;
mod tracks;
mod video;
mod writer;

pub(super) use carried::holds;
pub(super) use packets::Packets;
pub(super) use reader::open;
pub(super) use writer::writer;

use crate::Error;
use crate::container::time::Time;

const NANOS_PER_SECOND: u64 = 1_000_000_000;
/// The nanoseconds in a tick, unless a file says otherwise.
const DEFAULT_SCALE: u64 = 1_000_000;
const HEVC_CODEC_ID: &str = "V_MPEGH/ISO/HEVC";
const VIDEO_TRACK_TYPE: u64 = 1;

fn malformed(offset: u64, problem: impl Into<String>) -> Error {
    Error::Malformed { offset, problem: problem.into() }
}

fn nanos(time: Time) -> i64 {
    time.ticks(NANOS_PER_SECOND as u32)
}

fn time(nanos: impl Into<i128>) -> Time {
    Time::new(nanos, NANOS_PER_SECOND as u32)
}

fn gcd(one: u64, other: u64) -> u64 {
    if other == 0 { one } else { gcd(other, one % other) }
}
