/// A displacement in whole samples.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Vector {
    /// To the right.
    pub x: i16,
    /// Downwards.
    pub y: i16,
}

impl Vector {
    /// The vector (`x`, `y`).
    pub const fn new(x: i16, y: i16) -> Self {
        Self { x, y }
    }

    /// About the bits that the vector takes, sent in quarter samples against `predictor`.
    #[doc(hidden)]
    pub fn bits(self, predictor: Self) -> u32 {
        let bits = |a: i16, b: i16| a.abs_diff(b).checked_ilog2().map_or(1, |log2| 2 * log2 + 7);
        bits(self.x, predictor.x) + bits(self.y, predictor.y)
    }
}
