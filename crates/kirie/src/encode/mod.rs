//! `kirie encode`.

mod adaptive;
mod display_order;
mod flags;
mod outputs;
mod rate_flags;
mod report;
mod session;
mod slice_flags;
mod source;
mod totals;

use std::path::PathBuf;

use anyhow::Result;

use crate::console;
use crate::files::Files;
pub use adaptive::{Adaptation, AdaptiveEncoder};
pub use display_order::DisplayOrder;
pub use flags::{Flags, InputFlags, Quality};
pub use outputs::Outputs;
pub use session::Session;
pub use source::{Origin, Source};

const EXAMPLES: &str = "\
Examples:
  kirie encode in.y4m -o out.hevc
  kirie encode in.y4m -o out.hevc --preset slow --crf 22
  kirie encode in.yuv -o out.hevc --input-res 1920x1080 --fps 30000/1001 --input-depth 10
  ffmpeg -i in.mp4 -f yuv4mpegpipe -strict -1 - | kirie encode - -o out.hevc";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    /// y4m or raw video, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// A .hevc, .h265, .265, .bit or .bin file, or - for standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    flags: Flags,
}

pub fn run(Options { input, output, flags }: &Options) -> Result<()> {
    Outputs::check_stream(output, flags)?;
    let mut files = Files::default();
    let source = Source::open(input, &flags.input, flags.threads(), &mut files)?;
    let session = Session::new(&flags.config(&source, &mut files)?, flags, &mut files)?;
    let outputs = Outputs::create(Some(output), flags, files)?;
    let (totals, reading) = session.run(source, outputs, |_| Ok(()))?;
    if totals.pictures > 0 {
        console::say(format_args!("encoded {totals}"));
    }
    reading
}
