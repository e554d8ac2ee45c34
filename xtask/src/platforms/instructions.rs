//! Instructions on Arm, counted under QEMU, against FFmpeg and x265.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use super::loops::{self, Run};
use super::toolchain::{self, ARM, Toolchain, succeed};
use crate::programs::{self, Ffmpeg, Programs};
use crate::{markdown, process, y4m};

/// A run of one picture is taken off each count, and with it the program's start.
const PICTURES: [usize; 2] = [33, 1];
const X265: &str =
    "-c:v libx265 -preset medium -crf 27 -x265-params pools=none:frame-threads=1:info=0";

#[derive(clap::Args)]
pub struct Options {
    /// The y4m clips
    #[arg(required = true)]
    clips: Vec<PathBuf>,
    /// FFmpeg 9 with libx265, for aarch64
    #[arg(long, value_name = "PATH")]
    arm_ffmpeg: PathBuf,
    /// The processor that QEMU emulates
    #[arg(long, value_name = "NAME", default_value = "neoverse-n1")]
    cpu: String,
    /// Count only decoding
    #[arg(long)]
    no_encoding: bool,
    /// With this llvm-mca, also estimate kirie's hottest loops; llvm-mc must lie beside it
    #[arg(long, value_name = "PATH")]
    llvm_mca: Option<PathBuf>,
}

struct Bench<'a> {
    options: &'a Options,
    kirie: PathBuf,
    plug_in: PathBuf,
    folder: &'a Path,
}

pub fn run(options: &Options, toolchain: &Toolchain, programs: &Programs) -> Result<()> {
    let (ffmpeg, folder) = (programs.ffmpeg()?, tempfile::tempdir()?);
    succeed(toolchain.cargo("build", &[ARM])?.args(["--release", "--bin", "kirie"]))?;
    let mut cargo = programs::cargo();
    cargo.args(["build", "--quiet", "-p", "kirie-platform-tests", "--example", "count"]);
    succeed(cargo.args(["--features", "plug-in"]))?;
    let bench = Bench {
        options,
        kirie: toolchain::built(ARM, "release", "kirie"),
        plug_in: programs::target_dir().join("debug/examples/libcount.so"),
        folder: folder.path(),
    };

    let (mut rows, mut all_runs) = (Vec::new(), Vec::new());
    for clip in &options.clips {
        let name = clip.file_stem().unwrap_or_default().display();
        let mut jobs =
            vec![("decoding 8 bits", Some("yuv420p")), ("decoding 10 bits", Some("yuv420p10le"))];
        jobs.extend((!options.no_encoding).then_some(("encoding", None)));
        for (job, format) in jobs {
            let [long, short] =
                PICTURES.map(|count| bench.count_both(&ffmpeg, clip, count, format));
            let (long, short) = (long?, short?);
            let total = |runs: &[Run]| runs.iter().map(Run::instructions).sum::<u64>() as f64;
            let [peer, own] = [0, 1].map(|side| total(&long[side]) - total(&short[side]));
            let mut cells = vec![format!("{name}, {job}")];
            cells.extend([peer, own].map(|count| format!("{:.0}", count / 1e6)));
            cells.push(format!("×{:.2}", own / peer));
            rows.push(cells);
            let [_, own_runs] = long;
            fs::write(
                toolchain::folder().join(format!("{name}, {job}.txt")),
                loops::profile(&own_runs),
            )?;
            all_runs.push(own_runs);
        }
    }
    println!("{}", markdown::table(&["Job", "Peer, millions", "kirie", "Ratio"], &rows));
    println!("The counts by function are in {}.", toolchain::folder().display());
    if let Some(mca) = &options.llvm_mca {
        println!("\n{}", loops::estimates(mca, &all_runs, bench.folder)?);
    }
    Ok(())
}

impl Bench<'_> {
    /// What the peer and kirie run to decode x265's stream of `count` pictures in this pixel
    /// `format`, or without one to encode them.
    fn count_both(
        &self,
        ffmpeg: &Ffmpeg,
        clip: &Path,
        count: usize,
        format: Option<&str>,
    ) -> Result<[Vec<Run>; 2]> {
        let [source, stream] = ["start.y4m", "start.hevc"].map(|name| self.folder.join(name));
        y4m::copy_start(clip, &source, count)?;
        let [mut peer, mut own] =
            [&self.options.arm_ffmpeg, &self.kirie].map(|program| self.emulated(program));
        peer.args(["-nostdin", "-v", "error", "-y", "-threads", "1", "-filter_threads", "1"]);
        if let Some(format) = format {
            let mut x265 = ffmpeg.command();
            x265.arg("-i").arg(&source).args(X265.split(' ')).args(["-pix_fmt", format]);
            process::run(x265.arg(&stream))?;
            peer.args(["-f", "hevc", "-i"]).arg(&stream).args(["-f", "null", "-"]);
            own.arg("decode").arg(&stream);
        } else {
            peer.arg("-i").arg(&source).args(X265.split(' ')).args(["-tune", "psnr"]).arg(&stream);
            own.arg("encode")
                .arg(&source)
                .arg("-o")
                .arg(&stream)
                .args(["--crf", "27", "--tune", "psnr"]);
        }
        Ok([self.count(&mut peer)?, self.count(own.args(["--threads", "1"]))?])
    }

    fn emulated(&self, program: &Path) -> Command {
        let mut command = toolchain::emulate(&self.options.cpu);
        let counts = self.folder.join("counts");
        command
            .arg("-plugin")
            .arg(format!("{},to={}", self.plug_in.display(), counts.display()))
            .arg(program);
        command
    }

    fn count(&self, command: &mut Command) -> Result<Vec<Run>> {
        process::run(command)?;
        let text = fs::read_to_string(self.folder.join("counts"))?;
        text.lines()
            .map(Run::parse)
            .collect::<Option<_>>()
            .context("the plug-in's counts are malformed")
    }
}
