//! `kirie trace`.

use std::io;
use std::path::PathBuf;

use anyhow::Result;
use clap::value_parser;
use kirie::TraceOptions;

use crate::command_line::TrackFlag;
use crate::console;

const EXAMPLES: &str = "\
Examples:
  kirie trace in.hevc | less
  kirie trace in.mp4 --blocks --seek 12 --frames 1
  kirie trace in.hevc --json | grep slice_qp_delta";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    /// HEVC as MP4, MOV, Matroska, a transport stream or Annex B, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Also trace slice data, with the modes, vectors, QP and coefficients of each block
    #[arg(long)]
    blocks: bool,
    /// Print one object of JSON a line
    #[arg(long)]
    json: bool,
    /// Start at this picture, counted from 0 in decoding order
    #[arg(long, value_name = "N", default_value_t)]
    seek: u64,
    /// Stop after this many pictures
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    frames: Option<u64>,
    #[command(flatten)]
    video: TrackFlag,
}

pub fn run(flags: &Options) -> Result<()> {
    let mut options = TraceOptions::default();
    (options.blocks, options.json) = (flags.blocks, flags.json);
    (options.seek, options.frames) = (flags.seek, flags.frames);
    (options.track, options.monitor) = (flags.video.track, console::monitor().clone());
    match kirie::trace(&flags.input, "-", &options) {
        // A pager or `head` has seen enough.
        Err(error) if error.cause().map(io::Error::kind) == Some(io::ErrorKind::BrokenPipe) => {
            Ok(())
        }
        outcome => Ok(outcome?),
    }
}
