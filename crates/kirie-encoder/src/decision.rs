//! What the search decides, and the entropy coder writes.

use std::ops::Range;

use kirie_core::internal::{Cell, Coefficient, Motion, MotionVector, PartMode};
use kirie_picture::{Block, Chroma, Component, Size};
use kirie_prediction::{Codeword, IntraMode};

/// The `intra_chroma_pred_mode` that takes the luma mode.
pub(crate) const DERIVED_CHROMA: u8 = 4;

#[derive(Debug, Clone, Copy)]
pub(crate) struct IntraPart {
    pub mode: IntraMode,
    pub word: Codeword,
    pub chroma_selector: u8,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct InterPart {
    pub motion: Motion,
    pub merge_index: Option<u8>,
    pub second_predictor: [bool; 2],
    pub differences: [MotionVector; 2],
}

impl InterPart {
    pub(crate) const NONE: Self = Self {
        motion: Motion::NONE,
        merge_index: None,
        second_predictor: [false; 2],
        differences: [MotionVector::ZERO; 2],
    };

    pub(crate) fn merged(motion: Motion, index: usize) -> Self {
        Self { motion, merge_index: Some(index as u8), ..Self::NONE }
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Prediction {
    Intra([IntraPart; 4]),
    Inter([InterPart; 2]),
}

/// A coding unit without its residual.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Unit {
    pub block: Block,
    pub depth: u8,
    /// The contexts of the split flags from the CTU down to this unit.
    pub split_contexts: [u8; 4],
    pub skip_context: u8,
    pub qp: i8,
    pub partition: PartMode,
    pub prediction: Prediction,
    /// Whether a transform tree is sent.
    pub has_residual: bool,
}

impl Unit {
    pub(crate) fn is_intra(&self) -> bool {
        matches!(self.prediction, Prediction::Intra(_))
    }

    pub(crate) fn is_merged_whole(&self) -> bool {
        self.partition == PartMode::Whole
            && matches!(self.prediction, Prediction::Inter([part, _]) if part.merge_index.is_some())
    }

    pub(crate) fn is_skipped(&self) -> bool {
        !self.has_residual && self.is_merged_whole()
    }

    /// The intra mode of a plane at `luma`, if the unit is intra.
    pub(crate) fn intra_mode(
        &self,
        component: Component,
        luma: Block,
        chroma: Chroma,
    ) -> Option<IntraMode> {
        let Prediction::Intra(parts) = &self.prediction else { return None };
        let has_own = self.partition == PartMode::Quarters
            && (component.is_luma() || chroma == Chroma::Yuv444);
        let part = parts[if has_own { (luma.y & 4) / 2 + (luma.x & 4) / 4 } else { 0 }];
        Some(match (component, chroma) {
            (Component::Luma, _) => part.mode,
            (_, Chroma::Yuv422) => part.mode.chroma(part.chroma_selector).for_422(),
            _ => part.mode.chroma(part.chroma_selector),
        })
    }

    /// Each prediction block with the facts that its neighbours see.
    pub(crate) fn cells(&self) -> impl Iterator<Item = (Block, Cell)> {
        let cell = Cell { qp: self.qp, depth: self.depth, ..Cell::BLANK };
        (0..self.partition.count()).map(move |index| {
            let cell = match &self.prediction {
                Prediction::Intra(parts) => {
                    Cell { flags: Cell::INTRA, mode: parts[index].mode, ..cell }
                }
                Prediction::Inter(parts) => Cell {
                    flags: Cell::SKIPPED * u8::from(self.is_skipped()),
                    motion: parts[index].motion,
                    ..cell
                },
            };
            (self.partition.block(self.block, index), cell)
        })
    }
}

/// Where a transform block's levels lie in a list, last in scan order first.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Levels {
    pub start: u32,
    pub len: u16,
    pub skips_transform: bool,
}

impl Levels {
    pub(crate) fn range(self) -> Range<usize> {
        self.start as usize..self.start as usize + usize::from(self.len)
    }
}

/// A transform unit.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Leaf {
    pub block: Block,
    pub depth: u8,
    pub luma: Levels,
    /// Cb and Cr; the second of each is the lower block of 4:2:2.
    pub chroma: [[Levels; 2]; 2],
}

