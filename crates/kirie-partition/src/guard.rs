//! Keeps a sum from hiding one badly predicted 8x8 block.

use kirie_picture::{Rows, Sample, Size};

use crate::table::{SadTable, UNIT, Vector};

/// When the guard is on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Guard {
    /// Never.
    #[default]
    Off,
    /// Always.
    On,
    /// When the last inter picture moved.
    Picture,
    /// When the part of this picture that is already coded moves.
    Ctu,
}

/// What makes an 8x8 block bad.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Feature {
    /// Its least SAD over all candidates.
    #[default]
    Sad,
    /// The variance of its source samples.
    Activity,
}

impl Feature {
    /// The value above which a block is bad at this QP.
    pub fn threshold(self, qp: f32) -> u32 {
        /// A mean error of this many quantiser steps shows as a blotch.
        const BAD_ERROR: f32 = 0.5;
        /// So does a standard deviation of this many steps.
        const BAD_DEVIATION: f32 = 1.0;
        let step = ((qp - 4.0) / 6.0).exp2();
        match self {
            Self::Sad => (64.0 * BAD_ERROR * step) as u32,
            Self::Activity => (BAD_DEVIATION * step).powi(2) as u32,
        }
    }

    /// The 8x8 blocks of a searched CTU whose feature exceeds `threshold`, as bit `8 * row + column`.
    pub fn guarded<S: Sample>(
        self,
        tables: &[SadTable<S>],
        source: Rows<'_, S>,
        size: Size,
        threshold: u32,
    ) -> u64 {
        let value = |index: usize| match self {
            Self::Sad => tables.iter().map(|table| table.least_sad(index)).min(),
            Self::Activity => tables
                .first()
                .map(|table| table.variance(source.at(index % 8 * UNIT, index / 8 * UNIT))),
        };
        let inside =
            (0..64).filter(|index| index % 8 * UNIT < size.width && index / 8 * UNIT < size.height);
        inside
            .filter(|&index| value(index) > Some(threshold))
            .fold(0, |set, index| set | 1 << index)
    }
}

/// Classes on each side of zero. The outermost ones take all longer vectors.
const REACH: usize = 8;

/// The counts that make a [`MotionHistogram`] say that the scene moves.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct MotionThresholds {
    /// T1: more than this in a class other than zero.
    pub moving: u32,
    /// T2: or more than this in the zero class,
    pub still: u32,
    /// with more than this in a class next to it. At `moving` or above, this case adds nothing.
    pub beside_still: u32,
}

/// How often each horizontal and each vertical component occurs, in whole samples.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct MotionHistogram([[u32; 2 * REACH + 1]; 2]);

impl MotionHistogram {
    /// Counts `vector` `count` times.
    pub fn add(&mut self, vector: Vector, count: u32) {
        for (classes, component) in self.0.iter_mut().zip([vector.x, vector.y]) {
            let class = &mut classes[REACH.saturating_add_signed(component.into()).min(2 * REACH)];
            *class = class.saturating_add(count);
        }
    }

    /// Adds the counts of `other`.
    pub fn merge(&mut self, other: &Self) {
        let pairs = self.0.as_flattened_mut().iter_mut().zip(other.0.as_flattened());
        pairs.for_each(|(own, other)| *own = own.saturating_add(*other));
    }

    /// Thresholds in proportion to the vectors counted: a quarter, a half and an eighth of them.
    pub fn default_thresholds(&self) -> MotionThresholds {
        let total = self.0[0].iter().copied().fold(0, u32::saturating_add);
        MotionThresholds { moving: total / 4, still: total / 2, beside_still: total / 8 }
    }

    /// Whether the scene moves, so that the guard is worth its bits.
    pub fn moves(&self, thresholds: MotionThresholds) -> bool {
        self.0.iter().any(|classes| {
            let mut others = classes[..REACH].iter().chain(&classes[REACH + 1..]);
            others.any(|&count| count > thresholds.moving)
                || (classes[REACH] > thresholds.still
                    && classes[REACH - 1].max(classes[REACH + 1]) > thresholds.beside_still)
        })
    }
}
