use kirie_convert::kirie_picture::{Orientation, Picture, Size};

use crate::geometry::Axes;
use crate::metadata;

/// A photo in memory: its planes, and all that belongs to them.
///
/// The samples lie as they are stored, and `picture.orientation` alone says how to show them.
/// [`Self::to_pixels`] applies it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Still {
    /// The colour or grey planes.
    pub picture: Picture,
    /// Opacity over the whole range of its depth: a 4:0:0 picture of the same size.
    pub alpha: Option<Picture>,
    /// Whether the colours in `picture` are multiplied by `alpha`.
    pub is_premultiplied: bool,
    /// The ICC profile of the RGB values. It goes before the primaries and the transfer of `picture`.
    pub icc: Option<Vec<u8>>,
    /// Exif, from its TIFF header on. After decoding, its orientation tag says "upright".
    pub exif: Option<Vec<u8>>,
    /// XMP, of which the same holds.
    pub xmp: Option<Vec<u8>>,
}

impl Still {
    /// An opaque still without metadata.
    pub fn new(picture: Picture) -> Self {
        Self { picture, alpha: None, is_premultiplied: false, icc: None, exif: None, xmp: None }
    }

    /// The size at which it is shown.
    pub fn size(&self) -> Size {
        Axes::of(self.picture.orientation).shown_size(self.picture.format().size())
    }

    /// Takes the Exif of a JPEG or PNG file, whose orientation moves to the picture. Returns
    /// whether it has a TIFF header. If not, nothing changes.
    pub fn set_exif(&mut self, exif: &[u8]) -> bool {
        let Some(mut tiff) = metadata::from_tiff_header(exif).map(<[u8]>::to_vec) else {
            return false;
        };
        let stated = metadata::replace_in_exif(&mut tiff, Orientation::default());
        self.picture.orientation = stated.unwrap_or(self.picture.orientation);
        self.exif = Some(tiff);
        true
    }

    /// Takes XMP, whose orientation is made upright.
    pub fn set_xmp(&mut self, xmp: &[u8]) {
        metadata::replace_in_xmp(self.xmp.insert(xmp.to_vec()), Orientation::default());
    }

    /// Fails unless the alpha fits the picture.
    pub(crate) fn check_alpha(&self) -> Result<(), crate::Error> {
        let (own, Some(alpha)) = (self.picture.format(), &self.alpha) else { return Ok(()) };
        let alpha = alpha.format();
        let fits = alpha.size() == own.size() && alpha.chroma.components().len() == 1;
        crate::error::ensure!(fits, Settings, "alpha of {alpha} does not fit a picture of {own}");
        Ok(())
    }
}
