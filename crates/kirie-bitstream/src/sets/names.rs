//! The names of the syntax elements whose parsers serve several places.

type Name = &'static str;

/// Those of the extensions of an SPS or a PPS.
pub(crate) struct ExtensionNames {
    pub present: Name,
    pub range: Name,
    pub multilayer: Name,
    pub three_d: Name,
    pub screen_content: Name,
    pub others: Name,
    pub data: Name,
}

impl ExtensionNames {
    pub const SPS: &Self = &Self {
        present: "sps_extension_present_flag",
        range: "sps_range_extension_flag",
        multilayer: "sps_multilayer_extension_flag",
        three_d: "sps_3d_extension_flag",
        screen_content: "sps_scc_extension_flag",
        others: "sps_extension_4bits",
        data: "sps_extension_data_flag",
    };
    pub const PPS: &Self = &Self {
        present: "pps_extension_present_flag",
        range: "pps_range_extension_flag",
        multilayer: "pps_multilayer_extension_flag",
        three_d: "pps_3d_extension_flag",
        screen_content: "pps_scc_extension_flag",
        others: "pps_extension_4bits",
        data: "pps_extension_data_flag",
    };
}

/// Those of the sub-layers in a VPS or an SPS.
pub(crate) struct OrderingNames {
    pub count: Name,
    pub present: Name,
    pub buffering: Name,
    pub reorder: Name,
    pub latency: Name,
}

impl OrderingNames {
    pub const VPS: &Self = &Self {
        count: "vps_max_sub_layers_minus1",
        present: "vps_sub_layer_ordering_info_present_flag",
        buffering: "vps_max_dec_pic_buffering_minus1",
        reorder: "vps_max_num_reorder_pics",
        latency: "vps_max_latency_increase_plus1",
    };
    pub const SPS: &Self = &Self {
        count: "sps_max_sub_layers_minus1",
        present: "sps_sub_layer_ordering_info_present_flag",
        buffering: "sps_max_dec_pic_buffering_minus1",
        reorder: "sps_max_num_reorder_pics",
        latency: "sps_max_latency_increase_plus1",
    };
}

/// Those of the clock in a VPS or a VUI.
pub(crate) struct TimingNames {
    pub units: Name,
    pub scale: Name,
    pub proportional: Name,
    pub ticks: Name,
}

impl TimingNames {
    pub const VPS: &Self = &Self {
        units: "vps_num_units_in_tick",
        scale: "vps_time_scale",
        proportional: "vps_poc_proportional_to_timing_flag",
        ticks: "vps_num_ticks_poc_diff_one_minus1",
    };
    pub const VUI: &Self = &Self {
        units: "vui_num_units_in_tick",
        scale: "vui_time_scale",
        proportional: "vui_poc_proportional_to_timing_flag",
        ticks: "vui_num_ticks_poc_diff_one_minus1",
    };
}

/// Those of the conformance window or of the default display window.
pub(crate) struct WindowNames {
    pub left: Name,
    pub right: Name,
    pub top: Name,
    pub bottom: Name,
}

impl WindowNames {
    pub const CONFORMANCE: &Self = &Self {
        left: "conf_win_left_offset",
        right: "conf_win_right_offset",
        top: "conf_win_top_offset",
        bottom: "conf_win_bottom_offset",
    };
    pub const DISPLAY: &Self = &Self {
        left: "def_disp_win_left_offset",
        right: "def_disp_win_right_offset",
        top: "def_disp_win_top_offset",
        bottom: "def_disp_win_bottom_offset",
    };
}

/// Those of the whole stream or of a sub-layer in `profile_tier_level()`.
pub(crate) struct ProfileNames {
    pub space: Name,
    pub tier: Name,
    pub idc: Name,
    pub compatibility: Name,
    pub source: [Name; 4],
    pub constraints: [Name; 10],
    pub reserved_7: Name,
    pub reserved_33: Name,
    pub reserved_34: Name,
    pub reserved_35: Name,
    pub reserved_43: Name,
    pub inbld: Name,
    pub reserved_bit: Name,
}

impl ProfileNames {
    pub const GENERAL: &Self = &Self {
        space: "general_profile_space",
        tier: "general_tier_flag",
        idc: "general_profile_idc",
        compatibility: "general_profile_compatibility_flag",
        source: [
            "general_progressive_source_flag",
            "general_interlaced_source_flag",
            "general_non_packed_constraint_flag",
            "general_frame_only_constraint_flag",
        ],
        constraints: [
            "general_max_12bit_constraint_flag",
            "general_max_10bit_constraint_flag",
            "general_max_8bit_constraint_flag",
            "general_max_422chroma_constraint_flag",
            "general_max_420chroma_constraint_flag",
            "general_max_monochrome_constraint_flag",
            "general_intra_constraint_flag",
            "general_one_picture_only_constraint_flag",
            "general_lower_bit_rate_constraint_flag",
            "general_max_14bit_constraint_flag",
        ],
        reserved_7: "general_reserved_zero_7bits",
        reserved_33: "general_reserved_zero_33bits",
        reserved_34: "general_reserved_zero_34bits",
        reserved_35: "general_reserved_zero_35bits",
        reserved_43: "general_reserved_zero_43bits",
        inbld: "general_inbld_flag",
        reserved_bit: "general_reserved_zero_bit",
    };
    pub const SUB_LAYER: &Self = &Self {
        space: "sub_layer_profile_space",
        tier: "sub_layer_tier_flag",
        idc: "sub_layer_profile_idc",
        compatibility: "sub_layer_profile_compatibility_flag",
        source: [
            "sub_layer_progressive_source_flag",
            "sub_layer_interlaced_source_flag",
            "sub_layer_non_packed_constraint_flag",
            "sub_layer_frame_only_constraint_flag",
        ],
        constraints: [
            "sub_layer_max_12bit_constraint_flag",
            "sub_layer_max_10bit_constraint_flag",
            "sub_layer_max_8bit_constraint_flag",
            "sub_layer_max_422chroma_constraint_flag",
            "sub_layer_max_420chroma_constraint_flag",
            "sub_layer_max_monochrome_constraint_flag",
            "sub_layer_intra_constraint_flag",
            "sub_layer_one_picture_only_constraint_flag",
            "sub_layer_lower_bit_rate_constraint_flag",
            "sub_layer_max_14bit_constraint_flag",
        ],
        reserved_7: "sub_layer_reserved_zero_7bits",
        reserved_33: "sub_layer_reserved_zero_33bits",
        reserved_34: "sub_layer_reserved_zero_34bits",
        reserved_35: "sub_layer_reserved_zero_35bits",
        reserved_43: "sub_layer_reserved_zero_43bits",
        inbld: "sub_layer_inbld_flag",
        reserved_bit: "sub_layer_reserved_zero_bit",
    };
}
