//! The flags that describe the input and pick a part of it.

use clap::builder::TypedValueParser;
use clap::value_parser;
use kirie::picture::{Chroma, Rational, Size};

use super::edits::EditFlags;
use super::values::numbered;
use crate::command_line::{TrackFlag, parse_frame_rate, parse_position, parse_size};
use crate::console;
use kirie::{Position, ReadOptions, Threads};

/// Under another name, so that clap leaves `None` to the parser.
type Limit = Option<u64>;

#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
pub struct InputFlags {
    #[command(flatten)]
    pub video: TrackFlag,
    /// Pass over this many pictures at the start, or start at a time such as 1:23 or 90s
    #[arg(long, value_name = "N|TIME", value_parser = parse_position)]
    pub seek: Option<Position>,
    /// Stop after this many pictures [default: 0, which is all]
    #[arg(short, long, value_name = "N", default_value = "0", hide_default_value = true)]
    #[arg(value_parser = value_parser!(u64).map(|count| (count > 0).then_some(count)))]
    pub frames: Limit,
    /// Pictures a second [default: the input's, or 25]
    #[arg(long, value_name = "N[/D]", value_parser = parse_frame_rate)]
    pub fps: Option<Rational>,
    /// Refuse any input but y4m, which is recognised without this too
    #[arg(long)]
    pub y4m: bool,
    /// The size of raw video
    #[arg(long, value_name = "WxH", value_parser = parse_size)]
    pub input_res: Option<Size>,
    /// The chroma format of raw video [default: i420]
    #[arg(long, value_name = "NAME", value_parser = numbered(CHROMAS))]
    pub input_csp: Option<Chroma>,
    /// The bits in a sample of raw video, 8 to 16 [default: 8]
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(8..=16))]
    pub input_depth: Option<u8>,
    #[command(flatten)]
    edits: EditFlags,
}

pub const CHROMAS: [(&str, Chroma); 4] = [
    ("i400", Chroma::Monochrome),
    ("i420", Chroma::Yuv420),
    ("i422", Chroma::Yuv422),
    ("i444", Chroma::Yuv444),
];

impl InputFlags {
    pub fn names_chroma(&self) -> bool {
        self.edits.edits().chroma.is_some()
    }

    pub fn options(&self, threads: Threads) -> ReadOptions {
        let mut options = ReadOptions::default();
        (options.track, options.seek, options.frames) =
            (self.video.track, self.seek.unwrap_or_default(), self.frames);
        (options.fps, options.only_y4m, options.allow_ffmpeg) = (self.fps, self.y4m, true);
        (options.input_size, options.input_chroma, options.input_depth) =
            (self.input_res, self.input_csp, self.input_depth);
        (options.threads, options.monitor) = (threads, console::monitor().clone());
        options.edits = self.edits.edits();
        options
    }
}
