//! Time-balanced slices: cut a picture into runs of CTUs that take equally long.
//!
//! 1. Estimate each CTU's bits: with a [`Comparison`] and [`block_bits`], or as those that it took
//!    in the previous picture.
//! 2. A [`TimeModel`] turns bits into time, which [`Feedback`] may correct.
//! 3. [`split`] cuts the times into runs, and a [`Smoother`] may keep the cuts from jumping.
//!
//! ```
//! use kirie_partition::slices::{TimeModel, split};
//!
//! let model = TimeModel::new(1e-6, 0.7, 100e-6);
//! let times = [900.0, 0.0, 0.0, 200.0, 0.0, 350.0].map(|bits| model.seconds(bits, 1.0));
//! assert_eq!(split(&times, 2)?, [0..1, 1..6]);
//! # Ok::<(), kirie_partition::slices::SplitError>(())
//! ```

mod estimate;
mod model;
mod smoothing;
mod split;

pub use estimate::{Candidate, Comparison, block_bits};
pub use model::{Feedback, TimeModel};
pub use smoothing::Smoother;
pub use split::{SplitError, split, split_among};
