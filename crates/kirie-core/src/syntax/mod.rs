//! Contexts and binarisations: what the parser and the writer must agree on.

mod coefficients;
mod contexts;
mod scan;
mod slice_start;

pub use coefficients::*;
pub use contexts::{Contexts, ResidualContexts};
pub use scan::{Scan, ScanOrder};
