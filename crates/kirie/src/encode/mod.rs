//! Writing HEVC: from the caller's pictures, or from those of a reader.

mod adaptation;
mod adaptive;
mod batch;
mod carrying;
mod depth;
mod display_order;
mod input;
mod options;
mod outputs;
mod passes;
mod report;
mod round_trip;
mod session;
mod similarity;
mod sized;
mod span;
mod still;
mod stream_file;
mod summary;
mod tables;
mod totals;
mod transcode;
mod writer;

pub use adaptation::{Adaptation, Omission};
pub use adaptive::AdaptiveEncoder;
pub use batch::{BatchEntry, BatchOptions, batch};
pub use carrying::Keep;
pub use input::EncoderInput;
pub use options::EncodeOptions;
pub use outputs::Outputs;
pub use round_trip::RoundTrip;
pub use sized::transcode_to_size;
pub use summary::EncodeSummary;
pub use transcode::{Transcode, transcode};
pub use writer::Writer;
