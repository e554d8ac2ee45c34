#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod buffer;
mod config;
mod decoder;
mod display;
mod error;
mod input;
pub mod inspect;
mod job;
mod launch;
mod measures;
mod parse;
mod reconstruct;
mod record;
mod row;
mod side_data;
mod stream;
mod tiles;

pub use config::Config;
pub use decoder::Decoder;
pub use error::{Error, ErrorKind};
pub use kirie_core::Threads;
pub use kirie_picture::{Limits, Picture, Timestamp};

/// What only the other kirie crates need. It is no part of the API and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::measures::{Measures, measures};
}
