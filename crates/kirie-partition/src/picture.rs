//! The SAD tree on whole pictures.

use kirie_picture::internal::Rows;
use kirie_picture::{Block, Component, Format, Picture, Plane, Sample, Size};

use crate::guard::{Guarded, Signs};
use crate::motion::MotionHistogram;
use crate::sad_tree::{SadTree, best_match};
use crate::table::{CTU, Ctu, SMALLEST_CU, SadTable};
use crate::{Feature, Guard, MotionThresholds, Vector};

/// Bits of a block besides its vector.
const BLOCK_BITS: u32 = 6;
/// The mean error, in quantiser steps, of a guarded block.
const GUARDED_ERROR: f32 = 0.5;
const REFINEMENT_ROUNDS: usize = 8;
/// The longest component of a vector.
const REACH: usize = 4 * CTU;

/// When a [`Partitioner`] guards a badly predicted 8x8 block.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Options {
    /// When a bad 8x8 block is kept from merging.
    pub guard: Guard,
    /// What makes it bad.
    pub feature: Feature,
    /// When the scene moves. Without them, they are a quarter, a half and an eighth of the vectors.
    pub thresholds: Option<MotionThresholds>,
    /// So many further classes on each side count as next to zero in that test, up to 7.
    pub further_classes: u8,
    /// How often the side of a guarded block is doubled from 8, up to twice.
    pub doublings: u8,
}

/// A prediction unit (PU): a block with its motion.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Part {
    /// Its luma samples in the source.
    pub block: Block,
    /// The place of its reference picture in the caller's list.
    pub reference: usize,
    /// Where its prediction lies, from the block.
    pub vector: Vector,
    /// The prediction's SAD, scaled to 8-bit samples, plus the price of the vector's bits.
    pub cost: u32,
}

/// A reference picture's format is not that of the source.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("reference {index} is {actual}, but the source is {expected}")]
#[non_exhaustive]
pub struct FormatMismatch {
    /// The reference's place in the list.
    pub index: usize,
    /// The source's format.
    pub expected: Format,
    /// The reference's format.
    pub actual: Format,
}

/// Divides the pictures of a video into blocks, and finds the motion of each.
#[derive(Debug, Clone, Default)]
pub struct Partitioner {
    options: Options,
    /// Those of the last picture that had a reference.
    signs: Signs,
}

impl Partitioner {
    /// A partitioner at the start of a video.
    pub fn new(options: Options) -> Self {
        Self { options, ..Self::default() }
    }

    /// The blocks of `source` in coding order, each with the best of `references`. They cover all
    /// whole 8x8 blocks; without a reference there are none. Vectors keep a CTU inside the picture.
    ///
    /// `qp` is the quantiser that the picture will be coded with, on HEVC's scale. Higher ones give
    /// larger blocks.
    pub fn partition(
        &mut self,
        source: &Picture,
        references: &[&Picture],
        qp: f32,
    ) -> Result<Vec<Part>, FormatMismatch> {
        let (expected, formats) = (source.format(), references.iter().map(|r| r.format()));
        if let Some((index, actual)) = formats.enumerate().find(|&(_, own)| own != expected) {
            return Err(FormatMismatch { index, expected, actual });
        }
        let pus = self.divide::<u8>(source, references, qp);
        Ok(pus.or_else(|| self.divide::<u16>(source, references, qp)).unwrap_or_default())
    }

