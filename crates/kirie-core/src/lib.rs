#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod extended;
mod filter;
mod geometry;
mod hash;
mod map;
mod motion;
mod qp;
mod references;
mod residual;
mod scaling;
mod sequence;
mod syntax;
mod tasks;

pub use hash::plane_md5;
pub use tasks::Threads;
pub use {kirie_picture, rayon};

/// What only the other kirie crates need. It is no part of the API and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::extended::*;
    pub use crate::filter::*;
    pub use crate::geometry::*;
    pub use crate::hash::{hash_like, md5_hash};
    pub use crate::map::*;
    pub use crate::motion::*;
    pub use crate::qp::*;
    pub use crate::references::*;
    pub use crate::residual::*;
    pub use crate::scaling::*;
    pub use crate::sequence::*;
    pub use crate::syntax::*;
    pub use crate::tasks::{Progress, Queue, Scheduler, Spawner, lock};
}
