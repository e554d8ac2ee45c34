//! Time-balanced slices: cut work into runs that take equally long.

mod split;

pub use split::{SplitError, split, split_among};
