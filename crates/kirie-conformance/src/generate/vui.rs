//! The parts of the VUI that decoding does not depend on (E.2.1).

use kirie_bitstream::internal::ASPECT_RATIOS;
use kirie_bitstream::{BitstreamRestriction, ColourDescription, Sps, VideoSignal, Vui, Window};
use kirie_picture::{Chroma, Size};

use super::random::Random;

/// What a player is told of the samples.
pub(super) fn display(chroma: Chroma, random: &mut Random) -> Vui {
    let mut vui = Vui::default();
    vui.sample_aspect_ratio = random.maybe(50, |random| {
        // Neighbouring numbers have no common divisor, as the standard demands.
        let width = random.within(20..=u16::MAX - 1);
        if random.coin() { random.pick(&ASPECT_RATIOS) } else { (width, width + 1) }
    });
    vui.overscan_appropriate = random.maybe(50, Random::coin);
    vui.video_signal = random.maybe(50, |random| VideoSignal {
        video_format: random.within(0..=5),
        full_range: random.coin(),
        colour_description: random.maybe(60, |random| ColourDescription {
            colour_primaries: random.pick(&[1, 2, 5, 6, 9]),
            transfer_characteristics: random.pick(&[1, 2, 6, 14, 16, 18]),
            matrix_coeffs: random.pick(&[1, 2, 5, 6, 9]),
        }),
    });
    let location = random.maybe(50, |random| [random.within(0..=5); 2]);
    vui.chroma_sample_loc_type = location.filter(|_| chroma == Chroma::Yuv420);
    vui.frame_field_info_present = random.chance(30);
    vui
}

/// Adds a display window inside the `visible` part of the pictures, and promises that all streams keep.
pub(super) fn add_hints(
    vui: &mut Vui,
    sps: &Sps,
    visible: Size,
    has_tiles: bool,
    random: &mut Random,
) {
    let (across, down) = sps.subsampling();
    vui.default_display_window = random.maybe(25, |random| {
        let mut margin = |side: usize, unit: u32| random.within(0..=side as u32 / unit / 4) * unit;
        Window {
            left: margin(visible.width, across),
            right: margin(visible.width, across),
            top: margin(visible.height, down),
            bottom: margin(visible.height, down),
        }
    });
    vui.bitstream_restriction = random.maybe(40, |random| BitstreamRestriction {
        tiles_fixed_structure: !has_tiles && random.coin(),
        motion_vectors_over_pic_boundaries: true,
        log2_max_mv_length_horizontal: 15,
        log2_max_mv_length_vertical: 15,
        ..BitstreamRestriction::default()
    });
}
