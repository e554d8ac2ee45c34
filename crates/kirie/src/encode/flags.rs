//! The flags that `encode` and `roundtrip` share.

use std::path::PathBuf;

use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::value_parser;
use kirie_encoder::{Config, Feature, Guard, Partition, Preset, RateMode, Threads, Tools, Tune};

use kirie_picture::{Chroma, Rational, Size};

use super::Source;
use super::adaptive::AdaptiveFlags;
use super::rate_flags::RateFlags;
use super::slice_flags::SliceFlags;
use crate::files::Files;

#[derive(clap::Args)]
pub struct Flags {
    /// The number of threads; the stream is the same for any [default: one for each core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=256))]
    threads: Option<u16>,
    #[command(flatten)]
    quality: Quality,
    #[command(flatten)]
    pub rate: RateFlags,
    #[command(flatten)]
    pub adaptive: AdaptiveFlags,
    #[command(flatten)]
    structure: Structure,
    #[command(flatten)]
    slices: SliceFlags,
    #[command(flatten)]
    pub input: InputFlags,
    #[command(flatten)]
    blocks: Blocks,
    /// Write kirie's own profile, which no other decoder plays: with the tools that pay at the preset, or with these
    #[arg(long, value_name = "TOOL,...", help_heading = "Extended profile")]
    #[arg(num_args = 0..=1, require_equals = true, value_delimiter = ',', value_parser = one_of(Tools::NAMED))]
    pub extended: Option<Vec<Tools>>,
    /// Write the pictures that a decoder will show, as .y4m or .yuv
    #[arg(long, value_name = "FILE", help_heading = "Further output")]
    pub recon: Option<PathBuf>,
    /// Write each picture's type, QP, size and PSNR, as JSON
    #[arg(long, value_name = "FILE", help_heading = "Further output")]
    pub report: Option<PathBuf>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Quality and speed")]
pub struct Quality {
    /// Slower presets make smaller streams [default: medium]
    #[arg(long, value_name = "NAME", value_parser = one_of(Preset::ALL.map(|p| (p.name(), p))))]
    preset: Option<Preset>,
    /// Aim at a metric, or at no delay [default: tuned for the eye]
    #[arg(long, value_name = "NAME", value_parser = one_of(TUNES))]
    tune: Option<Tune>,
    /// Constant quality, 0 to 51; lower is better [default: 28]
    #[arg(long, value_name = "F", group = "rate", allow_negative_numbers = true)]
    crf: Option<f64>,
    /// A fixed quantiser, 0 to 51
    #[arg(long, value_name = "N", group = "rate", allow_negative_numbers = true)]
    #[arg(value_parser = value_parser!(u8).range(..=51))]
    qp: Option<u8>,
    /// A mean bit rate
    #[arg(long, value_name = "KBPS", group = "rate")]
    bitrate: Option<u32>,
    /// Keep every sample as it is
    #[arg(long, group = "rate")]
    lossless: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Stream structure")]
struct Structure {
    /// The most pictures from one keyframe to the next [default: 250]
    #[arg(long, value_name = "N")]
    keyint: Option<u32>,
    /// The most B pictures in a row, 0 to 31 [default: set by the preset]
    #[arg(long, value_name = "N")]
    bframes: Option<u8>,
    /// The pictures to look ahead; 0 with --bframes 0 gives no delay [default: set by the preset]
    #[arg(long, value_name = "N")]
    rc_lookahead: Option<u8>,
    /// Add a hash to each picture, for decoders to check [default: none]
    #[arg(long, value_name = "KIND", value_parser = one_of([("md5", true), ("none", false)]))]
    hash: Option<bool>,
    /// Add wavefront entry points, which let some decoders use more threads
    #[arg(long, overrides_with = "no_wpp")]
    wpp: bool,
    /// Leave them out, which is the default
    #[arg(long)]
    no_wpp: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
pub struct InputFlags {
    /// Pass over this many pictures at the start
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    pub seek: u64,
    /// Stop after this many pictures
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    pub frames: Option<u64>,
    /// Pictures a second [default: that of the y4m header, or 25]
    #[arg(long, value_name = "N[/D]", value_parser = parse_frame_rate)]
    pub fps: Option<Rational>,
    /// The size of raw video
    #[arg(long, value_name = "WxH", value_parser = parse_size)]
    pub input_res: Option<Size>,
    /// The chroma format of raw video [default: i420]
    #[arg(long, value_name = "NAME", value_parser = one_of(CHROMAS))]
    pub input_csp: Option<Chroma>,
    /// The bits in a sample of raw video, 8 to 12 [default: 8]
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(8..=12))]
    pub input_depth: Option<u8>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Block search")]
struct Blocks {
    /// How blocks are found: by the SAD tree, by a full search, or by a mix [default: auto]
    #[arg(long, value_name = "MODE", value_parser = one_of(PARTITIONS))]
    partition: Option<Partition>,
    /// When the SAD tree keeps a bad 8x8 block from merging [default: off]
    #[arg(long, value_name = "WHEN", value_parser = one_of(GUARDS))]
    sad_guard: Option<Guard>,
    /// What makes a block bad for the guard [default: sad]
    #[arg(long, value_name = "NAME", value_parser = one_of(FEATURES))]
    sad_feature: Option<Feature>,
}

const TUNES: [(&str, Tune); 3] =
    [("psnr", Tune::Psnr), ("ssim", Tune::Ssim), ("zerolatency", Tune::ZeroLatency)];
const CHROMAS: [(&str, Chroma); 4] = [
    ("i400", Chroma::Monochrome),
    ("i420", Chroma::Yuv420),
    ("i422", Chroma::Yuv422),
    ("i444", Chroma::Yuv444),
];
const PARTITIONS: [(&str, Partition); 3] =
    [("auto", Partition::Auto), ("rdo", Partition::Rdo), ("sad-tree", Partition::SadTree)];
const GUARDS: [(&str, Guard); 4] =
    [("off", Guard::Off), ("on", Guard::On), ("picture", Guard::Picture), ("ctu", Guard::Ctu)];
const FEATURES: [(&str, Feature); 2] = [("sad", Feature::Sad), ("activity", Feature::Activity)];

impl Flags {
    /// The encoder's defaults, changed by the flags that were given.
    pub fn config(&self, source: &Source, files: &mut Files) -> Result<Config> {
        let (Self { quality, structure, blocks, .. }, info) = (self, &source.info);
        let mut config = Config::new(info.format, info.frame_rate);
        config.pictures = source.total;
        config.colour = info.colour;
        config.sample_aspect = info.sample_aspect;
        quality.apply(&mut config);
        config.keyint = structure.keyint.unwrap_or(config.keyint);
        config.bframes = structure.bframes;
        config.lookahead = structure.rc_lookahead;
        config.hash = structure.hash.unwrap_or(config.hash);
        config.wavefronts = structure.wpp && !structure.no_wpp;
        config.partition = blocks.partition.unwrap_or(config.partition);
        config.sad_guard = blocks.sad_guard.unwrap_or(config.sad_guard);
        config.sad_feature = blocks.sad_feature.unwrap_or(config.sad_feature);
        config.tools = match self.extended.as_deref() {
            Some([]) => config.preset.tools(),
            named => named.into_iter().flatten().fold(Tools::NONE, |all, &tool| all | tool),
        };
        config.reconstruction = self.recon.is_some();
        config.measure = self.report.is_some();
        config.threads = self.threads();
        self.slices.apply(&mut config.slices);
        self.rate.apply(&mut config, files)?;
        Ok(config)
    }

