use crate::Size;
use crate::rows::{Rows, RowsMut};

/// The samples of one component of a picture.
#[derive(Debug, Clone, Copy)]
pub struct Plane<'a, S> {
    pub(crate) rows: Rows<'a, S>,
    pub(crate) size: Size,
}

impl<'a, S> Plane<'a, S> {
    /// The width and height.
    pub fn size(&self) -> Size {
        self.size
    }

    /// The distance from one row to the next in [`Self::samples`], in samples.
    pub fn stride(&self) -> usize {
        self.rows.stride
    }

    /// All rows as one slice, such as for a texture. What lies between two rows has no meaning.
    pub fn samples(&self) -> &'a [S] {
        &self.rows.data[..(self.size.height - 1) * self.rows.stride + self.size.width]
    }

    /// The samples with their stride.
    #[doc(hidden)]
    pub fn rows(self) -> Rows<'a, S> {
        self.rows
    }

    /// Row `y`. Panics if there is no such row.
    pub fn row(&self, y: usize) -> &'a [S] {
        assert!(y < self.size.height, "row {y} of {}", self.size.height);
        &self.rows.data[y * self.rows.stride..][..self.size.width]
    }
}

/// A [`Plane`] that can be written.
#[derive(Debug)]
pub struct PlaneMut<'a, S> {
    pub(crate) rows: RowsMut<'a, S>,
    pub(crate) size: Size,
}

impl<S: Copy> PlaneMut<'_, S> {
    /// The width and height.
    pub fn size(&self) -> Size {
        self.size
    }

    /// Row `y`. Panics if there is no such row.
    pub fn row_mut(&mut self, y: usize) -> &mut [S] {
        assert!(y < self.size.height, "row {y} of {}", self.size.height);
        self.rows.row_mut(y, self.size.width)
    }
}
