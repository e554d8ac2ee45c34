//! The text lines of YUV4MPEG2.

use std::io::{BufRead, Read};

use kirie_picture::{Chroma, Colour, Format, Rational, Scanning};
use tracing::warn;

use crate::{Error, Input, VideoInfo};

/// The longest header or `FRAME` line, with its line feed.
const LINE_LIMIT: usize = 4096;
const MAGIC: &str = "YUV4MPEG2";
pub(crate) const FRAME_LINE: &[u8] = b"FRAME\n";

const SAMPLINGS: [Chroma; 4] = [Chroma::Monochrome, Chroma::Yuv420, Chroma::Yuv422, Chroma::Yuv444];
/// The endings of `C420`, indexed by [`Colour::chroma_location`].
const SITINGS: [&str; 3] = ["mpeg2", "jpeg", "paldv"];
const CENTRE: u8 = 1;

/// Reads a line with its line feed, which is missing only at the end of the input.
fn read_line(input: &mut Input) -> Result<Vec<u8>, Error> {
    let offset = input.position();
    let mut line = Vec::new();
    input.take(LINE_LIMIT as u64).read_until(b'\n', &mut line)?;
    if line.len() == LINE_LIMIT && !line.ends_with(b"\n") {
        return Err(Error::LineTooLong { offset, limit: LINE_LIMIT });
    }
    Ok(line)
}

/// Reads the line before a picture's samples, or what there is of it. False at the input's end.
pub(crate) fn read_frame_line(input: &mut Input, picture: u64) -> Result<bool, Error> {
    let offset = input.position();
    let mut start = Vec::new();
    input.take(FRAME_LINE.len() as u64).read_until(b'\n', &mut start)?;
    if matches!(&start[..], b"FRAME " | b"FRAME\r") {
        read_line(input)?;
    } else if !FRAME_LINE.starts_with(&start) {
        let found = start.escape_ascii();
        let problem = format!("y4m picture {picture} starts with \"{found}\", not with FRAME");
        return Err(Error::Malformed { offset, problem });
    }
    Ok(!start.is_empty())
}

fn malformed_header(problem: &str) -> Error {
    Error::Malformed { offset: 0, problem: format!("the y4m header {problem}") }
}

pub(crate) fn read_header(input: &mut Input) -> Result<VideoInfo, Error> {
    let line = read_line(input)?;
    let line = String::from_utf8_lossy(&line);
    let mut tags = line.split_ascii_whitespace();
    if tags.next() != Some(MAGIC) {
        return Err(malformed_header("does not start with YUV4MPEG2"));
    }
    if !line.ends_with('\n') {
        return Err(malformed_header("is cut off"));
    }
    let tag = |name: &str| tags.clone().filter_map(|tag| tag.strip_prefix(name)).next_back();

    let (width, height) = (parse_side("width", tag("W"))?, parse_side("height", tag("H"))?);
    let mut format = Format::new(width, height, Chroma::Yuv420, 8);
    let mut colour = Colour::default();
    colour.full_range = tag("XCOLORRANGE=").is_some_and(|range| range.eq_ignore_ascii_case("full"));
    if let Some(name) = tag("C").or(tag("XYSCSS=")) {
        let layout = parse_layout(&name.to_ascii_lowercase()).ok_or_else(|| {
            Error::Unsupported { feature: format!("the y4m colour space {name:?}") }
        })?;
        format = Format::new(width, height, layout.chroma, layout.depth);
        colour.chroma_location = layout.chroma_location;
    }
    let frame_rate = tag("F").and_then(parse_ratio).unwrap_or_else(|| {
        warn!("the y4m header gives no usable frame rate: taking 25 pictures a second");
        VideoInfo::DEFAULT_FRAME_RATE
    });
    let scanning = match tag("I") {
        Some("t" | "m") => Scanning::TopFirst,
        Some("b") => Scanning::BottomFirst,
        _ => Scanning::Progressive,
    };
    let sample_aspect = tag("A").and_then(parse_ratio);
    Ok(VideoInfo { sample_aspect, colour, scanning, ..VideoInfo::new(format, frame_rate) })
}

fn parse_side(name: &str, value: Option<&str>) -> Result<usize, Error> {
    let value = value.ok_or_else(|| malformed_header(&format!("has no {name}")))?;
    value.parse().map_err(|_| malformed_header(&format!("has a {name} of {value:?}")))
}

/// `None` for `0:0`, which means unknown, and for anything unreadable.
fn parse_ratio(value: &str) -> Option<Rational> {
    let (numerator, denominator) = value.split_once(':').unwrap_or((value, "1"));
    Some(Rational::new(numerator.parse().ok()?, denominator.parse().ok()?)).filter(is_positive)
}

pub(crate) fn is_positive(ratio: &Rational) -> bool {
    ratio.numerator > 0 && ratio.denominator > 0
}

/// What a `C` tag says.
struct Layout {
    chroma: Chroma,
    depth: u8,
    chroma_location: u8,
}

fn parse_layout(name: &str) -> Option<Layout> {
    let (ending, chroma) = SAMPLINGS
        .iter()
        .find_map(|&chroma| Some((name.strip_prefix(chroma_name(chroma))?, chroma)))?;
    let siting = SITINGS.iter().position(|&siting| siting == ending);
    let (depth, chroma_location) = match (chroma, siting, ending) {
        (Chroma::Yuv420, Some(location), _) => (8, location as u8),
        (Chroma::Yuv420, _, "") => (8, CENTRE),
        (_, _, "") => (8, 0),
        _ => (ending.strip_prefix('p').unwrap_or(ending).parse().ok()?, 0),
    };
    Some(Layout { chroma, depth, chroma_location })
}

/// The header line of video whose planes all have the luma depth.
pub(crate) fn header(info: &VideoInfo) -> String {
    let Format { width, height, chroma, luma_depth: depth, .. } = info.format;
    let ratio = |ratio: Rational| format!("{}:{}", ratio.numerator, ratio.denominator);
    let rate = ratio(info.frame_rate);
    let aspect = ratio(info.sample_aspect.unwrap_or(Rational::new(0, 0)));
    let sampling = chroma_name(chroma);
    let ending = match (chroma, depth) {
        (Chroma::Yuv420, 8) => {
            SITINGS.get(usize::from(info.colour.chroma_location)).unwrap_or(&"").to_string()
        }
        (_, 8) => String::new(),
        (Chroma::Monochrome, _) => depth.to_string(),
        _ => format!("p{depth}"),
    };
    let order = match info.scanning {
        Scanning::TopFirst => 't',
        Scanning::BottomFirst => 'b',
        _ => 'p',
    };
    let range = if info.colour.full_range { "FULL" } else { "LIMITED" };
    format!(
        "{MAGIC} W{width} H{height} F{rate} I{order} A{aspect} C{sampling}{ending} XCOLORRANGE={range}\n"
    )
}

fn chroma_name(chroma: Chroma) -> &'static str {
    match chroma {
        Chroma::Monochrome => "mono",
        Chroma::Yuv420 => "420",
        Chroma::Yuv422 => "422",
        Chroma::Yuv444 => "444",
    }
}