    pub fn threads(&self) -> Threads {
        self.threads.map_or(Threads::Auto, |count| Threads::Count(count.into()))
    }

    pub fn preset(&self) -> Option<Preset> {
        self.quality.preset
    }

    pub fn names_crf(&self) -> bool {
        self.quality.crf.is_some()
    }

    /// The name of a given flag that needs delay, or a rate that no link may change.
    pub fn unfit_for_live(&self) -> Option<&'static str> {
        let Self { quality, structure, .. } = self;
        let given = [
            ("--qp", quality.qp.is_some()),
            ("--lossless", quality.lossless),
            ("--tune", quality.tune.is_some_and(|tune| tune != Tune::ZeroLatency)),
            ("--bframes", structure.bframes > Some(0)),
            ("--rc-lookahead", structure.rc_lookahead > Some(0)),
        ];
        given.into_iter().chain(self.rate.fixed_rate_flags()).find(|f| f.1).map(|(name, _)| name)
    }
}

impl Quality {
    pub fn apply(&self, config: &mut Config) {
        config.preset = self.preset.unwrap_or(config.preset);
        config.tune = self.tune.unwrap_or(config.tune);
        config.rate = match *self {
            Self { crf: Some(crf), .. } => RateMode::Crf(crf),
            Self { qp: Some(qp), .. } => RateMode::Qp(qp),
            Self { bitrate: Some(kbps), .. } => RateMode::Bitrate(kbps),
            Self { lossless: true, .. } => RateMode::Lossless,
            _ => config.rate,
        };
    }
}

impl InputFlags {
    /// The name of a given flag that only raw video takes.
    pub fn raw_only(&self) -> Option<&'static str> {
        (self.input_res.map(|_| "--input-res"))
            .or(self.input_csp.map(|_| "--input-csp"))
            .or(self.input_depth.map(|_| "--input-depth"))
    }
}

/// A parser that takes the names in `table` and gives their values.
pub(super) fn one_of<T: Copy + Send + Sync + 'static>(
    table: impl AsRef<[(&'static str, T)]>,
) -> impl TypedValueParser<Value = T> {
    let table = table.as_ref().to_vec();
    PossibleValuesParser::new(table.iter().map(|&(name, _)| name)).map(move |given| {
        table.iter().find(|(name, _)| *name == given).expect("only listed names get here").1
    })
}

fn parse_size(text: &str) -> Result<Size, &'static str> {
    let side = |text: &str| text.parse().ok().filter(|&side| side > 0);
    text.split_once(['x', 'X'])
        .and_then(|(width, height)| Some(Size::new(side(width)?, side(height)?)))
        .ok_or("give a width and a height above 0, such as 1920x1080")
}

fn parse_frame_rate(text: &str) -> Result<Rational, &'static str> {
    let positive = |text: &str| text.parse().ok().filter(|&number| number > 0);
    let parse = || match (text.split_once('/'), text.split_once('.')) {
        (Some((above, below)), _) => Some(Rational::new(positive(above)?, positive(below)?)),
        (_, Some((whole, decimals))) => {
            let scale = 10_u32.checked_pow(decimals.len().try_into().ok()?)?;
            Some(Rational::new(positive(&[whole, decimals].concat())?, scale))
        }
        _ => Some(Rational::new(positive(text)?, 1)),
    };
    parse().map(Rational::reduced).ok_or("give a rate above 0, such as 25, 12.5 or 30000/1001")
}
