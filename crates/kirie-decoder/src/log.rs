//! The syntax elements and blocks of a slice segment's data, as a trace keeps them.

use kirie_bitstream::internal::Element;
use kirie_picture::Block;

use crate::inspect::{CodingUnit, PredictionUnit, TransformBlock, TransformUnit};

macro_rules! names {
    ($($name:ident)*) => {
        /// A syntax element of slice data, in one byte.
        #[derive(Debug, Clone, Copy)]
        #[expect(non_camel_case_types, reason = "they are spelt as the standard spells them")]
        pub(crate) enum Name { $($name),* }

        const NAMES: &[&str] = &[$(stringify!($name)),*];
    };
}

names! {
    end_of_slice_segment_flag end_of_subset_one_bit alignment_bit_equal_to_one
    alignment_bit_equal_to_zero rbsp_stop_one_bit rbsp_alignment_zero_bit cabac_zero_word

    sao_merge_left_flag sao_merge_up_flag sao_type_idx_luma sao_type_idx_chroma sao_offset_abs
    sao_offset_sign sao_band_position sao_eo_class_luma sao_eo_class_chroma

    split_cu_flag cu_transquant_bypass_flag cu_skip_flag pred_mode_flag part_mode rqt_root_cbf

    pcm_flag pcm_alignment_zero_bit pcm_sample_luma pcm_sample_chroma prev_intra_luma_pred_flag
    mpm_idx rem_intra_luma_pred_mode intra_chroma_pred_mode

    merge_flag merge_idx inter_pred_idc ref_idx_l0 ref_idx_l1 mvp_l0_flag mvp_l1_flag
    abs_mvd_greater0_flag abs_mvd_greater1_flag abs_mvd_minus2 mvd_sign_flag

    split_transform_flag cbf_cb cbf_cr cbf_luma cu_qp_delta_abs cu_qp_delta_sign_flag
    cu_chroma_qp_offset_flag cu_chroma_qp_offset_idx log2_res_scale_abs_plus1 res_scale_sign_flag

    transform_skip_flag explicit_rdpcm_flag explicit_rdpcm_dir_flag last_sig_coeff_x_prefix
    last_sig_coeff_y_prefix last_sig_coeff_x_suffix last_sig_coeff_y_suffix coded_sub_block_flag
    sig_coeff_flag coeff_abs_level_greater1_flag coeff_abs_level_greater2_flag coeff_sign_flag
    coeff_abs_level_remaining

    split_flag quad_flag left_right_flag probable_flag probable_idx selected_flag selected_idx
    rest_idx changes_flag weighted_flag pass_flag weight_idx rule_flag form_idx third_idx third_list
    exception_flag passed_blocks average_flag
}

const NO_INDEX: u8 = u8::MAX;

/// A name with up to two indices.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Label(Name, [u8; 2]);

impl Name {
    #[inline(always)]
    pub(crate) fn at(self, index: usize) -> Label {
        Label(self, [index as u8, NO_INDEX])
    }

    #[inline(always)]
    pub(crate) fn at_both(self, (first, second): (u8, u8)) -> Label {
        Label(self, [first, second])
    }
}

impl From<Name> for Label {
    #[inline(always)]
    fn from(name: Name) -> Self {
        Self(name, [NO_INDEX; 2])
    }
}

/// A picture can have several elements for each sample, so this takes eight bytes.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Entry {
    /// It starts where the one before it ends.
    Element { label: Label, bits: u8, value: i32 },
    /// The next of [`SegmentLog::derived`].
    Derived,
}

/// What the parser derives from the elements.
#[derive(Debug, Clone)]
pub enum Derived {
    /// A CTU begins, with this raster address.
    Ctu(usize, Block),
    /// A coding unit has ended.
    CodingUnit(CodingUnit),
    /// The prediction of a block is known.
    PredictionUnit(PredictionUnit),
    /// The transform tree has reached a leaf.
    TransformUnit(TransformUnit),
    /// The levels of a block have been read.
    TransformBlock(TransformBlock),
    /// Parsing has stopped at the CTU with this address.
    Fault(usize, &'static str),
}

/// One step of a [`SegmentLog`].
pub enum Logged {
    /// What was read.
    Element(Element),
    /// What follows from it.
    Derived(Derived),
}

/// All that was read of one slice segment's data.
#[derive(Debug, Default)]
pub struct SegmentLog {
    /// The number of its NAL unit.
    pub unit: u64,
    /// Where the data starts in that unit.
    pub(crate) first_bit: u64,
    pub(crate) entries: Vec<Entry>,
    pub(crate) derived: Vec<Derived>,
    /// The number of `cabac_zero_word`s at its end.
    pub(crate) zero_words: usize,
}

impl SegmentLog {
    /// Whether nothing was read, since it continues a damaged segment.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Shows `visit` each step in order.
    pub fn replay(self, mut visit: impl FnMut(Logged)) {
        let (mut position, mut derived) = (self.first_bit, self.derived.into_iter());
        let zero_word = Entry::Element { label: Name::cabac_zero_word.into(), bits: 16, value: 0 };
        for entry in self.entries.into_iter().chain(std::iter::repeat_n(zero_word, self.zero_words))
        {
            let Entry::Element { label: Label(name, indices), bits, value } = entry else {
                derived.next().map(Logged::Derived).into_iter().for_each(&mut visit);
                continue;
            };
            let element = Element::new(NAMES[name as usize], position, bits.into(), value.into());
            let indices = indices.into_iter().take_while(|&index| index != NO_INDEX);
            visit(Logged::Element(indices.map(u32::from).fold(element, Element::at)));
            position += u64::from(bits);
        }
    }
}
