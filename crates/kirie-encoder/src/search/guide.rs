//! Feeds the SAD tree of a CTU with candidates, and reads its advice.

use kirie_core::internal::{ListEntry, MAX_REFERENCES, MotionVector, scaled};
use kirie_partition::Vector;
use kirie_partition::internal::{Ctu, Node, SadTable, SadTree};
use kirie_picture::{Block, Component, Sample};

use super::Search;
use super::matcher::reach;
use crate::lookahead::BLOCK;
use crate::sequence::CTU;

/// The tree knows only the CTU's predictor, so it counts this share of a vector's bits.
const RATE_SHARE: f32 = 0.5;

/// The SAD tree of the current CTU, once something has asked for it.
pub(super) struct Guide<S: Sample> {
    /// One for each picture in the lists.
    tables: Vec<SadTable<S>>,
    /// The first entry of each table's picture: list and index.
    entries: Vec<(usize, u8)>,
    table_of_slot: [usize; MAX_REFERENCES],
    tree: Option<SadTree>,
    is_guarded: bool,
}

fn in_ctu(block: Block) -> Block {
    Block { x: block.x % CTU, y: block.y % CTU, ..block }
}

fn whole_samples(vector: MotionVector) -> Vector {
    Vector::new(vector.x.saturating_add(2) >> 2, vector.y.saturating_add(2) >> 2)
}

impl<S: Sample> Guide<S> {
    pub(super) fn new(lists: &kirie_core::internal::ReferenceLists, depth: u8) -> Self {
        let mut guide = Self {
            tables: Vec::new(),
            entries: Vec::new(),
            table_of_slot: [usize::MAX; MAX_REFERENCES],
            tree: None,
            is_guarded: false,
        };
        for list in 0..2 {
            for (index, entry) in (0..).zip(lists.entries(list)) {
                if guide.table_of_slot[usize::from(entry.slot)] == usize::MAX {
                    guide.table_of_slot[usize::from(entry.slot)] = guide.tables.len();
                    guide.tables.push(SadTable::new(depth));
                    guide.entries.push((list, index));
                }
            }
        }
        guide
    }

    pub(super) fn start_ctu(&mut self, is_guarded: bool) {
        (self.tree, self.is_guarded) = (None, is_guarded);
    }

    pub(super) fn is_guarded(&self) -> bool {
        self.is_guarded
    }

    /// The best candidate of `block` into the picture in `slot`.
    pub(super) fn vector(&self, slot: u8, block: Block) -> MotionVector {
        let best = self.tables[self.table_of_slot[usize::from(slot)]].best(in_ctu(block)).vector;
        MotionVector::new(4 * best.x, 4 * best.y)
    }

    /// The least cost of `block` over all pictures.
    pub(super) fn cost(&self, block: Block) -> u32 {
        self.tables.iter().map(|table| table.best(in_ctu(block)).cost).min().unwrap_or(0)
    }
}

impl<'a, S: Sample> Search<'a, S> {
    /// The look-ahead's vectors under `block`, stretched to reach the picture of `entry`.
    pub(super) fn flow_seeds(
        &self,
        block: Block,
        entry: ListEntry,
    ) -> impl Iterator<Item = MotionVector> + use<'a, S> {
        let picture = &self.job.plan.picture;
        let (flow, distance) = picture.flow_towards(entry.distance);
        let rows = flow.vectors.chunks(picture.source.small.blocks.width);
        let under = rows.take(block.bottom().div_ceil(BLOCK)).skip(block.y / BLOCK);
        let vectors =
            under.flat_map(move |row| &row[block.x / BLOCK..block.right().div_ceil(BLOCK)]);
        vectors.map(move |&small| scaled(small + small, distance, entry.distance))
    }

    /// The tree's verdict on a square of the current CTU.
    pub(super) fn advice(&mut self, square: Block) -> Node {
        let tree = self.guide.tree.take().unwrap_or_else(|| self.grow_tree());
        self.guide.tree.insert(tree).node(in_ctu(square))
    }

    /// The tree's cost of any `block` of the current CTU as one unit.
    pub(super) fn tree_cost(&mut self, block: Block) -> u32 {
        if self.guide.tree.is_none() {
            self.guide.tree = Some(self.grow_tree());
        }
        let lambda = self.prices(block).sad_per_bit / (1 << (self.format.luma_depth - 8)) as f32;
        self.guide.cost(block) + (lambda * self.settings.block_bits) as u32
    }

    fn grow_tree(&mut self) -> SadTree {
        let (block, lists) = (self.map.ctu(), self.sources.lists);
        let (source, prices) = (self.source(Component::Luma, block), *self.prices(block));
        let lambda = prices.sad_per_bit / (1 << (self.format.luma_depth - 8)) as f32;
        for table in 0..self.guide.tables.len() {
            self.effort.fill_sad_table();
            let (list, index) = self.guide.entries[table];
            let entry = lists.entry(list, index);
            let plane = self.job.references[usize::from(entry.slot)].frame.plane(Component::Luma);
            let [across, down] = reach(&plane, block);
            let [predictor, other] = self.sources.predictors(&self.map, block, list, index);
            let ctu = Ctu {
                source,
                size: block.size(),
                reference: plane.at_signed(
                    block.x as isize + isize::from(across.0),
                    block.y as isize + isize::from(down.0),
                ),
                reach: [across.0..=across.1, down.0..=down.1],
                predictor: whole_samples(predictor),
                lambda: (lambda * RATE_SHARE).ceil() as u32,
            };
            let seeds = self.flow_seeds(block, entry).chain([other]).map(whole_samples);
            self.guide.tables[table].search(&ctu, seeds, self.settings.tree_rounds);
        }
        let feature = self.sequence.config.sad_feature;
        let guarded = match self.guide.is_guarded {
            true => feature.guarded(
                &self.guide.tables,
                source,
                block.size(),
                feature.threshold(prices.qp.into()),
            ),
            false => 0,
        };
        SadTree::new(
            &self.guide.tables,
            block.size(),
            (lambda * self.settings.block_bits) as u32,
            guarded,
        )
    }
}
