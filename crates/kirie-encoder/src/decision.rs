//! What the search decides, and the entropy coder writes.

use std::ops::Range;

use kirie_bitstream::internal::SliceHeader;
use kirie_core::internal::{
    Cell, Coefficient, Motion, MotionVector, PartMode, Split, closed_square, is_open_to_exception,
    shares_chroma, usual_blend,
};
use kirie_picture::{Block, Chroma, Component};
use kirie_prediction::extended::{Blend, Word};
use kirie_prediction::{Codeword, IntraMode};

/// The `intra_chroma_pred_mode` that takes the luma mode.
pub(crate) const DERIVED_CHROMA: u8 = 4;

/// How a luma mode is sent.
#[derive(Debug, Clone, Copy)]
pub(crate) enum ModeCodeword {
    Of35(Codeword),
    Of67(Word),
}

impl ModeCodeword {
    pub(crate) fn is_probable(self) -> bool {
        matches!(self, Self::Of35(Codeword::Probable(_)) | Self::Of67(Word::Probable(_)))
    }
}

/// An intra prediction unit (PU).
#[derive(Debug, Clone, Copy)]
pub(crate) struct IntraPu {
    pub mode: IntraMode,
    pub codeword: ModeCodeword,
    /// `intra_chroma_pred_mode`.
    pub chroma_pred_mode: u8,
}

/// An inter PU.
#[derive(Debug, Clone, Copy)]
pub(crate) struct InterPu {
    pub motion: Motion,
    pub merge_index: Option<u8>,
    /// `mvp_l0_flag` and `mvp_l1_flag`.
    pub second_predictor: [bool; 2],
    pub differences: [MotionVector; 2],
    pub blend: Blend,
    /// The blend that a merged PU takes from a neighbour, and which needs no bits of its own.
    pub inherited: Blend,
    pub third: ThirdChoice,
    /// Whether its predictions disagree. It is known only as far as its CTU has exceptions.
    pub disagrees: bool,
}

/// The merge candidate that a third prediction is taken from.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ThirdChoice {
    pub merge_index: u8,
    /// Which of them, if the candidate has two predictions.
    pub list: Option<u8>,
}

impl InterPu {
    pub(crate) const NONE: Self = Self {
        motion: Motion::NONE,
        merge_index: None,
        second_predictor: [false; 2],
        differences: [MotionVector::ZERO; 2],
        blend: Blend::Average,
        inherited: Blend::Average,
        third: ThirdChoice { merge_index: 0, list: None },
        disagrees: false,
    };

    pub(crate) fn merged(motion: Motion, index: usize) -> Self {
        Self { motion, merge_index: Some(index as u8), ..Self::NONE }
    }

    /// The blend that is sent with the PU, and that its neighbours inherit.
    #[inline]
    pub(crate) fn sent_blend(&self) -> Blend {
        if matches!(self.blend, Blend::Outlier(..)) { Blend::Average } else { self.blend }
    }

    /// Whether an exception of its CTU can be for this PU.
    #[inline]
    pub(crate) fn is_open(&self, header: &SliceHeader) -> bool {
        is_open_to_exception(header, &self.motion) && self.sent_blend() == Blend::Average
    }

