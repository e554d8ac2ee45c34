//! Saves bits by letting small intra blocks compete.
//!
//! A large inter block shuts out the small intra block that would code something new inside it more
//! cheaply. The guard keeps such a block on its own.

use kirie_picture::internal::Rows;
use kirie_picture::{Block, Sample, Size};

use crate::table::{SMALLEST_CU, SadTable};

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
    /// When the picture's QP is at most 38.
    Qp,
    /// When motion predicts some blocks little better than intra would.
    Intra,
    /// As [`Self::Intra`] where that pays: an encoder decides by its preset.
    Auto,
}

/// What is known of a picture before it is searched.
#[derive(Debug, Clone, Copy, Default)]
pub struct Signs {
    /// Whether the last inter picture moved.
    pub last_moved: bool,
    /// Its mean QP.
    pub qp: f32,
    /// The share of the blocks that motion predicts little better than intra would.
    pub intra_share: f32,
}

impl Guard {
    /// Whether the guard is on in a CTU. `moves` tells whether its picture moves before it.
    #[doc(hidden)]
    #[inline]
    pub fn is_on(self, signs: &Signs, moves: impl FnOnce() -> bool) -> bool {
        /// Above this, a small block seldom earns its bits.
        const HIGHEST_QP: f32 = 38.0;
        match self {
            Self::Off => false,
            Self::On => true,
            Self::Picture => signs.last_moved,
            Self::Ctu => moves(),
            Self::Qp => signs.qp <= HIGHEST_QP,
            Self::Intra | Self::Auto => signs.intra_share > 0.0,
        }
    }
}

/// The guarded blocks of a CTU.
#[derive(Debug, Clone, Copy)]
pub struct Guarded {
    /// The 8x8 block at the corner of each, as bit `8 * row + column`.
    pub corners: u64,
    /// Their side: 8, 16 or 32.
    pub side: usize,
}

impl Guarded {
    /// No block.
    pub const NONE: Self = Self { corners: 0, side: SMALLEST_CU };

    #[inline]
    pub(crate) fn has(self, square: Block) -> bool {
        square.width == self.side && self.corners >> (square.y + square.x / SMALLEST_CU) & 1 == 1
    }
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
    /// The value above which a block is bad, if a mean error of so many `steps` at this QP is.
    #[doc(hidden)]
    pub fn threshold(self, qp: f32, steps: f32) -> u32 {
        let error = steps * libm::exp2f((qp - 4.0) / 6.0);
        match self {
            Self::Sad => (64.0 * error) as u32,
            // A prediction is supposed to leave half of the deviation.
            Self::Activity => (2.0 * error).powi(2) as u32,
        }
    }

    /// The squares of this `side` in a searched CTU whose 8x8 blocks have a mean feature above
    /// `threshold`.
    #[doc(hidden)]
    pub fn guarded<S: Sample>(
        self,
        tables: &[SadTable<S>],
        (source, size): (Rows<'_, S>, Size),
        side: usize,
        threshold: u32,
    ) -> Guarded {
        let mut values = [u32::MAX; 64];
        match self {
            Self::Sad => tables.iter().for_each(|table| table.keep_least_sads(&mut values)),
            Self::Activity => {
                for (index, value) in values.iter_mut().enumerate() {
                    let (x, y) = (index % 8 * SMALLEST_CU, index / 8 * SMALLEST_CU);
                    let table = tables.first().filter(|_| x < size.width && y < size.height);
                    *value = table.map_or(0, |table| table.variance(source.at(x, y)));
                }
            }
        }
        let (span, mut corners) = (side / SMALLEST_CU, 0);
        for y in (0..size.height / side).map(|row| row * span) {
            for x in (0..size.width / side).map(|column| column * span) {
                let rows = (y..y + span).flat_map(|row| &values[8 * row + x..][..span]);
                let sum: u64 = rows.map(|&value| u64::from(value)).sum();
                corners |=
                    u64::from(sum > u64::from(threshold) * (span * span) as u64) << (8 * y + x);
            }
        }
        Guarded { corners, side }
    }
}
