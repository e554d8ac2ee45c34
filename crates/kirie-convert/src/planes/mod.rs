//! Conversions from picture to picture, one plane at a time.

mod depth;
mod geometry;
mod resample;
mod samples;

pub use depth::with_depth;
pub use geometry::{cropped, scaled, turned, with_chroma};
pub use resample::Filter;

use kirie_picture::{Format, Limits, Picture};

use crate::{Error, matrix};

/// An empty picture of `format` with the metadata of `old`.
fn successor(old: &Picture, format: Format) -> Result<Picture, Error> {
    let (old_size, mut limits) = (old.format().size(), Limits::default());
    limits.side = limits.side.max(old_size.width).max(old_size.height);
    limits.luma_samples = limits.luma_samples.max(old_size.area());
    let mut new = Picture::with_limits(format, limits)?;
    (new.colour, new.sample_aspect, new.orientation) =
        (old.colour, old.sample_aspect, old.orientation);
    (new.frame_rate, new.timestamp, new.damaged) = (old.frame_rate, old.timestamp, old.damaged);
    (new.scanning, new.side_data) = (old.scanning, old.side_data.clone());
    let matrix = matrix::code(&old.colour, old_size);
    if matrix != matrix::code(&old.colour, format.size()) {
        new.colour.matrix = matrix;
    }
    Ok(new)
}
