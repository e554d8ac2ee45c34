//! NAL units: their headers, their escaping and the byte stream that carries them.

mod escape;
mod filler;
mod header;
mod split;

pub use escape::{escaped_len, unescape, unescaped_len, write_nal};
pub use filler::{MIN_FILLER_LEN, write_filler};
pub use header::{NalHeader, NalType};
pub use split::{NalSplitter, nal_units};

const START_CODE: [u8; 3] = [0, 0, 1];

pub(crate) fn without_trailing_zeros(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)]
}
