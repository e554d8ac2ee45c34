//! Fits each preset's `survey_nanoseconds` to the CPU time of whole encodes, look-ahead included.

use std::path::{Path, PathBuf};
use std::thread::available_parallelism;

use anyhow::{Context, Result};

use super::plan;
use crate::programs::{Kirie, Programs};
use crate::{checks, markdown, process, y4m};

const PRESETS: &str =
    "ultrafast,superfast,veryfast,faster,fast,medium,slow,slower,veryslow,placebo";

#[derive(clap::Args)]
pub struct Options {
    /// A folder of short y4m files, of easy and of hard video
    clips: PathBuf,
    /// The presets to fit
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', default_value = PRESETS)]
    presets: Vec<String>,
    /// Each clip is coded at each of these
    #[arg(long, value_name = "F,...", value_delimiter = ',', default_value = "22,28,34")]
    crf: Vec<String>,
}

/// An encode's residual and its samples, each divided by its nanoseconds. With the right
/// constants as weights, their sum is 1.
type Trial = [f64; 2];

pub fn run(options: &Options, programs: &Programs) -> Result<()> {
    let (kirie, clips) = (programs.kirie()?, y4m::clips_in(&options.clips)?);
    let cases: Vec<_> =
        clips.iter().flat_map(|clip| options.crf.iter().map(move |crf| (clip, crf))).collect();
    let mut rows = Vec::new();
    for preset in &options.presets {
        // CPU time depends on whether the other cores are busy, so they all are.
        let trials = checks::in_parallel(available_parallelism()?, &cases, |(clip, crf)| {
            try_out(&kirie, &clip.path, &["--preset", preset, "--crf", crf, "--threads", "1"])
        })?;
        let weights = fit(&trials).context("the clips are too alike to fit two constants")?;
        let by_area = [0.0, moment(&trials, |[_, y]| y) / moment(&trials, |[_, y]| y * y)];
        let mut row = vec![preset.clone()];
        row.extend(weights.map(|nanoseconds| format!("{nanoseconds:.1}")));
        row.extend([weights, by_area].map(|w| format!("{:.0}%", 100.0 * error(&trials, w))));
        rows.push(row);
    }
    let header = ["Preset", "A (ns)", "B·Tb (ns)", "RMS error", "By area alone"];
    print!("{}", markdown::table(&header, &rows));
    Ok(())
}

fn try_out(kirie: &Kirie, clip: &Path, flags: &[&str]) -> Result<Trial> {
    let (layout, folder) = (y4m::Reader::open(clip)?.layout, tempfile::tempdir()?);
    let whole = &plan(kirie, clip, 1, flags)?.0[0];
    let coded = process::run(kirie.encode(clip, &folder.path().join("out.hevc")).args(flags))?;
    let samples = whole.frames as f64 * (layout.width * layout.height) as f64;
    Ok([whole.residual, samples].map(|amount| amount / (1e9 * coded.cpu_seconds)))
}

fn moment(trials: &[Trial], term: impl Fn(Trial) -> f64) -> f64 {
    trials.iter().copied().map(term).sum::<f64>() / trials.len() as f64
}

/// The weights with the least squared relative error.
fn fit(trials: &[Trial]) -> Option<[f64; 2]> {
    let [x, y] = [0, 1].map(|i| moment(trials, |trial| trial[i]));
    let [xx, xy, yy] = [(0, 0), (0, 1), (1, 1)].map(|(i, j)| moment(trials, |t| t[i] * t[j]));
    let determinant = xx * yy - xy * xy;
    (determinant > 1e-9 * xx * yy)
        .then(|| [(x * yy - y * xy) / determinant, (y * xx - x * xy) / determinant])
}

fn error(trials: &[Trial], [a, b]: [f64; 2]) -> f64 {
    moment(trials, |[x, y]| (a * x + b * y - 1.0).powi(2)).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_constants_of_exact_times_are_found_again() {
        let trial = |[x, y]: Trial| [x, y].map(|amount| amount / (3.0 * x + 7.0 * y));
        let trials = [[1.0, 5.0], [9.0, 2.0], [4.0, 4.0]].map(trial);
        let [a, b] = fit(&trials).unwrap();
        assert!((a - 3.0).abs() < 1e-9 && (b - 7.0).abs() < 1e-9, "{a} {b}");
        assert_eq!(fit(&trials[..1]), None);
    }
}
