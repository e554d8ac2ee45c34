//! The elements of parameter sets (7.3.2, 7.3.3, 7.3.4, E.2), with the values that A.3 leaves them.

use kirie_picture::Chroma;

use super::table::Table;
use crate::profile::{Pictures, Profile};

pub(super) fn list(table: &mut Table) {
    video_set(table);
    profile_tier_level(table);
    sequence_set(table);
    sequence_tools(table);
    picture_set(table);
    if table.has_extensions() {
        range_extensions(table);
    }
    table.group("Scaling lists");
    table.flags("scaling_list_pred_mode_flag");
    table.within(0..=5, "scaling_list_pred_matrix_id_delta");
    table.within(-7..=247, "scaling_list_dc_coef_minus8");
    table.within(-128..=127, "scaling_list_delta_coef");
    usability(table);
    buffers(table);
}

/// The most that `sps_max_dec_pic_buffering_minus1` can be.
pub(super) fn most_references(table: &Table) -> i64 {
    if table.has(|profile| profile.pictures != Pictures::One) { 15 } else { 0 }
}

fn video_set(table: &mut Table) {
    table.group("VPS");
    table.within(0..=15, "vps_video_parameter_set_id");
    table.any("vps_base_layer_internal_flag vps_base_layer_available_flag vps_max_layers_minus1");
    table.within(0..=6, "vps_max_sub_layers_minus1");
    table.flags("vps_temporal_id_nesting_flag vps_sub_layer_ordering_info_present_flag");
    table.any(
        "vps_reserved_0xffff_16bits vps_max_dec_pic_buffering_minus1 vps_max_num_reorder_pics
        vps_max_latency_increase_plus1 vps_max_layer_id vps_num_layer_sets_minus1
        layer_id_included_flag",
    );
    table.flags("vps_timing_info_present_flag vps_poc_proportional_to_timing_flag");
    table.any(
        "vps_num_units_in_tick vps_time_scale vps_num_ticks_poc_diff_one_minus1
        vps_num_hrd_parameters hrd_layer_set_idx cprms_present_flag vps_extension_flag",
    );
}

fn profile_tier_level(table: &mut Table) {
    table.group("Profile, tier and level");
    let numbers: Vec<_> = (1..=5).filter(|&idc| table.has(|p| i64::from(p.idc) == idc)).collect();
    table.one_of(numbers, "general_profile_idc");
    table.flags("general_tier_flag sub_layer_profile_present_flag sub_layer_level_present_flag");
    table.any(
        "general_profile_space general_profile_compatibility_flag general_progressive_source_flag
        general_interlaced_source_flag general_non_packed_constraint_flag
        general_frame_only_constraint_flag general_one_picture_only_constraint_flag
        general_inbld_flag general_level_idc reserved_zero_2bits
        sub_layer_profile_space sub_layer_tier_flag sub_layer_profile_idc
        sub_layer_profile_compatibility_flag sub_layer_progressive_source_flag
        sub_layer_interlaced_source_flag sub_layer_non_packed_constraint_flag
        sub_layer_frame_only_constraint_flag sub_layer_one_picture_only_constraint_flag
        sub_layer_inbld_flag sub_layer_level_idc",
    );
    if table.has(Profile::is_version_1) {
        table.any(
            "general_reserved_zero_7bits general_reserved_zero_35bits
            sub_layer_reserved_zero_7bits sub_layer_reserved_zero_35bits",
        );
    }
    // These stand where a stream does not claim Main 10 as well.
    if table.has(|profile| profile.is_version_1() && profile.max_depth == 8) {
        table.any("general_reserved_zero_43bits sub_layer_reserved_zero_43bits");
    }
    if table.has_extensions() {
        table.any(
            "general_max_12bit_constraint_flag general_max_10bit_constraint_flag
            general_max_8bit_constraint_flag general_max_422chroma_constraint_flag
            general_max_420chroma_constraint_flag general_max_monochrome_constraint_flag
            general_intra_constraint_flag general_lower_bit_rate_constraint_flag
            sub_layer_max_12bit_constraint_flag sub_layer_max_10bit_constraint_flag
            sub_layer_max_8bit_constraint_flag sub_layer_max_422chroma_constraint_flag
            sub_layer_max_420chroma_constraint_flag sub_layer_max_monochrome_constraint_flag
            sub_layer_intra_constraint_flag sub_layer_lower_bit_rate_constraint_flag",
        );
    }
    if table.has(|profile| !profile.is_version_1() && !profile.is_high_throughput()) {
        table.any("general_reserved_zero_34bits sub_layer_reserved_zero_34bits");
    }
    if table.has(Profile::is_high_throughput) {
        table.any(
            "general_max_14bit_constraint_flag general_reserved_zero_33bits
            sub_layer_max_14bit_constraint_flag sub_layer_reserved_zero_33bits",
        );
    }
}

