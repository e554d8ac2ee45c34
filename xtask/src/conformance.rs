//! Decoding streams whose right output is known, and encoding awkward y4m files without loss.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use crate::checks::{self, Check, Verdict};
use crate::programs::{Kirie, Machine, Programs};
use crate::{manifest, markdown, process, y4m};

const ANNEX_B_ENDINGS: [&str; 3] = [".hevc", ".h265", ".bit"];

#[derive(clap::Args)]
pub struct Options {
    /// The folder of the streams and their manifest.tsv, or the one that holds conformance/,
    /// cases/ and wild/
    dir: PathBuf,
    /// Only streams with this in their name, in any letter case
    #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true)]
    filter: String,
    /// Decode each stream on each of these thread counts [default: kirie's own choice]
    #[arg(long, value_name = "N,...", value_delimiter = ',')]
    threads: Vec<usize>,
    /// Repeat each decode without SIMD
    #[arg(long)]
    portable: bool,
    /// The time that one decode may take
    #[arg(long, value_name = "SECONDS", default_value_t = 120)]
    timeout: u64,
    /// Print a table by group; the rows go to standard error
    #[arg(long)]
    markdown: bool,
}

impl Options {
    fn machines(&self) -> Vec<Machine> {
        let mut counts: Vec<_> = self.threads.iter().copied().map(Some).collect();
        if counts.is_empty() {
            counts.push(None);
        }
        let levels: &[bool] = if self.portable { &[false, true] } else { &[false] };
        let on_level = |&portable| counts.iter().map(move |&threads| Machine { threads, portable });
        levels.iter().flat_map(on_level).collect()
    }
}

/// A stream and what decoding it must give, or a y4m file and what its lossless stream must hold.
#[derive(Clone)]
struct Stream {
    /// Its group, a slash, and its file name.
    name: String,
    path: PathBuf,
    exit: i32,
    md5: Option<String>,
    /// Exact for a sound stream, and the least for a damaged one.
    pictures: Option<usize>,
}

pub fn run(options: &Options, programs: &Programs) -> Result<()> {
    let streams = find_streams(&options.dir)?;
    let kirie = &programs.kirie()?;
    let limit = Duration::from_secs(options.timeout);
    let mut all = Vec::new();
    for stream in &streams {
        for machine in options.machines() {
            let name = format!("{}{}", stream.name, machine.suffix());
            all.push(Check::new(name, move || stream.check(kirie, machine, limit)));
        }
    }
    let report: fn(&str) =
        if options.markdown { |row| eprintln!("{row}") } else { |row| println!("{row}") };
    let verdicts = checks::run(all, &options.filter, report)?;
    if options.markdown {
        println!("{}", table_by_group(&verdicts));
    }
    checks::conclude(&verdicts)
}

fn find_streams(dir: &Path) -> Result<Vec<Stream>> {
    if dir.join(manifest::FILE_NAME).exists() {
        return listed_streams(dir, "");
    }
    let mut streams = listed_streams(&dir.join("conformance"), "")?;
    streams.extend(listed_streams(&dir.join("cases"), "cases/")?);
    streams.extend(listed_streams(&dir.join("wild"), "wild/")?);
    Ok(streams)
}

fn listed_streams(folder: &Path, prefix: &str) -> Result<Vec<Stream>> {
    let mut streams = Vec::new();
    for row in manifest::read(folder)? {
        let file = row.get("file").context("a manifest row names no file")?;
        let exit = row.get("exit").map_or(Ok(0), str::parse)?;
        let is_y4m = is_y4m(Path::new(file));
        let md5 = row.get("md5").map(str::to_owned);
        ensure!(md5.is_some() || exit != 0 || is_y4m, "the manifest has no MD5 for {file}");
        // Where the MD5 alone is asked for, it proves the count as well.
        let pictures = row.get("exit").and(row.get("pictures")).map(str::parse).transpose()?;
        let (name, path) = (format!("{prefix}{file}"), folder.join(file));
        ensure!(path.is_file(), "{} is listed but missing", path.display());
        streams.push(Stream { name, path, exit, md5, pictures });
    }
    Ok(streams)
}

