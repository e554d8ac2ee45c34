//! Rate control that knows no codec: numbers in, numbers out.
//!
//! QPs are on the scale of H.264 and HEVC, where six more double the quantiser's step.
//!
//! ```
//! use kirie_rate::ConstantQuality;
//!
//! let quality = ConstantQuality::new(28.0, 25.0);
//! // A block that many later ones are predicted from is quantised more finely.
//! assert!(quality.qp(8.0) < quality.qp(1.0));
//! ```
#![forbid(unsafe_code)]

pub mod frame_rate;
mod quality;

pub use quality::{ConstantQuality, Predicted};
