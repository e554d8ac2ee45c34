//! The sixteen shapes that transform blocks and intra blocks can have.

use kirie_picture::Size;

/// A size whose sides are each 4, 8, 16 or 32.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Shape(u8);

impl Shape {
    pub const COUNT: usize = 16;

    /// Panics if `size` has any other side.
    #[inline]
    pub fn new(size: Size) -> Self {
        const CLASSES: [u8; 64] = {
            let mut classes = [16; 64];
            (classes[4], classes[8], classes[16], classes[32]) = (0, 1, 2, 3);
            classes
        };
        let index = match size.width | size.height {
            ..64 => CLASSES[size.width & 63] * 4 + CLASSES[size.height & 63],
            _ => 16,
        };
        assert!(index < 16, "a side is not 4, 8, 16 or 32");
        Self(index)
    }

    /// The place of the shape in a table made by `for_each_shape!`.
    #[inline]
    pub fn index(self) -> usize {
        usize::from(self.0 & 15)
    }

    #[inline]
    pub fn size(self) -> Size {
        Size::new(4 << (self.index() / 4), 4 << (self.index() % 4))
    }
}

/// A table of `$kernel::<$sample, WIDTH, HEIGHT>` in the order of [`Shape::index`].
#[cfg(simd128)]
macro_rules! for_each_shape {
    ($kernel:ident $(, $sample:ty)?) => {
        [
            $kernel::<$($sample,)? 4, 4>,
            $kernel::<$($sample,)? 4, 8>,
            $kernel::<$($sample,)? 4, 16>,
            $kernel::<$($sample,)? 4, 32>,
            $kernel::<$($sample,)? 8, 4>,
            $kernel::<$($sample,)? 8, 8>,
            $kernel::<$($sample,)? 8, 16>,
            $kernel::<$($sample,)? 8, 32>,
            $kernel::<$($sample,)? 16, 4>,
            $kernel::<$($sample,)? 16, 8>,
            $kernel::<$($sample,)? 16, 16>,
            $kernel::<$($sample,)? 16, 32>,
            $kernel::<$($sample,)? 32, 4>,
            $kernel::<$($sample,)? 32, 8>,
            $kernel::<$($sample,)? 32, 16>,
            $kernel::<$($sample,)? 32, 32>,
        ]
    };
}
#[cfg(simd128)]
pub(crate) use for_each_shape;
