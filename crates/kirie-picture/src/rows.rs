use crate::Size;

/// Samples from the top left corner of a block onwards, in rows that lie `stride` apart.
#[derive(Debug, Clone, Copy)]
pub struct Rows<'a, S> {
    /// The samples, starting at the corner.
    pub data: &'a [S],
    /// The distance from one row to the next, in samples.
    pub stride: usize,
}

impl<'a, S> Rows<'a, S> {
    /// The rows of `data`.
    #[inline]
    pub fn new(data: &'a [S], stride: usize) -> Self {
        Self { data, stride }
    }

    /// The same rows from (`x`, `y`) onwards.
    #[inline]
    pub fn at(self, x: usize, y: usize) -> Self {
        Self::new(&self.data[y * self.stride + x..], self.stride)
    }

    /// The first `width` samples of row `y`.
    #[inline]
    pub fn row(self, y: usize, width: usize) -> &'a [S] {
        &self.data[y * self.stride..][..width]
    }
}

/// [`Rows`] that can be written.
#[derive(Debug)]
pub struct RowsMut<'a, S> {
    /// The samples, starting at the corner.
    pub data: &'a mut [S],
    /// The distance from one row to the next, in samples.
    pub stride: usize,
}

impl<'a, S: Copy> RowsMut<'a, S> {
    /// The rows of `data`.
    #[inline]
    pub fn new(data: &'a mut [S], stride: usize) -> Self {
        Self { data, stride }
    }

    /// The same rows from (`x`, `y`) onwards, borrowed for a shorter time.
    #[inline]
    pub fn at(&mut self, x: usize, y: usize) -> RowsMut<'_, S> {
        RowsMut::new(&mut self.data[y * self.stride + x..], self.stride)
    }

    /// The same rows from (`x`, `y`) onwards.
    #[inline]
    pub fn into_at(self, x: usize, y: usize) -> Self {
        Self::new(&mut self.data[y * self.stride + x..], self.stride)
    }

    /// The rows for reading.
    #[inline]
    pub fn as_rows(&self) -> Rows<'_, S> {
        Rows::new(self.data, self.stride)
    }

    /// The first `width` samples of row `y`.
    #[inline]
    pub fn row_mut(&mut self, y: usize, width: usize) -> &mut [S] {
        &mut self.data[y * self.stride..][..width]
    }

    /// Copies a block of `size` from `source`.
    #[inline]
    pub fn copy_from(&mut self, source: Rows<'_, S>, size: Size) {
        // A constant width turns each row into a few moves in place of a call.
        match size.width {
            4 => self.copy_rows(source, 4, size.height),
            8 => self.copy_rows(source, 8, size.height),
            16 => self.copy_rows(source, 16, size.height),
            32 => self.copy_rows(source, 32, size.height),
            64 => self.copy_rows(source, 64, size.height),
            width => self.copy_rows(source, width, size.height),
        }
    }

    #[inline(always)]
    fn copy_rows(&mut self, source: Rows<'_, S>, width: usize, height: usize) {
        for y in 0..height {
            self.row_mut(y, width).copy_from_slice(source.row(y, width));
        }
    }
}
