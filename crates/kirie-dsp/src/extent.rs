//! The check that lets a kernel use a block without further checks.

use kirie_picture::Size;
use kirie_picture::internal::Rows;

/// Panics unless `rows` holds a block of `size`. A block without rows is refused.
#[inline]
#[track_caller]
pub(crate) fn assert_holds<T>(rows: Rows<'_, T>, size: Size) {
    let last_row = size.height.wrapping_sub(1) as u128 * rows.stride as u128;
    let fits = size.height != 0 && last_row + size.width as u128 <= rows.data.len() as u128;
    assert!(fits, "the block does not fit its slice");
}
