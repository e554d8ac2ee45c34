//! `cargo xtask`: checks and measures the `kirie` program from outside, as a user would run it.

#![forbid(unsafe_code)]

mod buffer;
mod checks;
mod chunks;
mod compare;
mod compression;
mod conformance;
mod convert;
mod desk;
mod files;
mod fit;
mod frame_rate;
mod fuzz;
mod generated;
mod interop;
mod legality;
mod link;
mod manifest;
mod markdown;
mod package;
mod page;
mod pin;
mod platforms;
mod process;
mod programs;
mod rate;
mod reports;
mod scenes;
mod slices;
mod speed;
mod stills;
mod threads;
mod trace;
mod udp;
mod y4m;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Checks and measures the kirie program.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
struct Cli {
    #[command(subcommand)]
    task: Task,
    #[command(flatten)]
    programs: programs::Programs,
}

#[derive(Subcommand)]
enum Task {
    /// Decode the conformance streams, encode the y4m cases, and check their MD5s
    Conformance(conformance::Options),
    /// Run kirie check on the conformance streams
    Legality(legality::Options),
    /// Check kirie trace against FFmpeg's trace_headers
    Trace(trace::Options),
    /// Check the streams of kirie generate: legal, alike in FFmpeg, and covering every element
    Generated(generated::Options),
    /// Check that FFmpeg reads kirie's streams and files, and kirie those of x265 and FFmpeg
    Interop(interop::Options),
    /// Check that each file of the kinds in public reports gets its right result
    Reports(reports::Options),
    /// Check that whole files keep their tracks, tags and side data, and check the edits and fragments
    Files(files::Options),
    /// Check HEIC both ways against libheif, or measure it; needs pillow-heif
    Stills(stills::Options),
    /// Check the conversions of kirie-convert against FFmpeg's zscale
    Convert(convert::Options),
    /// Stream through a relay on loopback whose rate falls, and check delay and use
    Link(link::Options),
    /// Check that GStreamer gets resends and keyframes, and that its feedback steers the rate
    Feedback,
    /// Test the page of `kirie inspect` in headless Chromium
    Page(page::Options),
    /// Fuzz the decoder, the file readers and the RTP receiver with cargo-fuzz
    Fuzz(fuzz::Options),
    /// Measure joint frame-rate and bit-rate control on a changing link, and plot it
    FrameRate(frame_rate::Options),
    /// Measure compression and encoding time against other encoders
    Compare(compare::Options),
    /// Check that compression on generated scenes is no worse than the stored points
    Compression(compression::Options),
    /// Measure how the bit-rate modes meet their rate and their buffer
    Rate(rate::Options),
    /// Measure the balance and the latency of slices
    Slices(slices::Options),
    /// Measure planned chunks against one encode: size, PSNR and the balance of time
    Chunks(chunks::Options),
    /// Fit the constants by which slices and `kirie plan` predict time
    Fit(fit::Options),
    /// Measure the encoder on two threads, or simulate it on many
    #[command(subcommand)]
    Threads(threads::Job),
    /// Measure decoding speed and memory against FFmpeg
    Speed(speed::Options),
    /// Check and measure kirie on Arm, in WebAssembly and under AddressSanitizer
    Platforms(platforms::Options),
    /// Record the API and the files of a release, which tests then hold later code to
    Pin(pin::Options),
    /// Build the archive of a release, and check it unpacked
    Package,
}

fn main() -> ExitCode {
    let Cli { task, programs } = Cli::parse();
    let outcome = match task {
        Task::Conformance(options) => conformance::run(&options, &programs),
        Task::Legality(options) => legality::run(&options, &programs),
        Task::Trace(options) => trace::run(&options, &programs),
        Task::Generated(options) => generated::run(&options, &programs),
        Task::Interop(options) => interop::run(&options, &programs),
        Task::Files(options) => files::run(&options, &programs),
        Task::Stills(options) => stills::run(&options, &programs),
        Task::Reports(options) => reports::run(&options, &programs),
        Task::Convert(options) => convert::run(&options, &programs),
        Task::Link(options) => link::run(&options, &programs),
        Task::Feedback => link::feedback::run(&programs),
        Task::Page(options) => page::run(&options, &programs),
        Task::Fuzz(options) => fuzz::run(&options, &programs),
        Task::FrameRate(options) => frame_rate::run(&options, &programs),
        Task::Compare(options) => compare::run(&options, &programs),
        Task::Compression(options) => compression::run(&options, &programs),
        Task::Rate(options) => rate::run(&options, &programs),
        Task::Slices(options) => slices::run(&options, &programs),
        Task::Chunks(options) => chunks::run(&options, &programs),
        Task::Fit(options) => fit::run(&options, &programs),
        Task::Threads(job) => threads::run(&job, &programs),
        Task::Speed(options) => speed::run(&options, &programs),
        Task::Platforms(options) => platforms::run(&options, &programs),
        Task::Pin(options) => pin::run(&options, &programs),
        Task::Package => package::run(&programs),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
