//! Binary splits under the quadtree.

use kirie_bitstream::internal::{SliceHeader, Sps};
use kirie_picture::Block;

use crate::geometry::CtuGrid;
use crate::map::{BlockMap, Cell};

const CTU: usize = 64;
const SMALLEST: usize = 8;
/// The shorter side of a strip, which is a CU as long as a CTU.
const STRIP: usize = 16;

/// How a node divides.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Split {
    /// It is a CU.
    #[default]
    Whole,
    /// Into four.
    Quad,
    /// Into a top and a bottom half.
    TopBottom,
    /// Into a left and a right half.
    LeftRight,
}

/// The splits that a node may have. There is at least one.
#[derive(Debug, Clone, Copy)]
pub struct Splits([bool; 4]);

impl Splits {
    /// Whether `split` is one of them.
    #[inline]
    pub fn allows(self, split: Split) -> bool {
        self.0[split as usize]
    }

    /// Whether each flag is sent, if the ones before it lead to it: that the node is split, that it
    /// is into four, and that it is into left and right.
    #[inline]
    pub fn flags(self) -> [bool; 3] {
        let [whole, quad, top_bottom, left_right] = self.0;
        let binary = top_bottom | left_right;
        [whole & (quad | binary), quad & binary, top_bottom & left_right]
    }
}

/// A block of a CTU's tree.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TreeNode {
    /// It may reach past the picture.
    pub block: Block,
    /// The splits into four above it.
    pub quad_depth: u8,
    /// The binary splits above it that count, or `None` if there is none of any kind.
    pub binary_depth: Option<u8>,
    /// How many may count. Those of a node that reaches past the picture do not.
    deepest: u8,
    /// Whether CUs of 64x16 and 16x64 exist, as from version 2 on.
    has_strips: bool,
}

impl TreeNode {
    /// The root of `ctu`.
    pub fn root(ctu: Block, header: &SliceHeader, sps: &Sps) -> Self {
        let (deepest, has_strips) = (header.binary_depth, sps.extended_version > 1);
        Self { block: ctu, quad_depth: 0, binary_depth: None, deepest, has_strips }
    }

    /// The splits that the node may have.
    #[inline]
    pub fn splits(&self, grid: CtuGrid) -> Splits {
        let Block { width, height, .. } = self.block;
        let quad = self.binary_depth.is_none() && width > SMALLEST;
        // No CU lies partly in two quantisation groups: a strip is one, and is never split.
        let may_halve = |side: usize, other: usize| match (side, other) {
            (CTU, STRIP) | (STRIP, CTU) | (SMALLEST, _) => false,
            (32, CTU) => self.has_strips,
            _ => true,
        };
        let (top_bottom, left_right) = (may_halve(height, width), may_halve(width, height));
        let past_right = self.block.right() > grid.picture.width;
        // At the picture's edge, strips are a choice, and only where they fit.
        let (is_wide_half, is_tall_half) =
            ((width, height) == (CTU, 32), (width, height) == (32, CTU));
        Splits(match (past_right, self.block.bottom() > grid.picture.height) {
            (false, false) => {
                let has_depth = self.binary_depth.unwrap_or(0) < self.deepest;
                [true, quad, top_bottom && has_depth, left_right && has_depth]
            }
            (true, true) if quad => [false, true, false, false],
            (_, true) if is_wide_half => {
                [false, false, top_bottom && grid.picture.height.is_multiple_of(STRIP), true]
            }
            (_, true) => [false, quad, top_bottom, !top_bottom],
            (true, false) if is_tall_half => {
                [false, false, true, left_right && grid.picture.width.is_multiple_of(STRIP)]
            }
            (true, false) => [false, quad, !left_right, left_right],
        })
    }

    /// The nodes that `split` makes, in coding order, without those outside the picture.
    #[inline]
    pub fn children(self, split: Split, grid: CtuGrid) -> impl Iterator<Item = Self> {
        let counts = u8::from(grid.holds(self.block));
        let child = move |index: usize| match split {
            Split::Whole | Split::Quad => {
                Self { block: self.block.quarter(index), quad_depth: self.quad_depth + 1, ..self }
            }
            _ => Self {
                block: half(self.block, split, index),
                binary_depth: Some(self.binary_depth.unwrap_or(0) + counts),
                ..self
            },
        };
        (0..[0, 4, 2, 2][split as usize]).map(child).filter(move |node| grid.touches(node.block))
    }

    /// The [`Cell::depth`] of a CU at this node: its quadtree depth, its height and its width.
    #[inline]
    pub fn cell_depth(&self) -> u8 {
        let halvings = |side: usize| (CTU / side).trailing_zeros() as u8;
        self.quad_depth << 4 | halvings(self.block.height) << 2 | halvings(self.block.width)
    }
}

#[inline]
fn half(block: Block, split: Split, index: usize) -> Block {
    if split == Split::TopBottom {
        Block { y: block.y + index * block.height / 2, height: block.height / 2, ..block }
    } else {
        Block { x: block.x + index * block.width / 2, width: block.width / 2, ..block }
    }
}

/// The blocks that a transform block splits into: the quarters of a square, or else the halves of
/// its longer side.
#[inline]
pub fn transform_children(block: Block) -> impl ExactSizeIterator<Item = Block> {
    let split = if block.width < block.height { Split::TopBottom } else { Split::LeftRight };
    let is_square = block.width == block.height;
    (0..if is_square { 4 } else { 2 })
        .map(move |index| if is_square { block.quarter(index) } else { half(block, split, index) })
}

impl BlockMap {
    /// Prepares for the children of `block`, which `split` may put in another order than it had.
    #[inline]
    pub fn order_children(&mut self, block: Block, split: Split) {
        let is_reordered = match split {
            Split::Whole | Split::Quad => false,
            Split::TopBottom => block.width > block.height,
            Split::LeftRight => block.width <= block.height,
        };
        if is_reordered {
            self.renumber(&[0, 1].map(|index| half(block, split, index)));
        }
    }

    /// The contexts of the three flags of [`Splits::flags`].
    #[inline]
    pub fn tree_contexts(&self, node: &TreeNode) -> [u8; 3] {
        let own = node.cell_depth();
        let [left, above] = self.left_and_above(node.block).map(|c| c.map(|c: &Cell| c.depth));
        // How many times more often the neighbour is halved along the side that it shares.
        let finer = |depth: Option<u8>, shift: u8| {
            depth.map_or(0, |depth| (depth >> shift & 3).saturating_sub(own >> shift & 3))
        };
        let (beside, over) = (finer(left, 2), finer(above, 0));
        let class = match node.binary_depth {
            None => node.quad_depth,
            Some(depth) => 3 + u8::from(depth > 1),
        };
        let deeper = |depth: Option<u8>| u8::from(depth.is_some_and(|d| d >> 4 > node.quad_depth));
        let direction = match node.block.width.cmp(&node.block.height) {
            std::cmp::Ordering::Equal => (over.cmp(&beside) as i8 + 1) as u8,
            std::cmp::Ordering::Less => 3,
            std::cmp::Ordering::Greater => 4,
        };
        [
            3 * class.min(4) + u8::from(beside > 0) + u8::from(over > 0),
            3 * node.quad_depth.min(2) + deeper(left) + deeper(above),
            direction,
        ]
    }
}
