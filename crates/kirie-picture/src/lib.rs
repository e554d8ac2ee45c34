//! Pictures as the kirie codec takes and gives them: planes, formats, colour and time.
//!
//! ```
//! use kirie_picture::{Chroma, Component, Format, Picture};
//!
//! let mut picture = Picture::new(Format::new(64, 48, Chroma::Yuv420, 8))?;
//! picture.plane_mut::<u8>(Component::Luma).unwrap().row_mut(0).fill(235);
//! assert_eq!(picture.to_raw().len(), 64 * 48 * 3 / 2);
//! # Ok::<(), kirie_picture::FormatError>(())
//! ```

mod colour;
mod format;
mod frame;
mod geometry;
mod hdr;
mod orientation;
mod pages;
mod picture;
mod plane;
mod pool;
mod rows;
mod sample;
mod time;

pub use colour::Colour;
pub use format::{Chroma, Component, Format, FormatError, Limits};
pub use geometry::{Block, Size};
pub use hdr::{ContentLight, MasteringDisplay};
pub use orientation::Orientation;
pub use picture::Picture;
pub use plane::{Plane, PlaneMut};
pub use rows::{Rows, RowsMut};
pub use sample::Sample;
pub use time::{Rational, Timestamp};

/// What only the other kirie crates need. It is no part of the API and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::frame::{Frame, FrameWriter, PaddedPlane, WritablePlane};
    pub use crate::pool::FramePool;
    pub use crate::sample::{Aligned, AnyFrame};
}
