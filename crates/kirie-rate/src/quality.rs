/// The QP of a block that nothing uses lies this far above the CRF.
const BASE_OFFSET: f32 = 12.8;
/// How far the QP falls when importance doubles. Three would keep rate and error in balance exactly.
const QP_PER_DOUBLING: f32 = 2.8;
/// Keeps flat blocks from looking unpredictable.
const LEAST_INTRA_ERROR: f32 = 0.5;
/// How quickly a growing residual replaces the errors of its reference.
const REPLACEMENT: f32 = 10.0;

/// How well a block is predicted, by a look-ahead on the source pictures.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Predicted {
    /// The mean magnitude of its transformed residual with no other picture, at 8 bits.
    pub intra_error: f32,
    /// The same when it is predicted from its references.
    pub inter_error: f32,
}

/// Constant quality (CRF): a QP for each block from its importance.
///
/// A block's importance is 1 for itself, plus what the blocks that are predicted from it
/// [hand back](Self::handed_back), since they inherit its errors.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ConstantQuality {
    base_qp: f32,
    base_step: f32,
}

impl ConstantQuality {
    /// The model for a `crf` on x265's scale, at this many pictures a second.
    pub fn new(crf: f64, frame_rate: f64) -> Self {
        // A picture that is shown more briefly can be coarser.
        let by_duration = 2.4 * libm::log2(frame_rate.clamp(1.0, 100.0) / 25.0);
        let base_qp = (crf + by_duration) as f32 + BASE_OFFSET;
        Self { base_qp, base_step: libm::exp2f((base_qp - 4.0) / 6.0) }
    }

    /// The QP of a block of this importance. It is not rounded, and not limited to a codec's range.
    pub fn qp(&self, importance: f32) -> f32 {
        self.base_qp - QP_PER_DOUBLING * libm::log2f(importance)
    }

    /// The part of a block's `importance` that passes to the samples it is predicted from.
    ///
    /// A residual that is small against the quantiser's step is not coded, so the reference's
    /// errors live on. A large one is coded, and they are replaced.
    #[inline]
    pub fn handed_back(&self, importance: f32, block: Predicted) -> f32 {
        let relative = block.inter_error / self.base_step;
        let ratio = (block.inter_error / (block.intra_error + LEAST_INTRA_ERROR)).min(1.0);
        let usefulness = 1.0 - ratio * ratio;
        importance * usefulness / (1.0 + REPLACEMENT * importance.sqrt() * relative * relative)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_perfect_copy_hands_back_all_and_an_unpredictable_block_nothing() {
        let quality = ConstantQuality::new(28.0, 25.0);
        let handed =
            |inter_error| quality.handed_back(5.0, Predicted { intra_error: 10.0, inter_error });
        assert_eq!(handed(0.0), 5.0);
        assert_eq!(handed(20.0), 0.0);
        assert!(handed(1.0) > handed(2.0));
    }
}
