//! The streams of `kirie generate`: legal, alike in kirie and FFmpeg, and together covering the profiles.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::checks::{self, Check};
use crate::process;
use crate::programs::{Ffmpeg, Kirie, Programs};

/// What FFmpeg 9 lacks or gets wrong. docs/testing-a-decoder.md tells of each.
const BEYOND_FFMPEG: &str = "rare-depths,unequal-depths,extended-precision,bypass-alignment,\
    high-precision-offsets,early-pps,mixed-long-term,slice-deblocking,slice-borders,sao-beside-raw,\
    sao-in-small-ctus,high-qps,large-residuals,lossless-range-tools,constrained-large-blocks,\
    short-offset-lists";
/// So many seeds are to cover every element.
const COVERING_SEEDS: u64 = 200;

#[derive(clap::Args)]
pub struct Options {
    /// The number of seeds, from 0 on
    #[arg(long, value_name = "N", default_value_t = COVERING_SEEDS)]
    #[arg(value_parser = clap::value_parser!(u64).range(COVERING_SEEDS..))]
    seeds: u64,
}

struct Bench<'a> {
    kirie: Kirie,
    ffmpeg: Ffmpeg,
    folder: &'a Path,
}

pub fn run(options: &Options, programs: &Programs) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let bench =
        &Bench { kirie: programs.kirie()?, ffmpeg: programs.ffmpeg()?, folder: folder.path() };
    let seeds = (0..options.seeds)
        .map(|seed| Check::new(format!("seed {seed}"), move || bench.check(seed)));
    let report: fn(&str) = |row| {
        if row.starts_with("FAIL") {
            println!("{row}");
        }
    };
    let mut verdicts = checks::run(seeds.collect(), "", report)?;
    verdicts
        .push(checks::judge("every element is covered", bench.coverage(), |row| println!("{row}")));
    checks::conclude(&verdicts)
}

impl Bench<'_> {
    fn path(&self, seed: u64) -> PathBuf {
        self.folder.join(format!("{seed}.hevc"))
    }

    fn check(&self, seed: u64) -> Result<()> {
        let (whole, tame) = (self.path(seed), tempfile::NamedTempFile::with_suffix(".hevc")?);
        for (path, flags) in [(&*whole, &[][..]), (tame.path(), &["--without", BEYOND_FFMPEG])] {
            let mut generate = self.kirie.command("generate");
            process::run(generate.args(["--seed", &seed.to_string(), "-o"]).arg(path).args(flags))?;
            process::run(self.kirie.command("check").arg(path)).context("it is not legal")?;
        }
        let own = process::run(self.kirie.decode(tame.path()).arg("--md5"))?.stdout;
        let mut peer = self.ffmpeg.command();
        // Otherwise FFmpeg crops less on the left, and scales pictures to the first one's size.
        peer.args(["-threads", "1", "-flags", "unaligned", "-f", "hevc", "-i"]).arg(tame.path());
        peer.args(["-fps_mode", "passthrough", "-noautoscale", "-f", "md5", "-"]);
        let peer = process::run(&mut peer)?.stdout;
        ensure!(peer.strip_prefix("MD5=") == Some(&own), "FFmpeg gives another MD5");
        Ok(())
    }

    fn coverage(&self) -> Result<()> {
        let mut command = self.kirie.command("coverage");
        command.arg("--json").args((0..COVERING_SEEDS).map(|seed| self.path(seed)));
        let report: Value = serde_json::from_str(&process::run(&mut command)?.stdout)?;
        let rows = report["rows"].as_array().context("the report has no rows")?;
        let expected = Vec::from_iter(rows.iter().filter(|row| row["expected"] == true));
        let absent =
            Vec::from_iter(expected.iter().filter(|row| row["count"] == 0).map(|row| &row["name"]));
        ensure!(absent.is_empty() && !expected.is_empty(), "these are absent: {absent:?}");
        Ok(())
    }
}
