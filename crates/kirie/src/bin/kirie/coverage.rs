//! `kirie coverage`.

use std::io::Write;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use kirie::conformance::{CoverageRow, Profile};
use kirie::{Cover, CoverOptions, ErrorKind};

use crate::command_line::{TrackFlag, profile_by_name};
use crate::console::{self, counted};

const EXAMPLES: &str = "\
Examples:
  kirie coverage suite/*.hevc
  kirie coverage suite/*.hevc --profile main10 --missing
  kirie coverage phone.mov --json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    /// HEVC as MP4, MOV, Matroska, a transport stream or Annex B, or - for standard input
    #[arg(value_name = "IN", required = true)]
    inputs: Vec<PathBuf>,
    /// Expect only what this profile has [default: all of version 1 and the range extensions]
    #[arg(long, value_name = "NAME", value_parser = profile_by_name())]
    profile: Option<Profile>,
    /// Print only the elements that are absent or lack values
    #[arg(long, conflicts_with = "json")]
    missing: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    track: TrackFlag,
}

pub fn run(flags: &Options) -> Result<()> {
    let mut options = CoverOptions::default();
    (options.profile, options.track) = (flags.profile, flags.track.track);
    options.monitor = console::monitor().clone();
    let mut cover = Cover::new(&options);
    let mut out = cover.files().create("-")?;
    let mut failed = 0;
    for path in &flags.inputs {
        let outcome = cover.add(path);
        console::end_progress();
        match outcome {
            Err(error) if matches!(error.kind(), ErrorKind::Settings | ErrorKind::Cancelled) => {
                return Err(error.into());
            }
            Err(error) => {
                failed += 1;
                console::say(format_args!("error: {error}"));
            }
            Ok(()) => {}
        }
    }
    let report = if flags.json { cover.to_json() } else { text(&cover.rows(), flags.missing) };
    out.write_all(report.as_bytes())?;
    let all = counted(flags.inputs.len() as u64, "stream");
    ensure!(failed == 0, "{failed} of {all} could not be read in full");
    Ok(())
}

fn text(rows: &[CoverageRow], is_only_missing: bool) -> String {
    let line = |[name, count, seen, missing]: [&str; 4]| {
        format!("{name:48}{count:>12}  {seen:23} {missing}").trim_end().to_owned() + "\n"
    };
    let has_gap = |row: &&CoverageRow| row.count == 0 || !row.missing.is_empty();
    let shown: Vec<_> = rows.iter().filter(|row| !is_only_missing || has_gap(row)).collect();
    let mut text = String::new();
    for group in shown.chunk_by(|a, b| a.group == b.group) {
        text += &line([group[0].group, "count", "seen", "missing"]);
        for row in group {
            let (seen, missing) = match &row.seen {
                Some(seen) => (span(seen), spans(&row.missing)),
                None => ("-".into(), "all".into()),
            };
            text += &line([&format!("  {}", row.name), &row.count.to_string(), &seen, &missing]);
        }
        text += "\n";
    }
    let sum = |count: fn(&CoverageRow) -> usize| -> usize {
        rows.iter().filter(|row| row.is_expected).map(count).sum()
    };
    text + &format!(
        "covered: {} of {} elements and variables, {} of {} classes of values\n",
        sum(|row| (row.count > 0).into()),
        sum(|_| 1),
        sum(|row| row.covered.len()),
        sum(|row| row.covered.len() + row.missing.len()),
    )
}

fn span(range: &RangeInclusive<i64>) -> String {
    let (first, last) = (range.start(), range.end());
    if first == last { first.to_string() } else { format!("{first}..{last}") }
}

/// Joins the `classes` that touch.
fn spans(classes: &[RangeInclusive<i64>]) -> String {
    let runs = classes.chunk_by(|a, b| a.end() + 1 == *b.start());
    let spans: Vec<_> =
        runs.map(|run| span(&(*run[0].start()..=*run[run.len() - 1].end()))).collect();
    spans.join(", ")
}
