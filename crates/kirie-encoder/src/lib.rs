//! An H.265/HEVC encoder.
//!
//! Pictures go in with [`Encoder::push`] and packets come out of [`Encoder::pull`]. The bytes are
//! the same for any number of threads and any CPU.
//!
//! ```
//! use kirie_encoder::{Config, Encoder};
//! use kirie_picture::{Chroma, Format, Picture, Rational};
//!
//! let format = Format::new(64, 48, Chroma::Yuv420, 8);
//! let mut encoder = Encoder::new(&Config::new(format, Rational::new(25, 1)))?;
//! encoder.push(Picture::new(format)?)?;
//! encoder.finish();
//! assert!(encoder.pull().is_some_and(|packet| packet.keyframe));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![forbid(unsafe_code)]

mod check;
mod config;
mod decision;
mod encoder;
mod error;
mod headers;
mod lookahead;
mod messages;
mod packet;
mod picture;
mod pipeline;
mod preset;
mod rate;
mod references;
mod search;
mod sequence;
mod slices;
mod syntax;
mod timeline;
mod usage;

pub use config::{Config, Partition, Pass, RateMode, Tune};
pub use encoder::Encoder;
pub use error::Error;
pub use kirie_bitstream::Tools;
pub use kirie_core::Threads;
pub use kirie_partition::{Feature, Guard};
pub use kirie_rate::{Statistics, StatisticsError, Vbv};
pub use lookahead::{Forecast, Surveyor};
pub use packet::{CtuReport, Packet, PictureKind, SliceReport};
pub use preset::Preset;
pub use slices::{Balance, BitEstimate, Slices};
pub use usage::ToolUsage;
