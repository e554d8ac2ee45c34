//! Slice segment headers and their parts.

mod blends;
mod entry_points;
mod header;
mod inter;
mod long_term;
mod segment;
mod weights;

pub use blends::SliceBlends;
pub use header::{SliceHeader, SliceType};
pub use long_term::LongTermRef;
pub use segment::SliceSegment;
pub use weights::{PredWeight, PredWeightTable};
