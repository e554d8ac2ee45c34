//! The flags that override what the input says of its colour and shape.

use anyhow::{Result, bail};
use clap::value_parser;
use kirie::encoder::Config;
use kirie::picture::{Chroma, ContentLight, MasteringDisplay, Orientation, Rational};

use super::values::{coded, numbered};
use crate::Usage;
use kirie::colour_names::{MATRICES, PRIMARIES, TRANSFERS, sample_aspect};

/// The matrix of samples that are green, blue and red.
const RGB: u8 = 0;

/// Under another name, so that clap leaves `None` to the parser.
type Aspect = Option<Rational>;

#[derive(clap::Args)]
#[command(next_help_heading = "Colour and shape (these change no sample; default: the input's)")]
pub struct ColourFlags {
    /// The colour primaries, by name or number
    #[arg(long, value_name = "NAME", value_parser = coded(PRIMARIES))]
    colorprim: Option<u8>,
    /// The transfer characteristics
    #[arg(long, value_name = "NAME", value_parser = coded(TRANSFERS))]
    transfer: Option<u8>,
    /// The matrix coefficients
    #[arg(long, value_name = "NAME", value_parser = coded(MATRICES))]
    colormatrix: Option<u8>,
    /// The range of the samples
    #[arg(long, value_name = "NAME", value_parser = numbered([("limited", false), ("full", true)]))]
    range: Option<bool>,
    /// Where 4:2:0 chroma sits, 0 to 5: 0 is left, 1 centre, 2 top left
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(..=5))]
    chromaloc: Option<u8>,
    /// HDR10's mastering display, as G(x,y)B(x,y)R(x,y)WP(x,y)L(max,min)
    #[arg(long, value_name = "TEXT", value_parser = parse_display)]
    master_display: Option<MasteringDisplay>,
    /// HDR10's light levels, in cd/m²
    #[arg(long, value_name = "CLL,FALL", value_parser = parse_light)]
    max_cll: Option<ContentLight>,
    /// State the light levels even if they are unknown, as 0,0
    #[arg(long, visible_alias = "hdr", overrides_with = "no_hdr10")]
    hdr10: bool,
    /// Drop the input's HDR10 metadata
    #[arg(long, visible_alias = "no-hdr")]
    no_hdr10: bool,
    /// The shape of a sample, or its number in HEVC's table: 1 to 16, or 0 for unknown
    #[arg(long, value_name = "W:H", value_parser = parse_aspect)]
    sar: Option<Aspect>,
    /// How far players turn the stored pictures clockwise: 0, 90, 180 or 270
    #[arg(long, value_name = "DEGREES", value_parser = parse_turn, allow_negative_numbers = true)]
    rotate: Option<Orientation>,
}

impl ColourFlags {
    /// Has RGB converted to what the flags state.
    pub fn steer(&self, from_rgb: &mut kirie::FromRgb) {
        from_rgb.matrix = self.colormatrix.or(from_rgb.matrix);
        (from_rgb.full_range, from_rgb.chroma_location) = (self.range, self.chromaloc);
    }

    pub fn apply(&self, config: &mut Config) -> Result<()> {
        let (chroma, colour) = (config.format.chroma, &mut config.colour);
        if self.colormatrix == Some(RGB) && chroma != Chroma::Yuv444 {
            bail!(Usage(format!("--colormatrix gbr is for 4:4:4, but the video is {chroma}")));
        }
        if self.chromaloc > Some(0) && chroma != Chroma::Yuv420 {
            bail!(Usage(format!("--chromaloc is for 4:2:0, but the video is {chroma}")));
        }
        colour.primaries = self.colorprim.unwrap_or(colour.primaries);
        colour.transfer = self.transfer.unwrap_or(colour.transfer);
        colour.matrix = self.colormatrix.unwrap_or(colour.matrix);
        colour.full_range = self.range.unwrap_or(colour.full_range);
        colour.chroma_location = self.chromaloc.unwrap_or(colour.chroma_location);
        if self.no_hdr10 {
            (colour.mastering_display, colour.content_light) = (None, None);
        }
        let unknown = self.hdr10.then_some(ContentLight { max_sample: 0, max_average: 0 });
        colour.mastering_display = self.master_display.or(colour.mastering_display);
        colour.content_light = self.max_cll.or(colour.content_light).or(unknown);
        config.sample_aspect = self.sar.unwrap_or(config.sample_aspect);
        config.orientation = self.rotate.unwrap_or(config.orientation);
        Ok(())
    }
}

fn pair<T: std::str::FromStr>(text: &str, separator: char) -> Option<[T; 2]> {
    let (first, second) = text.split_once(separator)?;
    Some([first.trim().parse().ok()?, second.trim().parse().ok()?])
}

fn parse_display(text: &str) -> Result<MasteringDisplay, &'static str> {
    /// D.3.28: a coordinate of 1.
    const WHOLE: u16 = 50_000;
    let mut rest = text;
    let mut next = |name: &str| {
        let inside;
        (inside, rest) =
            rest.trim_start().strip_prefix(name)?.strip_prefix('(')?.split_once(')')?;
        Some(inside)
    };
    let mut parse = || {
        let mut point =
            |name| pair(next(name)?, ',').filter(|xy| xy.iter().all(|&c: &u16| c <= WHOLE));
        let (primaries, white_point) = ([point("G")?, point("B")?, point("R")?], point("WP")?);
        let [max_luminance, min_luminance] = pair(next("L")?, ',')?;
        Some(MasteringDisplay { primaries, white_point, max_luminance, min_luminance })
    };
    let display = parse().filter(|_| rest.trim().is_empty()).ok_or(
        "give whole numbers, with x and y up to 50000, such as \
         G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,1)",
    )?;
    let is_ordered = display.min_luminance <= display.max_luminance;
    is_ordered.then_some(display).ok_or("L has the highest luminance first, and then the lowest")
}

fn parse_light(text: &str) -> Result<ContentLight, &'static str> {
    let [max_sample, max_average] =
        pair(text, ',').ok_or("give two numbers up to 65535, such as 1000,400")?;
    Ok(ContentLight { max_sample, max_average })
}

fn parse_aspect(text: &str) -> Result<Aspect, &'static str> {
    let listed = |code: usize| match code {
        0 => Some([0, 0]),
        _ => sample_aspect(code).map(|aspect| [aspect.numerator, aspect.denominator]),
    };
    match pair(text, ':').or_else(|| listed(text.parse().ok()?)) {
        Some([0, 0]) => Ok(None),
        Some([width, height]) if width > 0 && height > 0 => {
            Ok(Some(Rational::new(width, height).reduced()))
        }
        _ => Err("give a width and a height above 0, such as 64:45, or a number up to 16"),
    }
}

fn parse_turn(text: &str) -> Result<Orientation, &'static str> {
    let degrees = text.parse::<i32>().ok().filter(|degrees| degrees % 90 == 0);
    let quarter_turns = (degrees.ok_or("give 0, 90, 180 or 270")? / 90).rem_euclid(4) as u8;
    Ok(Orientation { mirrored: false, quarter_turns })
}
