//! What both sides compute alike for the tools of the extended profile.

mod blend;
mod contexts;
mod modes;
mod tree;

pub use blend::*;
pub use contexts::*;
pub use tree::*;
