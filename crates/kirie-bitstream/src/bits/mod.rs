//! Fixed-length and Exp-Golomb codes (7.2, 9.2).

mod checked;
mod element;
mod raw;
mod reader;
mod writer;

pub use checked::{RbspReader, RbspWriter};
pub(crate) use checked::{check_fits, check_width};
pub use element::Element;
pub use raw::RawBits;
pub use reader::{BitReader, Strict};
pub use writer::BitWriter;

/// `Ceil(Log2(count))`: the width of an index into `count` things.
pub(crate) fn index_width(count: usize) -> u8 {
    count.next_power_of_two().ilog2() as u8
}

/// The length of the ue(v) code of `value`.
pub(crate) fn ue_len(value: u32) -> u32 {
    2 * (u64::from(value) + 1).ilog2() + 1
}
