//! Between a still's planes and interleaved pixels.

mod separate;
mod show;

use kirie_convert::kirie_picture::Chroma;

use crate::Still;

/// The samples of one pixel, in the order of memory. Colours are not multiplied by alpha.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// Grey.
    Grey,
    /// Grey, alpha.
    GreyAlpha,
    /// Red, green, blue.
    Rgb,
    /// Red, green, blue, alpha.
    Rgba,
}

impl Layout {
    /// The number of samples in a pixel.
    pub const fn count(self) -> usize {
        self as usize + 1
    }

    pub(crate) fn of(chroma: Chroma, has_alpha: bool) -> Self {
        match (chroma, has_alpha) {
            (Chroma::Monochrome, false) => Self::Grey,
            (Chroma::Monochrome, true) => Self::GreyAlpha,
            (_, false) => Self::Rgb,
            (_, true) => Self::Rgba,
        }
    }

    fn has_alpha(self) -> bool {
        matches!(self, Self::GreyAlpha | Self::Rgba)
    }
}

impl Still {
    /// The smallest layout that holds all of it.
    pub fn layout(&self) -> Layout {
        Layout::of(self.picture.format().chroma, self.alpha.is_some())
    }
}

fn white<S>() -> i32 {
    (1 << (8 * size_of::<S>())) - 1
}
