//! The initial values of the contexts, as the extended profile changes them.

use kirie_bitstream::Tools;
use kirie_bitstream::internal::{Context, SliceHeader, SliceType, Sps};

use super::contexts::Contexts;

impl Contexts {
    /// The contexts at the start of a slice of any profile.
    pub fn of_slice(header: &SliceHeader, sps: &Sps) -> Self {
        let mut contexts = Self::new(header.slice_type, header.cabac_init, header.qp, sps.tools);
        let is_fitted = sps.extended_version > 1 && sps.tools.has(Tools::BINARY_TREE);
        if is_fitted && header.slice_type != SliceType::I {
            contexts.fit_to_binary_tree(header.qp);
        }
        contexts
    }

    /// The initial values of inter slices, counted on streams with binary splits.
    fn fit_to_binary_tree(&mut self, qp: i32) {
        let one = |value| Context::new(value, qp);
        self.sao_merge = one(245);
        self.sao_kind = one(94);
        self.skip = [226, 228, 244].map(one);
        self.intra = one(107);
        self.partition[0] = one(187);
        self.merge = one(109);
        self.direction = [153, 138, 93, 91, 167].map(one);
        self.reference[0] = one(164);
        self.difference = [155, 155].map(one);
        self.split_transform = [209, 196, 168].map(one);
        self.coded_luma = [125, 126].map(one);
        self.coded_chroma = [108, 154, 167, 154, 154].map(one);
        self.qp_delta = [63, 153].map(one);
        self.extended.split =
            [93, 126, 158, 124, 126, 143, 124, 125, 126, 108, 153, 111, 151, 152, 153].map(one);
        self.extended.quad = [110, 142, 158, 139, 140, 141, 167, 153, 169].map(one);
        self.extended.left_right = [168, 169, 170, 170, 108].map(one);
    }
}
