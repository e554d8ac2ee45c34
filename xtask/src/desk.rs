//! A folder in which kirie and its judges run, with commands as a user would type them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use tempfile::TempDir;

use crate::process::{self, Finished};
use crate::programs::{Ffmpeg, Kirie};

/// Matroska has milliseconds, and each track is rounded on its own.
const TIME_TOLERANCE: f64 = 0.0025;

pub struct Desk<'a> {
    pub kirie: &'a Kirie,
    pub ffmpeg: &'a Ffmpeg,
    folder: TempDir,
}

impl<'a> Desk<'a> {
    pub fn new(kirie: &'a Kirie, ffmpeg: &'a Ffmpeg) -> Result<Self> {
        Ok(Self { kirie, ffmpeg, folder: tempfile::tempdir()? })
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    /// `line` is split at spaces, and starts with the program.
    pub fn command(&self, line: &str) -> Result<Command> {
        let mut words = line.split_whitespace();
        let mut command = match words.next().unwrap_or_default() {
            "kirie" => Command::new(self.kirie.path().canonicalize()?),
            "ffmpeg" => self.ffmpeg.command(),
            other => Command::new(other),
        };
        command.current_dir(self.folder.path()).args(words);
        Ok(command)
    }

    pub fn run(&self, line: &str) -> Result<Finished> {
        process::run(&mut self.command(line)?).with_context(|| line.to_owned())
    }

    /// Fails unless `line` prints each of `texts`. Runs of white space count as one space.
    pub fn prints(&self, line: &str, texts: &[&str]) -> Result<()> {
        let Finished { stdout, stderr, .. } = self.run(line)?;
        let printed = (stdout + &stderr).split_whitespace().collect::<Vec<_>>().join(" ");
        let missing = texts.iter().find(|text| !printed.contains(**text));
        missing
            .map_or(Ok(()), |text| anyhow::bail!("{line} does not print {text:?}: {printed:.1500}"))
    }

    pub fn probe(&self, file: &str) -> Result<Value> {
        let printed = self.run(&format!(
            "ffprobe -v error -of json -show_streams -show_format -show_chapters {file}"
        ))?;
        Ok(serde_json::from_str(&printed.stdout)?)
    }

    /// The time and the checksum of each packet in the `streams` of `file`, which FFmpeg picks by `-map`.
    pub fn packets(&self, file: &str, streams: &str) -> Result<Vec<Vec<(f64, String)>>> {
        let printed = self
            .run(&format!("ffmpeg -copyts -i {file} -map {streams} -c copy -f framemd5 -"))?
            .stdout;
        let (mut bases, mut all) = (Vec::new(), BTreeMap::<usize, Vec<_>>::new());
        for line in printed.lines() {
            if let Some((above, below)) =
                line.strip_prefix("#tb ").and_then(|rest| rest.split_once(": ")?.1.split_once('/'))
            {
                bases.push(above.parse::<f64>()? / below.parse::<f64>()?);
            } else if let [stream, _, time, _, _, sum, ..] =
                line.split(',').map(str::trim).collect::<Vec<_>>()[..]
                && let Ok(stream) = stream.parse::<usize>()
            {
                all.entry(stream)
                    .or_default()
                    .push((time.parse::<f64>()? * bases[stream], sum.into()));
            }
        }
        Ok(all.into_values().collect())
    }

    /// When the pictures of `file` are shown.
    pub fn picture_times(&self, file: &str) -> Result<Vec<f64>> {
        let mut times: Vec<_> =
            self.packets(file, "0:v:0")?.concat().into_iter().map(|packet| packet.0).collect();
        times.sort_by(f64::total_cmp);
        Ok(times)
    }

    /// Fails unless `output` has the sound of `input`, byte for byte and as far from the first picture.
    pub fn has_same_sound(&self, input: &str, output: &str) -> Result<()> {
        let starts = |file| -> Result<Vec<f64>> {
            let first = self.picture_times(file)?[0];
            Ok(self.packets(file, "0:a")?.iter().map(|track| track[0].0 - first).collect())
        };
        let (old, new, streams) = (starts(input)?, starts(output)?, self.probe(input)?);
        let is_near = old.len() == new.len()
            && old.iter().zip(&new).all(|(a, b)| (a - b).abs() < TIME_TOLERANCE);
        ensure!(is_near, "the sound starts at {old:?} in {input}, and at {new:?} in {output}");
        let sounds = streams["streams"]
            .as_array()
            .into_iter()
            .flatten()
            .filter(|stream| stream["codec_type"] == "audio");
        for (index, stream) in sounds.enumerate() {
            let bare = if stream["codec_name"] == "aac" { "-bsf:a aac_adtstoasc" } else { "" };
            let sum = |file| {
                self.run(&format!("ffmpeg -i {file} -map 0:a:{index} -c copy {bare} -f md5 -"))
            };
            ensure!(
                sum(input)?.stdout == sum(output)?.stdout,
                "sound track {index} of {output} has other bytes"
            );
        }
        let complaints =
            self.run(&format!("ffmpeg -i {output} -map 0:v -map 0:a -f null -"))?.stderr;
        ensure!(complaints.is_empty(), "FFmpeg says of {output}: {complaints}");
        Ok(())
    }
}
