//! The everyday edits of a video's pictures.

mod bars;
mod fields;
mod pace;
mod shape;

use kirie_picture::{Block, Chroma, Rational, Size};

use crate::error::{Result, ensure};
pub use bars::Bars;
pub use pace::Pace;
pub use shape::Shape;

/// What a [`Reader`](crate::Reader) does to its pictures, in the order of these fields.
///
/// Sizes and places are those of the video as a player shows it: turned, and cut to its clean aperture.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edits {
    /// A chain of FFmpeg's filters, such as `bwdif`. It needs [`allow_ffmpeg`](crate::ReadOptions::allow_ffmpeg).
    pub filters: Option<String>,
    /// The part that stays.
    pub crop: Option<Crop>,
    /// The new size. Pictures whose format changes on the way all get it.
    pub scale: Option<Scale>,
    /// The new chroma format.
    pub chroma: Option<Chroma>,
    /// A constant frame rate, for which pictures are left out or repeated. The duration stays.
    pub frame_rate: Option<Rational>,
}

/// The part of each picture that stays.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Crop {
    /// This area.
    Area(Block),
    /// An area of this size, in the middle.
    Centred(Size),
    /// All but the bars that are black in every picture. The video is read once more for that.
    Auto,
}

/// The size of the pictures. A side that is not given is even, and makes the samples square.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scale {
    /// This width.
    Width(usize),
    /// This height.
    Height(usize),
    /// Both. The sample aspect changes so that the shape stays.
    Size(Size),
}

impl Edits {
    pub(crate) fn check(&self) -> Result<()> {
        let is_possible = |rate: Rational| rate.numerator > 0 && rate.denominator > 0;
        ensure!(self.frame_rate.is_none_or(is_possible), Settings, "--output-fps must be above 0");
        let sides = match self.scale {
            Some(Scale::Width(side) | Scale::Height(side)) => [side; 2],
            Some(Scale::Size(size)) => [size.width, size.height],
            None => [1; 2],
        };
        let most = kirie_picture::Limits::default().side;
        let fits = sides.iter().all(|side| (1..=most).contains(side));
        ensure!(fits, Settings, "--scale takes sides from 1 to {most}");
        // Its lines in FFmpeg's log would be taken for those of the pictures.
        let is_quiet = self.filters.as_ref().is_none_or(|text| !text.contains("showinfo"));
        ensure!(is_quiet, Settings, "--vf cannot take the filter showinfo");
        Ok(())
    }

    /// Whether samples may leave their places.
    pub(crate) fn moves_samples(&self) -> bool {
        self.filters.is_some() || self.crop.is_some() || self.scale.is_some()
    }
}
