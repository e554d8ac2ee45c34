//! The check that lets a kernel use a block without further checks.

use kirie_picture::Size;
use kirie_picture::internal::Rows;

/// It holds the product of two `usize`s.
#[cfg(target_pointer_width = "64")]
type Product = u128;
#[cfg(not(target_pointer_width = "64"))]
type Product = u64;

/// Panics unless `rows` holds a block of `size`. A block without rows is refused.
#[inline]
#[track_caller]
pub(crate) fn assert_holds<T>(rows: Rows<'_, T>, size: Size) {
    let last_row = size.height.wrapping_sub(1) as Product * rows.stride as Product;
    let fits = size.height != 0 && last_row + size.width as Product <= rows.data.len() as Product;
    assert!(fits, "the block does not fit its slice");
}
