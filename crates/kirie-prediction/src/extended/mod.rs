//! The two techniques of kirie's extended profile, each usable alone.
//!
//! [`ModeCode`] is the shape-adaptive code of 67 intra modes. [`Blender`] weights the predictions
//! of an inter block sample by sample, with weights that it derives from those predictions.

mod blend;
mod blender;
pub(crate) mod mixer;
mod mode67;
mod mode_code;
pub(crate) mod predictor;
mod weights;

pub use blend::{Blend, BlockWeight, Form, Rule};
pub use blender::{BlendError, Blender};
pub use mode_code::{Decoded, ModeCode, Shape, Word};
pub use mode67::{Mode67, SixProbable};
