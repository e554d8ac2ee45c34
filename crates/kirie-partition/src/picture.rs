use kirie_picture::{Block, Plane, Sample, Size};

use crate::Feature;
use crate::table::{CTU, Ctu, SadTable, UNIT, Vector};
use crate::tree::SadTree;

/// What [`partition`] weighs.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Options {
    /// Bits in a sample.
    pub depth: u8,
    /// The quantiser that the picture will be coded with, on HEVC's scale. Higher ones give larger
    /// blocks.
    pub qp: f32,
    /// What the guard looks at, if it is on.
    pub guard: Option<Feature>,
}

impl Default for Options {
    fn default() -> Self {
        Self { depth: 8, qp: 30.0, guard: None }
    }
}

/// Bits of a block besides its vector.
const BLOCK_BITS: u32 = 6;
const REFINEMENT_ROUNDS: usize = 8;

/// Divides `source` into blocks and gives each its vector into `reference`, in coding order.
///
/// It covers the whole 8x8 blocks that both planes have. Vectors keep a CTU inside `reference`.
pub fn partition<S: Sample>(
    source: Plane<'_, S>,
    reference: Plane<'_, S>,
    options: Options,
) -> Vec<(Block, Vector)> {
    let shared = Block::new(0, 0, source.size()).clipped(reference.size());
    let area = Size::new(shared.width / UNIT * UNIT, shared.height / UNIT * UNIT);
    let lambda = (0.75 * ((options.qp - 12.0) / 6.0).exp2()).ceil() as u32;
    let mut tables = [SadTable::new(options.depth)];
    let (mut result, mut predictor) = (Vec::new(), Vector::default());
    let corners = (0..area.height)
        .step_by(CTU)
        .flat_map(|y| (0..area.width).step_by(CTU).map(move |x| (x, y)));
    for block in corners.map(|(x, y)| Block::new(x, y, Size::square(CTU)).clipped(area)) {
        let room = |samples: usize| samples.min(4 * CTU) as i16;
        let (left, up) = (room(block.x), room(block.y));
        let ctu = Ctu {
            source: source.rows().at(block.x, block.y),
            size: block.size(),
            reference: reference.rows().at(block.x - left as usize, block.y - up as usize),
            reach: [
                -left..=room(shared.width - block.right()),
                -up..=room(shared.height - block.bottom()),
            ],
            predictor,
            lambda,
        };
        let grid = (0..25).map(|i| Vector::new(6 * (i % 5 - 2), 6 * (i / 5 - 2)));
        tables[0].search(&ctu, grid, REFINEMENT_ROUNDS);
        let guarded = options
            .guard
            .map_or(0, |f| f.guarded(&tables, ctu.source, ctu.size, f.threshold(options.qp)));
        for part in
            SadTree::new(&tables, ctu.size, lambda.saturating_mul(BLOCK_BITS), guarded).blocks()
        {
            predictor = tables[0].best(part).vector;
            result.push((Block::new(block.x + part.x, block.y + part.y, part.size()), predictor));
        }
    }
    result
}
