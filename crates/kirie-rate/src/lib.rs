//! Rate control that knows no codec: numbers in, numbers out.
//!
//! QPs are on the scale of H.264 and HEVC, where six more double the quantiser's step. A *level* is
//! a CRF: [`ConstantQuality`] turns it into a QP for each block. [`RateControl`] chooses a level for
//! each picture, so that a stream meets a bit rate or a buffer.
//!
//! ```
//! use kirie_rate::ConstantQuality;
//!
//! let quality = ConstantQuality::new(28.0, 25.0);
//! // A block that many later ones are predicted from is quantised more finely.
//! assert!(quality.qp(8.0) < quality.qp(1.0));
//! ```
#![forbid(unsafe_code)]

mod bit_rate;
pub mod frame_rate;
mod quality;

pub use bit_rate::{
    Aim, Buffer, Cost, Order, RateControl, Role, Statistics, StatisticsError, Throttle, Upcoming,
    Vbv,
};
pub use quality::{ConstantQuality, Predicted};
