//! Chooses the QPs of CUs. Lambda follows the look-ahead exactly, but a QP that is a little off
//! costs less than the delta that would correct it.

use kirie_picture::{Block, Sample};

use super::decided::delta_bits;
use super::state::Search;
use crate::sequence::{QP_GROUP, qp_group_of, starts_qp_group};

/// The share of a group's bits that is lost at a QP that is off by one. It grows with the square.
const STIFFNESS: f32 = 0.007;
/// The bits that a group is expected to take at the start of a row: in a picture that is no
/// reference, and in one that is.
const FIRST_BITS: [f32; 2] = [30.0, 150.0];

impl<S: Sample> Search<'_, S> {
    pub(super) fn start_qps(&mut self, ctu: Block) {
        self.ctu.qps.qps = [0, 1, 2, 3].map(|index| self.inputs.prices(ctu.quarter(index)).qp);
    }

    /// Learns from the CUs from `start` on, which take so many `bits`.
    pub(super) fn finish_qps(&mut self, start: usize, bits: f32) {
        let cus = self.decided.decisions.get(start..self.decided.decisions.len());
        let deltas = cus.filter(|one| one.cu.qp_delta.is_some() && one.has_levels()).count();
        if deltas > 0 {
            let each = bits / deltas as f32;
            self.ctu.qps.bits =
                Some(self.ctu.qps.bits.map_or(each, |earlier| earlier.midpoint(each)));
        }
    }

    /// The QP of a CU at `block`, and the delta that it sends if it has levels.
    ///
    /// All CUs of a group must have one QP, so it is chosen when the whole group is tried as a CU.
    #[inline]
    pub(super) fn choose_qp(&mut self, block: Block) -> (i8, Option<i8>) {
        let (inputs, decided) = (&self.inputs, &self.decided);
        let stored = self.ctu.qps.qps[qp_group_of(block)];
        if !inputs.sequence.pps.cu_qp_delta_enabled {
            return (stored, None);
        }
        let last = decided.decisions.last();
        let previous = last.map_or(inputs.picture.header.qp as i8, |last| last.decoded_qp());
        if !starts_qp_group(block) {
            let awaits_delta =
                last.is_some_and(|last| last.cu.qp_delta.is_some() && !last.has_levels());
            return (stored, awaits_delta.then_some(stored - previous));
        }
        let predicted = decided.map.predicted_qp(block, previous.into()) as i8;
        if block.size().area() < QP_GROUP * QP_GROUP {
            return (stored, Some(stored - predicted));
        }
        let exact = inputs.exact_qp(block).min(inputs.sequence.highest_qp() as f32);
        let bits = self
            .ctu
            .qps
            .bits
            .unwrap_or(FIRST_BITS[usize::from(inputs.picture.lookahead.position.is_reference)]);
        let nearest = (exact + 0.5) as i8;
        let cost = |qp: i8| {
            STIFFNESS * bits * (f32::from(qp) - exact).powi(2) + delta_bits(qp - predicted)
        };
        let options = nearest.min(predicted)..=nearest.max(predicted);
        let qp = options.min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(nearest);
        if block.width.max(block.height) == QP_GROUP {
            self.ctu.qps.qps[qp_group_of(block)] = qp;
        }
        (qp, Some(qp - predicted))
    }
}
