use kirie_picture::{Block, Sample, Size};

use crate::table::{CTU, Match, SadTable, UNIT};

/// How a square block is predicted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Division {
    /// With one vector.
    #[default]
    Whole,
    /// As two halves, one above the other.
    TopBottom,
    /// As two halves side by side.
    LeftRight,
    /// As four smaller squares, each with its own division.
    Quarters,
}

impl Division {
    /// The parts of `block`.
    pub fn parts(self, block: Block) -> impl Iterator<Item = Block> {
        let (across, down) = match self {
            Self::Whole => (1, 1),
            Self::TopBottom => (1, 2),
            Self::LeftRight => (2, 1),
            Self::Quarters => (2, 2),
        };
        let size = Size::new(block.width / across, block.height / down);
        (0..across * down).map(move |i| {
            Block::new(block.x + i % across * size.width, block.y + i / across * size.height, size)
        })
    }
}

/// The tree's verdict on one square.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct Node {
    /// The cheapest division that is allowed.
    pub division: Division,
    /// Whether the guard or the picture's edge leaves no choice but quarters.
    pub must_split: bool,
    costs: [u32; 4],
}

impl Node {
    /// What the square costs with `division`, allowed or not.
    pub fn cost(&self, division: Division) -> u32 {
        self.costs[division as usize]
    }
}

/// The cheapest partition of a CTU, found from 8x8 upwards.
#[derive(Debug, Clone)]
pub struct SadTree {
    /// The 64x64 square, then the 32x32, the 16x16 and the 8x8 ones, each size in raster order.
    nodes: [Node; 85],
    size: Size,
}

fn place(square: Block) -> usize {
    let (shift, side) = (square.width.trailing_zeros(), CTU >> square.width.trailing_zeros());
    (side * side - 1) / 3 + (square.y >> shift) * side + (square.x >> shift)
}

impl SadTree {
    /// Decides a CTU of `size` from its `tables`, one for each reference picture.
    ///
    /// Each block costs `overhead` besides its SAD and its vector. The 8x8 blocks in `guarded`, as
    /// [`Feature::guarded`](crate::Feature::guarded) gives them, stay on their own.
    pub fn new<S: Sample>(tables: &[SadTable<S>], size: Size, overhead: u32, guarded: u64) -> Self {
        let mut tree = Self { nodes: [Node::default(); 85], size };
        let cost = |block| {
            best_match(tables, block).map_or(0, |(_, best)| best.cost.saturating_add(overhead))
        };
        tree.decide(Block::new(0, 0, Size::square(CTU)), &cost, guarded);
        tree
    }

    fn decide(&mut self, square: Block, cost: &impl Fn(Block) -> u32, guarded: u64) -> Node {
        let mut node = Node::default();
        if square.x >= self.size.width || square.y >= self.size.height {
            node.must_split = true;
        } else if square.width == UNIT {
            node.costs = [cost(square), u32::MAX, u32::MAX, u32::MAX];
            self.nodes[place(square)] = node;
            // A guarded block is not split itself, but forces all that lie around it.
            node.must_split = guarded >> (square.y + square.x / UNIT) & 1 == 1;
        } else {
            let quarters =
                [0, 1, 2, 3].map(|index| self.decide(square.quarter(index), cost, guarded));
            let divisions =
                [Division::Whole, Division::TopBottom, Division::LeftRight, Division::Quarters];
            node.costs = divisions.map(|division| match division {
                Division::Quarters => {
                    quarters.iter().map(|q| q.cost(q.division)).fold(0, u32::saturating_add)
                }
                _ => division.parts(square).map(cost).fold(0, u32::saturating_add),
            });
            node.must_split = quarters.iter().any(|quarter| quarter.must_split);
            let allowed = &divisions[if node.must_split { 3 } else { 0 }..];
            node.division =
                allowed.iter().copied().min_by_key(|&d| node.cost(d)).unwrap_or_default();
            self.nodes[place(square)] = node;
        }
        node
    }

    /// The verdict on a square of the quadtree, whose position counts from the CTU's corner.
    pub fn node(&self, square: Block) -> Node {
        self.nodes[place(square)]
    }

    /// The blocks of the cheapest partition, in coding order.
    pub fn blocks(&self) -> Vec<Block> {
        let (mut blocks, mut pending) = (Vec::new(), vec![Block::new(0, 0, Size::square(CTU))]);
        while let Some(square) = pending.pop() {
            match self.node(square).division {
                _ if square.x >= self.size.width || square.y >= self.size.height => {}
                Division::Quarters => {
                    pending.extend([3, 2, 1, 0].map(|index| square.quarter(index)))
                }
                division => blocks.extend(division.parts(square)),
            }
        }
        blocks
    }
}

/// The table with the cheapest match for `block`, and that match.
#[inline]
pub(crate) fn best_match<S: Sample>(
    tables: &[SadTable<S>],
    block: Block,
) -> Option<(usize, Match)> {
    tables.iter().map(|table| table.best(block)).enumerate().min_by_key(|(_, best)| best.cost)
}
