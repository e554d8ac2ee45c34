//! The CABAC contexts that the tools add.

use kirie_bitstream::Tools;
use kirie_bitstream::internal::Context;

/// The contexts of the extended profile.
#[derive(Debug, Clone, Copy)]
pub struct ExtendedContexts {
    /// That a node is split.
    pub split: [Context; 15],
    /// That it is into four.
    pub quad: [Context; 9],
    /// That it is into left and right.
    pub left_right: [Context; 5],
    /// That a mode is one of the six most probable.
    pub probable_mode: Context,
    /// The first bins of the place among the six most probable modes.
    pub probable_place: [Context; 3],
    /// That a mode is of the selected class.
    pub selected_mode: Context,
    /// That a merged block, skipped or not, has another blend than it inherits.
    pub changes_blend: [Context; 2],
    /// That a blend is not the average.
    pub is_weighted: Context,
    /// That it is no block weight, and that it is no outlier rule.
    pub family: [Context; 2],
    /// The two bins of a block weight.
    pub block_weight: [Context; 2],
    /// The rule.
    pub rule: Context,
    /// The bins of the form.
    pub form: [Context; 2],
    /// That a CTU has another exception from the usual rule.
    pub exception: [Context; 4],
    /// That the exception is for a later block.
    pub passes: [Context; 2],
    /// That it is the average.
    pub is_average: Context,
    /// That a divided intra CU has halves, and that they are stacked.
    pub intra_halves: [Context; 2],
}

impl ExtendedContexts {
    /// The contexts at the start of an intra slice or an inter one.
    pub(crate) fn new(is_inter: bool, qp: i32, tools: Tools) -> Self {
        let (one, set) = (|value| Context::new(value, qp), usize::from(is_inter));
        #[rustfmt::skip]
        let split = [
            [159, 159, 159, 153, 156, 158, 154, 155, 157, 153, 154, 156, 152, 153, 155],
            [121, 111, 143, 138, 126, 142, 109, 125, 156, 106, 124, 125, 151, 152, 153],
        ];
        let quad = [
            [159, 159, 159, 153, 155, 156, 152, 153, 154],
            [108, 142, 158, 138, 125, 141, 137, 138, 154],
        ];
        // Block weights are chosen far more often than the other blends.
        let (changes_blend, is_weighted) =
            if tools.has(Tools::BLOCK_WEIGHTS) { ([118, 150], 123) } else { ([146, 147], 149) };
        Self {
            split: split[set].map(one),
            quad: quad[set].map(one),
            left_right: [153, 154, 155, 154, 153].map(one),
            probable_mode: one(156),
            probable_place: [155, 154, 154].map(one),
            selected_mode: one(154),
            changes_blend: changes_blend.map(one),
            is_weighted: one(is_weighted),
            family: [167, 169].map(one),
            block_weight: [176, 183].map(one),
            rule: one(154),
            form: [156, 152].map(one),
            exception: [119, 138, 124, 109].map(one),
            passes: [155, 141].map(one),
            is_average: one(167),
            intra_halves: [154, 154].map(one),
        }
    }
}