    /// Whether one is.
    #[inline]
    pub(crate) fn is_exception(&self, header: &SliceHeader) -> bool {
        self.is_open(header) && self.blend != usual_blend(header, &self.motion)
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Prediction {
    Intra([IntraPu; 4]),
    Inter([InterPu; 2]),
    /// No prediction: the CU's samples stand in the place of its levels, plane after plane.
    Pcm,
}

/// A node's split with the contexts of its flags, in few bits.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct NodeSplit(u16);

impl NodeSplit {
    pub(crate) fn new(split: Split, contexts: [u8; 3]) -> Self {
        Self(
            contexts.iter().rev().fold(0, |all, &one| all << 4 | u16::from(one)) << 2
                | split as u16,
        )
    }

    pub(crate) fn split(self) -> Split {
        [Split::Whole, Split::Quad, Split::TopBottom, Split::LeftRight][usize::from(self.0 & 3)]
    }

    pub(crate) fn contexts(self) -> [usize; 3] {
        [2, 6, 10].map(|shift| usize::from(self.0 >> shift & 15))
    }
}

/// The split of each node from a CTU down to a CU. The smallest CU is six binary splits down.
pub(crate) type SplitPath = [NodeSplit; 7];

/// A coding unit (CU) without its residual.
#[derive(Debug, Clone, Copy)]
pub(crate) struct CodingUnit {
    pub block: Block,
    /// As in a [`Cell`].
    pub depth: u8,
    /// A quadtree alone needs only the first context of each split.
    pub path: SplitPath,
    pub skip_context: u8,
    pub qp: i8,
    /// What the search expects it to send if it has levels. `None` if its group has sent one.
    pub qp_delta: Option<i8>,
    pub part_mode: PartMode,
    pub prediction: Prediction,
    /// Whether a transform tree is sent.
    pub has_residual: bool,
}

impl CodingUnit {
    pub(crate) fn is_intra(&self) -> bool {
        matches!(self.prediction, Prediction::Intra(_) | Prediction::Pcm)
    }

    pub(crate) fn longer_side(&self) -> usize {
        self.block.width.max(self.block.height)
    }

    pub(crate) fn is_merged_whole(&self) -> bool {
        self.part_mode == PartMode::Whole
            && matches!(self.prediction, Prediction::Inter([pu, _]) if pu.merge_index.is_some())
    }

    pub(crate) fn is_skipped(&self) -> bool {
        !self.has_residual && self.is_merged_whole()
    }

    /// The intra mode of a plane at `luma`, if the CU is intra.
    pub(crate) fn intra_mode(
        &self,
        component: Component,
        luma: Block,
        chroma: Chroma,
    ) -> Option<IntraMode> {
        let Prediction::Intra(pus) = &self.prediction else { return None };
        let has_own = component.is_luma() || chroma == Chroma::Yuv444;
        let pu = pus[match self.part_mode {
            PartMode::Whole => 0,
            _ if !has_own => 0,
            PartMode::Quarters => (luma.y & 4) / 2 + (luma.x & 4) / 4,
            _ => ((luma.x | luma.y) & 4) / 4,
        }];
        Some(match (component, chroma) {
            (Component::Luma, _) => pu.mode,
            (_, Chroma::Yuv422) => pu.mode.chroma(pu.chroma_pred_mode).for_422(),
            _ => pu.mode.chroma(pu.chroma_pred_mode),
        })
    }

    /// Its PUs, if it is inter.
    #[inline]
    pub(crate) fn inter_pus(&self) -> &[InterPu] {
        match &self.prediction {
            Prediction::Inter(pus) => &pus[..self.part_mode.count()],
            _ => &[],
        }
    }

    /// Each PU with the facts that its neighbours see.
    pub(crate) fn cells(&self) -> impl Iterator<Item = (Block, Cell)> {
        let cell = Cell { qp: self.qp, depth: self.depth, ..Cell::BLANK };
        (0..self.part_mode.count()).map(move |index| {
            let cell = match &self.prediction {
                Prediction::Intra(pus) => {
                    Cell { flags: Cell::INTRA, mode: pus[index].mode, ..cell }
                }
                Prediction::Pcm => Cell { flags: Cell::INTRA, mode: IntraMode::DC, ..cell },
                Prediction::Inter(pus) => Cell {
                    flags: Cell::SKIPPED * u8::from(self.is_skipped()),
                    motion: pus[index].motion,
                    ..cell
                }
                .with_blend(pus[index].sent_blend()),
            };
            (self.part_mode.block(self.block, index), cell)
        })
    }
}

/// Where a transform block's coefficient levels lie in a list, last in scan order first.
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

/// A transform unit (TU).
#[derive(Debug, Clone, Copy)]
pub(crate) struct TransformUnit {
    pub block: Block,
    pub depth: u8,
    pub luma: Levels,
    /// Cb and Cr; the second of each is the lower block of 4:2:2.
    pub chroma: [[Levels; 2]; 2],
}

impl TransformUnit {
    #[inline]
    pub(crate) fn without_levels(block: Block, depth: u8) -> Self {
        Self { block, depth, luma: Levels::default(), chroma: Default::default() }
    }

    /// The chroma blocks that follow this TU: component, half, and place in luma samples.
    pub(crate) fn chroma_blocks(
        &self,
        chroma: Chroma,
    ) -> impl Iterator<Item = (Component, usize, Block)> + use<> {
        let mut luma = self.block;
        let mut halves = [0, 1, 2, 1][chroma as usize];
        if shares_chroma(luma) && chroma != Chroma::Yuv444 {
            (luma, halves) = closed_square(luma).map_or((luma, 0), |square| (square, halves));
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

/// The transform tree of one CU: its TUs in z-order, and their levels.
#[derive(Debug, Default)]
pub(crate) struct TransformTree {
    pub tus: Vec<TransformUnit>,
    pub levels: Vec<Coefficient>,
}

impl TransformTree {
    pub(crate) fn clear(&mut self) {
        self.tus.clear();
        self.levels.clear();
    }
}

/// One CU of a [`Decisions`].
#[derive(Clone, Copy)]
pub(crate) struct DecidedCu<'a> {
    pub cu: &'a CodingUnit,
    pub tus: &'a [TransformUnit],
    pub levels: &'a [Coefficient],
}

impl DecidedCu<'_> {
    #[inline]
    pub(crate) fn has_levels(&self) -> bool {
        !self.levels.is_empty() && self.tus.iter().any(TransformUnit::has_levels)
    }

    /// The QP that the search expects a decoder to derive.
    #[inline]
    pub(crate) fn decoded_qp(&self) -> i8 {
        self.cu.qp - self.cu.qp_delta.filter(|_| !self.has_levels()).unwrap_or(0)
    }
}

/// The CUs of a row of CTUs in coding order.
#[derive(Debug, Default)]
pub(crate) struct Decisions {
    /// Each with its TUs and its levels.
    cus: Vec<(CodingUnit, Range<usize>, Range<usize>)>,
    trees: TransformTree,
}

impl Decisions {
    pub(crate) fn len(&self) -> usize {
        self.cus.len()
    }

    pub(crate) fn push(&mut self, cu: CodingUnit, tree: &TransformTree) {
        let (tus, levels) = (self.trees.tus.len(), self.trees.levels.len());
        self.trees.tus.extend_from_slice(&tree.tus);
        self.trees.levels.extend_from_slice(&tree.levels);
        self.cus.push((cu, tus..self.trees.tus.len(), levels..self.trees.levels.len()));
    }

    pub(crate) fn truncate(&mut self, len: usize) {
        if let Some((_, tus, levels)) = self.cus.get(len) {
            self.trees.tus.truncate(tus.start);
            self.trees.levels.truncate(levels.start);
            self.cus.truncate(len);
        }
    }

    /// Takes out `cus`, and moves the later ones up.
    pub(crate) fn remove(&mut self, cus: Range<usize>) {
        if cus.end == self.len() {
            return self.truncate(cus.start);
        }
        let removed = &self.cus[cus.clone()];
        let Some((first, last)) = removed.first().zip(removed.last()) else { return };
        let tus = self.trees.tus.drain(first.1.start..last.1.end).len();
        let levels = self.trees.levels.drain(first.2.start..last.2.end).len();
        self.cus.drain(cus.clone());
        for (_, own_tus, own_levels) in &mut self.cus[cus.start..] {
            *own_tus = own_tus.start - tus..own_tus.end - tus;
            *own_levels = own_levels.start - levels..own_levels.end - levels;
        }
    }

    #[inline]
    pub(crate) fn last(&self) -> Option<DecidedCu<'_>> {
        self.get(self.len().saturating_sub(1)..self.len()).next()
    }

    pub(crate) fn cus_from(
        &mut self,
        start: usize,
    ) -> impl DoubleEndedIterator<Item = &mut CodingUnit> {
        self.cus[start..].iter_mut().map(|(cu, ..)| cu)
    }

    pub(crate) fn get(&self, cus: Range<usize>) -> impl Iterator<Item = DecidedCu<'_>> + Clone {
        self.cus[cus].iter().map(|(cu, tus, levels)| DecidedCu {
            cu,
            tus: &self.trees.tus[tus.clone()],
            levels: &self.trees.levels[levels.clone()],
        })
    }
}
