use std::fmt;

use crate::Block;

/// One plane of a picture.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Component {
    /// Brightness.
    Luma,
    /// Blue difference.
    Cb,
    /// Red difference.
    Cr,
}

impl Component {
    /// The components in the order of their planes.
    pub const ALL: [Self; 3] = [Self::Luma, Self::Cb, Self::Cr];

    /// The place of the component in [`Self::ALL`].
    #[doc(hidden)]
    #[inline]
    pub const fn index(self) -> usize {
        self as usize
    }

    /// Whether this is the brightness plane.
    #[inline]
    pub const fn is_luma(self) -> bool {
        matches!(self, Self::Luma)
    }
}

/// How densely colour is sampled.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Chroma {
    /// 4:0:0, luma alone.
    Monochrome,
    /// 4:2:0, half the width and half the height.
    Yuv420,
    /// 4:2:2, half the width.
    Yuv422,
    /// 4:4:4, as many samples as luma.
    Yuv444,
}

impl Chroma {
    /// The components that a picture has.
    #[inline]
    pub const fn components(self) -> &'static [Component] {
        match self {
            Self::Monochrome => &[Component::Luma],
            _ => &Component::ALL,
        }
    }

    /// The right shifts that turn a luma column and a luma row into those of `component`.
    #[doc(hidden)]
    #[inline]
    pub const fn shifts(self, component: Component) -> (usize, usize) {
        let subsampled = !component.is_luma();
        let narrow = subsampled & matches!(self, Self::Yuv420 | Self::Yuv422);
        let low = subsampled & matches!(self, Self::Yuv420);
        (narrow as usize, low as usize)
    }

    /// The samples of `component` that lie at the block `luma`.
    #[doc(hidden)]
    #[inline]
    pub const fn block(self, component: Component, luma: Block) -> Block {
        let (x, y) = self.shifts(component);
        Block { x: luma.x >> x, y: luma.y >> y, width: luma.width >> x, height: luma.height >> y }
    }
}

impl fmt::Display for Chroma {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Monochrome => "4:0:0",
            Self::Yuv420 => "4:2:0",
            Self::Yuv422 => "4:2:2",
            Self::Yuv444 => "4:4:4",
        })
    }
}
