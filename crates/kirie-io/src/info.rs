use kirie_picture::{Colour, Format, Orientation, Rational, Scanning};

/// What all pictures of an uncompressed video have in common.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct VideoInfo {
    /// The size and sample layout.
    pub format: Format,
    /// Pictures a second.
    pub frame_rate: Rational,
    /// The width of a sample divided by its height, if it is known.
    pub sample_aspect: Option<Rational>,
    /// What the sample values mean.
    pub colour: Colour,
    /// How a player turns the pictures.
    pub orientation: Orientation,
    /// Whether they are interlaced, and how.
    pub scanning: Scanning,
}

impl VideoInfo {
    /// The frame rate of video that states none.
    pub const DEFAULT_FRAME_RATE: Rational = Rational::new(25, 1);

    /// Video of unknown aspect and colour.
    pub fn new(format: Format, frame_rate: Rational) -> Self {
        Self {
            format,
            frame_rate,
            sample_aspect: None,
            colour: Colour::default(),
            orientation: Orientation::default(),
            scanning: Scanning::Progressive,
        }
    }
}
