//! Control within a picture.

/// The QP that halves the bits, about.
const QP_PER_HALVING: f32 = 5.0;
const LARGEST_OFFSET: f32 = 18.0;
/// Until this share of a picture is coded, the estimate counts for more than the bits so far.
const TRUSTED_SHARE: f32 = 0.08;

/// Raises the QP of the rest of a picture that is heading past its limit.
///
/// Regions that are coded at once each keep a copy, and [merge](Self::merge) what they know.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Throttle {
    bits: f32,
    /// The share of the estimate that is coded, and the same weighted by the offsets that it had.
    coded: f32,
    weighted: f32,
}

impl Throttle {
    /// Notes a region that had `share` of the picture's estimate, and took `bits` with its QP
    /// raised by `offset`.
    pub fn add(&mut self, share: f32, offset: f32, bits: f32) {
        let weighted = share * libm::exp2f(-offset / QP_PER_HALVING);
        self.merge(&Self { bits, coded: share, weighted });
    }

    /// Adds the regions that `other` has noted.
    pub fn merge(&mut self, other: &Self) {
        self.bits += other.bits;
        self.coded += other.coded;
        self.weighted += other.weighted;
    }

    /// The one offset that would have given the noted regions the same bits.
    pub fn mean_offset(&self) -> f32 {
        if self.weighted > 0.0 {
            QP_PER_HALVING * libm::log2f(self.coded / self.weighted)
        } else {
            0.0
        }
    }

    /// What to add to the QP of the next region, in a picture that was `expected` to take so many
    /// bits and should stay below `limit`.
    pub fn offset(&self, expected: f32, limit: f32) -> f32 {
        let whole = (self.bits + TRUSTED_SHARE * expected) / (self.weighted + TRUSTED_SHARE);
        let (rest, room) = (whole * (1.0 - self.coded).max(0.0), limit - self.bits);
        if rest <= room {
            return 0.0;
        }
        (QP_PER_HALVING * libm::log2f(rest / room.max(1.0))).clamp(0.0, LARGEST_OFFSET)
    }
}