    /// `None` without a reference, or if the samples are not of type `S`.
    fn divide<S: Sample>(
        &mut self,
        source: &Picture,
        references: &[&Picture],
        qp: f32,
    ) -> Option<Vec<Part>> {
        let mut tables = vec![SadTable::<S>::new(source.format().luma_depth); references.len()];
        let source = source.plane(Component::Luma).filter(|_| !references.is_empty())?;
        let references: Vec<_> = references.iter().flat_map(|r| r.plane(Component::Luma)).collect();
        let lambda = (0.75 * libm::exp2f((qp - 12.0) / 6.0)).ceil() as u32;
        let (mut pus, mut so_far) = (Vec::<Part>::new(), MotionHistogram::default());
        let Options { guard, feature, thresholds, further_classes, doublings } = self.options;
        let (signs, mut intra_blocks) = (Signs { qp, ..self.signs }, 0);
        let moves = |vectors: &MotionHistogram| {
            let thresholds = thresholds.unwrap_or(vectors.default_thresholds());
            vectors.moves(thresholds, 1 + usize::from(further_classes))
        };
        for ctu in ctus(source.size()) {
            let predictor = pus.last().map_or(Vector::default(), |pu| pu.vector);
            for (table, &reference) in tables.iter_mut().zip(&references) {
                let grid = (0..25).map(|i| Vector::new(6 * (i % 5 - 2), 6 * (i / 5 - 2)));
                let ctu = Ctu::at(ctu, [source, reference], predictor, lambda);
                table.search(&ctu, grid, REFINEMENT_ROUNDS);
            }
            let samples = source.rows().at(ctu.x, ctu.y);
            let guarded = match guard.is_on(&signs, || moves(&so_far)) {
                true => feature.guarded(
                    &tables,
                    (samples, ctu.size()),
                    SMALLEST_CU << doublings.min(2),
                    feature.threshold(qp, GUARDED_ERROR),
                ),
                false => Guarded::NONE,
            };
            if matches!(guard, Guard::Intra | Guard::Auto) {
                intra_blocks += count_intra_blocks(&tables, samples, ctu.size());
            }
            let overhead = lambda.saturating_mul(BLOCK_BITS);
            for inner in SadTree::new(&tables, ctu.size(), overhead, guarded).blocks() {
                let (reference, best) = best_match(&tables, inner)?;
                let block = Block::new(ctu.x + inner.x, ctu.y + inner.y, inner.size());
                so_far.add(best.vector, (block.size().area() / (SMALLEST_CU * SMALLEST_CU)) as u32);
                pus.push(Part { block, reference, vector: best.vector, cost: best.cost });
            }
        }
        let intra_share =
            (intra_blocks * SMALLEST_CU * SMALLEST_CU) as f32 / source.size().area() as f32;
        self.signs = Signs { last_moved: moves(&so_far), qp, intra_share };
        Some(pus)
    }
}

/// The 8x8 blocks of a searched CTU whose least mean error is above their own standard deviation.
fn count_intra_blocks<S: Sample>(tables: &[SadTable<S>], source: Rows<'_, S>, size: Size) -> usize {
    let mut sads = [u32::MAX; 64];
    tables.iter().for_each(|table| table.keep_least_sads(&mut sads));
    let is_intra = |&index: &usize| {
        let (x, y) = (index % 8 * SMALLEST_CU, index / 8 * SMALLEST_CU);
        x < size.width
            && y < size.height
            && (sads[index] / 64).pow(2) > tables[0].variance(source.at(x, y))
    };
    (0..64).filter(is_intra).count()
}

/// The CTUs that cover the whole 8x8 blocks of a plane, in raster order.
fn ctus(plane: Size) -> impl Iterator<Item = Block> {
    let area = Size::new(
        plane.width / SMALLEST_CU * SMALLEST_CU,
        plane.height / SMALLEST_CU * SMALLEST_CU,
    );
    (0..area.height).step_by(CTU).flat_map(move |y| {
        (0..area.width).step_by(CTU).map(move |x| Block::new(x, y, Size::square(CTU)).clipped(area))
    })
}

impl<'a, S> Ctu<'a, S> {
    fn at(
        block: Block,
        [source, reference]: [Plane<'a, S>; 2],
        predictor: Vector,
        lambda: u32,
    ) -> Self {
        let Size { width, height } = source.size();
        let room = [block.x, block.y, width - block.right(), height - block.bottom()];
        let [left, up, right, down] = room.map(|samples| samples.min(REACH) as i16);
        Self {
            source: source.rows().at(block.x, block.y),
            size: block.size(),
            reference: reference.rows().at(block.x - left as usize, block.y - up as usize),
            reach: [-left..=right, -up..=down],
            predictor,
            lambda,
        }
    }
}
