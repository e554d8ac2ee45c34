#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

mod bit_rate;
pub mod frame_rate;
mod quality;

pub use bit_rate::{
    Aim, Buffer, Cost, Order, RateControl, Role, Statistics, StatisticsError, Upcoming, Vbv,
};
pub use quality::{ConstantQuality, Predicted};

/// What only the other kirie crates need. It is no part of the API and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::bit_rate::{HIGHEST_RATE_FACTOR, LOWEST_RATE_FACTOR, Throttle};
    pub use crate::frame_rate::csv::MOST_CSV_BYTES;
    pub use crate::frame_rate::csv::text::{decode as decode_text, quoted};
}
