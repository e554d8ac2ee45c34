#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

// The modules are layers, each of which uses only those before it: error, packet, task_result,
// config, sequence, motion, lookahead, plan, decision, syntax, search, write, schedule, encoder.
// The workspace's `tests/imports` holds them to that.
mod config;
mod decision;
mod encoder;
mod error;
mod lookahead;
mod motion;
mod packet;
mod plan;
mod schedule;
mod search;
mod sequence;
mod syntax;
mod task_result;
mod write;

#[doc(no_inline)]
pub use bytes::Bytes;
pub use config::{
    Aq, Balance, BitEstimate, Config, Deblocking, ForcedType, Latency, OutlierRule, Partition,
    Pass, Preset, Profile, QpFile, RateMode, ScalingLists, Slices, TextError, Tune, Zone,
    ZoneQuality,
};
pub use encoder::Encoder;
pub use error::Error;
pub use kirie_bitstream::{StreamLevel, Tier, Tools};
pub use kirie_core::{HashKind, Threads, rayon};
pub use kirie_partition::{Feature, Guard};
pub use kirie_picture;
pub use kirie_prediction::extended::Form;
pub use kirie_rate::{Statistics, StatisticsError, Vbv};
pub use packet::{Packet, PictureKind, SliceReport};

/// What only the kirie program needs. It is no part of the API and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::lookahead::{Forecast, Surveyor};
    pub use crate::packet::{CtuReport, ToolUsage};
    pub use crate::schedule::record_tasks;
}
