//! Decides the CUs of a row of CTUs by rate and distortion.
//!
//! kirie-partition walks each CTU's tree and chooses the trials of each CU. This folder runs the
//! trials and commits the winners. Bits are priced with the contexts as they stand before the CTU.
//!
//! A [`Search`] holds the inputs, what is decided so far, and scratch space. It lends the intra,
//! inter, motion and residual searches only the parts that they need.

mod binary;
mod blend;
mod candidate;
mod ctu;
mod decided;
mod effort;
mod inputs;
mod inter;
mod intra;
mod minimal;
mod motion;
mod outlier_pair;
mod prediction;
mod prices;
mod qp;
mod quadtree;
mod quantise;
mod residual;
mod sad_tree;
mod samples;
mod state;
mod texture;
mod trials;
mod usual_rule;
mod visits;

pub(crate) use self::inputs::PictureInputs;
pub(crate) use self::prices::Prices;
pub(crate) use self::samples::RowSamples;
pub(crate) use self::state::Search;
pub(crate) use self::usual_rule::choose_blends;
