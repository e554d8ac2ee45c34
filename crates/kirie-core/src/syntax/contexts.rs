//! The CABAC contexts of a slice and their initial values (Tables 9-5 to 9-37).

use kirie_bitstream::Tools;
use kirie_bitstream::internal::{Context, SliceType};

use crate::extended::ExtendedContexts;

/// The contexts of `residual_coding`. Arrays are rounded up to a power of two, so that a masked
/// index needs no check.
#[derive(Debug, Clone, Copy)]
pub struct ResidualContexts {
    /// `sig_coeff_flag`.
    pub significant: [Context; 64],
    /// `coeff_abs_level_greater1_flag`, in sets of four.
    pub above_one: [[Context; 4]; 8],
    /// `coeff_abs_level_greater2_flag`.
    pub above_two: [Context; 8],
    /// `last_sig_coeff_x_prefix` and `last_sig_coeff_y_prefix`.
    pub last_prefix: [[Context; 18]; 2],
    /// `coded_sub_block_flag`.
    pub coded_group: [Context; 4],
    /// `transform_skip_flag`.
    pub transform_skip: [Context; 2],
    /// `explicit_rdpcm_flag`.
    pub rdpcm: [Context; 2],
    /// `explicit_rdpcm_dir_flag`.
    pub rdpcm_direction: [Context; 2],
    /// `StatCoeff`, which is stored and restored with the contexts.
    pub rice_statistics: [u8; 4],
}

/// Everything adaptive in a slice's entropy code.
#[derive(Debug, Clone, Copy)]
pub struct Contexts {
    /// The contexts of coefficients.
    pub residual: ResidualContexts,
    /// `sao_merge_left_flag` and `sao_merge_up_flag`.
    pub sao_merge: Context,
    /// `sao_type_idx_luma` and `sao_type_idx_chroma`.
    pub sao_kind: Context,
    /// `split_cu_flag`.
    pub split: [Context; 3],
    /// `cu_transquant_bypass_flag`.
    pub lossless: Context,
    /// `cu_skip_flag`.
    pub skip: [Context; 3],
    /// `pred_mode_flag`.
    pub intra: Context,
    /// `part_mode`.
    pub partition: [Context; 4],
    probable_mode: Context,
    /// `intra_chroma_pred_mode`.
    pub chroma_mode: Context,
    /// `rqt_root_cbf`.
    pub has_residual: Context,
    /// `merge_flag`.
    pub merge: Context,
    /// `merge_idx`.
    pub merge_index: Context,
    /// `inter_pred_idc`.
    pub direction: [Context; 5],
    /// `ref_idx_l0` and `ref_idx_l1`.
    pub reference: [Context; 2],
    /// `mvp_l0_flag` and `mvp_l1_flag`.
    pub predictor: Context,
    /// `abs_mvd_greater0_flag` and `abs_mvd_greater1_flag`.
    pub difference: [Context; 2],
    /// `split_transform_flag`.
    pub split_transform: [Context; 3],
    /// `cbf_luma`.
    pub coded_luma: [Context; 2],
    /// `cbf_cb` and `cbf_cr`.
    pub coded_chroma: [Context; 5],
    /// `cu_qp_delta_abs`.
    pub qp_delta: [Context; 2],
    /// `cu_chroma_qp_offset_flag` and `cu_chroma_qp_offset_idx`.
    pub chroma_qp_offset: [Context; 2],
    /// `log2_res_scale_abs_plus1`.
    pub cross_scale: [[Context; 4]; 2],
    /// `res_scale_sign_flag`.
    pub cross_sign: [Context; 2],
    /// Those that only the extended profile uses.
    pub extended: ExtendedContexts,
}

/// The initial value of an even chance, also given to contexts that a slice type does not use.
const EVEN: u8 = 154;

#[rustfmt::skip]
const SIGNIFICANT: [[u8; 44]; 3] = [
    [111, 111, 125, 110, 110, 94, 124, 108, 124, 107, 125, 141, 179, 153, 125, 107, 125, 141, 179, 153, 125, 107,
     125, 141, 179, 153, 125, 140, 139, 182, 182, 152, 136, 152, 136, 153, 136, 139, 111, 136, 139, 111, 141, 111],
    [155, 154, 139, 153, 139, 123, 123, 63, 153, 166, 183, 140, 136, 153, 154, 166, 183, 140, 136, 153, 154, 166,
     183, 140, 136, 153, 154, 170, 153, 123, 123, 107, 121, 107, 121, 167, 151, 183, 140, 151, 183, 140, 140, 140],
    [170, 154, 139, 153, 139, 123, 123, 63, 124, 166, 183, 140, 136, 153, 154, 166, 183, 140, 136, 153, 154, 166,
     183, 140, 136, 153, 154, 170, 153, 138, 138, 122, 121, 122, 121, 167, 151, 183, 140, 151, 183, 140, 140, 140],
];

