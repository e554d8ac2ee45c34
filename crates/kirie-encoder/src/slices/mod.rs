//! Cuts each picture into slices.

mod config;

use std::ops::Range;

pub use self::config::Slices;
pub(crate) use self::config::check;

/// `count` runs with the same number of CTUs, as near as can be.
pub(crate) fn even(ctus: usize, count: usize) -> Vec<Range<usize>> {
    (0..count).map(|slice| slice * ctus / count..(slice + 1) * ctus / count).collect()
}
