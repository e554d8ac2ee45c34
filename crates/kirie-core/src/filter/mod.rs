//! The loop filters (8.7), run one row of CTUs at a time.

mod deblock;
mod sao;
mod strength;

pub use deblock::RowEdges;
pub use sao::{CtuSao, Region, SaoFilter, SaoKind, SaoPlane, SaoRows, largest_sao_offset};
pub use strength::{EdgeMarker, EdgeRules};
