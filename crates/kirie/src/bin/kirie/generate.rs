//! `kirie generate`.

use std::path::PathBuf;

use anyhow::Result;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::value_parser;
use kirie::conformance::{Feature, Profile};
use kirie::{GenerateOptions, Size};

use crate::command_line::{parse_size, profile_by_name};
use crate::console::{self, counted};
use crate::interrupt;

const EXAMPLES: &str = "\
Examples:
  kirie generate --seed 1 -o 1.hevc
  kirie generate --seed 2 -o 2.hevc --profile main10 --size 1920x1080 --frames 30
  kirie generate --seed 3 -o 3.hevc --without pcm,tiles,large-coefficients";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    /// Any number. With the same flags, it always gives the same bytes
    #[arg(long, value_name = "N")]
    seed: u64,
    /// A .hevc file, or - for standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The profile [default: the seed chooses]
    #[arg(long, value_name = "NAME", value_parser = profile_by_name())]
    profile: Option<Profile>,
    /// The size of the pictures after cropping [default: the seed chooses small ones]
    #[arg(long, value_name = "WxH", value_parser = parse_size)]
    size: Option<Size>,
    /// The number of coded pictures, of which some may not be output [default: the seed chooses]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    frames: Option<u64>,
    /// What the stream does without, separated by commas
    #[arg(long, value_name = "FEATURE", value_delimiter = ',', value_parser = feature_by_name())]
    without: Vec<Feature>,
}

fn feature_by_name() -> impl TypedValueParser<Value = Feature> {
    let described = |feature: &Feature| {
        PossibleValue::new(feature.name()).help(feature.description().trim_end_matches('.'))
    };
    PossibleValuesParser::new(Feature::ALL.iter().map(described))
        .map(|name| Feature::named(&name).expect("only listed names get here"))
}

pub fn run(flags: &Options) -> Result<()> {
    let mut options = GenerateOptions::default();
    options.monitor = console::monitor().clone();
    let config = &mut options.config;
    (config.profile, config.size, config.frames) = (flags.profile, flags.size, flags.frames);
    config.without.clone_from(&flags.without);
    interrupt::catch();
    let summary = kirie::generate(flags.seed, &flags.output, &options)?;
    console::conclude(format_args!(
        "generated {} of {} in the profile {}: {}",
        counted(summary.pictures, "picture"),
        summary.format,
        summary.profile,
        counted(summary.bytes, "byte"),
    ));
    Ok(())
}
