//! The profile that a stream states (A.3).

use kirie_bitstream::internal::{Constraints, ProfileTierLevel};
use kirie_picture::{Chroma, Format, Scanning};

use crate::config::{Config, Profile};

pub(crate) fn depth(format: Format) -> u8 {
    format.luma_depth.max(format.chroma_depth)
}

/// All but the tier and the level.
pub(crate) fn stated(config: &Config) -> ProfileTierLevel {
    use ProfileTierLevel as Stated;
    let (chroma, depth) = (config.format.chroma, depth(config.format));
    // Its own, and those whose decoders play it too.
    let profiles: &[u8] = match (config.profile, chroma, depth) {
        (Profile::StillPicture, Chroma::Yuv420, _) => {
            &[Stated::MAIN_STILL_PICTURE, Stated::MAIN, Stated::MAIN_10]
        }
        (Profile::Video, Chroma::Yuv420, 8) => &[Stated::MAIN, Stated::MAIN_10],
        (Profile::Video, Chroma::Yuv420, ..=10) => &[Stated::MAIN_10],
        _ => &[Stated::RANGE_EXTENSIONS],
    };
    // Table A.2 has a row for only some formats of each family.
    let widest = match (config.profile, chroma) {
        (Profile::StillPicture, _) => Chroma::Yuv444,
        (Profile::Intra, Chroma::Monochrome) => Chroma::Yuv420,
        _ => chroma,
    };
    let mut constraints = Constraints::default();
    constraints.max_12bit = true;
    constraints.max_10bit = depth <= 10;
    constraints.max_8bit = depth == 8 && widest != Chroma::Yuv422;
    constraints.max_422chroma = widest != Chroma::Yuv444;
    constraints.max_420chroma = matches!(widest, Chroma::Monochrome | Chroma::Yuv420);
    constraints.max_monochrome = widest == Chroma::Monochrome;
    constraints.intra = config.profile != Profile::Video;
    constraints.one_picture_only = config.profile == Profile::StillPicture;
    constraints.lower_bit_rate = true;
    let mut stated = Stated::default();
    stated.profile_idc = profiles[0];
    stated.profile_compatibility = profiles.iter().map(|&idc| Stated::compatibility_bit(idc)).sum();
    stated.progressive_source = config.scanning == Scanning::Progressive;
    stated.interlaced_source = !stated.progressive_source;
    stated.frame_only_constraint = !config.scanning.is_field();
    stated.constraints =
        if profiles[0] == Stated::RANGE_EXTENSIONS { constraints } else { Constraints::default() };
    stated
}
