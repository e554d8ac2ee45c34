//! Unchecked positions in rows of samples, for the vector code.

use kirie_picture::internal::{Rows, RowsMut};

/// A position in a block. Moving it is safe; each access must stay inside the rows that it was
/// made from, and stores need one made by [`Self::writing`].
#[derive(Clone, Copy)]
pub(crate) struct Cursor<T> {
    pub(crate) at: *mut T,
    stride: usize,
}

impl<T: Copy> Cursor<T> {
    #[inline(always)]
    pub(crate) const fn new(at: *mut T, stride: usize) -> Self {
        Self { at, stride }
    }

    #[inline(always)]
    pub(crate) fn reading(rows: Rows<'_, T>) -> Self {
        Self::new(rows.data.as_ptr().cast_mut(), rows.stride)
    }

    #[inline(always)]
    pub(crate) fn writing(rows: &mut RowsMut<'_, T>) -> Self {
        Self::new(rows.data.as_mut_ptr(), rows.stride)
    }

    #[inline(always)]
    pub(crate) fn right(self, columns: usize) -> Self {
        Self::new(self.at.wrapping_add(columns), self.stride)
    }

    #[inline(always)]
    pub(crate) fn down(self, rows: usize) -> Self {
        self.right(rows.wrapping_mul(self.stride))
    }

    /// Moves by a number of `columns` that may be negative.
    #[inline(always)]
    pub(crate) fn offset(self, columns: isize) -> Self {
        self.right(columns as usize)
    }

    /// Returns this position, and moves on by so many `rows`.
    #[inline(always)]
    pub(crate) fn advance(&mut self, rows: usize) -> Self {
        std::mem::replace(self, self.down(rows))
    }

    /// Takes every `step`th row; with 0, the same row over and over.
    #[inline(always)]
    pub(crate) fn every(self, step: usize) -> Self {
        Self::new(self.at, self.stride.wrapping_mul(step))
    }

    /// Loads a `V`, a type of which every bit pattern is a value.
    #[inline(always)]
    pub(crate) unsafe fn load<V: Copy>(self) -> V {
        // SAFETY: the caller keeps the access inside the rows.
        unsafe { self.at.cast::<V>().read_unaligned() }
    }

    #[inline(always)]
    pub(crate) unsafe fn store<V: Copy>(self, value: V) {
        // SAFETY: the caller keeps the access inside rows that may be written.
        unsafe { self.at.cast::<V>().write_unaligned(value) }
    }
}
