//! Emulation prevention (7.3.1.1, 7.4.2): the bytes that keep start codes out of a unit.

use std::sync::LazyLock;

use memchr::memmem::Finder;

use super::{NalHeader, START_CODE};

const ESCAPE: u8 = 3;

static TWO_ZEROS: LazyLock<Finder> = LazyLock::new(|| Finder::new(&[0, 0]));
static ESCAPED_ZEROS: LazyLock<Finder> = LazyLock::new(|| Finder::new(&[0, 0, ESCAPE]));

/// Replaces the contents of `rbsp` with `payload` less its emulation prevention bytes.
pub fn unescape(payload: &[u8], rbsp: &mut Vec<u8>) {
    rbsp.clear();
    rbsp.reserve(payload.len());
    let mut rest = payload;
    while let Some(zeros) = ESCAPED_ZEROS.find(rest) {
        rbsp.extend_from_slice(&rest[..zeros + 2]);
        rest = &rest[zeros + 3..];
    }
    rbsp.extend_from_slice(rest);
}

/// Appends a unit in Annex B form: a start code, the header, and `rbsp` with emulation prevention bytes.
///
/// Parameter sets and the first unit of an access unit need the long start code, of four bytes (B.2.2).
pub fn write_nal(out: &mut Vec<u8>, header: NalHeader, rbsp: &[u8], long_start_code: bool) {
    out.reserve(1 + START_CODE.len() + NalHeader::LEN + rbsp.len());
    if long_start_code {
        out.push(0);
    }
    out.extend_from_slice(&START_CODE);
    out.extend_from_slice(&header.to_bytes());
    let mut copied = 0;
    for position in escape_positions(rbsp) {
        out.extend_from_slice(&rbsp[copied..position]);
        out.push(ESCAPE);
        copied = position;
    }
    out.extend_from_slice(&rbsp[copied..]);
}

/// The length of `rbsp` once it is escaped, which is what entry point offsets count.
pub fn escaped_len(rbsp: &[u8]) -> usize {
    rbsp.len() + escape_positions(rbsp).count()
}

/// How many bytes at the start of `rbsp` take up `escaped` bytes once they are escaped; at most all of them.
///
/// With `rbsp` starting at a substream, this turns its entry point offset into its length.
pub fn unescaped_len(rbsp: &[u8], escaped: usize) -> usize {
    let reach = &rbsp[..escaped.min(rbsp.len())];
    let escapes = escape_positions(reach)
        .enumerate()
        .take_while(|(earlier, position)| earlier + position < escaped);
    (escaped - escapes.count()).min(rbsp.len())
}

/// The positions in `rbsp` before which an emulation prevention byte goes.
fn escape_positions(rbsp: &[u8]) -> impl Iterator<Item = usize> {
    TWO_ZEROS
        .find_iter(rbsp)
        .map(|zeros| zeros + 2)
        .filter(|&next| rbsp.get(next).is_none_or(|&byte| byte <= ESCAPE))
}
