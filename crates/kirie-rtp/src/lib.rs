//! HEVC over RTP (RFC 7798), with RTCP feedback, repair by resending, and a bandwidth estimate.
//!
//! Nothing here touches a socket or reads a clock. The caller moves datagrams and passes `now`,
//! the time since any fixed moment, so the same code runs on a real link and on a simulated one.
//! Packets are neither encrypted nor authenticated.
//!
//! ```
//! use std::time::Duration;
//! use kirie_rtp::{Receiver, ReceiverConfig, Sender, SenderConfig};
//!
//! let mut sender = Sender::new(&SenderConfig::new(1000, 7))?;
//! let mut receiver = Receiver::new(&ReceiverConfig::new(8));
//!
//! // A video parameter set and a slice that needs several packets.
//! let picture = [&[0, 0, 0, 1, 0x40, 1, 9, 0, 0, 0, 1, 0x26, 1][..], &[0x80; 5000]].concat();
//! sender.push(&picture, Duration::ZERO, Duration::ZERO);
//! for now in (0..100).map(Duration::from_millis) {
//!     while let Some(datagram) = sender.poll(now) {
//!         receiver.handle(&datagram.bytes, "127.0.0.1:5004".parse()?, now)?;
//!     }
//!     while let Some(feedback) = receiver.poll(now) {
//!         sender.handle(&feedback, kirie_rtp::Port::Media, now)?;
//!     }
//! }
//! assert_eq!(receiver.pull().unwrap().data, picture);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![forbid(unsafe_code)]

mod error;
mod estimate;
mod packet;
mod payload;
mod random;
mod receive;
mod relay;
mod rtcp;
mod sdp;
mod send;

pub use error::Error;
pub use packet::CLOCK_RATE;
pub use payload::AccessUnit;
pub use receive::{Receiver, ReceiverConfig, ReceiverReport};
pub use sdp::session_description;
pub use send::{Datagram, Port, Sender, SenderConfig, SenderReport};

/// What only kirie's own tests need. It is no part of the API and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::random::Random;
    pub use crate::relay::{Crossing, Path, Relay};
}
