//! A parsed row of CTUs: all that is needed to reconstruct and filter it.

use kirie_core::internal::{
    Coefficient, CtuSao, MAX_REFERENCES, Motion, ResidualCoding, RowEdges, Transform,
};
use kirie_picture::{Block, Size};
use kirie_prediction::IntraMode;
use kirie_prediction::extended::Blend;
use kirie_prediction::internal::Availability;

use crate::levels::TransformBlock;

/// A block in few bytes. Its row counts from the top of the row of CTUs.
#[derive(Debug, Clone, Copy)]
pub(crate) struct PackedBlock {
    x: u32,
    y: u8,
    width: u8,
    height: u8,
}

impl PackedBlock {
    #[inline(always)]
    pub(crate) fn new(block: Block, top: usize) -> Self {
        Self {
            x: block.x as u32,
            y: (block.y - top) as u8,
            width: block.width as u8,
            height: block.height as u8,
        }
    }

    #[inline(always)]
    pub(crate) fn unpack(self) -> Block {
        Block::new(self.x as usize, self.y.into(), Size::new(self.width.into(), self.height.into()))
    }
}

/// A prediction block of an inter CU, in luma samples.
#[derive(Debug, Clone, Copy)]
pub(crate) struct InterStep {
    pub block: PackedBlock,
    pub motion: Motion,
    /// A third prediction is the next of [`Steps::thirds`].
    pub blend: Blend,
    /// Whether one of [`Steps::exceptions`] can replace the blend.
    pub is_open: bool,
}

/// Another blend for one of the open blocks of a CTU whose predictions disagree.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Exception {
    /// How many such blocks, after that of the last exception, keep their blends.
    pub passed: u8,
    pub blend: Blend,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Prediction {
    /// Already in the picture.
    Inter,
    Intra(IntraMode, Availability),
    /// The next samples of [`Steps::pcm`].
    Pcm,
}

/// A transform block, in the samples of its own plane.
#[derive(Debug, Clone, Copy)]
pub(crate) struct BlockStep {
    pub block: PackedBlock,
    pub prediction: Prediction,
    pub coding: ResidualCoding,
    /// How many of the next [`Steps::levels`] are its own.
    pub levels: u16,
    /// With cross-component prediction: the share of the luma residual, which is 0 for luma.
    pub cross_scale: Option<i8>,
}

impl BlockStep {
    /// The block with its `levels`, in a row of CTUs that starts at line `top` of its plane.
    pub(crate) fn describe(&self, top: usize, levels: &[Coefficient]) -> TransformBlock {
        let block = self.block.unpack();
        TransformBlock {
            component: self.coding.component,
            block: Block { y: block.y + top, ..block },
            qp: self.coding.qp,
            is_transformed: self.coding.transform == Transform::Full,
            levels: levels
                .iter()
                .rev()
                .map(|&Coefficient { x, y, level, .. }| (x, y, level))
                .collect(),
        }
    }
}

/// How far the lists of a row are filled.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Fill {
    pub inter: usize,
    pub thirds: usize,
    pub exceptions: usize,
    pub blocks: usize,
    pub levels: usize,
    pub pcm: usize,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct CodedCtu {
    /// The slice segment, or `None` for a CTU that is lost.
    pub slice: Option<usize>,
    pub end: Fill,
}

#[derive(Debug, Default)]
pub(crate) struct Steps {
    pub inter: Vec<InterStep>,
    pub thirds: Vec<Motion>,
    pub exceptions: Vec<Exception>,
    pub blocks: Vec<BlockStep>,
    pub levels: Vec<Coefficient>,
    pub pcm: Vec<u16>,
    /// For each slot, the luma rows of its picture that are read; 0 if there are none.
    pub needed_rows: [usize; MAX_REFERENCES],
}

impl Steps {
    pub(crate) fn fill(&self) -> Fill {
        Fill {
            inter: self.inter.len(),
            thirds: self.thirds.len(),
            exceptions: self.exceptions.len(),
            blocks: self.blocks.len(),
            levels: self.levels.len(),
            pcm: self.pcm.len(),
        }
    }

    pub(crate) fn truncate(&mut self, fill: Fill) {
        self.inter.truncate(fill.inter);
        self.thirds.truncate(fill.thirds);
        self.exceptions.truncate(fill.exceptions);
        self.blocks.truncate(fill.blocks);
        self.levels.truncate(fill.levels);
        self.pcm.truncate(fill.pcm);
    }
}

#[derive(Debug, Default)]
pub(crate) struct CodedRow {
    pub ctus: Vec<CodedCtu>,
    pub steps: Steps,
    pub edges: RowEdges,
    pub sao: Vec<CtuSao>,
}

impl CodedRow {
    pub(crate) fn clear(&mut self) {
        self.ctus.clear();
        self.sao.clear();
        self.steps.truncate(Fill::default());
        self.steps.needed_rows = [0; MAX_REFERENCES];
    }
}
