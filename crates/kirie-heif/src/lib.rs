#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

mod error;
mod geometry;
#[cfg(feature = "image")]
mod hook;
mod metadata;
mod pixels;
mod progress;
mod read;
mod still;
#[cfg(feature = "encoder")]
mod write;

pub use error::Error;
#[cfg(feature = "image")]
pub use hook::{HeicDecoder, register};
pub use kirie_convert::kirie_picture;
pub use kirie_decoder::Threads;
#[cfg(feature = "encoder")]
pub use kirie_encoder;
pub use pixels::Layout;
pub use progress::Progress;
pub use read::{Auxiliary, Heif, Image, ReadOptions, Role, is_heif};
pub use still::Still;
#[cfg(feature = "encoder")]
pub use write::{WriteOptions, encode};
