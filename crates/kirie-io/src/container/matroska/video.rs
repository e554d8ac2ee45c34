//! The `Video` element: aspect, colour and orientation, read and written.

use kirie_picture::{
    Block, Chroma, Colour, ContentLight, MasteringDisplay, Orientation, Rational, Scanning, Size,
};
use tracing::warn;

use super::build::{binary, float, master, unsigned};
use super::ebml::Element;
use super::id;
use crate::VideoInfo;
use crate::container::{Extra, Projection, VideoTrack, Viewing};

const INTERLACED: u64 = 1;
const PROGRESSIVE: u64 = 2;
const STUDIO_RANGE: u64 = 1;
const FULL_RANGE: u64 = 2;
/// The horizontal and vertical siting of each chroma location of H.273 that Matroska can state.
const SITINGS: [[u64; 2]; 4] = [[1, 2], [2, 2], [1, 1], [2, 1]];
/// Green, blue, red and white: the order of [`MasteringDisplay`].
const POINTS: [[u32; 2]; 4] = [
    [id::GREEN_X, id::GREEN_Y],
    [id::BLUE_X, id::BLUE_Y],
    [id::RED_X, id::RED_Y],
    [id::WHITE_X, id::WHITE_Y],
];
const CHROMATICITY_STEPS: f64 = 50_000.0;
const LUMINANCE_STEPS: f64 = 10_000.0;
const RECTANGULAR: u64 = 0;
const POSE: [u32; 3] = [id::POSE_YAW, id::POSE_PITCH, id::POSE_ROLL];
const POSE_STEPS: f64 = 65536.0;
const CROPS: [u32; 4] =
    [id::PIXEL_CROP_LEFT, id::PIXEL_CROP_RIGHT, id::PIXEL_CROP_TOP, id::PIXEL_CROP_BOTTOM];

// The units of the display size.
const PIXELS: u64 = 0;
const ASPECT_RATIO: u64 = 3;

pub fn read(video: Element, track: &mut VideoTrack) {
    track.sample_aspect = sample_aspect(video);
    track.colour = colour(video.child(id::COLOUR).unwrap_or_default());
    track.orientation = orientation(video.child(id::PROJECTION).unwrap_or_default());
    if video.unsigned(id::FLAG_INTERLACED) == Some(INTERLACED) {
        track.interlace(video.unsigned(id::FIELD_ORDER).unwrap_or(0));
    }
    let number = |id| u16::try_from(video.unsigned(id)?).ok().map(usize::from);
    track.size =
        number(id::PIXEL_WIDTH).zip(number(id::PIXEL_HEIGHT)).map(|(w, h)| Size::new(w, h));
    let [left, right, top, bottom] = CROPS.map(|edge| number(edge).unwrap_or(0));
    track.viewing.aperture =
        track.size.filter(|_| left + right + top + bottom > 0).and_then(|size| {
            let rest = |side: usize, cut| side.checked_sub(cut).filter(|&rest| rest > 0);
            Some(Block::new(
                left,
                top,
                Size::new(rest(size.width, left + right)?, rest(size.height, top + bottom)?),
            ))
        });
    track.viewing.stereo_mode =
        number(id::STEREO_MODE).filter(|mode| (1..=14).contains(mode)).map(|mode| mode as u8);
    track.viewing.projection = video.child(id::PROJECTION).and_then(projection);
}

fn projection(element: Element) -> Option<Projection> {
    let kind = element.unsigned(id::PROJECTION_TYPE).filter(|kind| (1..=3).contains(kind))? as u8;
    let whole = Projection::equirectangular(false);
    let stated = element.child(id::PROJECTION_PRIVATE).map(|data| data.body.to_vec());
    let parameters = stated.filter(|bytes| !bytes.is_empty()).unwrap_or(whole.parameters);
    let pose = POSE.map(|angle| (element.float(angle).unwrap_or(0.0) * POSE_STEPS).round() as i32);
    Some(Projection { kind, parameters, pose, ..Projection::default() })
}

/// What else it asks of players.
pub fn extras(video: Element) -> Vec<Extra> {
    let projection = video.child(id::PROJECTION).unwrap_or_default();
    let all = [
        (CROPS.into_iter().any(|edge| video.unsigned(edge) > Some(0)), Extra::CleanAperture),
        (video.unsigned(id::STEREO_MODE) > Some(0), Extra::StereoMode),
        (projection.unsigned(id::PROJECTION_TYPE) > Some(RECTANGULAR), Extra::Projection),
    ];
    all.into_iter().filter_map(|(is_there, extra)| is_there.then_some(extra)).collect()
}

