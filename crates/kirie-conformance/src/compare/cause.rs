//! Weighs all wrong samples of a picture, to tell the stage and the block at fault.
//!
//! One sample says little: it may equal an unfiltered value by chance, and filters and intra prediction spread a fault.

use std::collections::BTreeMap;

use kirie_decoder::inspect::{CodingTool, Mode, PredictionUnit};
use kirie_picture::{Block, Component};

use super::pair::{Mismatch, Pair, holds};

/// The side of the smallest block, and of the deblocking filter's grid.
const SMALLEST: usize = 4;
const GRID: usize = 8;
/// The samples that deblocking changes on each side of an edge, in luma and in chroma.
const REACH: [usize; 2] = [3, 1];
/// Fewer samples than this lie within a filter's reach by chance.
const TELLING: u64 = 8;

/// The step of decoding that likely went wrong.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// The prediction of a block that has no residual.
    Prediction,
    /// The prediction or the residual of a block.
    Reconstruction,
    /// The deblocking filter.
    Deblocking,
    /// Sample adaptive offset.
    Sao,
    /// None: the stream is damaged, and each decoder conceals that in its own way.
    Concealment,
    /// The samples do not tell.
    Unknown,
}

/// Where a transform unit and a prediction unit overlap, or a prediction unit without any.
type Cell = Block;

/// The cells of a picture, in decoding order.
pub(super) struct Layout {
    cells: Vec<Cell>,
    /// The cell of each 4×4 luma samples.
    map: Vec<Option<u32>>,
    columns: usize,
    /// The spacing of the edges that are deblocked, if any are.
    grid: Option<usize>,
}

fn overlap(a: Block, b: Block) -> Option<Block> {
    let (x, y) = (a.x.max(b.x), a.y.max(b.y));
    let width = a.right().min(b.right()).checked_sub(x)?;
    let height = a.bottom().min(b.bottom()).checked_sub(y)?;
    (width * height > 0).then_some(Block { x, y, width, height })
}

impl Layout {
    pub fn new(pair: &Pair) -> Self {
        let (info, mut cells) = (pair.info, Vec::new());
        let (mut parts, mut leaves) =
            (info.parts.iter().peekable(), info.leaves.iter().map(|tu| tu.block).peekable());
        for unit in &info.units {
            let is_inside = |block: &Block| holds(unit.block, (block.x, block.y));
            let own =
                Vec::from_iter(std::iter::from_fn(|| parts.next_if(|pu| is_inside(&pu.block))));
            let first = leaves.next_if(is_inside).unwrap_or(unit.block);
            for leaf in std::iter::successors(Some(first), |_| leaves.next_if(is_inside)) {
                let blocks = own.iter().filter_map(|pu| overlap(pu.block, leaf));
                cells.extend(blocks);
            }
        }
        let (size, columns) = (pair.coded.size(), pair.coded.width.div_ceil(SMALLEST));
        let mut map = vec![None; columns * size.height.div_ceil(SMALLEST)];
        for (block, index) in cells.iter().map(|cell| cell.clipped(size)).zip(0..) {
            for y in (block.y..block.bottom()).step_by(SMALLEST) {
                for x in (block.x..block.right()).step_by(SMALLEST) {
                    map[y / SMALLEST * columns + x / SMALLEST] = Some(index);
                }
            }
        }
        let grid = info.tools_used.has(CodingTool::Deblocking).then_some(GRID);
        Self { cells, map, columns, grid }
    }

    fn cell_at(&self, (x, y): (usize, usize)) -> Option<usize> {
        Some((*self.map.get(y / SMALLEST * self.columns + x / SMALLEST)?)? as usize)
    }

    /// Whether deblocking reaches a sample from the left or top edge of its cell, and from one of the others.
    /// `further` samples count too.
    fn is_near_edge(
        &self,
        pair: &Pair,
        sample: &Mismatch,
        cell: &Cell,
        further: usize,
    ) -> [bool; 2] {
        let Some(grid) = self.grid else { return [false; 2] };
        let reach = REACH[usize::from(!sample.component.is_luma())] + further;
        let (across, down) = pair.coded.chroma.shifts(sample.component);
        let ((x, y), block) = (sample.luma, *cell);
        let near = |at: usize, start: usize, end: usize, limit: usize, shift: usize| {
            let is_filtered = |edge: usize| edge.is_multiple_of(grid) && 0 < edge && edge < limit;
            [
                is_filtered(start) && at - start < reach << shift,
                is_filtered(end) && end - at <= reach << shift,
            ]
        };
        let [left, right] = near(x, block.x, block.right(), pair.coded.width, across);
        let [top, bottom] = near(y, block.y, block.bottom(), pair.coded.height, down);
        [left || top, right || bottom]
    }
}

