//! kirie reads FFmpeg's Matroska and transport streams, and FFmpeg reads kirie's Matroska.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::Codecs;
use super::probe::Stream;
use super::sources::{SEEKS, Source};
use crate::checks::Check;

/// Matroska counts milliseconds, and both ends of a distance are rounded.
const MOST_MICROSECONDS_OFF: i64 = 1000;

const SOURCES: &[Source] = &[
    ("sound.mkv", &["SCENE TONE X265 -c:a libopus"]),
    ("live.mkv", &["SCENE X265 -live 1 -cluster_time_limit 100"]),
    ("ntsc.mkv", &["SCENE X265 -r 30000/1001 -vf setsar=32/27"]),
    ("hdr10.mkv", &["SCENE X265HDR10"]),
    ("turned.mkv", &["SCENE X265", "-display_rotation -90 PREVIOUS -c copy"]),
    ("mirrored.mov", &["SCENE X265", "-display_rotation 90 -display_hflip PREVIOUS -c copy"]),
    (
        "variable-rate.mkv",
        &["SCENE X265 -vf settb=1/1000,setpts=N*33+trunc(N/9)*50 \
                             -fps_mode passthrough -enc_time_base 1/1000"],
    ),
    ("sound.ts", &["SCENE TONE X265 -c:a aac"]),
    ("sound.m2ts", &["SCENE TONE X265 -c:a ac3"]),
    // The clock of 33 bits wraps at 95,443.7 s.
    ("wrapping.ts", &["SCENE X265 -output_ts_offset 95441.7"]),
];

impl Codecs {
    pub(super) fn matroska_checks(&self) -> Vec<Check<'_>> {
        let each = SOURCES.iter().map(|&(name, steps)| {
            Check::new(format!("Matroska and MP4 keep the video of {name}"), move || {
                self.check_video_is_kept(name, steps)
            })
        });
        each.chain([Check::new("joined parts play and seek".into(), || self.check_joined())])
            .collect()
    }

    fn check_video_is_kept(&self, name: &str, steps: &[&str]) -> Result<()> {
        let folder = tempfile::tempdir()?;
        let source = self.make_source(folder.path(), name, steps)?;
        self.check_same_pictures(&source)?;
        let before = &self.ffprobe(&source)?[0];
        for name in ["out.mkv", "out.mp4"] {
            // Sound may start before the video, which `cargo xtask files` checks.
            let output = self.encode_beside(&source, name, "--lossless --no-audio")?;
            self.check_playable(&output, before).context(name)?;
            let (actual, expected) = (self.md5_as_shown(&output)?, self.md5_as_shown(&source)?);
            ensure!(actual == expected, "{name} shows other pictures, or turns them otherwise");
        }
        Ok(())
    }

    /// Fails unless `output` looks like the `source` and keeps its times, from 0 on.
    fn check_playable(&self, output: &Path, source: &Stream) -> Result<()> {
        self.mediainfo(output)?;
        let video = &self.ffprobe(output)?[0];
        video.check_looks_like(source)?;
        let (actual, expected) = (video.times(), source.times());
        let is_near = |(time, wanted): (&i64, &i64)| {
            (time - (wanted - expected[0])).abs() <= MOST_MICROSECONDS_OFF
        };
        ensure!(
            actual.len() == expected.len() && actual.iter().zip(&expected).all(is_near),
            "the pictures are at {actual:?}, not at {expected:?}"
        );
        self.check_seeking(output, video, &SEEKS)
    }

    fn check_joined(&self) -> Result<()> {
        let folder = tempfile::tempdir()?;
        let source = self.make_source(folder.path(), "whole.mp4", &["SCENE X265"])?;
        let part = |name, range| self.encode_beside(&source, name, range);
        let parts = [part("a.hevc", "--frames 19")?, part("b.hevc", "--seek 19")?];
        let before = &self.ffprobe(&source)?[0];
        for name in ["joined.mp4", "joined.mkv"] {
            let output = folder.path().join(name);
            self.run(&mut self.kirie.join(&parts, &output))?;
            self.check_playable(&output, before).context(name)?;
        }
        Ok(())
    }
}
