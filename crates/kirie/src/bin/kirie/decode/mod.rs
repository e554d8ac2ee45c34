//! `kirie decode`.

mod table;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::value_parser;
use kirie::{Decode, DecodeOptions, Picture, Position, Sink, Source};
use md5::{Digest, Md5};

use crate::command_line::{TrackFlag, is_standard, parse_position, threads};
use crate::console::{self, counted, printable};
use crate::{Usage, interrupt};
use table::Row;

const EXAMPLES: &str = "\
Examples:
  kirie decode in.mp4 -o out.y4m
  kirie decode photo.heic -o photo.png
  kirie decode in.mp4 --seek 1:23 -o still.png
  kirie decode in.hevc --verify --md5
  kirie decode *.bit --md5
  kirie decode in.hevc --compare other.yuv
  kirie decode in.hevc -o - | ffplay -";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    /// HEVC: a byte stream, MP4, MOV, Matroska, a transport stream or HEIC; - is standard input
    #[arg(value_name = "IN", required = true)]
    inputs: Vec<PathBuf>,
    /// A .y4m, .yuv or .png file, a sequence such as f%04d.png, or - for y4m on standard output [default: discard the pictures]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Pass over this many pictures at the start, or start at a time such as 1:23 or 90s
    #[arg(long, value_name = "N|TIME", value_parser = parse_position)]
    seek: Option<Position>,
    /// Stop after this many pictures
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    frames: Option<u64>,
    #[command(flatten)]
    video: TrackFlag,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=256))]
    threads: Option<u16>,
    /// Print the MD5 of the raw output: cropped, planar, little-endian; a table for several files
    #[arg(long, help_heading = "Checks")]
    md5: bool,
    /// Print the number and the MD5 of each picture
    #[arg(long, help_heading = "Checks")]
    frame_md5: bool,
    /// Tell where another decoder's y4m or raw output first differs, and the likely cause
    #[arg(long, value_name = "REF", conflicts_with = "seek", help_heading = "Checks")]
    compare: Option<PathBuf>,
    /// Check every picture hash in the stream
    #[arg(long, help_heading = "Checks")]
    verify: bool,
    /// Stop at the first damage, instead of concealing it
    #[arg(long, help_heading = "Checks")]
    strict: bool,
}

impl Options {
    /// Prints to standard output, unless the pictures go there.
    fn print(&self, lines: &str) -> Result<()> {
        if self.output.as_deref().is_some_and(is_standard) {
            lines.lines().for_each(console::say);
            return Ok(());
        }
        io::stdout().write_all(lines.as_bytes()).context("cannot write standard output")
    }
}

pub fn run(flags: &Options) -> Result<()> {
    let piped = flags.inputs.iter().chain(&flags.compare).filter(|path| is_standard(path));
    ensure!(piped.count() <= 1, Usage("only one input can be standard input".into()));
    let [input] = &flags.inputs[..] else { return run_many(flags) };
    let (row, outcome) = decode(input, flags);
    row.md5.iter().try_for_each(|md5| flags.print(&format!("{md5}\n")))?;
    row.summary.iter().for_each(|summary| console::conclude(format_args!("decoded {summary}")));
    outcome
}

fn run_many(flags: &Options) -> Result<()> {
    let count = counted(flags.inputs.len() as u64, "input");
    for (flag, path) in [("-o", &flags.output), ("--compare", &flags.compare)] {
        ensure!(
            path.is_none(),
            Usage(format!("{flag} goes with one input, and there are {count}"))
        );
    }
    if !(flags.md5 || flags.frame_md5 || flags.verify || flags.strict) {
        bail!(Usage(format!("{count} need --md5 or another check; an output follows -o")));
    }
    let mut rows = Vec::new();
    for input in &flags.inputs {
        let (row, outcome) = decode(input, flags);
        outcome.unwrap_or_else(|error| console::complain(format_args!("{error:#}")));
        rows.push(row);
    }
    flags.print(&table::table(&rows, flags.md5, flags.verify))?;
    let failed = rows.iter().filter(|row| !row.is_clean).count();
    ensure!(failed == 0, "{failed} of {count} did not decode cleanly");
    Ok(())
}

fn open(input: &Path, flags: &Options) -> Result<Decode> {
    let mut options = DecodeOptions::default();
    (options.track, options.frames) = (flags.video.track, flags.frames);
    (options.verify, options.strict) = (flags.verify, flags.strict);
    (options.threads, options.monitor) = (threads(flags.threads), console::monitor().clone());
    options.seek = flags.seek.unwrap_or_default();
    let mut job = Decode::new(input, flags.output.as_ref().map(Sink::from), &options)?;
    flags.compare.iter().try_for_each(|other| job.compare_with(other))?;
    if flags.output.is_some() {
        interrupt::catch();
    }
    Ok(job)
}

fn decode(input: &Path, flags: &Options) -> (Row, Result<()>) {
    let name = printable(Source::from(input).name());
    let mut row = Row { name, summary: None, md5: None, is_clean: false };
    let outcome = open(input, flags).and_then(|mut job| {
        let suffix = if flags.inputs.len() > 1 { format!("  {}", row.name) } else { String::new() };
        let (mut md5, mut number) = (flags.md5.then(RawMd5::default), 0_u64);
        let outcome = job.run(|picture| {
            if flags.frame_md5 {
                let line = format!("{number} {}{suffix}\n", RawMd5::of(picture)?);
                flags.print(&line).map_err(|error| io::Error::other(format!("{error:#}")))?;
            }
            number += 1;
            Ok(md5.iter_mut().try_for_each(|md5| picture.write_raw(md5))?)
        });
        console::end_progress();
        row.summary = job.summary().cloned();
        row.md5 = md5.filter(|_| row.summary.is_some()).map(RawMd5::hex);
        if let Some(comparison) = job.comparison().filter(|found| found.pictures() > 0) {
            flags.print(&comparison.to_string())?;
        }
        Ok(outcome?)
    });
    row.is_clean = outcome.is_ok();
    (row, outcome)
}

#[derive(Default)]
struct RawMd5(Md5);

impl RawMd5 {
    fn of(picture: &Picture) -> io::Result<String> {
        let mut md5 = Self::default();
        picture.write_raw(&mut md5).map(|()| md5.hex())
    }

    fn hex(self) -> String {
        self.0.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
    }
}

impl Write for RawMd5 {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.update(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