#[rustfmt::skip]
const ABOVE_ONE: [[u8; 24]; 3] = [
    [140, 92, 137, 138, 140, 152, 138, 139, 153, 74, 149, 92, 139, 107, 122, 152, 140, 179, 166, 182, 140, 227, 122, 197],
    [154, 196, 196, 167, 154, 152, 167, 182, 182, 134, 149, 136, 153, 121, 136, 137, 169, 194, 166, 167, 154, 167, 137, 182],
    [154, 196, 167, 167, 154, 152, 167, 182, 182, 134, 149, 136, 153, 121, 136, 122, 169, 208, 166, 167, 154, 152, 167, 182],
];

const ABOVE_TWO: [[u8; 6]; 3] =
    [[138, 153, 136, 167, 152, 152], [107, 167, 91, 122, 107, 167], [107, 167, 91, 107, 107, 167]];

#[rustfmt::skip]
const LAST_PREFIX: [[u8; 18]; 3] = [
    [110, 110, 124, 125, 140, 153, 125, 127, 140, 109, 111, 143, 127, 111, 79, 108, 123, 63],
    [125, 110, 94, 110, 95, 79, 125, 111, 110, 78, 110, 111, 111, 95, 94, 108, 123, 108],
    [125, 110, 124, 110, 95, 94, 125, 111, 111, 79, 125, 126, 111, 111, 79, 108, 123, 93],
];

const CODED_CHROMA: [[u8; 5]; 3] =
    [[94, 138, 182, 154, 154], [149, 107, 167, 154, 154], [149, 92, 167, 154, 154]];

fn row<const N: usize>(values: &[u8], qp: i32) -> [Context; N] {
    std::array::from_fn(|i| values.get(i).map_or(Context::default(), |&v| Context::new(v, qp)))
}

impl Contexts {
    /// `prev_intra_luma_pred_flag`, or the same flag for 67 modes.
    #[inline(always)]
    pub fn probable_mode(&mut self, tools: Tools) -> &mut Context {
        if tools.has(Tools::INTRA_67) {
            &mut self.extended.probable_mode
        } else {
            &mut self.probable_mode
        }
    }

    /// 9.3.2.2: the contexts at the start of a slice. `swapped` is its `cabac_init_flag`.
    pub fn new(slice_type: SliceType, swapped: bool, qp: i32, tools: Tools) -> Self {
        let set = match (slice_type, swapped) {
            (SliceType::I, _) => 0,
            (SliceType::P, false) | (SliceType::B, true) => 1,
            _ => 2,
        };
        let inter = usize::from(set > 0);
        let one = |value| Context::new(value, qp);
        Self {
            residual: ResidualContexts {
                significant: row(&SIGNIFICANT[set], qp),
                above_one: std::array::from_fn(|i| row(&ABOVE_ONE[set][(4 * i).min(24)..], qp)),
                above_two: row(&ABOVE_TWO[set], qp),
                last_prefix: [LAST_PREFIX[set].map(one); 2],
                coded_group: [[91, 171, 134, 141], [121, 140, 61, 154]][inter].map(one),
                transform_skip: [one(139); 2],
                rdpcm: [one(139); 2],
                rdpcm_direction: [one(139); 2],
                rice_statistics: [0; 4],
            },
            sao_merge: one(153),
            sao_kind: one([200, 185, 160][set]),
            split: [[139, 141, 157], [107, 139, 126]][inter].map(one),
            lossless: one(EVEN),
            skip: [197, 185, 201].map(one),
            intra: one([EVEN, 149, 134][set]),
            partition: [[184, 154][inter], 139, 154, 154].map(one),
            probable_mode: one([184, 154, 183][set]),
            chroma_mode: one([63, 152][inter]),
            has_residual: one(79),
            merge: one([EVEN, 110, 154][set]),
            merge_index: one([EVEN, 122, 137][set]),
            direction: [95, 79, 63, 31, 31].map(one),
            reference: [one(153); 2],
            predictor: one(168),
            difference: [[EVEN, 140, 169][set], 198].map(one),
            split_transform: [[153, 138, 138], [124, 138, 94], [224, 167, 122]][set].map(one),
            coded_luma: [[111, 141], [153, 111]][inter].map(one),
            coded_chroma: CODED_CHROMA[set].map(one),
            qp_delta: [one(EVEN); 2],
            chroma_qp_offset: [one(EVEN); 2],
            cross_scale: [[one(EVEN); 4]; 2],
            cross_sign: [one(EVEN); 2],
            extended: ExtendedContexts::new(set > 0, qp, tools),
        }
    }
}