fn sample_aspect(video: Element) -> Option<Rational> {
    let side = |whole, crops: [u32; 2]| {
        let crop = |side: u64, edge| side.checked_sub(video.unsigned(edge).unwrap_or(0));
        crops.into_iter().try_fold(video.unsigned(whole)?, crop)
    };
    let width = side(id::PIXEL_WIDTH, [id::PIXEL_CROP_LEFT, id::PIXEL_CROP_RIGHT])?;
    let height = side(id::PIXEL_HEIGHT, [id::PIXEL_CROP_TOP, id::PIXEL_CROP_BOTTOM])?;
    let shown = [id::DISPLAY_WIDTH, id::DISPLAY_HEIGHT].map(|side| video.unsigned(side));
    let (shown_width, shown_height) =
        match (video.unsigned(id::DISPLAY_UNIT).unwrap_or(PIXELS), shown) {
            (_, [None, None]) => return None,
            (PIXELS, [across, down]) => (across.unwrap_or(width), down.unwrap_or(height)),
            (..=ASPECT_RATIO, [across, down]) => (across?, down?),
            _ => return None,
        };
    let [across, down] =
        lowest_terms(shown_width.checked_mul(height)?, shown_height.checked_mul(width)?)?;
    Some(Rational::new(across.try_into().ok()?, down.try_into().ok()?))
}

fn lowest_terms(above: u64, below: u64) -> Option<[u64; 2]> {
    (above > 0 && below > 0).then(|| [above, below].map(|term| term / super::gcd(above, below)))
}

fn colour(element: Element) -> Colour {
    let code = |id| element.unsigned(id).and_then(|code| code.try_into().ok());
    let mut colour = Colour::default();
    // Zero is reserved for these two, and some writers mean "unknown" by it.
    [colour.primaries, colour.transfer] = [id::PRIMARIES, id::TRANSFER_CHARACTERISTICS]
        .map(|id| code(id).filter(|&code| code != 0).unwrap_or(Colour::UNSPECIFIED));
    colour.matrix = code(id::MATRIX_COEFFICIENTS).unwrap_or(Colour::UNSPECIFIED);
    colour.full_range = element.unsigned(id::RANGE) == Some(FULL_RANGE);
    let siting = [id::CHROMA_SITING_HORZ, id::CHROMA_SITING_VERT].map(|id| element.unsigned(id));
    colour.chroma_location =
        SITINGS.iter().position(|known| known.map(Some) == siting).unwrap_or(0) as u8;
    colour.mastering_display = element.child(id::MASTERING_METADATA).and_then(mastering_display);
    let light = [id::MAX_CLL, id::MAX_FALL].map(|id| element.unsigned(id));
    let [max_sample, max_average] =
        light.map(|level| level.unwrap_or(0).try_into().unwrap_or(u16::MAX));
    colour.content_light = (light != [None; 2]).then_some(ContentLight { max_sample, max_average });
    colour
}

fn mastering_display(element: Element) -> Option<MasteringDisplay> {
    let steps = |id, steps: f64| element.float(id).map(|value| (value * steps).round());
    let point = |[x, y]: [u32; 2]| {
        Some([steps(x, CHROMATICITY_STEPS)? as u16, steps(y, CHROMATICITY_STEPS)? as u16])
    };
    let [green, blue, red, white] = POINTS.map(point);
    Some(MasteringDisplay {
        primaries: [green?, blue?, red?],
        white_point: white?,
        max_luminance: steps(id::LUMINANCE_MAX, LUMINANCE_STEPS)? as u32,
        min_luminance: steps(id::LUMINANCE_MIN, LUMINANCE_STEPS).unwrap_or(0.0) as u32,
    })
}

/// Yaw acts first, then pitch, and last the roll, which is anticlockwise.
fn orientation(projection: Element) -> Orientation {
    let quarters = |id| {
        let quarters = projection.float(id).unwrap_or(0.0) / 90.0;
        ((quarters - quarters.round()).abs() < 0.01).then(|| quarters.round().rem_euclid(4.0) as u8)
    };
    let kind = projection.unsigned(id::PROJECTION_TYPE).unwrap_or(RECTANGULAR);
    match (kind, POSE.map(quarters)) {
        // Half a turn of pitch is a mirror and half a turn of roll.
        (RECTANGULAR, [Some(yaw @ (0 | 2)), Some(pitch @ (0 | 2)), Some(roll)]) => {
            Orientation { mirrored: yaw != pitch, quarter_turns: (4 + pitch - roll) % 4 }
        }
        (RECTANGULAR, _) => {
            warn!("players turn the video by an odd angle, which is left out");
            Orientation::default()
        }
        _ => Orientation::default(),
    }
}

