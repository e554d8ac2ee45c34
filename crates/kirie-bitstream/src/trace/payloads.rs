//! The SEI messages that only a trace reads (D.2).
//!
//! Each loop has a small bound, or reads an Exp-Golomb code, which fails at the end of the data.

use crate::Error;
use crate::bits::BitReader;
use crate::sets::Sps;

/// Returns false, with nothing read, if the syntax is unknown.
pub(super) fn trace(
    reader: &mut BitReader,
    payload_type: u32,
    sps: Option<&Sps>,
) -> Result<bool, Error> {
    match (payload_type, sps) {
        (2, _) => pan_scan_rect(reader)?,
        (3, _) => reader.pass("ff_byte", 8, reader.bits_left() / 8),
        (4, _) => {
            if reader.u("itu_t_t35_country_code", 8) == 0xFF {
                reader.u("itu_t_t35_country_code_extension_byte", 8);
            }
            reader.pass("itu_t_t35_payload_byte", 8, reader.bits_left() / 8);
        }
        (5, _) => {
            (0..16).for_each(|index| _ = reader.at(index).u("uuid_iso_iec_11578", 8));
            reader.pass("user_data_payload_byte", 8, reader.bits_left() / 8);
        }
        (9, _) => scene_info(reader)?,
        (15, _) => _ = reader.any_ue("snapshot_id")?,
        (16 | 17, _) => {
            reader.any_ue("progressive_refinement_id")?;
            if payload_type == 16 {
                reader.any_ue("pic_order_cnt_delta")?;
            }
        }
        (19, _) => film_grain_characteristics(reader)?,
        (22, Some(sps)) => post_filter_hint(reader, sps)?,
        (23, _) => tone_mapping_info(reader)?,
        (45, _) => frame_packing_arrangement(reader)?,
        (128, _) => structure_of_pictures_info(reader)?,
        (129, _) => {
            fields(
                reader,
                &[],
                &[
                    ("active_video_parameter_set_id", 4),
                    ("self_contained_cvs_flag", 1),
                    ("no_parameter_set_update_flag", 1),
                ],
            );
            for index in 0..=reader.ue::<u8>("num_sps_ids_minus1", 0..=15)? {
                reader.at(index).any_ue("active_seq_parameter_set_id")?;
            }
        }
        (131, _) => fields(reader, &[], &[("temporal_sub_layer_zero_idx", 8), ("irap_pic_id", 8)]),
        (134, _) => _ = reader.flag("refreshed_region_flag"),
        // "No display" and "dependent RAP indication" are empty.
        (135 | 145, _) => {}
        (136, _) => time_code(reader),
        (137, _) => {
            for index in 0..3 {
                fields(
                    reader,
                    &[index],
                    &[("display_primaries_x", 16), ("display_primaries_y", 16)],
                );
            }
            fields(
                reader,
                &[],
                &[
                    ("white_point_x", 16),
                    ("white_point_y", 16),
                    ("max_display_mastering_luminance", 32),
                    ("min_display_mastering_luminance", 32),
                ],
            );
        }
        (138, _) => {
            if !reader.flag("segmented_rect_frame_packing_arrangement_cancel_flag") {
                reader.u("segmented_rect_content_interpretation_type", 2);
                reader.flag("segmented_rect_frame_packing_arrangement_persistence_flag");
            }
        }
        (139, _) => temporal_motion_constrained_tile_sets(reader)?,
        (140, _) => chroma_resampling_filter_hint(reader)?,
        (141, _) => knee_function_info(reader)?,
        (142, _) => colour_remapping_info(reader)?,
        (143, _) => _ = reader.flag("deinterlaced_picture_source_parity_flag"),
        (144, _) => fields(
            reader,
            &[],
            &[("max_content_light_level", 16), ("max_pic_average_light_level", 16)],
        ),
        (146, _) => {
            if reader.any_ue("next_segment_address")? > 0 {
                reader.flag("independent_slice_segment_flag");
            }
        }
        (147, _) => _ = reader.u("preferred_transfer_characteristics", 8),
        (148, _) => fields(
            reader,
            &[],
            &[("ambient_illuminance", 32), ("ambient_light_x", 16), ("ambient_light_y", 16)],
        ),
        (149, _) => content_colour_volume(reader),
        (150, _) => equirectangular_projection(reader),
        (151, _) => {
            if !reader.flag("cmp_cancel_flag") {
                reader.flag("cmp_persistence_flag");
            }
        }
        _ => return Ok(false),
    }
    Ok(true)
}

