//! The chunks that say what the samples of a PNG file mean.

use kirie_picture::{Colour, ContentLight, MasteringDisplay};
use png::chunk::{self, ChunkType};
use png::{Info, ScaledFloat, SourceChromaticities};

/// The primaries and the transfer of sRGB, as codes of H.273.
const SRGB: [u8; 2] = [1, 13];
const HDR_TRANSFERS: [u8; 2] = [16, 18];
/// PNG counts light in these parts of a cd/m².
const LIGHT_STEPS: u32 = 10_000;
/// Each transfer with its `gAMA`. Most files that state 1/2.2 are sRGB.
const GAMMAS: [(u8, u32); 3] = [(13, 45_455), (5, 35_714), (8, 100_000)];
/// Each code of primaries with its `cHRM`: green, blue, red and white.
const PRIMARIES: [(u8, [[u32; 2]; 4]); 3] = [
    (1, [[30_000, 60_000], [15_000, 6_000], [64_000, 33_000], [31_270, 32_900]]),
    (9, [[17_000, 79_700], [13_100, 4_600], [70_800, 29_200], [31_270, 32_900]]),
    (12, [[26_500, 69_000], [15_000, 6_000], [68_000, 32_000], [31_270, 32_900]]),
];
/// Writers round those numbers differently.
const TOLERANCE: u32 = 200;

fn points(all: SourceChromaticities) -> [[u32; 2]; 4] {
    [all.green, all.blue, all.red, all.white].map(|(x, y)| [x, y].map(ScaledFloat::into_scaled))
}

/// Puts what `info` states into `colour`, and gives the ICC profile that counts. The chunks go
/// before each other as `cICP`, `iCCP`, `sRGB`, and `gAMA` with `cHRM`.
pub fn read(info: &Info<'_>, colour: &mut Colour, left: &mut Vec<String>) -> Option<Vec<u8>> {
    colour.mastering_display = info.mastering_display_color_volume.map(|volume| {
        let [green, blue, red, white_point] =
            points(volume.chromaticities).map(|point| point.map(|value| (value / 2) as u16));
        let (max_luminance, min_luminance) = (volume.max_luminance, volume.min_luminance);
        MasteringDisplay {
            primaries: [green, blue, red],
            white_point,
            max_luminance,
            min_luminance,
        }
    });
    colour.content_light = info.content_light_level.map(|light| {
        let [max_sample, max_average] =
            [light.max_content_light_level, light.max_frame_average_light_level]
                .map(|steps| steps.div_ceil(LIGHT_STEPS).try_into().unwrap_or(u16::MAX));
        ContentLight { max_sample, max_average }
    });
    let icc = info.icc_profile.as_deref().map(Vec::from);
    if let Some(codes) = info.coding_independent_code_points {
        (colour.primaries, colour.transfer) = (codes.color_primaries, codes.transfer_function);
        colour.full_range = codes.is_video_full_range_image;
    } else if icc.is_none() {
        [colour.primaries, colour.transfer] =
            if info.srgb.is_some() { SRGB } else { by_numbers(info, left) };
    }
    icc
}

fn by_numbers(info: &Info<'_>, left: &mut Vec<String>) -> [u8; 2] {
    let is_near = |a: u32, b: u32| a.abs_diff(b) <= TOLERANCE;
    let primaries = info.chrm_chunk.map(points).map_or(Some(SRGB[0]), |stated| {
        let fits = |known: &[[u32; 2]; 4]| {
            known.as_flattened().iter().zip(stated.as_flattened()).all(|(&a, &b)| is_near(a, b))
        };
        PRIMARIES.iter().find(|(_, known)| fits(known)).map(|&(code, _)| code)
    });
    let transfer = info.gama_chunk.map_or(Some(SRGB[1]), |stated| {
        GAMMAS
            .iter()
            .find(|(_, known)| is_near(*known, stated.into_scaled()))
            .map(|&(code, _)| code)
    });
    [(primaries, "primaries"), (transfer, "gamma")].map(|(code, name)| {
        left.extend(code.is_none().then(|| format!("the {name}, for which HEVC has no code")));
        code.unwrap_or(Colour::UNSPECIFIED)
    })
}

/// The chunks for RGB of the whole range in `colour`. A `cICP` chunk would hide an ICC profile, so
/// beside one it is written only for HDR.
pub fn chunks(colour: Colour, has_icc: bool) -> Vec<(ChunkType, Vec<u8>)> {
    const PERCEPTUAL: u8 = 0;
    let (codes, mut chunks) = ([colour.primaries, colour.transfer], Vec::new());
    let counts = !has_icc || HDR_TRANSFERS.contains(&colour.transfer);
    if counts && codes == SRGB {
        chunks.push((chunk::sRGB, vec![PERCEPTUAL]));
    } else if counts && codes != [Colour::UNSPECIFIED; 2] {
        chunks.push((chunk::cICP, [codes, [0, 1]].concat()));
    }
    if let Some(mut display) = colour.mastering_display {
        // PNG has red first.
        display.primaries.rotate_right(1);
        chunks.push((chunk::mDCV, display.to_bytes()));
    }
    if let Some(ContentLight { max_sample, max_average }) = colour.content_light {
        let steps = [max_sample, max_average].map(|light| u32::from(light) * LIGHT_STEPS);
        chunks.push((chunk::cLLI, steps.map(u32::to_be_bytes).concat()));
    }
    chunks
}