pub fn write(info: &VideoInfo, viewing: &Viewing) -> Vec<u8> {
    let (width, height) = (info.format.width as u64, info.format.height as u64);
    let mut fields = vec![
        unsigned(id::PIXEL_WIDTH, width),
        unsigned(id::PIXEL_HEIGHT, height),
        unsigned(
            id::FLAG_INTERLACED,
            if info.scanning == Scanning::Progressive { PROGRESSIVE } else { INTERLACED },
        ),
    ];
    if info.scanning.is_woven() {
        fields.push(unsigned(
            id::FIELD_ORDER,
            if info.scanning == Scanning::TopFirst { 1 } else { 6 },
        ));
    }
    fields.extend(viewing.stereo_mode.map(|mode| unsigned(id::STEREO_MODE, mode.into())));
    if let Some(area) = viewing.aperture {
        let rest = |side: u64, start: usize, len: usize| side.saturating_sub((start + len) as u64);
        let cuts = [
            area.x as u64,
            rest(width, area.x, area.width),
            area.y as u64,
            rest(height, area.y, area.height),
        ];
        fields.extend(CROPS.into_iter().zip(cuts).map(|(edge, cut)| unsigned(edge, cut)));
    }
    let (width, height) =
        viewing.aperture.map_or((width, height), |area| (area.width as u64, area.height as u64));
    if let Some(Rational { numerator, denominator }) = info.sample_aspect
        && let Some(ratio) =
            lowest_terms(width * u64::from(numerator), height * u64::from(denominator))
    {
        // A size in pixels would have to be rounded.
        let (unit, [across, down]) = if numerator == denominator {
            (PIXELS, [width, height])
        } else {
            (ASPECT_RATIO, ratio)
        };
        let display =
            [(id::DISPLAY_WIDTH, across), (id::DISPLAY_HEIGHT, down), (id::DISPLAY_UNIT, unit)];
        fields.extend(display.map(|(id, value)| unsigned(id, value)));
    }
    if info.colour != Colour::default() {
        fields.push(write_colour(&info.colour, info.format.chroma));
    }
    if let Some(projection) = &viewing.projection {
        let mut parts = vec![
            unsigned(id::PROJECTION_TYPE, projection.kind.into()),
            binary(id::PROJECTION_PRIVATE, &projection.parameters),
        ];
        parts.extend(
            POSE.into_iter()
                .zip(projection.pose)
                .map(|(id, angle)| float(id, f64::from(angle) / POSE_STEPS)),
        );
        fields.push(master(id::PROJECTION, &parts));
        if !info.orientation.is_upright() {
            warn!("Matroska cannot turn a spherical video, so its rotation is left out");
        }
    } else if !info.orientation.is_upright() {
        let roll = [0.0, -90.0, 180.0, 90.0][usize::from(info.orientation.quarter_turns % 4)];
        let yaw = if info.orientation.mirrored { 180.0 } else { 0.0 };
        let pose = [
            unsigned(id::PROJECTION_TYPE, RECTANGULAR),
            float(id::POSE_YAW, yaw),
            float(id::POSE_ROLL, roll),
        ];
        fields.push(master(id::PROJECTION, &pose));
    }
    master(id::VIDEO, &fields)
}

fn write_colour(colour: &Colour, chroma: Chroma) -> Vec<u8> {
    let mut fields = vec![
        unsigned(id::MATRIX_COEFFICIENTS, colour.matrix.into()),
        unsigned(id::RANGE, if colour.full_range { FULL_RANGE } else { STUDIO_RANGE }),
        unsigned(id::TRANSFER_CHARACTERISTICS, colour.transfer.into()),
        unsigned(id::PRIMARIES, colour.primaries.into()),
    ];
    if let (Chroma::Yuv420, Some(&[across, down])) =
        (chroma, SITINGS.get(usize::from(colour.chroma_location)))
    {
        fields.extend([
            unsigned(id::CHROMA_SITING_HORZ, across),
            unsigned(id::CHROMA_SITING_VERT, down),
        ]);
    }
    if let Some(light) = colour.content_light {
        fields.push(unsigned(id::MAX_CLL, light.max_sample.into()));
        fields.push(unsigned(id::MAX_FALL, light.max_average.into()));
    }
    if let Some(display) = colour.mastering_display {
        let values = display.primaries.into_iter().chain([display.white_point]).flatten();
        let points = POINTS.into_iter().flatten().zip(values);
        let points = points.map(|(id, value)| float(id, f64::from(value) / CHROMATICITY_STEPS));
        let levels = [
            (id::LUMINANCE_MAX, display.max_luminance),
            (id::LUMINANCE_MIN, display.min_luminance),
        ];
        let levels = levels.map(|(id, value)| float(id, f64::from(value) / LUMINANCE_STEPS));
        fields.push(master(id::MASTERING_METADATA, &points.chain(levels).collect::<Vec<_>>()));
    }
    master(id::COLOUR, &fields)
}
