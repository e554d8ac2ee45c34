//! Decoding speed and memory, against FFmpeg.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::programs::{Ffmpeg, Kirie, Programs};
use crate::{conformance, manifest, markdown, process};

const BENCHMARK: [&str; 7] =
    ["AMP_D", "DSLICE_A", "TILES_A", "ENTP_A", "MVDL1ZERO_A", "OPFLAG_B", "WP_A_MAIN10"];
const THREAD_COUNTS: [usize; 2] = [1, 2];
const RUNS: usize = 5;

#[derive(clap::Args)]
pub struct Options {
    /// The folder that holds conformance/ and wild/
    shared_dir: PathBuf,
    /// Further streams, in any container, reported apart from the benchmark set
    #[arg(long, value_name = "FILE", num_args = 1..)]
    extra: Vec<PathBuf>,
}

struct Stream {
    name: String,
    path: PathBuf,
}

/// What a decoder needs for a stream, or for several in turn.
#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    peak_bytes: u64,
}

pub fn run(options: &Options, programs: &Programs) -> Result<()> {
    let benchmark = benchmark_streams(&options.shared_dir.join("conformance"))?;
    let (ffmpeg, kirie) = (programs.ffmpeg()?, programs.kirie()?);
    let folder = tempfile::tempdir()?;
    let hdr10 = options.shared_dir.join("wild/hdr10.mp4");
    let mut further = Vec::new();
    for (number, file) in [&hdr10].into_iter().chain(&options.extra).enumerate() {
        further.push(as_annex_b(&ffmpeg, file, folder.path().join(format!("{number}.hevc")))?);
    }
    println!("Wall time, best of {RUNS}. Speed is FFmpeg's time over kirie's: higher is better.\n");
    for (title, streams) in [("Benchmark set", benchmark), ("Further streams", further)] {
        for threads in THREAD_COUNTS {
            let race = |stream: &Stream| {
                race(decoders(&ffmpeg, &kirie, &stream.path, threads))
                    .with_context(|| stream.name.clone())
            };
            let costs: Vec<_> = streams.iter().map(race).collect::<Result<_>>()?;
            let plural = if threads == 1 { "" } else { "s" };
            println!("### {title}, {threads} thread{plural}\n\n{}", table(&streams, &costs));
        }
    }
    Ok(())
}

fn benchmark_streams(folder: &Path) -> Result<Vec<Stream>> {
    let rows = manifest::read(folder)?;
    let find = |name: &str| {
        let mut files = rows.iter().filter_map(|row| row.get("file"));
        let file = files.find(|file| file.starts_with(&format!("v1/{name}_")));
        let path = folder.join(file.with_context(|| format!("the manifest lacks {name}"))?);
        Ok(Stream { name: name.to_owned(), path })
    };
    BENCHMARK.into_iter().map(find).collect()
}

/// `file` itself, or its video track copied to `spare`.
fn as_annex_b(ffmpeg: &Ffmpeg, file: &Path, spare: PathBuf) -> Result<Stream> {
    ensure!(file.is_file(), "there is no stream at {}", file.display());
    let name = file.file_name().unwrap_or_default().display().to_string();
    if conformance::is_annex_b(file) {
        return Ok(Stream { name, path: file.to_owned() });
    }
    let mut command = ffmpeg.command();
    command.arg("-i").arg(file).args(["-map", "0:v:0", "-c", "copy", "-f", "hevc"]).arg(&spare);
    process::run(&mut command).with_context(|| format!("cannot take HEVC out of {name}"))?;
    Ok(Stream { name, path: spare })
}

fn decoders(ffmpeg: &Ffmpeg, kirie: &Kirie, stream: &Path, threads: usize) -> [Command; 2] {
    let threads = threads.to_string();
    let (mut peer, mut own) = (ffmpeg.command(), kirie.decode(stream));
    peer.args(["-threads", &threads, "-f", "hevc", "-i"]).arg(stream).args(["-f", "null", "-"]);
    own.args(["--threads", &threads]);
    [peer, own]
}

/// Runs the commands in turn, so that a slow spell of the machine hits both.
fn race(mut commands: [Command; 2]) -> Result<[Cost; 2]> {
    let mut costs = [Cost { seconds: f64::INFINITY, peak_bytes: 0 }; 2];
    for _ in 0..RUNS {
        for (command, cost) in commands.iter_mut().zip(&mut costs) {
            let finished = process::run(command)?;
            cost.seconds = cost.seconds.min(finished.wall_seconds);
            cost.peak_bytes = cost.peak_bytes.max(finished.peak_bytes);
        }
    }
    Ok(costs)
}

fn table(streams: &[Stream], costs: &[[Cost; 2]]) -> String {
    let row = |name: &str, [peer, own]: [Cost; 2]| {
        let memory = |cost: Cost| format!("{:.0} MiB", cost.peak_bytes as f64 / f64::from(1 << 20));
        let time = |cost: Cost| format!("{:.3} s", cost.seconds);
        let speed = format!("{:.2}", peer.seconds / own.seconds);
        vec![name.to_owned(), time(peer), time(own), speed, memory(peer), memory(own)]
    };
    let total = [0, 1].map(|decoder| Cost {
        seconds: costs.iter().map(|pair| pair[decoder].seconds).sum(),
        peak_bytes: costs.iter().map(|pair| pair[decoder].peak_bytes).fold(0, u64::max),
    });
    let mut rows: Vec<_> = streams.iter().zip(costs).map(|(s, &pair)| row(&s.name, pair)).collect();
    if streams.len() > 1 {
        rows.push(row("**all**", total));
    }
    markdown::table(&["Stream", "FFmpeg", "kirie", "Speed", "FFmpeg memory", "kirie memory"], &rows)
}
