//! SAD-tree partitioning: search motion once, at 8x8, and add.
//!
//! All 8x8 blocks of a 64x64 CTU share a set of candidate vectors. The sum of absolute differences
//! (SAD) of any larger rectangle is then a sum of table entries, so the best vector of every block
//! size, and the cheapest partition, follow without reading a sample again.
//!
//! [`partition`] does this for two pictures. An encoder works one CTU at a time, with a
//! [`SadTable`] for each reference picture and a [`SadTree`] over them.
#![forbid(unsafe_code)]

mod guard;
mod picture;
pub mod slices;
mod table;
mod tree;

pub use guard::{Feature, Guard, MotionHistogram, MotionThresholds};
pub use picture::{Options, partition};
pub use table::{Ctu, Match, SadTable, Vector};
pub use tree::{Division, Node, SadTree};

#[cfg(test)]
mod tests;
