//! Fitting and measuring time-balanced slices.

mod balance;
mod fit;
mod latency;
mod simulation;

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::value_parser;
use serde_json::Value;

use crate::process;
use crate::programs::{Kirie, Programs};
use crate::y4m::{self, Clip};

#[derive(clap::Args)]
pub struct Options {
    /// What to do
    #[arg(value_enum)]
    job: Job,
    /// The folder of the y4m clips
    clips_dir: PathBuf,
    /// Only these clips
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    clips: Vec<String>,
    /// The presets, each with its own table or row
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', default_value = "medium")]
    presets: Vec<String>,
    /// The pictures to take from the start of each clip
    #[arg(long, value_name = "N", default_value_t = 30, value_parser = value_parser!(u32).range(2..))]
    pictures: u32,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Job {
    /// Fit the model's constants, as rows for preset.rs
    Fit,
    /// Measure how far the slowest slice lies above the mean, by time and by even cuts
    Balance,
    /// The same for each variant of the model, with how well it predicts
    Variants,
    /// Measure the time from picture to packet on two threads; it needs a quiet machine
    Latency,
    /// Simulate 8 to 64 workers from measured CTU times
    Simulate,
}

pub fn run(options: &Options, programs: &Programs) -> Result<()> {
    let mut clips = y4m::clips_in(&options.clips_dir)?;
    for name in &options.clips {
        ensure!(clips.iter().any(|clip| clip.name == *name), "there is no {name}.y4m");
    }
    clips.retain(|clip| options.clips.is_empty() || options.clips.contains(&clip.name));
    let kirie = &programs.kirie()?;
    for preset in &options.presets {
        let bench = &Bench { kirie, clips: &clips, preset, pictures: options.pictures };
        match options.job {
            Job::Fit => fit::run(bench),
            Job::Balance => balance::run(bench),
            Job::Variants => balance::variants(bench),
            Job::Latency => latency::run(bench, &programs.ffmpeg()?),
            Job::Simulate => simulation::run(bench),
        }?;
    }
    Ok(())
}

struct Bench<'a> {
    kirie: &'a Kirie,
    clips: &'a [Clip],
    preset: &'a str,
    pictures: u32,
}

/// What `--report` says of a picture.
struct Picture {
    is_intra: bool,
    slices: Vec<Times>,
    /// With `--report-ctus`.
    ctus: Vec<Ctu>,
}

/// In seconds.
#[derive(Clone, Copy)]
struct Times {
    measured: f64,
    predicted: f64,
}

struct Ctu {
    times: Times,
    area: f64,
    estimated_bits: f64,
    effort: f64,
    has_residual: bool,
}

fn number(entry: &Value, key: &str) -> Result<f64> {
    entry[key].as_f64().with_context(|| format!("the report lacks {key}"))
}

fn list<'a>(entry: &'a Value, key: &str) -> impl Iterator<Item = &'a Value> + use<'a> {
    entry[key].as_array().into_iter().flatten()
}

impl Picture {
    fn read(entry: &Value) -> Result<Self> {
        let times = |entry: &Value| -> Result<Times> {
            Ok(Times {
                measured: number(entry, "cpu_seconds")?,
                predicted: number(entry, "predicted_seconds")?,
            })
        };
        let ctu = |entry: &Value| -> Result<Ctu> {
            Ok(Ctu {
                times: times(entry)?,
                area: number(entry, "area")?,
                estimated_bits: number(entry, "estimated_bits")?,
                effort: number(entry, "effort")?,
                has_residual: entry["residual"] == true,
            })
        };
        Ok(Self {
            is_intra: entry["type"] == "I",
            slices: list(entry, "slices").map(times).collect::<Result<_>>()?,
            ctus: list(entry, "slices")
                .flat_map(|slice| list(slice, "each_ctu"))
                .map(ctu)
                .collect::<Result<_>>()?,
        })
    }
}

impl Bench<'_> {
    /// Encodes at zero latency on one thread, so that no slice disturbs another.
    fn report(&self, clip: &Clip, flags: &str) -> Result<Vec<Picture>> {
        let folder = tempfile::tempdir()?;
        let report = folder.path().join("report.json");
        let mut command = self.kirie.encode(&clip.path, &folder.path().join("out.hevc"));
        command.args(["--preset", self.preset, "--tune", "zerolatency", "--threads", "1"]);
        command.args(["--frames", &self.pictures.to_string(), "--report"]).arg(&report);
        process::run(command.args(flags.split_whitespace())).with_context(|| clip.name.clone())?;
        list(&serde_json::from_slice(&fs::read(report)?)?, "pictures").map(Picture::read).collect()
    }

    /// The same for each clip.
    fn reports(&self, flags: &str) -> Result<Vec<Vec<Picture>>> {
        self.clips.iter().map(|clip| self.report(clip, flags)).collect()
    }
}

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) =
        values.into_iter().fold((0.0, 0.0), |(sum, count), v| (sum + v, count + 1.0));
    sum / count
}

fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}
