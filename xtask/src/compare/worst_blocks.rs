//! The PSNR of the worst 8x8 blocks of a clip, in memory that does not grow with its length.

use crate::y4m::Layout;

const SIDE: usize = 8;
/// One block in so many counts.
const RARITY: f64 = 1000.0;
/// A class of the histogram spans this many bits of an error's mantissa: 0.02 dB at most.
const MANTISSA_BITS: u32 = 8;

#[derive(Clone, Copy, Default)]
struct Class {
    blocks: f64,
    /// The sum of their mean squared errors.
    error: f64,
}

/// A histogram of the mean squared errors of luma blocks.
pub struct WorstBlocks {
    layout: Layout,
    classes: Vec<Class>,
}

impl WorstBlocks {
    pub fn new(layout: Layout) -> Self {
        Self { layout, classes: vec![Class::default(); class_of(f32::MAX) + 1] }
    }

    /// Counts the blocks of two luma planes. Those at the edges may be smaller.
    pub fn add(&mut self, ours: &[u8], theirs: &[u8]) {
        let Layout { width, depth, .. } = self.layout;
        let bytes = depth.div_ceil(8) as usize;
        let (row, run) = (width * bytes, SIDE * bytes);
        for (ours, theirs) in ours.chunks(SIDE * row).zip(theirs.chunks(SIDE * row)) {
            for start in (0..row).step_by(run) {
                let end = row.min(start + run);
                let rows = ours.chunks(row).zip(theirs.chunks(row));
                let samples = rows.len() * (end - start) / bytes;
                let sum: u64 = rows
                    .map(|(a, b)| {
                        super::quality::squared_error(&a[start..end], &b[start..end], depth)
                    })
                    .sum();
                let error = sum as f64 / samples as f64;
                let class = &mut self.classes[class_of(error as f32)];
                class.blocks += 1.0;
                class.error += error;
            }
        }
    }

    /// The mean squared error of the worst blocks, which are at least one.
    pub fn mean_error(&self) -> f64 {
        let wanted = (self.classes.iter().map(|class| class.blocks).sum::<f64>() / RARITY).ceil();
        let (mut lacking, mut error) = (wanted, 0.0);
        for class in self.classes.iter().rev().filter(|class| class.blocks > 0.0) {
            let taken = class.blocks.min(lacking);
            error += class.error * taken / class.blocks;
            lacking -= taken;
        }
        // No error at all counts as one sample off by one, so that the PSNR is finite.
        error.max(1.0 / (SIDE * SIDE) as f64) / wanted
    }
}

/// The bits of a positive float grow with its logarithm.
fn class_of(error: f32) -> usize {
    (error.to_bits() >> (f32::MANTISSA_DIGITS - 1 - MANTISSA_BITS)) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_worst_thousandth_of_the_blocks_counts() {
        // A whole block and half of one in each picture.
        let layout = Layout { width: 12, height: 8, plane_lens: [96, 0, 0], depth: 8 };
        let picture = |left, right| [[left; 8].as_slice(), &[right; 4]].concat().repeat(8);
        let mut blocks = WorstBlocks::new(layout);
        for (left, right) in [(10, 3), (2, 20)].into_iter().chain([(1, 9); 998]) {
            blocks.add(&picture(0, 0), &picture(left, right));
        }
        assert_eq!(blocks.mean_error(), (100.0 + 400.0) / 2.0);
    }
}
