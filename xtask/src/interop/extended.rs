//! The extended profile: FFmpeg must show nothing of it, and kirie the same on any machine.

use std::fs;
use std::path::Path;

use anyhow::{Result, ensure};

use super::{Codecs, MACHINES};
use crate::checks::Check;
use crate::process;
use crate::y4m::{self, Clip};

const ALL_TOOLS: &str = "shape-code,outlier,block-weights,three-refs";
const TOOLS: [&str; 7] =
    ["binary-tree", "intra67", "shape-code", "outlier", "block-weights", "three-refs", ALL_TOOLS];
/// Between them, they give every kind of NAL unit that the encoder writes.
const OPTIONS: [&str; 2] = [
    "--hash md5 --bitrate 3000 --vbv-bufsize 600 --strict-cbr --keyint 8",
    "--tune zerolatency --slices 2",
];

impl Codecs {
    /// Each tool on the first of `clips`, and all tools on each.
    pub(super) fn extended_checks<'a>(&'a self, clips: &'a [Clip]) -> Vec<Check<'a>> {
        let mut checks = Vec::new();
        for (tools, options) in TOOLS.into_iter().flat_map(|tools| OPTIONS.map(|o| (tools, o))) {
            let name = format!("FFmpeg shows nothing of --extended={tools} {options}");
            checks.push(Check::new(name, move || self.check_hidden(&clips[0], tools, options)));
        }
        for clip in clips {
            let name = format!("kirie encodes {} --extended the same on any machine", clip.name);
            checks.push(Check::new(name, move || self.check_extended(clip)));
        }
        checks
    }

    fn check_hidden(&self, clip: &Clip, tools: &str, options: &str) -> Result<()> {
        let folder = tempfile::tempdir()?;
        // The standard stream shows that the count of pictures can be other than 0.
        let standard = y4m::summarise(&clip.path)?.pictures;
        for (flag, expected) in [(None, standard), (Some(format!("--extended={tools}")), 0)] {
            let (named, bare) = (folder.path().join("out.hevc"), folder.path().join("out"));
            let mut encode = self.kirie.encode(&clip.path, &named);
            self.run(encode.args(["--preset", "veryfast"]).args(options.split(' ')).args(flag))?;
            fs::copy(&named, &bare)?;
            for (stream, format) in [(&named, &["-f", "hevc"][..]), (&named, &[]), (&bare, &[])] {
                let shown = self.pictures_shown(stream, format)?;
                let name = stream.display();
                ensure!(shown == expected, "{shown} pictures of {name} {format:?}, not {expected}");
            }
        }
        Ok(())
    }

    /// What FFmpeg puts out when it is as lenient as it can be.
    fn pictures_shown(&self, stream: &Path, format: &[&str]) -> Result<usize> {
        let mut command = self.ffmpeg.command();
        command.args(["-flags", "+output_corrupt", "-flags2", "+showall"]).args(format);
        command.arg("-i").arg(stream).args(["-fps_mode", "passthrough", "-f", "framemd5", "-"]);
        let finished = process::run_within(&mut command, self.limit)?;
        ensure!(finished.status.code().is_some(), "FFmpeg ended with {}", finished.status);
        Ok(finished.stdout.lines().filter(|line| !line.starts_with('#')).count())
    }

    fn check_extended(&self, clip: &Clip) -> Result<()> {
        let folder = tempfile::tempdir()?;
        let (stream, recon) = (folder.path().join("out.hevc"), folder.path().join("recon.y4m"));
        let mut first = None;
        for machine in MACHINES {
            let mut encode = self.kirie.encode(&clip.path, &stream);
            encode.args([&format!("--extended={ALL_TOOLS}"), "--hash", "md5", "--recon"]);
            self.run(machine.apply(encode.arg(&recon)))?;
            let (bytes, name) = (fs::read(&stream)?, machine.suffix());
            ensure!(*first.get_or_insert(bytes.clone()) == bytes, "the stream of{name} differs");
            let mut decode = self.kirie.decode(&stream);
            let decoded = self.run(machine.apply(decode.args(["--md5", "--verify"])))?.stdout;
            let expected = y4m::summarise(&recon)?.md5;
            ensure!(decoded.starts_with(&expected), "the decode of{name} is not --recon");
        }
        Ok(())
    }
}
