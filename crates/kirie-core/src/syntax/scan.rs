//! The orders in which coefficients are sent (6.5.3 to 6.5.5).

use kirie_picture::{Chroma, Component, Size};
use kirie_prediction::IntraMode;

/// `scanIdx`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scan {
    /// Up and to the right, one diagonal after another.
    Diagonal,
    /// Row by row.
    Horizontal,
    /// Column by column.
    Vertical,
}

impl Scan {
    /// 7.4.9.11: the scan of an intra block of `size`.
    #[inline]
    pub fn for_intra(mode: IntraMode, size: Size, component: Component, chroma: Chroma) -> Self {
        let largest = if component.is_luma() || chroma == Chroma::Yuv444 { 8 } else { 4 };
        match mode.coarse().number() {
            _ if size.width > largest || size.width != size.height => Self::Diagonal,
            6..=14 => Self::Vertical,
            22..=30 => Self::Horizontal,
            _ => Self::Diagonal,
        }
    }

    /// The order over a grid whose sides are 1, 2, 4 or 8.
    #[inline]
    pub const fn order(self, grid: Size) -> &'static ScanOrder {
        let (x, y) = (grid.width.trailing_zeros() as usize, grid.height.trailing_zeros() as usize);
        &ORDERS[self as usize][y & 3][x & 3]
    }
}

/// A walk over a grid. A position is `8 * y + x`.
#[derive(Debug, Clone, Copy)]
pub struct ScanOrder {
    /// The position at each step.
    pub positions: [u8; 64],
    /// The step at each position.
    pub steps: [u8; 64],
}

static ORDERS: [[[ScanOrder; 4]; 4]; 3] = {
    let mut orders = [[[ScanOrder { positions: [0; 64], steps: [0; 64] }; 4]; 4]; 3];
    let mut index = 0;
    while index < 3 * 16 {
        let (scan, log2_height, log2_width) = (index / 16, index / 4 % 4, index % 4);
        let order = &mut orders[scan][log2_height][log2_width];
        let (mut step, mut visit) = (0, 0);
        while visit < 15 * 8 {
            let (line, along) = (visit / 8, visit % 8);
            let (x, y) = match scan {
                0 => (along, line - along),
                1 => (along, line),
                _ => (line, along),
            };
            if x < 1 << log2_width && y >= 0 && y < 1 << log2_height {
                order.positions[step] = (8 * y + x) as u8;
                order.steps[(8 * y + x) as usize] = step as u8;
                step += 1;
            }
            visit += 1;
        }
        index += 1;
    }
    orders
};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_diagonal_scan_goes_up_and_right() {
        let positions = &Scan::Diagonal.order(Size::square(4)).positions[..16];
        let raster: Vec<u8> = positions.iter().map(|p| p / 8 * 4 + p % 8).collect();
        assert_eq!(raster, [0, 4, 1, 8, 5, 2, 12, 9, 6, 3, 13, 10, 7, 14, 11, 15]);
        assert_eq!(
            Scan::Diagonal.order(Size::new(4, 2)).positions[..8],
            [0, 8, 1, 9, 2, 10, 3, 11]
        );
    }
}