fn sequence_set(table: &mut Table) {
    table.group("SPS");
    table.within(0..=15, "sps_video_parameter_set_id sps_seq_parameter_set_id");
    table.within(0..=6, "sps_max_sub_layers_minus1");
    table.flags("sps_temporal_id_nesting_flag");
    let formats = [Chroma::Monochrome, Chroma::Yuv420, Chroma::Yuv422, Chroma::Yuv444];
    let legal =
        (0..).zip(formats).filter(|(_, format)| table.has(|p| p.chroma_formats().contains(format)));
    let legal: Vec<_> = legal.map(|(idc, _)| idc).collect();
    table.one_of(legal, "chroma_format_idc");
    if table.has_444() {
        table.flags_if(false, "separate_colour_plane_flag");
    }
    table.any("pic_width_in_luma_samples pic_height_in_luma_samples");
    table.flags("conformance_window_flag");
    table.any(
        "conf_win_left_offset conf_win_right_offset conf_win_top_offset conf_win_bottom_offset",
    );
    table.within(0..=table.depth() - 8, "bit_depth_luma_minus8");
    table.within(
        0..=if table.has_chroma() { table.depth() - 8 } else { 0 },
        "bit_depth_chroma_minus8",
    );
    table.within(0..=12, "log2_max_pic_order_cnt_lsb_minus4");
    table.flags("sps_sub_layer_ordering_info_present_flag");
    table.within(
        0..=most_references(table),
        "sps_max_dec_pic_buffering_minus1 sps_max_num_reorder_pics",
    );
    table.any("sps_max_latency_increase_plus1");
    table.within(
        0..=3,
        "log2_min_luma_coding_block_size_minus3 log2_diff_max_min_luma_coding_block_size
        log2_min_luma_transform_block_size_minus2 log2_diff_max_min_luma_transform_block_size",
    );
    table.within(0..=4, "max_transform_hierarchy_depth_inter max_transform_hierarchy_depth_intra");
}

fn sequence_tools(table: &mut Table) {
    table.flags(
        "scaling_list_enabled_flag sps_scaling_list_data_present_flag amp_enabled_flag
        sample_adaptive_offset_enabled_flag pcm_enabled_flag",
    );
    table.within(0..=table.depth() - 1, "pcm_sample_bit_depth_luma_minus1");
    let chroma_depth = if table.has_chroma() { table.depth() } else { 8 };
    table.within(0..=chroma_depth - 1, "pcm_sample_bit_depth_chroma_minus1");
    table.within(
        0..=2,
        "log2_min_pcm_luma_coding_block_size_minus3 log2_diff_max_min_pcm_luma_coding_block_size",
    );
    table.flags("pcm_loop_filter_disabled_flag");
    table.within(0..=64, "num_short_term_ref_pic_sets");
    table.flags("long_term_ref_pics_present_flag");
    table.within(0..=32, "num_long_term_ref_pics_sps");
    table.any("lt_ref_pic_poc_lsb_sps");
    table.flags(
        "used_by_curr_pic_lt_sps_flag sps_temporal_mvp_enabled_flag
        strong_intra_smoothing_enabled_flag vui_parameters_present_flag",
    );
    table.flags_if(table.has_extensions(), "sps_extension_present_flag");
}

fn picture_set(table: &mut Table) {
    table.group("PPS");
    table.within(0..=63, "pps_pic_parameter_set_id");
    table.within(0..=15, "pps_seq_parameter_set_id");
    table.flags("dependent_slice_segments_enabled_flag output_flag_present_flag");
    table.within(0..=2, "num_extra_slice_header_bits");
    table.flags("sign_data_hiding_enabled_flag cabac_init_present_flag");
    table.within(
        0..=14,
        "num_ref_idx_l0_default_active_minus1 num_ref_idx_l1_default_active_minus1",
    );
    table.within(-26 - table.qp_offset()..=25, "init_qp_minus26");
    table.flags("constrained_intra_pred_flag transform_skip_enabled_flag cu_qp_delta_enabled_flag");
    table.within(0..=3, "diff_cu_qp_delta_depth");
    table.within(-12..=12, "pps_cb_qp_offset pps_cr_qp_offset");
    table.flags(
        "pps_slice_chroma_qp_offsets_present_flag weighted_pred_flag weighted_bipred_flag
        transquant_bypass_enabled_flag tiles_enabled_flag",
    );
    let may_lack_wavefronts = table.has(|profile| !profile.is_high_throughput());
    table.within((!may_lack_wavefronts).into()..=1, "entropy_coding_sync_enabled_flag");
    table.any("num_tile_columns_minus1 num_tile_rows_minus1");
    table.flags("uniform_spacing_flag");
    table.any("column_width_minus1 row_height_minus1");
    table.flags(
        "loop_filter_across_tiles_enabled_flag pps_loop_filter_across_slices_enabled_flag
        deblocking_filter_control_present_flag deblocking_filter_override_enabled_flag
        pps_deblocking_filter_disabled_flag",
    );
    table.within(-6..=6, "pps_beta_offset_div2 pps_tc_offset_div2");
    table.flags("pps_scaling_list_data_present_flag lists_modification_present_flag");
    table.within(0..=4, "log2_parallel_merge_level_minus2");
    table.flags("slice_segment_header_extension_present_flag");
    table.flags_if(has_picture_extension(table), "pps_extension_present_flag");
}

