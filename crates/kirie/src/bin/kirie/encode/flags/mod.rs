//! The flags that `encode`, `roundtrip` and `stream` share.

mod adaptive;
mod blocks;
mod colour;
mod edits;
mod filters;
mod input;
mod pools;
mod profile;
mod quality;
mod quantiser;
mod rate;
mod slices;
mod structure;
mod values;

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::{ArgAction, value_parser};
use kirie::encoder::{Preset, Threads, Tools};
use kirie::{Chroma, EncodeOptions, EncodeSummary, FileFormat, FromRgb, Reader, Sink};

use crate::{command_line, console};
use adaptive::AdaptiveFlags;
use blocks::Blocks;
use colour::ColourFlags;
use filters::Filters;
pub use input::InputFlags;
use pools::Pools;
use profile::ProfileFlags;
use quality::Aim;
pub use quality::Quality;
use quantiser::QuantiserFlags;
use rate::RateFlags;
use slices::SliceFlags;
use structure::Structure;
use values::one_of;

#[derive(clap::Args)]
pub struct Flags {
    /// The number of threads; the stream is the same for any [default: one for each core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=256))]
    threads: Option<u16>,
    /// The same as x265 spells it: threads for each NUMA node, which are summed, or + or none
    #[arg(long, visible_alias = "numa-pools", value_name = "LIST", overrides_with = "threads")]
    #[arg(allow_hyphen_values = true, value_parser = Pools::parse)]
    pools: Option<Pools>,
    #[command(flatten)]
    quality: Quality,
    #[command(flatten)]
    pub input: InputFlags,
    #[command(flatten)]
    profile: ProfileFlags,
    #[command(flatten)]
    colour: ColourFlags,
    #[command(flatten)]
    structure: Structure,
    #[command(flatten)]
    quantiser: QuantiserFlags,
    #[command(flatten)]
    filters: Filters,
    #[command(flatten)]
    pub rate: RateFlags,
    #[command(flatten)]
    pub adaptive: AdaptiveFlags,
    #[command(flatten)]
    slices: SliceFlags,
    #[command(flatten)]
    blocks: Blocks,
    /// Write kirie's own profile, which no other decoder plays: with the tools that pay at the preset, or with these
    #[arg(
        long,
        value_name = "TOOL,...",
        help_heading = "Extended profile",
        conflicts_with = "profile"
    )]
    #[arg(num_args = 0..=1, require_equals = true, value_delimiter = ',', value_parser = one_of(Tools::NAMED))]
    #[arg(action = ArgAction::Set)]
    pub extended: Option<Vec<Tools>>,
    /// Write the pictures that a decoder will show, as .y4m or .yuv
    #[arg(short, long, value_name = "FILE", help_heading = "Further output")]
    pub recon: Option<PathBuf>,
    /// Write each picture's type, QP, size and PSNR, as JSON
    #[arg(long, value_name = "FILE", help_heading = "Further output")]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub measures: Measures,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Further output")]
pub struct Measures {
    /// Print each plane's PSNR at the end [default: with --report, and in a round trip]
    #[arg(long, overrides_with = "no_psnr")]
    psnr: bool,
    /// Do not
    #[arg(long)]
    pub no_psnr: bool,
    /// Print the mean SSIM of luma at the end
    #[arg(long, overrides_with = "no_ssim")]
    pub ssim: bool,
    /// Do not, which is the default
    #[arg(long)]
    no_ssim: bool,
}

impl Flags {
    /// The stream's output, if its name fits the flags.
    pub fn sink(&self, path: &Path) -> Result<Sink> {
        let sink = Sink::from(path);
        sink.check_for_hevc(self.extended.is_some(), self.adaptive.adaptive_fps)?;
        Ok(sink)
    }

    pub fn open(&self, path: &Path) -> Result<Reader> {
        self.open_for(path, None)
    }

    /// The same for an output of this `format`, which decides what becomes of RGB.
    pub fn open_for(&self, path: &Path, format: Option<FileFormat>) -> Result<Reader> {
        let mut options = self.input.options(self.threads());
        let is_exact = self.quality.lossless && !self.input.names_chroma();
        let from_rgb = &mut options.from_rgb;
        *from_rgb = if is_exact { FromRgb::LOSSLESS } else { FromRgb::default() };
        (from_rgb.for_still, from_rgb.depth) =
            (format == Some(FileFormat::Heic), self.profile.output_depth.filter(|_| !is_exact));
        self.colour.steer(from_rgb);
        Ok(Reader::with_options(path, &options)?)
    }

    /// The defaults for the video of `reader`, changed by the flags that were given.
    pub fn options(&self, reader: &mut Reader) -> Result<EncodeOptions> {
        let mut options = EncodeOptions::for_reader(reader);
        let config = &mut options.config;
        self.colour.apply(config)?;
        if let chroma @ (Chroma::Yuv422 | Chroma::Yuv444) = config.format.chroma
            && !self.input.names_chroma()
        {
            console::notice(format_args!(
                "the output is {chroma}, which few devices play: for those, give --output-csp i420"
            ));
        }
        options.depth = self.profile.depth(reader)?;
        self.quality.apply(config);
        self.profile.apply(config);
        self.structure.apply(config);
        self.quantiser.apply(config, reader.files())?;
        self.filters.apply(config);
        self.blocks.apply(config);
        config.tools = match self.extended.as_deref() {
            Some([]) => config.preset.tools(),
            named => named.into_iter().flatten().fold(Tools::NONE, |all, &tool| all | tool),
        };
        config.measure = self.measures.psnr;
        self.slices.apply(&mut config.slices);
        self.rate.apply(&mut options, reader)?;
        options.adaptation = self.adaptive.read(reader.files())?;
        options.recon = self.recon.as_ref().map(Sink::from);
        options.report = self.report.as_ref().map(Sink::from);
        options.ssim = self.measures.ssim;
        Ok(options)
    }

    /// Prints what an encode has done, if it has done anything.
    pub fn conclude(&self, summary: Option<&EncodeSummary>) {
        let Some(mut summary) = summary.cloned() else { return };
        summary.psnr.take_if(|_| self.measures.no_psnr);
        console::conclude(format_args!("encoded {summary}"));
    }

    pub fn threads(&self) -> Threads {
        self.pools.as_ref().map_or_else(|| command_line::threads(self.threads), Pools::threads)
    }

    pub fn preset(&self) -> Option<Preset> {
        self.quality.preset
    }

    pub fn names_crf(&self) -> bool {
        self.quality.crf.is_some()
    }

    /// The name of a given flag that needs delay, an end, or a rate that no link may change.
    pub fn unfit_for_live(&self) -> Option<&'static str> {
        let Self { quality, structure, quantiser, measures, .. } = self;
        let given = [
            ("--qp", quality.qp.is_some()),
            ("--lossless", quality.lossless),
            ("--tune", quality.tune.iter().any(|aim| matches!(aim, Aim::Quality(_)))),
            ("--bframes", structure.bframes > Some(0)),
            ("--rc-lookahead", structure.rc_lookahead > Some(0)),
            ("--temporal-layers", structure.temporal_layers > Some(1)),
            ("--zones", !quantiser.zones.is_empty()),
            ("--qpfile", quantiser.qpfile.is_some()),
            ("--no-repeat-headers", structure.no_repeat_headers),
            ("--psnr", measures.psnr),
            ("--ssim", measures.ssim),
        ];
        given.into_iter().chain(self.rate.fixed_rate_flags()).find(|f| f.1).map(|(name, _)| name)
    }
}
