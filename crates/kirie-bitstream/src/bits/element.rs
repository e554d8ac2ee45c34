//! A syntax element as it was read.

use std::fmt;

/// A syntax element as it was read. It displays as its name with its indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Element {
    /// Its name in H.265, or in the description of the extended profile, without indices.
    pub name: &'static str,
    /// Its first bit, counted from the start of its NAL unit without emulation prevention bytes.
    pub position: u64,
    /// The bits that it takes. In an arithmetic code these are the bits that the decoder reads meanwhile, often none.
    pub bits: u32,
    /// Its value as it is coded: that of a `_minus1` element is one less than what it stands for.
    pub value: i64,
    indices: Indices,
}

/// Up to three indices of an array.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Indices {
    values: [u32; 3],
    len: u8,
}

impl Indices {
    pub(super) fn push(&mut self, index: u32) {
        if let Some(value) = self.values.get_mut(usize::from(self.len)) {
            (*value, self.len) = (index, self.len + 1);
        }
    }
}

impl Element {
    pub(super) fn indexed(self, indices: Indices) -> Self {
        Self { indices, ..self }
    }

    #[doc(hidden)]
    pub fn new(name: &'static str, position: u64, bits: u32, value: i64) -> Self {
        Self { name, position, bits, value, indices: Indices::default() }
    }

    #[doc(hidden)]
    pub fn at(mut self, index: u32) -> Self {
        self.indices.push(index);
        self
    }

    /// Its indices, if it is part of an array. Those that only name the place of its block are left out.
    pub fn indices(&self) -> &[u32] {
        &self.indices.values[..self.indices.len.into()]
    }
}

impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)?;
        self.indices().iter().try_for_each(|index| write!(f, "[{index}]"))
    }
}
