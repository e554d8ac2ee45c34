//! What the search of a row of CTUs has decided so far.

use kirie_core::internal::{BlockMap, Contexts};
use kirie_picture::Sample;

use super::inputs::Inputs;
use super::prices::BIT_COST;
use super::samples::RowSamples;
use crate::decision::{CodingUnit, Decisions};
use crate::syntax::{Estimate, Writer};

/// About the bits that say which block an exception from the usual rule is for.
const EXCEPTION_BITS: f32 = 4.0;

/// About the bits of a QP delta.
#[inline]
pub(super) fn delta_bits(delta: i8) -> f32 {
    match delta.unsigned_abs() {
        0 => 0.5,
        magnitude => 1.7 + f32::from(magnitude),
    }
}

#[inline]
fn delta_cost(cu: &CodingUnit) -> f32 {
    cu.qp_delta.filter(|_| cu.has_residual).map_or(0.0, |delta| BIT_COST * delta_bits(delta))
}

/// The committed CUs of a row, and all that later CUs are predicted from.
pub(crate) struct DecidedRow<S> {
    pub samples: RowSamples<S>,
    pub map: Box<BlockMap>,
    /// As they stand before the current CTU or, in the slow presets, its current quarter.
    pub contexts: Contexts,
    pub decisions: Decisions,
}

impl<S: Sample> DecidedRow<S> {
    /// The cost of the bins that `write` puts out.
    #[inline(always)]
    pub(super) fn syntax_cost(
        &mut self,
        inputs: &Inputs<'_, S>,
        write: impl FnOnce(&mut Writer<'_, Estimate>),
    ) -> u32 {
        let (mut sink, sequence, header) =
            (Estimate::default(), inputs.sequence, inputs.picture.header);
        write(&mut Writer { sink: &mut sink, contexts: &mut self.contexts, sequence, header });
        sink.0
    }

    /// The cost of all of a CU but its transform tree, and of its QP delta.
    pub(super) fn prediction_cost(&mut self, inputs: &Inputs<'_, S>, cu: &CodingUnit) -> f32 {
        let mut cost = self.syntax_cost(inputs, |writer| writer.prediction(cu)) as f32;
        if inputs.picture.header.blends.has_exceptions {
            for pu in cu.inter_pus().iter().filter(|pu| pu.is_exception(inputs.picture.header)) {
                cost += EXCEPTION_BITS * BIT_COST
                    + self.syntax_cost(inputs, |writer| writer.exceptional_blend(pu.blend)) as f32;
            }
        }
        cost + delta_cost(cu)
    }
}
