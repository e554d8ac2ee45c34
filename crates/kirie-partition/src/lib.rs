#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

mod guard;
mod motion;
mod picture;
mod pruning;
mod sad_tree;
pub mod search;
pub mod slices;
mod table;
mod vector;

pub use guard::{Feature, Guard};
pub use kirie_picture;
pub use motion::MotionThresholds;
pub use picture::{FormatMismatch, Options, Part, Partitioner};
pub use vector::Vector;

/// What only the other kirie crates need. It is no part of the API and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::guard::{Guarded, Signs};
    pub use crate::motion::MotionHistogram;
    pub use crate::pruning::{BestMode, PartModes, Pruner, Pruning, Strategy, Trials};
    pub use crate::sad_tree::{SadTree, Verdict};
    pub use crate::table::{Ctu, Match, SadTable};
}

#[cfg(test)]
mod tests;
