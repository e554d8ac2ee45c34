//! `filler_data_rbsp()` (7.3.2.8): bytes that only keep a constant rate up.

use super::{NalHeader, NalType, START_CODE};

/// The size of an empty filler unit in a byte stream: start code, header and trailing bits.
pub const MIN_FILLER_LEN: usize = START_CODE.len() + NalHeader::LEN + 1;

/// Appends a filler unit of `len` bytes, start code included, but at least [`MIN_FILLER_LEN`]. Gives its size.
///
/// It must follow a slice of the picture that it pads, and have that picture's layer and sub-layer, as `place` does.
pub fn write_filler(out: &mut Vec<u8>, len: usize, place: NalHeader) -> usize {
    let len = len.max(MIN_FILLER_LEN);
    out.extend_from_slice(&START_CODE);
    out.extend_from_slice(&NalHeader { kind: NalType::FILLER, ..place }.to_bytes());
    out.resize(out.len() + len - MIN_FILLER_LEN, 0xFF);
    out.push(0x80);
    len
}
