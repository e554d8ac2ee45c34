#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod buffer;
mod config;
mod decoder;
mod describe;
mod display;
mod error;
mod input;
pub mod inspect;
mod job;
mod launch;
mod levels;
mod log;
mod measures;
mod parse;
mod reconstruct;
mod record;
mod row;
mod side_data;
mod stages;
mod stream;
mod tiles;
mod tools;
mod tracer;

pub use config::Config;
pub use decoder::Decoder;
pub use error::{Error, ErrorKind};
pub use kirie_core::Threads;
pub use kirie_picture::{Limits, Picture, Timestamp};

/// What only the other kirie crates need. It is no part of the API and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::describe::{describe_blend, describe_block, plane_name};
    use crate::inspect::PictureInfo;
    pub use crate::log::{Derived, Logged, SegmentLog};
    pub use crate::measures::Measures;
    pub use crate::stages::Stages;
    pub use crate::tracer::SliceDataTracer;

    /// The measures of an inspected picture.
    pub fn measures(info: &PictureInfo) -> &Measures {
        &info.measures
    }

    /// The stages of a picture that was inspected with them.
    pub fn stages(info: &PictureInfo) -> Option<&Stages> {
        info.stages.as_deref()
    }
}