/// Whether the name is that of a byte stream without a container.
pub fn is_annex_b(path: &Path) -> bool {
    let name = path.to_string_lossy().to_lowercase();
    ANNEX_B_ENDINGS.iter().any(|ending| name.ends_with(ending))
}

fn is_y4m(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("y4m"))
}

impl Stream {
    fn check(&self, kirie: &Kirie, machine: Machine, limit: Duration) -> Result<()> {
        if !is_y4m(&self.path) {
            return self.check_decoding(kirie, machine, limit);
        }
        let folder = tempfile::tempdir()?;
        let path = folder.path().join("out.hevc");
        let mut command = kirie.encode(&self.path, &path);
        command.args(["--lossless", "--hash", "md5"]);
        process::run_within(machine.apply(&mut command), limit)?.exited_with(self.exit)?;
        if self.pictures == Some(0) {
            ensure!(!path.exists(), "an output was made without any picture");
            return Ok(());
        }
        // Even from a damaged input, the stream must be sound.
        Self { path, exit: 0, ..self.clone() }.check_decoding(kirie, machine, limit)
    }

    fn check_decoding(&self, kirie: &Kirie, machine: Machine, limit: Duration) -> Result<()> {
        let decode = |options: &[&OsStr]| {
            let mut command = kirie.decode(&self.path);
            process::run_within(machine.apply(command.args(options)), limit)?.exited_with(self.exit)
        };
        let finished = decode(&["--md5".as_ref(), "--verify".as_ref()])?;
        if let Some(expected) = &self.md5 {
            let printed = finished.stdout.split_whitespace().next().unwrap_or("missing");
            ensure!(printed == expected, "the MD5 is {printed}, not {expected}");
        }
        if let Some(expected) = self.pictures {
            // A change of format goes on in further files, so the whole folder is counted.
            let folder = tempfile::tempdir()?;
            decode(&["-o".as_ref(), folder.path().join("out.y4m").as_os_str()])?;
            let mut pictures = 0;
            for clip in y4m::clips_in(folder.path())? {
                pictures += y4m::summarise(&clip.path)?.pictures;
            }
            let enough = if self.exit == 0 { pictures == expected } else { pictures >= expected };
            ensure!(enough, "{pictures} pictures came out, not {expected}");
        }
        Ok(())
    }
}

/// Counts streams, not decodes: a stream passes if it does so on every machine.
fn table_by_group(verdicts: &[Verdict]) -> String {
    let mut groups: BTreeMap<&str, BTreeMap<&str, bool>> = BTreeMap::new();
    for Verdict { name, passed } in verdicts {
        let stream = name.split(' ').next().unwrap_or(name);
        let (group, file) = stream.split_once('/').unwrap_or(("all", stream));
        *groups.entry(group).or_default().entry(file).or_insert(true) &= passed;
    }
    let row = |(group, files): (&&str, &BTreeMap<&str, bool>)| {
        let passed = files.values().filter(|&&passed| passed).count();
        let counts = [files.len(), passed, files.len() - passed].map(|count| count.to_string());
        [(*group).to_owned()].into_iter().chain(counts).collect()
    };
    let rows: Vec<_> = groups.iter().map(row).collect();
    markdown::table(&["Group", "Streams", "Passed", "Failed"], &rows)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_failed_decode_fails_its_stream_in_the_table() {
        let verdicts = [("v1/A --threads 1", false), ("v1/A --threads 4", true), ("v1/B", true)]
            .map(|(name, passed)| Verdict { name: name.to_owned(), passed });
        assert_eq!(
            table_by_group(&verdicts),
            "| Group | Streams | Passed | Failed |\n\
             | ----- | ------: | -----: | -----: |\n\
             | v1    |       2 |      1 |      1 |\n"
        );
    }
}
