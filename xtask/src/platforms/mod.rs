//! `cargo xtask platforms`: kirie on other processors and systems.

mod check;
mod instructions;
mod loops;
mod toolchain;
mod wasm_speed;

use std::path::PathBuf;

use anyhow::Result;

use crate::programs::Programs;
use toolchain::Toolchain;

#[derive(clap::Args)]
pub struct Options {
    #[command(subcommand)]
    job: Job,
    #[command(flatten)]
    toolchain: Toolchain,
}

#[derive(clap::Subcommand)]
enum Job {
    /// Under QEMU, with and without dot products: the kernels' tests, stored encodes and conformance streams
    Arm {
        /// The folder of the conformance streams
        dir: PathBuf,
    },
    /// In Node: stored encodes and conformance streams
    Wasm {
        /// The folder of the conformance streams
        dir: PathBuf,
    },
    /// Clippy for Windows, macOS and WebAssembly
    Lint,
    /// The tests of the crates with unsafe code under AddressSanitizer
    Sanitize,
    /// Count instructions on Arm against FFmpeg and x265, and estimate the hottest loops
    Instructions(instructions::Options),
    /// Measure decoding in WebAssembly against @ffmpeg/core
    WasmSpeed(wasm_speed::Options),
}

pub fn run(Options { job, toolchain }: &Options, programs: &Programs) -> Result<()> {
    match job {
        Job::Arm { dir } => check::arm(toolchain, dir),
        Job::Wasm { dir } => check::wasm(toolchain, dir),
        Job::Lint => check::lint(toolchain),
        Job::Sanitize => check::sanitize(),
        Job::Instructions(options) => instructions::run(options, toolchain, programs),
        Job::WasmSpeed(options) => wasm_speed::run(options, toolchain, programs),
    }
}
