//! Reading the lines of FFmpeg's log.

use kirie_io::Extra;
use kirie_picture::{Colour, ContentLight, MasteringDisplay, Rational, Scanning, Size, Timestamp};

use crate::colour_names::{self, MATRICES, PRIMARIES, TRANSFERS};

/// FFmpeg turns RGB into YUV by BT.601.
const MATRIX_FROM_RGB: u8 = 6;
/// FFmpeg's names, indexed by [`Colour::chroma_location`].
const SITINGS: [&str; 6] = ["left", "center", "topleft", "top", "bottomleft", "bottom"];
const LEVELS: [&str; 6] =
    ["[info] ", "[verbose] ", "[warning] ", "[error] ", "[fatal] ", "[panic] "];

pub enum Entry {
    Picture(Facts),
    /// A track that is not read, in words.
    Track(String),
    Extra(Extra),
    /// With its profile, if that is told.
    DolbyVision(Option<u8>),
    /// FFmpeg cuts the pictures to their clean aperture.
    Cropped,
    /// The video is only the cover of a sound file.
    Cover,
    Error(String),
}

/// What FFmpeg's decoder says of a picture, before any conversion.
#[derive(Clone, Default)]
pub struct Facts {
    pub time: Option<Timestamp>,
    pub colour: Colour,
    pub chroma_location: Option<u8>,
    pub sample_aspect: Option<Rational>,
    /// As `352x288`.
    pub size: String,
    pub pixel_format: String,
    /// FFmpeg's name for the matrix.
    pub colour_space: String,
    pub scanning: Scanning,
    pub is_bidirectional: bool,
}

impl Facts {
    pub fn sides(&self) -> Option<Size> {
        let (width, height) = self.size.split_once('x')?;
        Some(Size::new(width.parse::<u16>().ok()?.into(), height.parse::<u16>().ok()?.into()))
    }

    fn is_rgb(&self) -> bool {
        ["rgb", "bgr", "gbr", "pal8"].iter().any(|part| self.pixel_format.contains(part))
    }

    /// Whether FFmpeg need not scale or resample to make the one like the other.
    pub fn has_format_of(&self, other: &Self) -> bool {
        // A `j` only stands for the full range.
        let [own, others] = [self, other].map(|facts| facts.pixel_format.replace("yuvj", "yuv"));
        self.size == other.size && (own == others || self.is_rgb() && other.is_rgb())
    }
}

/// A stream of the input.
#[derive(Default)]
struct Stream {
    number: String,
    name: String,
    chroma_location: Option<u8>,
    /// They count if it is the one that is read.
    entries: Vec<Entry>,
}

#[derive(Default)]
pub struct Parser {
    streams: Vec<Stream>,
    is_past_input: bool,
    /// The indent of the heading `Metadata:` whose lines are being read.
    metadata_indent: Option<usize>,
    is_in_chapters: bool,
    /// That of the stream, for an FFmpeg that does not tell it for each picture.
    chroma_location: Option<u8>,
    time_base: Option<Rational>,
    facts: Facts,
}

impl Parser {
    pub fn take(&mut self, line: &str) -> Vec<Entry> {
        // Text from the file stands behind the first level, so it cannot pass for one.
        let levels = LEVELS.iter().filter_map(|&level| Some((line.find(level)?, level)));
        let Some((at, level)) = levels.min() else { return Vec::new() };
        let (origins, text) = (&line[..at], &line[at + level.len()..]);
        let entry = match level {
            "[verbose] " | "[warning] " => None,
            "[info] " if origins.starts_with("[Parsed_showinfo") => {
                self.take_picture_line(text.trim_start())
            }
            "[info] " if self.is_past_input => return self.take_mapping(text),
            "[info] " if origins.is_empty() => self.take_input_line(text),
            "[info] " => None,
            _ => Some(Entry::Error(text.into())),
        };
        entry.into_iter().collect()
    }

    fn take_input_line(&mut self, line: &str) -> Option<Entry> {
        let text = line.trim_start();
        let indent = line.len() - text.len();
        if self.metadata_indent.is_some_and(|heading| indent > heading) {
            // Further lines of a value have no key.
            let key = text.split(':').next().map(str::trim).filter(|key| !key.is_empty())?;
            let entry = Entry::Extra(Extra::of_tag(key).filter(|_| !self.is_in_chapters)?);
            return self.give_to_stream(entry);
        }
        self.metadata_indent = (text == "Metadata:").then_some(indent);
        self.is_past_input = text.starts_with("Stream mapping:");
        if let Some(stream) = text.strip_prefix("Stream #0:") {
            self.is_in_chapters = false;
            self.streams.push(stream_of(stream).unwrap_or_default());
            return None;
        }
        if text.starts_with("Chapter #") || text.starts_with("Program ") {
            self.is_in_chapters = true;
            return text.starts_with("Chapter #").then_some(Entry::Extra(Extra::Chapters));
        }
        self.give_to_stream(side_data(text)?)
    }

    /// Gives back an entry that stands before all streams, and so is about the file.
    fn give_to_stream(&mut self, entry: Entry) -> Option<Entry> {
        let Some(stream) = self.streams.last_mut() else { return Some(entry) };
        stream.entries.push(entry);
        None
    }

    /// The line `Stream #0:1 -> #0:0` tells which stream is read.
    fn take_mapping(&mut self, text: &str) -> Vec<Entry> {
        let mapping =
            text.trim_start().strip_prefix("Stream #0:").and_then(|text| text.split_once(" -> "));
        let Some((number, _)) = mapping else { return Vec::new() };
        let mut entries = Vec::new();
        for stream in std::mem::take(&mut self.streams) {
            if stream.number == number {
                self.chroma_location = stream.chroma_location;
                entries.extend(stream.entries);
            } else if !stream.name.is_empty() {
                entries.push(Entry::Track(stream.name));
            }
        }
        entries
    }

