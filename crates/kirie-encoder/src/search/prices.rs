//! What errors and bits cost. All costs of the search are in units of `BIT`.

use kirie_bitstream::internal::BIT;
use kirie_picture::Component;

use crate::sequence::Sequence;

/// The cost of one bit.
pub(super) const BIT_COST: f32 = BIT as f32;

/// The squared error that one bit is worth at QP 12 and 8 bits. It doubles every three QPs.
const LAMBDA_AT_12: f32 = 0.54;

/// The SAD that one bit is worth, as a share of the root of lambda.
const SAD_SCALE: f32 = 0.8;

/// In lossless coding any error outweighs all bits.
const FORBIDDING: f32 = 1e12;
/// In lossless coding, the absolute error of a prediction that costs about one bit more.
const LOSSLESS_LAMBDA: f32 = 3.0;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Prices {
    pub qp: i8,
    /// The QP that lambda is derived from.
    pub exact_qp: f32,
    /// The cost of a squared error in each plane.
    pub error: [f32; 3],
    /// The luma SAD or SATD that one bit is worth.
    pub sad_per_bit: f32,
}

impl Prices {
    pub(crate) fn new(qp: f32, chroma_shifts: [f32; 2], sequence: &Sequence) -> Self {
        let format = &sequence.format;
        let scale = |component| (1 << (format.depth(component) - 8)) as f32;
        if sequence.is_lossless() {
            return Self {
                qp: 0,
                exact_qp: 0.0,
                error: [FORBIDDING; 3],
                sad_per_bit: LOSSLESS_LAMBDA,
            };
        }
        let lambda = LAMBDA_AT_12 * libm::exp2f((qp - 12.0) / 3.0);
        let error = |c: Component| {
            let shift = c.index().checked_sub(1).map_or(0.0, |index| chroma_shifts[index]);
            BIT_COST * sequence.error_weights[c.index()] * libm::exp2f(shift / 3.0)
                / (lambda * scale(c) * scale(c))
        };
        Self {
            qp: (qp.round() as i32).min(sequence.highest_qp()) as i8,
            exact_qp: qp,
            error: Component::ALL.map(error),
            sad_per_bit: SAD_SCALE * lambda.sqrt() * scale(Component::Luma),
        }
    }

    /// The SAD that `bits` whole bits are worth.
    #[inline]
    pub(crate) fn sad_of(&self, bits: u32) -> u32 {
        (self.sad_per_bit * bits as f32) as u32
    }
}