/// Reads elements by name and width, each with these `indices`.
fn fields(reader: &mut BitReader, indices: &[usize], fields: &[(&'static str, u8)]) {
    for &(name, width) in fields {
        reader.at_each(indices).u(name, width);
    }
}

fn any_se(reader: &mut BitReader, element: &'static str) -> Result<(), Error> {
    reader.se(element, -i32::MAX..=i32::MAX).map(drop)
}

/// Reads a depth, and gives the width of a value of that depth.
fn width_in_whole_bytes(reader: &mut BitReader, element: &'static str) -> Result<u8, Error> {
    let depth = reader.u(element, 8);
    Ok(reader.within::<u8>(element, depth, 1..=16)?.next_multiple_of(8))
}

fn pan_scan_rect(reader: &mut BitReader) -> Result<(), Error> {
    reader.any_ue("pan_scan_rect_id")?;
    if !reader.flag("pan_scan_rect_cancel_flag") {
        for index in 0..=reader.ue::<u8>("pan_scan_cnt_minus1", 0..=2)? {
            any_se(reader.at(index), "pan_scan_rect_left_offset")?;
            any_se(reader.at(index), "pan_scan_rect_right_offset")?;
            any_se(reader.at(index), "pan_scan_rect_top_offset")?;
            any_se(reader.at(index), "pan_scan_rect_bottom_offset")?;
        }
        reader.flag("pan_scan_rect_persistence_flag");
    }
    Ok(())
}

fn scene_info(reader: &mut BitReader) -> Result<(), Error> {
    if reader.flag("scene_info_present_flag") {
        reader.flag("prev_scene_id_valid_flag");
        reader.any_ue("scene_id")?;
        if reader.any_ue("scene_transition_type")? > 3 {
            reader.any_ue("second_scene_id")?;
        }
    }
    Ok(())
}

fn film_grain_characteristics(reader: &mut BitReader) -> Result<(), Error> {
    if reader.flag("film_grain_characteristics_cancel_flag") {
        return Ok(());
    }
    reader.u("film_grain_model_id", 2);
    if reader.flag("separate_colour_description_present_flag") {
        fields(
            reader,
            &[],
            &[
                ("film_grain_bit_depth_luma_minus8", 3),
                ("film_grain_bit_depth_chroma_minus8", 3),
                ("film_grain_full_range_flag", 1),
                ("film_grain_colour_primaries", 8),
                ("film_grain_transfer_characteristics", 8),
                ("film_grain_matrix_coeffs", 8),
            ],
        );
    }
    fields(reader, &[], &[("blending_mode_id", 2), ("log2_scale_factor", 4)]);
    let present = [0, 1, 2].map(|plane| reader.at(plane).flag("comp_model_present_flag"));
    for plane in (0..3).filter(|&plane| present[plane]) {
        let last_interval = reader.at(plane).u("num_intensity_intervals_minus1", 8) as usize;
        let last_value = reader.at(plane).u("num_model_values_minus1", 3);
        for interval in 0..=last_interval {
            fields(
                reader,
                &[plane, interval],
                &[("intensity_interval_lower_bound", 8), ("intensity_interval_upper_bound", 8)],
            );
            for index in 0..=last_value {
                any_se(reader.at(plane).at(interval).at(index), "comp_model_value")?;
            }
        }
    }
    reader.flag("film_grain_characteristics_persistence_flag");
    Ok(())
}

fn post_filter_hint(reader: &mut BitReader, sps: &Sps) -> Result<(), Error> {
    let height: u8 = reader.ue("filter_hint_size_y", 1..=15)?;
    let width: u8 = reader.ue("filter_hint_size_x", 1..=15)?;
    reader.u("filter_hint_type", 2);
    for plane in 0..if sps.chroma_format_idc == 0 { 1 } else { 3 } {
        for (y, x) in (0..height).flat_map(|y| (0..width).map(move |x| (y, x))) {
            any_se(reader.at(plane).at(y).at(x), "filter_hint_value")?;
        }
    }
    Ok(())
}

fn tone_mapping_info(reader: &mut BitReader) -> Result<(), Error> {
    const EXTENDED_ISO: u32 = 255;
    reader.any_ue("tone_map_id")?;
    if reader.flag("tone_map_cancel_flag") {
        return Ok(());
    }
    reader.flag("tone_map_persistence_flag");
    let coded = width_in_whole_bytes(reader, "coded_data_bit_depth")?;
    let target_depth = reader.ahead().bits(8);
    let target = width_in_whole_bytes(reader, "target_bit_depth")?;
    match reader.any_ue("tone_map_model_id")? {
        0 => fields(reader, &[], &[("min_value", 32), ("max_value", 32)]),
        1 => fields(reader, &[], &[("sigmoid_midpoint", 32), ("sigmoid_width", 32)]),
        2 => {
            for index in 0..1 << target_depth {
                reader.at(index).u("start_of_coded_interval", coded);
                reader.check()?;
            }
        }
        3 => {
            for index in 0..reader.u("num_pivots", 16) as usize {
                fields(
                    reader,
                    &[index],
                    &[("coded_pivot_value", coded), ("target_pivot_value", target)],
                );
                reader.check()?;
            }
        }
        4 => {
            if reader.u("camera_iso_speed_idc", 8) == EXTENDED_ISO {
                reader.u("camera_iso_speed_value", 32);
            }
            if reader.u("exposure_index_idc", 8) == EXTENDED_ISO {
                reader.u("exposure_index_value", 32);
            }
            fields(
                reader,
                &[],
                &[
                    ("exposure_compensation_value_sign_flag", 1),
                    ("exposure_compensation_value_numerator", 16),
                    ("exposure_compensation_value_denom_idc", 16),
                    ("ref_screen_luminance_white", 32),
                    ("extended_range_white_level", 32),
                    ("nominal_black_level_code_value", 16),
                    ("nominal_white_level_code_value", 16),
                    ("extended_white_level_code_value", 16),
                ],
            );
        }
        _ => {}
    }
    Ok(())
}

fn frame_packing_arrangement(reader: &mut BitReader) -> Result<(), Error> {
    const TEMPORAL_INTERLEAVING: u32 = 5;
    reader.any_ue("frame_packing_arrangement_id")?;
    if !reader.flag("frame_packing_arrangement_cancel_flag") {
        let kind = reader.u("frame_packing_arrangement_type", 7);
        let is_quincunx = reader.flag("quincunx_sampling_flag");
        fields(
            reader,
            &[],
            &[
                ("content_interpretation_type", 6),
                ("spatial_flipping_flag", 1),
                ("frame0_flipped_flag", 1),
                ("field_views_flag", 1),
                ("current_frame_is_frame0_flag", 1),
                ("frame0_self_contained_flag", 1),
                ("frame1_self_contained_flag", 1),
            ],
        );
        if !is_quincunx && kind != TEMPORAL_INTERLEAVING {
            fields(
                reader,
                &[],
                &[
                    ("frame0_grid_position_x", 4),
                    ("frame0_grid_position_y", 4),
                    ("frame1_grid_position_x", 4),
                    ("frame1_grid_position_y", 4),
                ],
            );
        }
        fields(
            reader,
            &[],
            &[
                ("frame_packing_arrangement_reserved_byte", 8),
                ("frame_packing_arrangement_persistence_flag", 1),
            ],
        );
    }
    reader.flag("upsampled_aspect_ratio_flag");
    Ok(())
}

fn structure_of_pictures_info(reader: &mut BitReader) -> Result<(), Error> {
    reader.any_ue("sop_seq_parameter_set_id")?;
    for index in 0..=reader.ue::<u32>("num_entries_in_sop_minus1", 0..=1023)? {
        let kind = crate::NalType(reader.at(index).u("sop_vcl_nut", 6) as u8);
        reader.at(index).u("sop_temporal_id", 3);
        if !kind.is_idr() {
            reader.at(index).any_ue("sop_short_term_rps_idx")?;
        }
        if index > 0 {
            any_se(reader.at(index), "sop_poc_delta")?;
        }
    }
    Ok(())
}

fn time_code(reader: &mut BitReader) {
    let parts = [
        ("seconds_flag", "seconds_value", 6),
        ("minutes_flag", "minutes_value", 6),
        ("hours_flag", "hours_value", 5),
    ];
    for index in 0..reader.u("num_clock_ts", 2) as usize {
        if !reader.at(index).flag("clock_timestamp_flag") {
            continue;
        }
        fields(reader, &[index], &[("units_field_based_flag", 1), ("counting_type", 5)]);
        let is_full = reader.at(index).flag("full_timestamp_flag");
        fields(
            reader,
            &[index],
            &[("discontinuity_flag", 1), ("cnt_dropped_flag", 1), ("n_frames", 9)],
        );
        for (flag, value, width) in parts {
            if !is_full && !reader.at(index).flag(flag) {
                break;
            }
            reader.at(index).u(value, width);
        }
        let width = reader.at(index).u("time_offset_length", 5) as u8;
        if width > 0 {
            reader.at(index).i("time_offset_value", width);
        }
    }
}

fn temporal_motion_constrained_tile_sets(reader: &mut BitReader) -> Result<(), Error> {
    let all_match = reader.flag("mc_all_tiles_exact_sample_value_match_flag");
    if reader.flag("each_tile_one_tile_set_flag") {
        if reader.flag("max_mcs_tier_level_idc_present_flag") {
            fields(reader, &[], &[("max_mcts_tier_flag", 1), ("max_mcts_level_idc", 8)]);
        }
        return Ok(());
    }
    let is_limited = reader.flag("limited_tile_set_display_flag");
    for set in 0..=reader.ue::<usize>("num_sets_in_message_minus1", 0..=255)? {
        reader.at(set).any_ue("mcts_id")?;
        if is_limited {
            reader.at(set).flag("display_tile_set_flag");
        }
        for index in 0..=reader.at(set).any_ue("num_tile_rects_in_set_minus1")? {
            reader.at(set).at(index).any_ue("top_left_tile_index")?;
            reader.at(set).at(index).any_ue("bottom_right_tile_index")?;
        }
        if !all_match {
            reader.at(set).flag("mc_exact_sample_value_match_flag");
        }
        if reader.at(set).flag("mcts_tier_level_idc_present_flag") {
            fields(reader, &[set], &[("mcts_tier_flag", 1), ("mcts_level_idc", 8)]);
        }
    }
    Ok(())
}

fn chroma_resampling_filter_hint(reader: &mut BitReader) -> Result<(), Error> {
    const SENT: u32 = 1;
    let kinds = ["ver_chroma_filter_idc", "hor_chroma_filter_idc"].map(|name| reader.u(name, 8));
    reader.flag("ver_filtering_field_processing_flag");
    if kinds.contains(&SENT) {
        reader.any_ue("target_format_idc")?;
    }
    let names = [
        ["num_vertical_filters", "ver_tap_length_minus1", "ver_filter_coeff"],
        ["num_horizontal_filters", "hor_tap_length_minus1", "hor_filter_coeff"],
    ];
    for (_, [count, length, coefficient]) in
        kinds.into_iter().zip(names).filter(|&(kind, _)| kind == SENT)
    {
        for filter in 0..reader.any_ue(count)? {
            for index in 0..=reader.at(filter).any_ue(length)? {
                any_se(reader.at(filter).at(index), coefficient)?;
            }
        }
    }
    Ok(())
}

fn knee_function_info(reader: &mut BitReader) -> Result<(), Error> {
    reader.any_ue("knee_function_id")?;
    if !reader.flag("knee_function_cancel_flag") {
        fields(
            reader,
            &[],
            &[
                ("knee_function_persistence_flag", 1),
                ("input_d_range", 32),
                ("input_disp_luminance", 32),
                ("output_d_range", 32),
                ("output_disp_luminance", 32),
            ],
        );
        for index in 0..=reader.ue("num_knee_points_minus1", 0..=998)? {
            fields(reader, &[index], &[("input_knee_point", 10), ("output_knee_point", 10)]);
            reader.check()?;
        }
    }
    Ok(())
}

fn colour_remapping_info(reader: &mut BitReader) -> Result<(), Error> {
    let tables = |reader: &mut BitReader, count, point: &[(&'static str, u8)]| {
        for plane in 0..3 {
            let last = reader.at(plane).u(count, 8) as usize;
            (0..=last)
                .filter(|_| last > 0)
                .for_each(|index| fields(reader, &[plane, index], point));
        }
    };
    reader.any_ue("colour_remap_id")?;
    if reader.flag("colour_remap_cancel_flag") {
        return Ok(());
    }
    reader.flag("colour_remap_persistence_flag");
    if reader.flag("colour_remap_video_signal_info_present_flag") {
        fields(
            reader,
            &[],
            &[
                ("colour_remap_full_range_flag", 1),
                ("colour_remap_primaries", 8),
                ("colour_remap_transfer_function", 8),
                ("colour_remap_matrix_coefficients", 8),
            ],
        );
    }
    let input = width_in_whole_bytes(reader, "colour_remap_input_bit_depth")?;
    let output = width_in_whole_bytes(reader, "colour_remap_bit_depth")?;
    tables(
        reader,
        "pre_lut_num_val_minus1",
        &[("pre_lut_coded_value", input), ("pre_lut_target_value", output)],
    );
    if reader.flag("colour_remap_matrix_present_flag") {
        reader.u("log2_matrix_denom", 4);
        for index in 0..9 {
            any_se(reader.at(index / 3).at(index % 3), "colour_remap_coeffs")?;
        }
    }
    tables(
        reader,
        "post_lut_num_val_minus1",
        &[("post_lut_coded_value", output), ("post_lut_target_value", output)],
    );
    Ok(())
}

fn content_colour_volume(reader: &mut BitReader) {
    if reader.flag("ccv_cancel_flag") {
        return;
    }
    reader.flag("ccv_persistence_flag");
    let has_primaries = reader.flag("ccv_primaries_present_flag");
    let luminances = [
        ("ccv_min_luminance_value_present_flag", "ccv_min_luminance_value"),
        ("ccv_max_luminance_value_present_flag", "ccv_max_luminance_value"),
        ("ccv_avg_luminance_value_present_flag", "ccv_avg_luminance_value"),
    ];
    let sent = luminances.map(|(flag, value)| reader.flag(flag).then_some(value));
    reader.u("ccv_reserved_zero_2bits", 2);
    for index in (0..3).filter(|_| has_primaries) {
        reader.at(index).i("ccv_primaries_x", 32);
        reader.at(index).i("ccv_primaries_y", 32);
    }
    sent.into_iter().flatten().for_each(|name| _ = reader.u(name, 32));
}

fn equirectangular_projection(reader: &mut BitReader) {
    if reader.flag("erp_cancel_flag") {
        return;
    }
    reader.flag("erp_persistence_flag");
    let has_guard_bands = reader.flag("erp_guard_band_flag");
    reader.u("erp_reserved_zero_2bits", 2);
    if has_guard_bands {
        fields(
            reader,
            &[],
            &[
                ("erp_guard_band_type", 3),
                ("erp_left_guard_band_width", 8),
                ("erp_right_guard_band_width", 8),
            ],
        );
    }
}
