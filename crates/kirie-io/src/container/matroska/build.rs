//! Writing EBML. Each function gives the bytes of one element.

use super::id;

/// A size of eight bytes can be filled in later, and holds any value.
const WIDE_SIZE_LEN: usize = 8;

pub fn master(id: u32, children: &[Vec<u8>]) -> Vec<u8> {
    binary(id, &children.concat())
}

pub fn binary(id: u32, body: &[u8]) -> Vec<u8> {
    [&header(id, body.len() as u64), body].concat()
}

pub fn unsigned(id: u32, value: u64) -> Vec<u8> {
    binary(id, &shortest(value))
}

pub fn float(id: u32, value: f64) -> Vec<u8> {
    binary(id, &value.to_be_bytes())
}

/// Keeps the place of `element` until its value is known.
pub fn void_like(element: &[u8]) -> Vec<u8> {
    binary(id::VOID, &vec![0; element.len() - header(id::VOID, 0).len()])
}

/// The fewest bytes that [`void`] can fill.
pub const MIN_VOID_LEN: usize = 1 + WIDE_SIZE_LEN;

/// Fills `len` bytes.
pub fn void(len: usize) -> Vec<u8> {
    let size = len - MIN_VOID_LEN;
    [wide_header(id::VOID, Some(size as u64)), vec![0; size]].concat()
}

/// Nothing for an empty text.
pub fn string(id: u32, text: &str) -> Vec<u8> {
    if text.is_empty() { Vec::new() } else { binary(id, text.as_bytes()) }
}

/// What stands before a body of `size` bytes.
pub fn header(id: u32, size: u64) -> Vec<u8> {
    // A size of all ones means "unknown".
    let len = (size + 1).ilog2() / 7 + 1;
    [shortest(id.into()), shortest(1 << (7 * len) | size)].concat()
}

/// A header whose length does not depend on the size.
pub fn wide_header(id: u32, size: Option<u64>) -> Vec<u8> {
    const MARKER: u64 = 1 << (7 * WIDE_SIZE_LEN);
    [shortest(id.into()), shortest(MARKER | size.unwrap_or(MARKER - 1))].concat()
}

fn shortest(value: u64) -> Vec<u8> {
    value.to_be_bytes()[(value | 1).leading_zeros() as usize / 8..].to_vec()
}
