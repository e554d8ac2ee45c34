//! Runs the cargo-fuzz targets of `xtask/fuzz`, starting from streams that kirie makes.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use kirie_rtp::{Receiver, ReceiverConfig, Sender, SenderConfig};

use crate::process;
use crate::programs::{Kirie, Programs};

const ADVICE: &str = "cargo-fuzz is needed, with a C++ compiler: `cargo install cargo-fuzz`";
/// An input that takes more seconds is a hang, and one that takes more megabytes is a finding too.
const LIMITS: [&str; 2] = ["-timeout=10", "-rss_limit_mb=512"];
const SEED_PICTURES: usize = 9;
/// The decoder target takes its last byte as the way to feed the rest. This one means large chunks.
const PLAIN_FEED: u8 = 0xff;

/// The chroma formats, each with the samples that it has for four luma samples.
const CHROMAS: [(&str, usize); 4] = [("i400", 4), ("i420", 6), ("i422", 8), ("i444", 12)];
const DEPTHS: [u8; 3] = [8, 10, 12];
/// Width, height and options. Each is encoded in every format.
const SEEDS: [(usize, usize, &str); 12] = [
    (8, 4, "--lossless --bframes 1"),
    (24, 18, "--preset veryslow --crf 22 --hash md5"),
    (72, 40, "--preset slow --crf 36 --keyint 4 --bframes 3"),
    (16, 136, "--preset ultrafast --tune zerolatency --qp 40 --hash md5"),
    (136, 72, "--wpp --crf 45"),
    (72, 40, "--extended=binary-tree --crf 38"),
    (24, 18, "--extended=intra67 --keyint 2"),
    (40, 72, "--extended=shape-code --tune zerolatency --slices 2 --crf 36"),
    (24, 18, "--extended=outlier --preset slow --crf 18"),
    (24, 18, "--extended=block-weights,three-refs --preset slow --crf 18"),
    (16, 8, "--extended=shape-code,outlier,block-weights,three-refs --lossless"),
    (72, 72, "--extended=shape-code,outlier,block-weights,three-refs --wpp --crf 36"),
];

#[derive(clap::Args)]
pub struct Options {
    /// What to fuzz [default: each target in turn]
    target: Option<Target>,
    /// How long to fuzz each target
    #[arg(long, value_name = "N", default_value_t = 10)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    minutes: u16,
    /// Build with the nightly toolchain and the address sanitizer
    #[arg(long)]
    sanitize: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Target {
    /// Parameter sets, slice headers and SEI
    Headers,
    /// The whole decoder
    Decoder,
    /// The RTP receiver, and the sender's reading of feedback
    Receiver,
}

impl Target {
    fn name(self) -> &'static str {
        match self {
            Self::Headers => "headers",
            Self::Decoder => "decoder",
            Self::Receiver => "receiver",
        }
    }

    /// The most bytes in an input.
    fn max_len(self) -> usize {
        match self {
            Self::Headers => 1 << 10,
            Self::Decoder | Self::Receiver => 8 << 10,
        }
    }
}

pub fn run(options: &Options, programs: &Programs) -> Result<()> {
    process::run(cargo_fuzz(options).arg("--version")).context(ADVICE)?;
    let seeds = seeds(&programs.kirie()?)?;
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz");
    for &target in options.target.as_ref().map_or(Target::value_variants(), std::slice::from_ref) {
        let (name, corpus) = (target.name(), folder.join("corpus").join(target.name()));
        fs::create_dir_all(&corpus)?;
        for (index, seed) in seeds.iter().enumerate() {
            let seed = if let Target::Receiver = target { &datagrams(seed)? } else { seed };
            fs::write(corpus.join(format!("seed-{index}")), seed)?;
        }
        let status = cargo_fuzz(options)
            .args(["run", name, "--release", "--debug-assertions", "--codegen-units", "16"])
            // Fields are not aligned to bytes, so compared values are of no use to the mutator.
            .arg("--no-trace-compares")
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
    command.args(options.sanitize.then_some("+nightly")).arg("fuzz");
    command
}

fn seeds(kirie: &Kirie) -> Result<Vec<Vec<u8>>> {
    let folder = tempfile::tempdir()?;
    let (source, stream) = (folder.path().join("seed.yuv"), folder.path().join("seed.hevc"));
    let mut seeds = Vec::new();
    for (width, height, options) in SEEDS {
        for ((chroma, samples), depth) in CHROMAS.iter().flat_map(|&c| DEPTHS.map(|d| (c, d))) {
            fs::write(&source, waves(width, height * samples / 4, depth))?;
            let format =
                format!("--input-res {width}x{height} --input-csp {chroma} --input-depth {depth}");
            let mut encode = kirie.encode(&source, &stream);
            encode.args(["--fps", "25"]).args(format.split(' ')).args(options.split(' '));
            process::run(&mut encode)?;
            seeds.push([fs::read(&stream)?, vec![PLAIN_FEED]].concat());
        }
    }
    Ok(seeds)
}

/// The start of `stream` on a link that loses a few packets, with the feedback, as the records of
/// the receiver target.
fn datagrams(stream: &[u8]) -> Result<Vec<u8>> {
    const FOUR_MILLIS_LATER: u8 = 4;
    let mut config = SenderConfig::new(100, 0);
    config.datagram_len = 100;
    let (mut sender, mut receiver) =
        (Sender::new(&config)?, Receiver::new(&ReceiverConfig::new(0)));
    sender.push(&stream[..stream.len().min(2000)], Duration::ZERO, Duration::ZERO);
    sender.finish(Duration::ZERO);
    let mut records = Vec::new();
    for step in 0..200 {
        let now = Duration::from_millis(4 * step);
        let sent = sender.poll(now).filter(|_| step % 7 != 3).map(|datagram| datagram.bytes);
        if let Some(bytes) = &sent {
            receiver.handle(bytes, ([127, 0, 0, 1], 0).into(), now)?;
        }
        for bytes in sent.into_iter().chain(receiver.poll(now)) {
            records.extend([&[FOUR_MILLIS_LATER, bytes.len().try_into()?], &bytes[..]].concat());
        }
    }
    Ok(records)
}

/// Raw pictures of bent waves that move and brighten. `rows` of `width` samples hold all planes.
fn waves(width: usize, rows: usize, depth: u8) -> Vec<u8> {
    let mut raw = Vec::new();
    for time in (0..SEED_PICTURES).map(|time| time as f64) {
        for (x, y) in (0..rows).flat_map(|y| (0..width).map(move |x| (x as f64, y as f64))) {
            let wave = ((x + 1.25 * time) / 3.0 + 2.0 * ((y - 0.75 * time) / 7.0).sin()).sin();
            let sample = ((1.0 + wave) * (0.3 + 0.02 * time) * f64::from(1 << depth)) as u16;
            raw.extend(&sample.to_le_bytes()[..depth.div_ceil(8).into()]);
        }
    }
    raw
}
