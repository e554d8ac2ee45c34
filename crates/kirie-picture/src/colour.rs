use crate::{ContentLight, MasteringDisplay};

/// How sample values map to colours. The codes are those of ITU-T H.273.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Colour {
    /// Colour primaries: 1 is BT.709, 9 is BT.2020.
    pub primaries: u8,
    /// Transfer characteristics: 1 is BT.709, 16 is PQ, 18 is HLG.
    pub transfer: u8,
    /// Matrix coefficients: 0 is RGB, 1 is BT.709, 9 is BT.2020.
    pub matrix: u8,
    /// Whether samples use the whole range of their depth, not the studio range.
    pub full_range: bool,
    /// Where 4:2:0 chroma samples sit: 0 is left, 1 centre, 2 top left.
    pub chroma_location: u8,
    /// HDR10: the display on which the video was graded.
    pub mastering_display: Option<MasteringDisplay>,
    /// HDR10: how bright the video gets.
    pub content_light: Option<ContentLight>,
}

impl Colour {
    /// The code for primaries, a transfer or a matrix that is not known.
    pub const UNSPECIFIED: u8 = 2;
}

impl Default for Colour {
    fn default() -> Self {
        Self {
            primaries: Self::UNSPECIFIED,
            transfer: Self::UNSPECIFIED,
            matrix: Self::UNSPECIFIED,
            full_range: false,
            chroma_location: 0,
            mastering_display: None,
            content_light: None,
        }
    }
}
