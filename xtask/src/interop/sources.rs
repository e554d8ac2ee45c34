//! Small files that FFmpeg makes for kirie to read.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::Codecs;

const SCENE: &str = "-f lavfi -i testsrc2=s=64x48:r=30:d=1.4";
const TONE: &str = "-f lavfi -i sine=r=48000:d=1.6";
const X265: &str = "-c:v libx265 -preset ultrafast -x265-params log-level=error:keyint=12:pools=1";
const HDR10: &str = ":master-display=G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)\
                     L(10000000,50):max-cll=1000,400 -vf format=yuv420p10,setparams=\
                     color_primaries=bt2020:color_trc=smpte2084:colorspace=bt2020nc";
/// FFmpeg 9 seeks too late where two groups of B pictures in a row end in open keyframes.
const ENCODE: &str = "--preset veryfast --keyint 24";
/// The picture before a keyframe, which in an open GOP is decoded after it, and a later one.
pub const SEEKS: [usize; 2] = [23, 30];

/// A file's name, and the FFmpeg commands that make it. The constants above may stand in them, and
/// `PREVIOUS` is what the command before made.
pub type Source = (&'static str, &'static [&'static str]);

impl Codecs {
    pub(super) fn make_source(&self, folder: &Path, name: &str, steps: &[&str]) -> Result<PathBuf> {
        let mut made = PathBuf::new();
        for (number, step) in steps.iter().enumerate() {
            let words = [("SCENE", SCENE), ("TONE", TONE), ("X265", X265), ("HDR10", HDR10)];
            let step =
                words.iter().fold(step.to_string(), |all, (word, text)| all.replace(word, text));
            let mut command = self.ffmpeg.command();
            for word in step.split_whitespace() {
                if word == "PREVIOUS" {
                    command.arg("-i").arg(&made)
                } else {
                    command.arg(word)
                };
            }
            made = folder.join(format!("{number}-{name}"));
            self.run(command.arg(&made)).with_context(|| format!("cannot make {name}"))?;
        }
        Ok(made)
    }

    pub(super) fn encode_beside(&self, source: &Path, name: &str, more: &str) -> Result<PathBuf> {
        let output = source.with_file_name(name);
        let mut command = self.kirie.encode(source, &output);
        self.run(command.args(ENCODE.split(' ')).args(more.split_whitespace()))?;
        Ok(output)
    }
}
