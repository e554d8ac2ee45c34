//! How pictures divide into CTUs, and coding units into prediction blocks.

use kirie_picture::{Block, Size};

/// The CTUs of a picture.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CtuGrid {
    /// The coded size of the picture.
    pub picture: Size,
    /// The side of a CTU.
    pub side: usize,
    /// CTUs in a row.
    pub columns: usize,
    /// Rows of CTUs.
    pub rows: usize,
}

impl CtuGrid {
    /// The grid of CTUs with this `side` over `picture`.
    pub fn new(picture: Size, side: usize) -> Self {
        let (columns, rows) = (picture.width.div_ceil(side), picture.height.div_ceil(side));
        Self { picture, side, columns, rows }
    }

    /// The number of CTUs.
    pub fn count(&self) -> usize {
        self.columns * self.rows
    }

    /// A whole CTU, which may reach past the picture.
    #[inline]
    pub fn ctu(&self, column: usize, row: usize) -> Block {
        Block::new(column * self.side, row * self.side, Size::square(self.side))
    }

    /// The quadtree depth of `cu`, or that of the next larger square.
    #[inline]
    pub fn depth(&self, cu: Block) -> usize {
        let halvings = |side: usize| self.side.trailing_zeros() - side.trailing_zeros();
        (halvings(cu.width) + halvings(cu.height)) as usize / 2
    }

    /// Whether all of `block` lies in the picture.
    #[inline]
    pub fn holds(&self, block: Block) -> bool {
        (block.right() <= self.picture.width) & (block.bottom() <= self.picture.height)
    }

    /// Whether any of `block` lies in the picture.
    #[inline]
    pub fn touches(&self, block: Block) -> bool {
        (block.x < self.picture.width) & (block.y < self.picture.height)
    }
}

/// `PartMode`: how a coding unit divides into prediction blocks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PartMode {
    /// 2Nx2N.
    Whole,
    /// 2NxN.
    TopBottom,
    /// Nx2N.
    LeftRight,
    /// NxN.
    Quarters,
    /// 2NxnU.
    ThinTop,
    /// 2NxnD.
    ThinBottom,
    /// nLx2N.
    ThinLeft,
    /// nRx2N.
    ThinRight,
}

impl PartMode {
    /// The number of prediction blocks.
    #[inline]
    pub fn count(self) -> usize {
        match self {
            Self::Whole => 1,
            Self::Quarters => 4,
            _ => 2,
        }
    }

    /// Whether there are two blocks, one above the other.
    #[inline]
    pub fn is_stacked(self) -> bool {
        matches!(self, Self::TopBottom | Self::ThinTop | Self::ThinBottom)
    }

    /// Whether there are two blocks side by side.
    #[inline]
    pub fn is_side_by_side(self) -> bool {
        matches!(self, Self::LeftRight | Self::ThinLeft | Self::ThinRight)
    }

    /// Prediction block `index` of `cu`.
    #[inline]
    pub fn block(self, cu: Block, index: usize) -> Block {
        let quarters = match self {
            Self::Whole => return cu,
            Self::Quarters => return cu.quarter(index),
            Self::ThinTop | Self::ThinLeft => 1,
            Self::TopBottom | Self::LeftRight => 2,
            Self::ThinBottom | Self::ThinRight => 3,
        };
        let span = |start: usize, length: usize| {
            let first = length * quarters / 4;
            if index == 0 { (start, first) } else { (start + first, length - first) }
        };
        if self.is_stacked() {
            let (y, height) = span(cu.y, cu.height);
            Block { y, height, ..cu }
        } else {
            let (x, width) = span(cu.x, cu.width);
            Block { x, width, ..cu }
        }
    }
}

/// One prediction block of a coding unit.
#[derive(Debug, Clone, Copy)]
pub struct PredictionUnit {
    /// The coding unit.
    pub cu: Block,
    /// How the CU is divided.
    pub mode: PartMode,
    /// Which of its blocks this is.
    pub index: usize,
}

impl PredictionUnit {
    /// The one block of an undivided CU.
    #[inline]
    pub fn whole(cu: Block) -> Self {
        Self { cu, mode: PartMode::Whole, index: 0 }
    }

    /// The samples of the block.
    #[inline]
    pub fn block(&self) -> Block {
        self.mode.block(self.cu, self.index)
    }
}

/// Whether subsampled chroma of `luma` would be smaller than a transform block, so that the luma
/// blocks of an 8x8 square share theirs.
#[inline(always)]
pub fn shares_chroma(luma: Block) -> bool {
    (luma.width | luma.height) & 4 != 0
}

/// The square whose shared chroma follows `luma`, if that is the last block in it.
#[inline(always)]
pub fn closed_square(luma: Block) -> Option<Block> {
    let is_last = (luma.right() | luma.bottom()) & 4 == 0;
    is_last.then(|| Block::new(luma.x & !4, luma.y & !4, Size::square(8)))
}

/// Whether a block is large enough for bi-prediction: 8x4 and 4x8 are not.
#[inline]
pub fn allows_two_references(block: Block) -> bool {
    block.width + block.height > 12
}
