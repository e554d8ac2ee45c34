//! The flags of `kirie encode` that concern whole files.

use std::time::Duration;

use kirie::EncodeOptions;

use crate::command_line::{parse_bytes, parse_time};

#[derive(clap::Args)]
#[command(next_help_heading = "Files")]
pub struct FileFlags {
    /// Make two passes, for a file of at most this size with all its tracks, such as 25M
    #[arg(long, value_name = "SIZE", value_parser = parse_bytes)]
    #[arg(conflicts_with_all = ["rate", "pass", "adaptive_fps", "bandwidth_trace"])]
    pub target_size: Option<u64>,
    /// Leave out the sound
    #[arg(long)]
    no_audio: bool,
    /// Leave out subtitles and closed captions
    #[arg(long)]
    no_subtitles: bool,
    /// Leave out what is personal: the date, the place, the camera, other tags, Exif and XMP
    #[arg(long)]
    no_metadata: bool,
    /// Write fragmented MP4, also to a pipe, with a keyframe at each multiple of this time
    #[arg(long, value_name = "SECONDS", value_parser = parse_time)]
    #[arg(conflicts_with_all = ["scenecut", "open_gop"])]
    pub fragment: Option<Duration>,
    /// Pass over an input whose output is there
    #[arg(long)]
    pub no_overwrite: bool,
}

impl FileFlags {
    pub fn apply(&self, options: &mut EncodeOptions) {
        let keep = &mut options.keep;
        (keep.audio, keep.subtitles, keep.metadata) =
            (!self.no_audio, !self.no_subtitles, !self.no_metadata);
        options.fragment = self.fragment;
    }
}
