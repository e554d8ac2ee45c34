//! `cargo xtask files`: whole files through `kirie encode`, judged by FFmpeg, mediainfo, mkvinfo and exiftool.

mod edits;
mod fragments;
mod side_data;
mod tracks;

use anyhow::Result;

use crate::checks::{self, Check};
use crate::desk::Desk;
use crate::programs::Programs;

const SCENE: &str = "-f lavfi -i testsrc2=s=192x108:r=25:d=2";
const TONE: &str = "-f lavfi -i sine=r=48000:d=2";
const HEVC: &str = "-c:v libx265 -preset ultrafast -x265-params log-level=error";
const ENCODE: &str = "kirie encode --preset ultrafast";

type Test = fn(&Desk<'_>) -> Result<()>;

#[derive(clap::Args)]
pub struct Options {
    /// Only checks with this in their name, in any letter case
    #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true)]
    filter: String,
}

pub fn run(options: &Options, programs: &Programs) -> Result<()> {
    let (kirie, ffmpeg) = (&programs.kirie()?, &programs.ffmpeg()?);
    let tests: [(&str, Test); 12] = [
        ("subtitles, chapters and names", tracks::film),
        ("tags", tracks::tags),
        ("a part", tracks::part),
        ("Dolby Vision, HDR10+ and captions", side_data::stays_with_its_picture),
        ("captions through ffmpeg", side_data::captions_through_ffmpeg),
        ("crop and scale", edits::crop_and_scale),
        ("frame rate", edits::frame_rate),
        ("filters", edits::filters),
        ("target size", edits::target_size),
        ("fragments: a ladder", fragments::ladder),
        ("fragments: a pipe", fragments::pipe),
        ("fragments: killed", fragments::killed),
    ];
    let check = |(name, test): (&str, Test)| {
        Check::new(name.into(), move || test(&Desk::new(kirie, ffmpeg)?))
    };
    let mut all = Vec::from(tests.map(check));
    for (input, video, sounds) in tracks::SOUNDS {
        let name = format!("sound: {sounds} in {input}");
        all.push(Check::new(name, move || {
            tracks::sound(&Desk::new(kirie, ffmpeg)?, input, video, sounds)
        }));
    }
    checks::conclude(&checks::run(all, &options.filter, |row| println!("{row}"))?)
}
