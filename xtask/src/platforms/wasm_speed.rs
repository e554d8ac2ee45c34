//! Decoding in WebAssembly on one thread, against FFmpeg's build for it.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Result, ensure};

use super::toolchain::{self, Toolchain, succeed};
use crate::programs::Programs;
use crate::{markdown, process};

const PEER: &str = "@ffmpeg/core@0.12.10";
/// On a shorter stream, start-up and compilation would count for too much.
const LEAST_SECONDS: f64 = 3.0;
const RUNS: usize = 3;

#[derive(clap::Args)]
pub struct Options {
    /// The y4m clips, which x265 encodes at medium and CRF 27
    #[arg(required = true)]
    clips: Vec<PathBuf>,
}

pub fn run(options: &Options, toolchain: &Toolchain, programs: &Programs) -> Result<()> {
    let (ffmpeg, folder) = (programs.ffmpeg()?, tempfile::tempdir()?);
    let probe = toolchain.wasm_probe("release", &["--no-default-features"])?;
    succeed(
        Command::new("npm").args(["install", "--silent", PEER, "--prefix"]).arg(folder.path()),
    )?;
    let (stream, mut rows) = (folder.path().join("stream.hevc"), Vec::new());
    for clip in &options.clips {
        let mut x265 = ffmpeg.command();
        x265.arg("-i").arg(clip).args(["-c:v", "libx265", "-preset", "medium", "-crf", "27"]);
        process::run(x265.arg(&stream))?;
        let peer =
            || process::run(toolchain::script("peer.mjs").current_dir(folder.path()).arg(&stream));
        loop {
            let seconds = peer()?.wall_seconds;
            if seconds >= LEAST_SECONDS {
                break;
            }
            fs::write(&stream, fs::read(&stream)?.repeat((LEAST_SECONDS / seconds) as usize + 1))?;
        }
        let (mut best, mut pictures) = ([f64::INFINITY; 2], String::new());
        for _ in 0..RUNS {
            let (peer, own) = (peer()?, process::run(probe().arg("count").arg(&stream))?);
            ensure!(
                peer.stdout == own.stdout,
                "the pictures number {} and {}",
                peer.stdout,
                own.stdout
            );
            best = [best[0].min(peer.wall_seconds), best[1].min(own.wall_seconds)];
            pictures = own.stdout.trim().into();
        }
        let mut cells = vec![clip.file_stem().unwrap_or_default().display().to_string(), pictures];
        cells.extend([best[0], best[1], best[0] / best[1]].map(|value| format!("{value:.2}")));
        rows.push(cells);
    }
    println!("{}", markdown::table(&["Clip", "Pictures", "FFmpeg, s", "kirie, s", "Speed"], &rows));
    Ok(())
}
