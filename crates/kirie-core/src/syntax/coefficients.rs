//! Which context and which binarisation each bin of `residual_coding` has (9.3.3, 9.3.4.2).

use kirie_picture::Size;

use super::scan::{Scan, ScanOrder};

/// A non-zero level in a transform block.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Coefficient {
    /// The quantised value.
    pub level: i32,
    /// The column.
    pub x: u8,
    /// The row.
    pub y: u8,
    /// The place in the scan: 16 times the step of its group, plus its step in the group.
    pub step: u16,
}

/// Only so many levels of a group have a flag for being above one.
pub const FLAGGED_LEVELS: usize = 8;
/// A group hides a sign if its first and last level are at least this many steps apart.
pub const SIGN_HIDING_DISTANCE: usize = 4;
/// The largest Rice parameter without the range extensions.
pub const MAX_RICE: u32 = 4;

const FIRST_CHROMA_CONTEXT: u8 = 27;

/// `sigCtx` by plane, block size, scan, whether the group is the first, its neighbours, and step.
type SignificanceTable = [[[u8; 16]; 4]; 2];

static SIGNIFICANCE: [[[SignificanceTable; 3]; 3]; 2] = {
    let mut table = [[[[[[0; 16]; 4]; 2]; 3]; 3]; 2];
    let mut index = 0;
    while index < 2 * 3 * 3 * 128 {
        let (chroma, class, scan) = (index / 1152, index / 384 % 3, index / 128 % 3);
        let (first, pattern, step) = (index / 64 % 2, index / 16 % 4, index % 16);
        let scans = [Scan::Diagonal, Scan::Horizontal, Scan::Vertical];
        let position = scans[scan].order(Size::square(4)).positions[step] as usize;
        let (x, y) = (position % 8, position / 8);
        let context = if class == 0 {
            [0, 1, 4, 5, 2, 3, 4, 5, 6, 6, 8, 8, 7, 7, 8, 8][4 * y + x]
        } else if first == 1 && step == 0 {
            0
        } else {
            let nearness = match pattern {
                0 => [2, 1, 1, 0, 0, 0, 0][x + y],
                1 => [2, 1, 0, 0][y],
                2 => [2, 1, 0, 0][x],
                _ => 2,
            };
            let by_size = match (chroma, class, scan) {
                (0, 1, 0) | (1, 1, _) => 9,
                (0, 1, _) => 15,
                (0, _, _) => 21,
                _ => 12,
            };
            nearness + by_size + if chroma == 0 && first == 0 { 3 } else { 0 }
        };
        table[chroma][class][scan][first][pattern][step] =
            context + chroma as u8 * FIRST_CHROMA_CONTEXT;
        index += 1;
    }
    table
};

/// With `transform_skip_context_enabled_flag`, untransformed blocks have one context a plane.
static FLAT_SIGNIFICANCE: [SignificanceTable; 2] = [[[[42; 16]; 4]; 2], [[[43; 16]; 4]; 2]];

/// The 4x4 groups that hold a level, as bit `8 * y + x`.
#[derive(Debug, Clone, Copy, Default)]
pub struct CodedGroups(pub u64);

impl CodedGroups {
    /// Bit 0 for a coded group to the right of `position`, bit 1 for one below it.
    #[inline(always)]
    pub fn pattern(self, position: u8) -> usize {
        const NOT_FIRST_COLUMN: u64 = 0xfefe_fefe_fefe_fefe;
        let right = ((self.0 & NOT_FIRST_COLUMN) >> 1).wrapping_shr(position.into()) & 1;
        let below = (self.0 >> 8).wrapping_shr(position.into()) & 1;
        (right | below << 1) as usize
    }
}

/// The scans and contexts of one transform block.
#[derive(Debug, Clone, Copy)]
pub struct CoefficientLayout {
    /// The order of the 4x4 groups.
    pub groups: &'static ScanOrder,
    /// The order inside a group.
    pub inside: &'static ScanOrder,
    significance: &'static SignificanceTable,
    size: Size,
    /// The direction of both orders.
    pub scan: Scan,
    /// Whether the block is of the luma plane.
    pub is_luma: bool,
}

impl CoefficientLayout {
    /// The layout of a block of `size`.
    #[inline(always)]
    pub fn new(size: Size, scan: Scan, is_luma: bool) -> Self {
        let class = usize::from(size.area() > 16) + usize::from(size.area() > 64);
        Self {
            groups: scan.order(Size::new(size.width / 4, size.height / 4)),
            inside: scan.order(Size::square(4)),
            significance: &SIGNIFICANCE[usize::from(!is_luma)][class][scan as usize],
            size,
            scan,
            is_luma,
        }
    }

    /// The same layout with one significance context for all positions.
    #[inline(always)]
    pub fn flattened(self) -> Self {
        Self { significance: &FLAT_SIGNIFICANCE[usize::from(!self.is_luma)], ..self }
    }

    /// The column and row at a step of the group at `group_position`.
    #[inline(always)]
    pub fn place(&self, group_position: u8, step: usize) -> (u8, u8) {
        let inside = self.inside.positions[step & 15];
        ((group_position & 7) * 4 + (inside & 7), (group_position >> 3) * 4 + (inside >> 3))
    }