/// Whether any element of `pps_range_extension()` can be other than zero.
fn has_picture_extension(table: &Table) -> bool {
    table.has(|profile| profile.has_chroma_offset_lists() || profile.max_depth > 10)
}

fn range_extensions(table: &mut Table) {
    table.group("Range extensions");
    let has_tools = table.has(Profile::has_range_tools);
    table.any(
        "sps_range_extension_flag sps_multilayer_extension_flag sps_3d_extension_flag
        sps_scc_extension_flag sps_extension_4bits",
    );
    table.flags_if(
        has_tools,
        "transform_skip_rotation_enabled_flag transform_skip_context_enabled_flag
        implicit_rdpcm_enabled_flag explicit_rdpcm_enabled_flag intra_smoothing_disabled_flag
        persistent_rice_adaptation_enabled_flag",
    );
    table.flags_if(table.depth() == 16, "extended_precision_processing_flag");
    table.flags("high_precision_offsets_enabled_flag");
    let aligns =
        |value: &i64| table.has(|profile| i64::from(profile.is_high_throughput()) == *value);
    let alignments: Vec<_> = (0..=1).filter(aligns).collect();
    table.one_of(alignments, "cabac_bypass_alignment_enabled_flag");
    if !has_picture_extension(table) {
        return;
    }
    table.any(
        "pps_range_extension_flag pps_multilayer_extension_flag pps_3d_extension_flag
        pps_scc_extension_flag pps_extension_4bits",
    );
    table.within(0..=if has_tools { 3 } else { 0 }, "log2_max_transform_skip_block_size_minus2");
    table.flags_if(table.has_444(), "cross_component_prediction_enabled_flag");
    let has_lists = table.has(Profile::has_chroma_offset_lists);
    table.flags_if(has_lists, "chroma_qp_offset_list_enabled_flag");
    if has_lists {
        table.within(0..=3, "diff_cu_chroma_qp_offset_depth");
        table.within(0..=5, "chroma_qp_offset_list_len_minus1");
        table.within(-12..=12, "cb_qp_offset_list cr_qp_offset_list");
    }
    let scale = (table.depth() - 10).max(0);
    table.within(0..=scale, "log2_sao_offset_scale_luma");
    table.within(0..=if table.has_chroma() { scale } else { 0 }, "log2_sao_offset_scale_chroma");
}

/// Of the VUI and the HRD, only the flags that steer parsing have values that matter to a decoder.
fn usability(table: &mut Table) {
    table.group("VUI");
    table.flags(
        "aspect_ratio_info_present_flag overscan_info_present_flag video_signal_type_present_flag
        colour_description_present_flag frame_field_info_present_flag default_display_window_flag
        vui_timing_info_present_flag vui_poc_proportional_to_timing_flag
        vui_hrd_parameters_present_flag bitstream_restriction_flag",
    );
    table.flags_if(table.has_chroma(), "chroma_loc_info_present_flag");
    if table.has_chroma() {
        table.any("chroma_sample_loc_type_top_field chroma_sample_loc_type_bottom_field");
    }
    table.any(
        "aspect_ratio_idc sar_width sar_height overscan_appropriate_flag video_format
        video_full_range_flag colour_primaries transfer_characteristics matrix_coeffs
        neutral_chroma_indication_flag field_seq_flag def_disp_win_left_offset
        def_disp_win_right_offset def_disp_win_top_offset def_disp_win_bottom_offset
        vui_num_units_in_tick vui_time_scale vui_num_ticks_poc_diff_one_minus1
        tiles_fixed_structure_flag motion_vectors_over_pic_boundaries_flag
        restricted_ref_pic_lists_flag min_spatial_segmentation_idc max_bytes_per_pic_denom
        max_bits_per_min_cu_denom log2_max_mv_length_horizontal log2_max_mv_length_vertical",
    );
}

fn buffers(table: &mut Table) {
    table.group("HRD parameters");
    table.flags(
        "nal_hrd_parameters_present_flag vcl_hrd_parameters_present_flag
        sub_pic_hrd_params_present_flag fixed_pic_rate_general_flag fixed_pic_rate_within_cvs_flag
        low_delay_hrd_flag",
    );
    table.any(
        "tick_divisor_minus2 du_cpb_removal_delay_increment_length_minus1
        sub_pic_cpb_params_in_pic_timing_sei_flag dpb_output_delay_du_length_minus1 bit_rate_scale
        cpb_size_scale cpb_size_du_scale initial_cpb_removal_delay_length_minus1
        au_cpb_removal_delay_length_minus1 dpb_output_delay_length_minus1
        elemental_duration_in_tc_minus1 cpb_cnt_minus1 bit_rate_value_minus1 cpb_size_value_minus1
        cpb_size_du_value_minus1 bit_rate_du_value_minus1 cbr_flag",
    );
}
