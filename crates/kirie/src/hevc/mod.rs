//! HEVC input, and its way through the decoder.

mod coded;
mod jump;
mod stream;
mod tally;

pub use coded::{Coded, Piece, is_container, refuse_track};
pub use jump::{Goal, Seekable};
pub use stream::{Fault, Stream};
pub use tally::Tally;