    /// The step of the group that holds (`x`, `y`), and the step inside it.
    #[inline(always)]
    pub fn steps(&self, x: usize, y: usize) -> (usize, usize) {
        let group = self.groups.steps[(y / 4 * 8 + x / 4) & 63];
        (group.into(), self.inside.steps[y % 4 * 8 + x % 4].into())
    }

    /// The significance context of each step of a group with the neighbours `pattern`.
    #[inline(always)]
    pub fn significance(&self, group_step: usize, pattern: usize) -> &'static [u8; 16] {
        &self.significance[usize::from(group_step == 0)][pattern & 3]
    }

    /// The context of `coded_sub_block_flag`.
    #[inline(always)]
    pub fn group_context(&self, pattern: usize) -> usize {
        usize::from(pattern != 0) + 2 * usize::from(!self.is_luma)
    }

    /// `ctxSet`. `after_large` tells whether the last coded group flagged a level above one.
    #[inline(always)]
    pub fn level_set(&self, group_step: usize, after_large: bool) -> usize {
        let base = if self.is_luma { 2 * usize::from(group_step > 0) } else { 4 };
        base + usize::from(after_large)
    }

    /// The codes of the two coordinates of the last level, in the order in which they are sent.
    #[inline(always)]
    pub fn last_codes(&self) -> [LastCode; 2] {
        let (first, second) = self.sent_order((self.size.width, self.size.height));
        [LastCode::new(first, self.is_luma), LastCode::new(second, self.is_luma)]
    }

    /// Turns (x, y) into the order in which they are sent, and back.
    #[inline(always)]
    pub fn sent_order<T>(&self, (x, y): (T, T)) -> (T, T) {
        if self.scan == Scan::Vertical { (y, x) } else { (x, y) }
    }
}

/// The code of one coordinate of the last level: a unary prefix and a fixed-length suffix.
#[derive(Debug, Clone, Copy)]
pub struct LastCode {
    /// The prefix that needs no closing zero.
    pub longest_prefix: usize,
    first_context: usize,
    shift: usize,
}

impl LastCode {
    #[inline(always)]
    fn new(side: usize, is_luma: bool) -> Self {
        let log2 = side.trailing_zeros() as usize;
        let (first_context, shift) = if is_luma {
            (3 * (log2 - 2) + (log2 - 1) / 4, (log2 + 1) / 4)
        } else {
            (15, log2 - 2)
        };
        Self { longest_prefix: 2 * log2 - 1, first_context, shift }
    }

    /// The context of a bin of the prefix.
    #[inline(always)]
    pub fn context(&self, bin: usize) -> usize {
        self.first_context + (bin >> self.shift)
    }

    /// The prefix of a coordinate.
    #[inline(always)]
    pub fn prefix(coordinate: usize) -> usize {
        const PREFIXES: [u8; 32] = [
            0, 1, 2, 3, 4, 4, 5, 5, 6, 6, 6, 6, 7, 7, 7, 7, 8, 8, 8, 8, 8, 8, 8, 8, 9, 9, 9, 9, 9,
            9, 9, 9,
        ];
        PREFIXES[coordinate & 31].into()
    }

    /// The least coordinate with this prefix, and the length of the suffix.
    #[inline(always)]
    pub fn span(prefix: usize) -> (usize, u32) {
        const STARTS: [u8; 16] = [0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 0, 0, 0, 0, 0, 0];
        (STARTS[prefix & 15].into(), (prefix as u32 / 2).saturating_sub(1))
    }
}

/// `greater1Ctx` after a flag: 0 once a level was above one, else counting up to 3.
#[inline(always)]
pub fn next_level_context(context: usize, above_one: bool) -> usize {
    const AFTER_A_ONE: usize = 0b11_11_10_00;
    (AFTER_A_ONE >> (2 * context)) & if above_one { 0 } else { 3 }
}

/// 9.3.3.11: the Rice parameter after a level that had a remainder.
#[inline(always)]
pub fn next_rice(rice: u32, magnitude: u32, highest: u32) -> u32 {
    (rice + u32::from(magnitude > 3 << rice)).min(highest)
}

/// 9.3.3.11: the least remainder whose code starts with `ones` ones, and the length of its suffix.
#[inline(always)]
pub fn remainder_span(ones: u32, rice: u32) -> (u32, u32) {
    let extra = ones.saturating_sub(3);
    (((1 << extra) + ones.min(3) - 1) << rice, extra + rice)
}

/// The number of ones that the code of `remainder` starts with.
#[inline(always)]
pub fn remainder_prefix(remainder: u32, rice: u32) -> u32 {
    let quotient = remainder >> rice;
    if quotient <= 3 { quotient } else { 3 + (quotient - 2).ilog2() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_remainder_lies_in_the_span_of_its_prefix() {
        for (rice, remainder) in (0..=4).flat_map(|rice| (0..3000).map(move |r| (rice, r))) {
            let (least, suffix) = remainder_span(remainder_prefix(remainder, rice), rice);
            assert!((least..least + (1 << suffix)).contains(&remainder));
        }
        // After four ones comes an Exp-Golomb code of order rice + 1.
        assert_eq!([4, 5, 6].map(|ones| remainder_span(ones, 0)), [(4, 1), (6, 2), (10, 3)]);
    }

    #[test]
    fn the_last_column_has_no_group_to_its_right() {
        assert_eq!(CodedGroups(1 << 8).pattern(7), 0);
        assert_eq!(CodedGroups(1 << 8 | 1 << 1).pattern(0), 3);
    }
}
