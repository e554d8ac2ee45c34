#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

mod convert;
mod error;
mod matrix;
mod planes;
mod rgb;
mod siting;

pub use convert::Convert;
pub use error::Error;
pub use kirie_picture;
pub use planes::Filter;
pub use rgb::{Channels, Rgb};

/// For sibling crates. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::matrix::code as matrix_code;
}
