#![doc = include_str!("../README.md")]
mod aligned;
mod chroma;
mod colour;
mod format;
mod frame;
mod geometry;
mod hdr;
mod memory;
mod orientation;
mod padded;
mod pages;
mod picture;
mod plane;
mod pool;
mod rows;
mod sample;
mod scanning;
mod shared;
mod side_data;
mod stripe;
mod time;

pub use chroma::{Chroma, Component};
pub use colour::Colour;
pub use format::{Format, FormatError, Limits};
pub use geometry::{Block, Size};
pub use hdr::{ContentLight, MasteringDisplay};
pub use orientation::Orientation;
pub use picture::Picture;
pub use plane::{Plane, PlaneError, PlaneMut};
pub use sample::Sample;
pub use scanning::Scanning;
pub use shared::SharedPlane;
pub use side_data::SideData;
pub use time::{Rational, Timestamp};

/// What only the other kirie crates need. It is no part of the API and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::aligned::Aligned;
    pub use crate::frame::{Frame, FrameWriter};
    pub use crate::memory::{has_memory_for, spare_address_space};
    pub use crate::padded::{PaddedPlane, WritablePlane};
    pub use crate::pool::FramePool;
    pub use crate::rows::{Rows, RowsMut};
    pub use crate::sample::AnyFrame;
    pub use crate::stripe::{Lines, Stripe, WritablePlanes};
}
