//! Runs the cargo-fuzz targets of `xtask/fuzz`, starting from inputs that it generates.

mod seeds;

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;

use crate::process;
use crate::programs::Programs;

const ADVICE: &str = "cargo-fuzz is needed, with a C++ compiler: `cargo install cargo-fuzz`";
/// An input that takes more seconds is a hang, and one that takes more megabytes is a finding too.
const LIMITS: [&str; 2] = ["-timeout=10", "-rss_limit_mb=512"];

#[derive(clap::Args)]
pub struct Options {
    /// What to fuzz [default: each target in turn]
    target: Option<Target>,
    /// How long to fuzz each target
    #[arg(long, value_name = "N", default_value_t = 10)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    minutes: u16,
    /// Build with AddressSanitizer; KIRIE_CPU picks the tier of the kernels
    #[arg(long)]
    sanitize: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Target {
    /// Parameter sets, slice headers and SEI
    Headers,
    /// The whole decoder
    Decoder,
    /// The RTP receiver with its SDP, and the sender's reading of feedback
    Receiver,
    /// MP4, Matroska and transport streams: reading, and copying into a new file; needs FFmpeg
    Container,
    /// HEIC
    Heif,
    /// Recognising input, and reading y4m
    Y4m,
}

impl Target {
    fn name(self) -> &'static str {
        match self {
            Self::Headers => "headers",
            Self::Decoder => "decoder",
            Self::Receiver => "receiver",
            Self::Container => "container",
            Self::Heif => "heif",
            Self::Y4m => "y4m",
        }
    }

    /// The most bytes in an input.
    fn max_len(self) -> usize {
        match self {
            Self::Headers | Self::Y4m => 1 << 10,
            Self::Decoder | Self::Receiver | Self::Heif => 8 << 10,
            Self::Container => 16 << 10,
        }
    }

    fn seeds(self, programs: &Programs) -> Result<Vec<Vec<u8>>> {
        match self {
            Self::Headers | Self::Decoder => seeds::streams(&programs.kirie()?),
            Self::Receiver => seeds::streams(&programs.kirie()?)?
                .iter()
                .flat_map(|stream| [false, true].map(|sdp| seeds::datagrams(stream, sdp)))
                .collect(),
            Self::Container => seeds::containers(&programs.kirie()?, &programs.ffmpeg()?),
            Self::Heif => seeds::stills(&programs.kirie()?, &programs.ffmpeg()?),
            Self::Y4m => Ok(seeds::y4m_files()),
        }
    }

    /// Whether its fields are whole bytes. Only then are compared values of use to the mutator.
    fn is_aligned(self) -> bool {
        matches!(self, Self::Container | Self::Heif | Self::Y4m)
    }
}

pub fn run(options: &Options, programs: &Programs) -> Result<()> {
    process::run(cargo_fuzz(options).arg("--version")).context(ADVICE)?;
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz");
    for &target in options.target.as_ref().map_or(Target::value_variants(), std::slice::from_ref) {
        let (name, corpus) = (target.name(), folder.join("corpus").join(target.name()));
        fs::create_dir_all(&corpus)?;
        for (index, seed) in target.seeds(programs)?.iter().enumerate() {
            fs::write(corpus.join(format!("seed-{index}")), seed)?;
        }
        let status = cargo_fuzz(options)
            .args(["run", name, "--release", "--debug-assertions", "--codegen-units", "16"])
            .args((!target.is_aligned()).then_some("--no-trace-compares"))
            .args(["--sanitizer", if options.sanitize { "address" } else { "none" }])
            .arg("--fuzz-dir")
            .arg(&folder)
            .args(["--", "-print_final_stats=1"])
            .args(LIMITS)
            .arg(format!("-max_len={}", target.max_len()))
            .arg(format!("-max_total_time={}", 60 * u32::from(options.minutes)))
            .status()
            .context("cannot start cargo")?;
        let artifacts = folder.join("artifacts").join(name);
        ensure!(
            status.success(),
            "{name} failed; any input at fault is in {}",
            artifacts.display()
        );
    }
    Ok(())
}

fn cargo_fuzz(options: &Options) -> Command {
    let mut command = Command::new("cargo");
    command.envs(options.sanitize.then_some(("RUSTC_BOOTSTRAP", "1"))).arg("fuzz");
    command
}
