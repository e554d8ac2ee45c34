//! The `kirie` program: flags, messages and progress around the `kirie` library.

#![forbid(unsafe_code)]

mod check;
mod command_line;
mod console;
mod coverage;
mod decode;
mod encode;
mod generate;
mod inspect;
mod interrupt;
mod join;
mod link;
mod manual;
mod plan;
mod roundtrip;
mod trace;

use std::fmt;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use kirie::ErrorKind;

const WRONG_USAGE: u8 = 2;

const AFTER_HELP: &str = "\
Examples:
  kirie roundtrip
  kirie encode phone.mov -o small.mp4
  kirie decode small.mp4 -o out.y4m
  kirie --input in.y4m --output out.hevc --crf 22      (an x265 command line)

Input is recognised by its content and output by its extension; - is a pipe.
Exit status: 0 done, 1 failed, or input damaged or illegal, 2 wrong usage.
KIRIE_CPU=portable in the environment turns SIMD off.";

/// An H.265/HEVC encoder and decoder
#[derive(Parser)]
#[command(name = "kirie", version, after_help = AFTER_HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Show no progress bar
    #[arg(long, global = true, help_heading = "General")]
    no_progress: bool,
    /// Show one on a terminal, which is the default
    #[arg(long, global = true, help_heading = "General", overrides_with = "no_progress")]
    progress: bool,
    /// What to print: errors, also notices, also summaries, or also each coded picture; also -1 to 4
    #[arg(long, global = true, help_heading = "General", value_name = "LEVEL")]
    #[arg(value_enum, default_value_t, allow_negative_numbers = true)]
    log_level: console::LogLevel,
    /// Print only errors, and show no progress bar
    #[arg(long, global = true, help_heading = "General", conflicts_with_all = ["log_level", "progress"])]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Encode, decode, and check that both sides hold the same pictures
    Roundtrip(roundtrip::Options),
    /// Encode a video to HEVC, in MP4, MOV, Matroska or Annex B, or a still to HEIC
    Encode(encode::Options),
    /// Decode HEVC, bare or in a container, or HEIC, to y4m, raw video or PNG
    Decode(decode::Options),
    /// Tell what an HEVC stream holds, as text, as JSON or on a page with its blocks
    Inspect(inspect::Options),
    /// Tell whether HEVC streams are legal, and which rules of H.265 they break
    Check(check::Options),
    /// Print each syntax element of an HEVC stream, by its name in H.265
    Trace(trace::Options),
    /// Write a legal stream of random decisions, to test a decoder with
    Generate(generate::Options),
    /// Tell which syntax elements and values a set of HEVC streams covers
    Coverage(coverage::Options),
    /// Encode in real time and send RTP, following the bandwidth of the link
    Stream(link::stream::Options),
    /// Receive RTP, and write the pictures or the stream
    Receive(link::receive::Options),
    /// Cut a video into chunks that take equally long to encode
    Plan(plan::Options),
    /// Check HEVC streams, and join them without recoding
    Join(join::Options),
    /// Write the manual pages
    Man(manual::ManOptions),
    /// Print the script by which a shell completes commands and flags
    Completions(manual::CompletionsOptions),
}

/// A fault in the command line, as opposed to one in the files.
#[derive(Debug)]
struct Usage(String);

impl fmt::Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

fn is_wrong_usage(error: &anyhow::Error) -> bool {
    let kind = error.downcast_ref().map(kirie::Error::kind);
    error.is::<Usage>() || kind == Some(ErrorKind::Settings)
}

/// An error that comes once the work has begun, and so does not count as wrong usage.
fn failure(error: kirie::Error) -> anyhow::Error {
    anyhow::anyhow!("{error}")
}

fn main() -> ExitCode {
    kirie::spare_address_space();
    let arguments = match command_line::parse::<Arguments>(std::env::args_os()) {
        Ok(arguments) => arguments,
        Err(error) if error.use_stderr() => {
            error.render().to_string().lines().for_each(console::say);
            return WRONG_USAGE.into();
        }
        Err(help) => help.exit(),
    };
    console::set_log_level(if arguments.quiet {
        console::LogLevel::Error
    } else {
        arguments.log_level
    });
    console::show_notices();
    if arguments.no_progress || arguments.quiet {
        console::hide_progress();
    }
    let outcome = match &arguments.command {
        Command::Roundtrip(options) => roundtrip::run(options),
        Command::Encode(options) => encode::run(options),
        Command::Decode(options) => decode::run(options),
        Command::Inspect(options) => inspect::run(options),
        Command::Check(options) => check::run(options),
        Command::Trace(options) => trace::run(options),
        Command::Generate(options) => generate::run(options),
        Command::Coverage(options) => coverage::run(options),
        Command::Stream(options) => link::stream::run(options),
        Command::Receive(options) => link::receive::run(options),
        Command::Plan(options) => plan::run(options),
        Command::Join(options) => join::run(options),
        Command::Man(options) => manual::write_pages(options),
        Command::Completions(options) => manual::print_completions(options),
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    console::end_progress();
    console::say(format_args!("error: {error:#}"));
    if is_wrong_usage(&error) { WRONG_USAGE.into() } else { ExitCode::FAILURE }
}
