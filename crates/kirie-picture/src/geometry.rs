/// The width and height of a rectangle of samples.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Size {
    /// Samples in a row.
    pub width: usize,
    /// Rows.
    pub height: usize,
}

impl Size {
    /// A size of `width` by `height` samples.
    #[inline]
    pub const fn new(width: usize, height: usize) -> Self {
        Self { width, height }
    }

    /// A size with equal sides.
    #[inline]
    pub const fn square(side: usize) -> Self {
        Self::new(side, side)
    }

    /// The number of samples.
    #[inline]
    pub const fn area(self) -> usize {
        self.width * self.height
    }
}

/// A rectangle of samples at a position.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Block {
    /// The first column.
    pub x: usize,
    /// The first row.
    pub y: usize,
    /// Samples in a row.
    pub width: usize,
    /// Rows.
    pub height: usize,
}

impl Block {
    /// The block of `size` whose top left sample is at (`x`, `y`).
    #[inline]
    pub const fn new(x: usize, y: usize, size: Size) -> Self {
        Self { x, y, width: size.width, height: size.height }
    }

    /// The width and height.
    #[inline]
    pub const fn size(self) -> Size {
        Size::new(self.width, self.height)
    }

    /// The first column to the right of the block.
    #[inline]
    pub const fn right(self) -> usize {
        self.x + self.width
    }

    /// The first row below the block.
    #[inline]
    pub const fn bottom(self) -> usize {
        self.y + self.height
    }

    /// One of the four quarters, numbered in reading order.
    #[doc(hidden)]
    #[inline]
    pub const fn quarter(self, index: usize) -> Self {
        let (width, height) = (self.width / 2, self.height / 2);
        Self { x: self.x + (index & 1) * width, y: self.y + (index >> 1) * height, width, height }
    }

    /// The part of the block that lies inside a plane of `size`. It may be empty.
    #[doc(hidden)]
    #[inline]
    pub fn clipped(self, size: Size) -> Self {
        let width = self.width.min(size.width.saturating_sub(self.x));
        let height = self.height.min(size.height.saturating_sub(self.y));
        Self { width, height, ..self }
    }
}
