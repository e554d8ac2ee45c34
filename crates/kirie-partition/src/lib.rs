#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod guard;
mod motion;
mod picture;
pub mod slices;
mod table;
mod tree;
mod vector;

pub use guard::{Feature, Guard};
pub use kirie_picture;
pub use motion::MotionThresholds;
pub use picture::{FormatMismatch, Options, Part, Partitioner};
pub use vector::Vector;

/// What only the other kirie crates need. It is no part of the API and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::motion::MotionHistogram;
    pub use crate::table::{Ctu, Match, SadTable};
    pub use crate::tree::{Division, Node, SadTree};
}

#[cfg(test)]
mod tests;
