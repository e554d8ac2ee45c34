//! Intra and inter prediction, and the code of intra modes, as encoder and decoder share them.
//!
//! ```
//! use kirie_prediction::{Codeword, IntraMode, MostProbable};
//!
//! let probable = MostProbable::new(IntraMode::HORIZONTAL, IntraMode::VERTICAL);
//! assert_eq!(probable.encode(IntraMode::VERTICAL), Codeword::Probable(1));
//! ```
#![forbid(unsafe_code)]

mod edge;
pub mod extended;
mod inter;
mod intra;
mod mode;

pub use mode::{Codeword, IntraMode, MostProbable};

/// What only the other kirie crates need. It is no part of the API and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::edge::{Availability, Surroundings};
    pub use crate::extended::predictor::BlendPredictor;
    pub use crate::inter::{InterPredictor, MotionVector, Reference};
    pub use crate::intra::{IntraPredictor, IntraTools};
}
