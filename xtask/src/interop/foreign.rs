//! kirie reads other codecs through the `ffmpeg` on the PATH.

use std::env;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::Codecs;
use super::sources::Source;
use crate::checks::Check;

/// Each with what kirie must say of it.
const SOURCES: &[(Source, &str)] = &[
    (("sound.avi", &["SCENE TONE -c:v mpeg4"]), "leaving out audio"),
    (("bare.h264", &["SCENE -c:v libx264 -preset veryfast"]), "H.264"),
    (("vp9.webm", &["SCENE TONE -c:v libvpx-vp9 -deadline realtime"]), "VP9"),
    (("mpeg2.ts", &["SCENE -c:v mpeg2video"]), "MPEG-2"),
    (("prores.mov", &["SCENE -c:v prores -pix_fmt yuv422p10le"]), "4:2:2 10-bit"),
    (("turned.mov", &["SCENE -c:v libx264", "-display_rotation 90 PREVIOUS -c copy"]), "H.264"),
];

impl Codecs {
    pub(super) fn foreign_checks(&self) -> Vec<Check<'_>> {
        let with = |(source, notice): &'static (Source, &str), is_peer| {
            let which = if is_peer { "FFmpeg 9" } else { "the system's FFmpeg" };
            Check::new(format!("{} is read through {which}", source.0), move || {
                self.check_foreign(source, notice, is_peer)
            })
        };
        SOURCES.iter().flat_map(|source| [with(source, true), with(source, false)]).collect()
    }

    fn check_foreign(&self, (name, steps): &Source, notice: &str, is_peer: bool) -> Result<()> {
        let folder = tempfile::tempdir()?;
        let source = self.make_source(folder.path(), name, steps)?;
        let mut path = env::var_os("PATH").unwrap_or_default();
        #[cfg(unix)]
        if is_peer && self.ffmpeg.path().is_file() {
            std::os::unix::fs::symlink(
                self.ffmpeg.path().canonicalize()?,
                folder.path().join("ffmpeg"),
            )?;
            let folders = [folder.path().into()].into_iter().chain(env::split_paths(&path));
            path = env::join_paths(folders)?;
        }
        let expected = self.md5_as_shown(&source)?;
        let output = folder.path().join("out.mp4");
        for script in [
            r#""$0" encode "$1" -o "$2" --lossless"#,
            r#"cat "$1" | "$0" encode - -o "$2" --lossless"#,
        ] {
            let mut command = Command::new("sh");
            command.args(["-c", script]).args::<_, &Path>([self.kirie.path(), &source, &output]);
            let said = self.run(command.env("PATH", &path)).context(script)?.stderr;
            ensure!(said.contains(notice), "{notice:?} is not in {said:?}");
            self.check_legal(&output)?;
            ensure!(self.md5_as_shown(&output)? == expected, "{script} gives other pictures");
            let video = &self.ffprobe(&output)?[0];
            let length: f64 = video.facts["duration"].as_str().context("no duration")?.parse()?;
            // Sound that starts early may hold the first picture for the time of another.
            ensure!((length - 1.4).abs() < 0.04, "{script} gives a video of {length} s");
        }
        Ok(())
    }
}