impl Leaf {
    /// The chroma blocks that follow this leaf: component, half, and place in luma samples.
    pub(crate) fn chroma_blocks(
        &self,
        chroma: Chroma,
    ) -> impl Iterator<Item = (Component, usize, Block)> + use<> {
        let mut luma = self.block;
        let mut halves = [0, 1, 2, 1][chroma as usize];
        // Four 4x4 luma blocks share their subsampled chroma, which follows the last of them.
        if luma.width == 4 && chroma != Chroma::Yuv444 {
            halves *= usize::from(luma.x & luma.y & 4 != 0);
            luma = Block::new(luma.x & !4, luma.y & !4, Size::square(8));
        }
        luma.height >>= halves / 2;
        (0..2 * halves).map(move |index| {
            let (plane, half) = if halves == 2 { (index / 2, index % 2) } else { (index, 0) };
            (Component::ALL[1 + plane], half, Block { y: luma.y + half * luma.height, ..luma })
        })
    }

    /// All its blocks in the order in which they are sent.
    pub(crate) fn blocks(
        &self,
        chroma: Chroma,
    ) -> impl Iterator<Item = (Component, Block, Levels)> {
        let colour = self
            .chroma_blocks(chroma)
            .map(|(c, half, luma)| (c, luma, self.chroma[c.index() - 1][half]));
        std::iter::once((Component::Luma, self.block, self.luma)).chain(colour)
    }

    pub(crate) fn has_levels(&self) -> bool {
        self.luma.len > 0 || self.chroma.as_flattened().iter().any(|levels| levels.len > 0)
    }
}

/// The transform tree of one unit: its leaves in z-order, and their levels.
#[derive(Debug, Default)]
pub(crate) struct Tree {
    pub leaves: Vec<Leaf>,
    pub levels: Vec<Coefficient>,
}

impl Tree {
    pub(crate) fn clear(&mut self) {
        self.leaves.clear();
        self.levels.clear();
    }
}

/// One unit of a [`Decisions`].
#[derive(Clone, Copy)]
pub(crate) struct Decided<'a> {
    pub unit: &'a Unit,
    pub leaves: &'a [Leaf],
    pub levels: &'a [Coefficient],
}

/// The units of a row of CTUs in coding order.
#[derive(Debug, Default)]
pub(crate) struct Decisions {
    /// Each with its leaves and its levels.
    units: Vec<(Unit, Range<usize>, Range<usize>)>,
    trees: Tree,
}

impl Decisions {
    pub(crate) fn len(&self) -> usize {
        self.units.len()
    }

    pub(crate) fn push(&mut self, unit: Unit, tree: &Tree) {
        let (leaves, levels) = (self.trees.leaves.len(), self.trees.levels.len());
        self.trees.leaves.extend_from_slice(&tree.leaves);
        self.trees.levels.extend_from_slice(&tree.levels);
        self.units.push((unit, leaves..self.trees.leaves.len(), levels..self.trees.levels.len()));
    }

    pub(crate) fn truncate(&mut self, len: usize) {
        if let Some((_, leaves, levels)) = self.units.get(len) {
            self.trees.leaves.truncate(leaves.start);
            self.trees.levels.truncate(levels.start);
            self.units.truncate(len);
        }
    }

    pub(crate) fn get(&self, units: Range<usize>) -> impl Iterator<Item = Decided<'_>> {
        self.units[units].iter().map(|(unit, leaves, levels)| Decided {
            unit,
            leaves: &self.trees.leaves[leaves.clone()],
            levels: &self.trees.levels[levels.clone()],
        })
    }
}