    fn take_picture_line(&mut self, text: &str) -> Option<Entry> {
        let value = |key| text.split_once(key)?.1.split_whitespace().next();
        let facts = &mut self.facts;
        if text.starts_with("config in ") {
            self.time_base = ratio(value("time_base:")?.trim_end_matches(','));
        } else if text.starts_with("n:") {
            let ticks = value(" pts:").and_then(|ticks| ticks.parse().ok());
            facts.time = ticks.zip(self.time_base).map(|(ticks, base)| Timestamp::new(ticks, base));
            [facts.pixel_format, facts.size] =
                [" fmt:", " s:"].map(|key| value(key).unwrap_or_default().into());
            facts.chroma_location = value(" cl:").and_then(siting).or(self.chroma_location);
            facts.sample_aspect = value(" sar:").and_then(ratio);
            facts.scanning = match value(" i:") {
                Some("T") => Scanning::TopFirst,
                Some("B") => Scanning::BottomFirst,
                _ => Scanning::Progressive,
            };
            facts.is_bidirectional = value(" type:") == Some("B");
        } else if let Some((_, numbers)) = text.split_once("has_primaries:1 has_luminance:1") {
            facts.colour.mastering_display = mastering_display(numbers);
        } else if let Some((_, numbers)) = text.split_once("MaxCLL=") {
            let [max_sample, max_average] = numbers_in(numbers)?.map(|light| light as u16);
            facts.colour.content_light = Some(ContentLight { max_sample, max_average });
        } else if let Some(data) = text.strip_prefix("side data - ") {
            return side_data(data);
        } else if text.starts_with("color_range:") {
            let code = |key, table| value(key).and_then(|name| colour_names::code(table, name));
            let matrix =
                if facts.is_rgb() { Some(MATRIX_FROM_RGB) } else { code("color_space:", MATRICES) };
            [facts.colour.primaries, facts.colour.transfer, facts.colour.matrix] =
                [code("color_primaries:", PRIMARIES), code("color_trc:", TRANSFERS), matrix]
                    .map(|code| code.unwrap_or(Colour::UNSPECIFIED));
            facts.colour.full_range = value("color_range:") == Some("pc");
            facts.colour_space = value("color_space:").unwrap_or("unknown").into();
            return Some(Entry::Picture(facts.clone()));
        }
        None
    }
}

/// From `1[0x2](und): Video: h264 (High), yuv420p(tv, topleft), 352x288`.
fn stream_of(text: &str) -> Option<Stream> {
    let number = text.split(|c: char| !c.is_ascii_digit()).next()?;
    let mut parts = text.split(": ").skip(1);
    let (kind, codec) = (parts.next()?.to_lowercase(), parts.next()?.split([' ', ',']).next()?);
    Some(Stream {
        number: number.into(),
        name: format!("{kind} track {number} ({codec})"),
        chroma_location: text.split(['(', ')', ',']).map(str::trim).find_map(siting),
        entries: text.contains("(attached pic)").then_some(Entry::Cover).into_iter().collect(),
    })
}

/// Streams, pictures and the versions of FFmpeg all spell these differently.
fn side_data(text: &str) -> Option<Entry> {
    let text = text.to_lowercase();
    let name = text.split(':').next()?;
    Some(match name {
        "frame cropping" => Entry::Cropped,
        "dovi configuration record" => {
            let profile = text
                .split_once("profile: ")
                .and_then(|(_, rest)| rest.split(',').next()?.parse().ok());
            Entry::DolbyVision(profile)
        }
        // Of all Dolby Vision, only profile 5 has this.
        "dolby vision metadata" => {
            Entry::DolbyVision(text.contains("vdr_rpu_profile=0").then_some(5))
        }
        _ if name.starts_with("stereo") && !text.contains("2d") => Entry::Extra(Extra::StereoMode),
        _ if name.starts_with("spherical") && !text.contains("rectilinear") => {
            Entry::Extra(Extra::Projection)
        }
        _ if name.starts_with("ambient viewing") => Entry::Extra(Extra::AmbientLight),
        _ if name.contains("closed captions") => Entry::Extra(Extra::Captions),
        _ => return None,
    })
}

fn siting(name: &str) -> Option<u8> {
    SITINGS.iter().position(|&known| known == name).map(|location| location as u8)
}

fn ratio(text: &str) -> Option<Rational> {
    let (above, below) = text.split_once('/')?;
    let ratio = Rational::new(above.parse().ok()?, below.parse().ok()?);
    (ratio.numerator > 0 && ratio.denominator > 0).then_some(ratio)
}

/// From `r(x,y) g(x,y) b(x y) wp(x, y) min_luminance=l, max_luminance=l`.
fn mastering_display(text: &str) -> Option<MasteringDisplay> {
    let numbers: [f64; 10] = numbers_in(text)?;
    let point =
        |index: usize| [0, 1].map(|axis| (numbers[2 * index + axis] * 50_000.0).round() as u16);
    let [min_luminance, max_luminance] =
        [8, 9].map(|index| (numbers[index] * 10_000.0).round() as u32);
    let primaries = [1, 2, 0].map(point);
    Some(MasteringDisplay { primaries, white_point: point(3), max_luminance, min_luminance })
}

fn numbers_in<const N: usize>(text: &str) -> Option<[f64; N]> {
    let words = text.split(|c: char| !c.is_ascii_digit() && c != '.');
    words.filter_map(|word| word.parse().ok()).collect::<Vec<_>>().try_into().ok()
}
