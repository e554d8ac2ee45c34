//! An H.265/HEVC decoder: all of version 1, the range extensions, and the base layer of streams
//! with several layers.
//!
//! Bytes go in with [`Decoder::push`] and pictures come out of [`Decoder::pull`] in display order.
//!
//! ```no_run
//! use kirie_decoder::{Config, Decoder};
//!
//! let mut decoder = Decoder::new(&Config::default());
//! decoder.push(&std::fs::read("video.hevc")?);
//! decoder.finish();
//! while let Some(picture) = decoder.pull()? {
//!     println!("{}", picture.format());
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![forbid(unsafe_code)]

mod buffer;
mod conceal;
mod decoder;
mod display;
mod error;
mod input;
pub mod inspect;
mod job;
mod launch;
mod paint;
mod parse;
mod reconstruct;
mod record;
mod row;
mod stream;
mod tiles;

pub use decoder::{Config, Decoder};
pub use error::{Error, ErrorKind};
pub use kirie_core::Threads;
pub use kirie_picture::{Limits, Picture, Timestamp};
