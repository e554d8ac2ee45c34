#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
// The shared modules hold helpers that only some features call. A full build finds the dead ones.
#![cfg_attr(not(all(feature = "tools", feature = "link")), allow(dead_code, unused_imports))]

#[cfg(feature = "tools")]
mod check;
pub mod colour_names;
#[cfg(feature = "tools")]
mod cover;
mod decode;
mod edit;
#[cfg(feature = "encoder")]
mod encode;
mod error;
mod feed;
mod files;
#[cfg(feature = "tools")]
mod generate;
mod hevc;
#[cfg(feature = "tools")]
mod inspect;
#[cfg(feature = "tools")]
mod join;
#[cfg(feature = "link")]
mod link;
mod metadata;
mod monitor;
#[cfg(feature = "encoder")]
mod plan;
mod read;
mod sei_names;
mod stills;
#[cfg(feature = "tools")]
mod trace;
mod words;
mod write;

pub use kirie_bitstream as bitstream;
#[cfg(feature = "tools")]
pub use kirie_conformance as conformance;
pub use kirie_convert as convert;
pub use kirie_decoder as decoder;
#[cfg(feature = "encoder")]
pub use kirie_encoder as encoder;
pub use kirie_heif as heif;
pub use kirie_io as io;
pub use kirie_picture as picture;
#[cfg(feature = "encoder")]
pub use kirie_rate as rate;
#[cfg(feature = "link")]
pub use kirie_rtp as rtp;

#[doc(no_inline)]
pub use kirie_convert::{Channels, Convert, Filter, Rgb};
#[doc(no_inline)]
pub use kirie_decoder::Threads;
#[doc(no_inline)]
pub use kirie_io::VideoInfo;
#[doc(no_inline)]
pub use kirie_picture::{Chroma, Format, Picture, Rational, Size, Timestamp};

pub use decode::{Decode, DecodeOptions, DecodeSummary};
pub use edit::{Crop, Edits, Scale};
#[cfg(feature = "encoder")]
pub use encode::{
    Adaptation, AdaptiveEncoder, BatchEntry, BatchOptions, EncodeOptions, EncodeSummary, Keep,
    Omission, RoundTrip, Transcode, Writer, batch, transcode, transcode_to_size,
};
pub use error::{Error, ErrorKind, Result};
pub use files::{Buffer, FileFormat, Files, Output, Sink, Source, remove_unfinished};
pub use monitor::{Monitor, Notice, NoticeKind, Progress};
pub use read::{Position, ReadOptions, Reader, read_still};
pub use stills::FromRgb;
pub use words::counted;
pub use write::PictureFile;

#[cfg(feature = "tools")]
pub use check::{Check, CheckOptions, Checked, check};
#[cfg(feature = "tools")]
pub use cover::{Cover, CoverOptions};
#[cfg(feature = "tools")]
pub use generate::{GenerateOptions, GenerateSummary, generate};
#[cfg(feature = "tools")]
pub use inspect::{Inspect, InspectOptions, InspectSummary, PageOptions, PageSummary};
#[cfg(feature = "tools")]
pub use join::{JoinOptions, JoinSummary, join};
#[cfg(feature = "link")]
pub use link::{
    Broadcast, BroadcastOptions, BroadcastSummary, Receive, ReceiveOptions, ReceiveSummary,
};
#[cfg(feature = "encoder")]
pub use plan::{Chunk, Plan, PlanOptions, plan};
#[cfg(feature = "tools")]
pub use trace::{TraceOptions, trace};

/// Under a limit on the address space, keeps the C library's allocator from reserving 64 MiB for
/// each thread, so that a lack of memory is an error and not an abort. It affects the whole
/// process, so call it only from a program's `main`.
pub fn spare_address_space() {
    kirie_picture::internal::spare_address_space();
}

/// Does `work` on this thread, with each encoder in it planning for so many `workers`. Returns its
/// result, and a record of each task's CPU time and waits, for a replay on more cores than there are.
///
/// The record is text for `cargo xtask threads simulate`. Its form may change in any release.
#[cfg(feature = "encoder")]
pub fn record_tasks<T>(workers: usize, work: impl FnOnce() -> T) -> (T, String) {
    kirie_encoder::internal::record_tasks(workers, work)
}
