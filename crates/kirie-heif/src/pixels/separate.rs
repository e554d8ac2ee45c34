//! From pixels to planes.

use kirie_convert::kirie_picture::{Chroma, Component, Format, Picture, Sample, Size};

use super::{Layout, white};
use crate::error::ensure;
use crate::geometry::blank;
use crate::{Error, Still};

impl Still {
    /// A still of `u8` or `u16` pixels that use their whole range, row after row.
    ///
    /// Nothing is lost: the planes are grey, or green, blue and red. Alpha that is opaque
    /// everywhere is left out.
    pub fn from_pixels<S: Sample>(pixels: &[S], size: Size, layout: Layout) -> Result<Self, Error> {
        let (Size { width, height }, count, given) = (size, layout.count(), pixels.len());
        ensure!(
            given > 0 && width.saturating_mul(height).saturating_mul(count) == given,
            Settings,
            "{given} samples are no image of {width}x{height} with {count} in each pixel"
        );
        // For each plane, the place of its sample in a pixel.
        let planes = |chroma, places: &[usize]| -> Result<Picture, Error> {
            let mut picture = blank(Format::new(width, height, chroma, 8 * size_of::<S>() as u8))?;
            picture.colour.full_range = true;
            for (component, &place) in Component::ALL.into_iter().zip(places) {
                let mut plane = picture.plane_mut::<S>(component).expect("the format has it");
                for (row, source) in plane.iter_rows_mut().zip(pixels.chunks(width * count)) {
                    for (sample, pixel) in row.iter_mut().zip(source.chunks_exact(count)) {
                        *sample = pixel[place];
                    }
                }
            }
            Ok(picture)
        };
        let mut still = match layout {
            Layout::Grey | Layout::GreyAlpha => Self::new(planes(Chroma::Monochrome, &[0])?),
            Layout::Rgb | Layout::Rgba => {
                let mut picture = planes(Chroma::Yuv444, &[1, 2, 0])?;
                picture.colour.matrix = 0;
                Self::new(picture)
            }
        };
        let is_clear = |pixel: &[S]| pixel[count - 1].to_i32() < white::<S>();
        if layout.has_alpha() && pixels.chunks_exact(count).any(is_clear) {
            still.alpha = Some(planes(Chroma::Monochrome, &[count - 1])?);
        }
        Ok(still)
    }
}
