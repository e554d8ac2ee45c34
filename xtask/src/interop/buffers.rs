//! Hard clips under tight buffers.

use std::fs;

use anyhow::{Result, ensure};
use kirie_bitstream::BufferReport;

use super::Codecs;
use super::tables::{Scene, scene};
use crate::buffer::{Declares, Vbv};
use crate::checks::Check;
use crate::y4m::Clip;

/// Several times what the longest buffer holds.
pub const PICTURES: usize = 40;

pub const SCENES: &[Scene] = &[
    scene("storm", "color=gray:s=176x136,noise=alls=100:allf=t", "yuv420p"),
    scene(
        "cuts",
        "color=gray:s=176x136,noise=alls=100:allf=t:enable='between(mod(n,17),11,15)'",
        "yuv420p",
    ),
    scene("dawn", "testsrc2=s=176x136,noise=alls=40:allf=t,fade=in:15:10", "yuv420p"),
];

/// The rate in kbit/s, the buffer in milliseconds, and the preset.
const LINKS: [(u32, u32, &str); 4] =
    [(40, 500, "veryfast"), (150, 200, "ultrafast"), (400, 80, "medium"), (2000, 300, "fast")];

/// The flags besides the buffer's. `RATE` stands for its rate.
const MODES: [(&str, Declares); 6] = [
    ("--crf 12", Declares::Anything),
    ("--crf 20 --hrd --keyint 12 --tune zerolatency", Declares::Buffer),
    ("--bitrate RATE --keyint 16", Declares::Buffer),
    ("--bitrate RATE --tune zerolatency --wpp", Declares::Buffer),
    ("--bitrate RATE --tune zerolatency --slices 3", Declares::Buffer),
    ("--bitrate RATE --strict-cbr --keyint 16", Declares::ConstantRate),
];

impl Codecs {
    pub(super) fn buffer_checks<'a>(&'a self, clip: &'a Clip) -> Vec<Check<'a>> {
        let mut checks = Vec::new();
        for (rate, milliseconds, preset) in LINKS {
            let vbv = Vbv::lasting(rate, milliseconds);
            for (mode, declares) in MODES {
                let mode = mode.replace("RATE", &rate.to_string());
                let flags = format!("--preset {preset} {mode} {}", vbv.flags());
                let name = format!("the buffer holds on {} {flags}", clip.name);
                checks
                    .push(Check::new(name, move || self.check_buffer(clip, &flags, vbv, declares)));
            }
        }
        checks
    }

    fn check_buffer(&self, clip: &Clip, flags: &str, vbv: Vbv, declares: Declares) -> Result<()> {
        let stream = self.check_kirie(clip, &format!("{flags} --threads 1"))?;
        let reports = vbv.run(&stream, declares)?;
        ensure!(reports.iter().all(BufferReport::conforms), "{reports:?}");

        let folder = tempfile::tempdir()?;
        let again = folder.path().join("out.hevc");
        let mut command = self.kirie.encode(&clip.path, &again);
        self.run(command.args(flags.split_whitespace()).args(["--threads", "3"]))?;
        ensure!(fs::read(again)? == stream, "the streams of 1 and 3 threads differ");
        Ok(())
    }
}