/// The wrong samples of a cell.
struct Wrong {
    first: Mismatch,
    /// The first that filters cannot have brought in from a later cell.
    own: Option<Mismatch>,
}

#[derive(Default)]
pub(super) struct Evidence {
    /// The samples that differ, in each plane.
    pub samples: [u64; 3],
    /// Those with kirie's value before SAO, and the others with that before deblocking.
    pub before_sao: u64,
    pub before_deblocking: u64,
    /// Those that deblocking cannot have changed so, that SAO cannot, and that neither can.
    beyond_deblocking: u64,
    beyond_sao: u64,
    pub beyond_filters: u64,
    cells: BTreeMap<usize, Wrong>,
}

impl Evidence {
    pub fn gather(pair: &Pair, layout: &Layout) -> Self {
        let mut evidence = Self::default();
        pair.differences().for_each(|sample| evidence.add(pair, layout, sample));
        evidence
    }

    fn add(&mut self, pair: &Pair, layout: &Layout, sample: Mismatch) {
        self.samples[sample.component.index()] += 1;
        let (Some([reconstructed, deblocked]), Some(sao), Some(index)) =
            (pair.unfiltered(&sample), pair.sao(&sample), layout.cell_at(sample.luma))
        else {
            return;
        };
        self.before_sao += u64::from(sample.other == deblocked);
        self.before_deblocking +=
            u64::from(sample.other == reconstructed && reconstructed != deblocked);

        let cell = &layout.cells[index];
        let by_deblocking = layout.is_near_edge(pair, &sample, cell, 0) != [false; 2];
        let largest = sao.offsets.iter().map(|offset| offset.unsigned_abs()).max().unwrap_or(0);
        // Lossless blocks count too, since a decoder may filter them by mistake.
        let by_sao = sample.other.abs_diff(deblocked) <= largest;
        self.beyond_deblocking += u64::from(!by_deblocking);
        self.beyond_sao += u64::from(!by_sao);
        self.beyond_filters += u64::from(!by_deblocking && !by_sao);

        // SAO looks one sample further.
        let [_, from_later] = layout.is_near_edge(pair, &sample, cell, 1);
        let wrong = self.cells.entry(index).or_insert(Wrong { first: sample, own: None });
        wrong.own = wrong.own.or(Some(sample).filter(|_| !from_later));
    }

    /// The stage, for a fault that begins at `sample`.
    pub fn stage(&self, pair: &Pair, sample: &Mismatch) -> Stage {
        let all: u64 = self.samples.iter().sum();
        if pair.is_damaged {
            Stage::Concealment
        } else if self.beyond_filters > 0 {
            let has_levels = |component| pair.residual(component, sample.luma).is_some();
            let takes_luma = pair.info.tools_used.has(CodingTool::CrossComponent);
            let is_pcm = |pu: &PredictionUnit| pu.mode == Mode::Pcm && holds(pu.block, sample.luma);
            let has_residual = has_levels(sample.component)
                || (takes_luma && has_levels(Component::Luma))
                || pair.info.parts.iter().any(is_pcm);
            if has_residual { Stage::Reconstruction } else { Stage::Prediction }
        } else if self.before_sao == all {
            Stage::Sao
        } else if self.before_sao + self.before_deblocking == all {
            Stage::Deblocking
        } else if all < TELLING || self.cells.is_empty() {
            Stage::Unknown
        } else if self.beyond_sao == 0 && 10 * self.beyond_deblocking > all {
            Stage::Sao
        } else if 4 * self.beyond_deblocking < all {
            // The others are those that SAO classes by a wrong neighbour.
            Stage::Deblocking
        } else {
            Stage::Unknown
        }
    }

    /// The sample at which the fault likely begins. That is `first` for a filter, whose faults do not spread.
    pub fn origin(&self, layout: &Layout, first: Mismatch) -> Mismatch {
        let mut cells = self.cells.iter().map(|(&index, wrong)| (layout.cells[index], wrong));
        let Some((block, earliest)) = cells.clone().next().filter(|_| self.beyond_filters > 0)
        else {
            return first;
        };
        let around = Block { width: block.width + 1, height: block.height + 1, ..block };
        let origin = cells.find_map(|(other, wrong)| {
            let own = wrong.own.filter(|_| overlap(around, other).is_some())?;
            Some(if holds(other, first.luma) { first } else { own })
        });
        origin.unwrap_or(if holds(block, first.luma) { first } else { earliest.first })
    }
}
