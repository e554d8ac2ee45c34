//! The buffer checker and the timing messages, tried on streams that kirie did not write.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use kirie_bitstream::internal::{BufferingPeriod, PictureTiming, Sps, sei_messages, write_filler};
use kirie_bitstream::{BufferReport, NalHeader, NalType, nal_units, unescape};

use super::Codecs;
use crate::buffer::{Declares, Vbv};
use crate::checks::Check;
use crate::y4m::Clip;

const VBV: Vbv = Vbv { rate: 512, size: 256 };
const MODES: [(&str, Declares); 2] =
    [("crf=28", Declares::Buffer), ("bitrate=512:strict-cbr=1", Declares::ConstantRate)];
/// The elements that are compared with FFmpeg's reading.
const ELEMENTS: [&str; 4] = [
    "nal_initial_cpb_removal_delay[0]",
    "nal_initial_cpb_removal_offset[0]",
    "au_cpb_removal_delay_minus1",
    "pic_dpb_output_delay",
];

impl Codecs {
    pub(super) fn x265_hrd_checks<'a>(&'a self, clip: &'a Clip) -> [Check<'a>; 2] {
        MODES.map(|(mode, declares)| {
            let name = format!("the buffer of x265 holds on {} {mode}, unless inflated", clip.name);
            Check::new(name, move || {
                let folder = tempfile::tempdir()?;
                let (path, Vbv { rate, size }) = (folder.path().join("out.hevc"), VBV);
                let more = format!("hrd=1:keyint=5:vbv-maxrate={rate}:vbv-bufsize={size}:{mode}");
                self.x265(clip, "veryfast", &more, &path)?;
                let mut stream = fs::read(&path)?;
                let (own, traced) = (timing_values(&stream)?, self.traced_values(&path)?);
                ensure!(!own.is_empty() && own == traced, "kirie reads {own:?}, FFmpeg {traced:?}");

                // x265 leaves some bytes out of its count, so its later initial delays are not exact.
                let reports = VBV.run(&stream, declares)?;
                ensure!(reports.iter().all(BufferReport::holds), "{reports:?}");
                write_filler(
                    &mut stream,
                    size as usize * 1000 / 8,
                    NalHeader::new(NalType::FILLER),
                );
                let reports = VBV.run(&stream, declares)?;
                ensure!(
                    reports.iter().all(|report| report.underflows == 1),
                    "inflated: {reports:?}"
                );
                Ok(())
            })
        })
    }

    fn traced_values(&self, stream: &Path) -> Result<Vec<u64>> {
        let mut command = self.ffmpeg.command();
        command.args(["-v", "info", "-nostats", "-i"]).arg(stream);
        command.args(["-c", "copy", "-bsf:v", "trace_headers", "-f", "null", "-"]);
        let trace = self.run(&mut command)?.stderr;
        let is_wanted = |line: &&str| line.split_whitespace().any(|word| ELEMENTS.contains(&word));
        let value = |line: &str| line.rsplit(' ').next()?.parse().ok();
        trace.lines().filter(is_wanted).map(|line| value(line).context(line.to_owned())).collect()
    }
}

/// The values of [`ELEMENTS`], in the order of the stream.
fn timing_values(stream: &[u8]) -> Result<Vec<u64>> {
    let (mut values, mut rbsp, mut sps) = (Vec::new(), Vec::new(), Sps::default());
    for unit in nal_units(stream) {
        let kind = NalHeader::parse(unit)?.kind;
        unescape(&unit[NalHeader::LEN..], &mut rbsp);
        if kind == NalType::SPS {
            sps = Sps::parse(&rbsp)?;
        }
        if kind != NalType::PREFIX_SEI {
            continue;
        }
        for message in sei_messages(&rbsp) {
            match message? {
                (BufferingPeriod::PAYLOAD_TYPE, payload) => {
                    let delays = BufferingPeriod::parse(payload, &sps)?.nal;
                    values.extend(
                        delays.iter().flat_map(|nal| [nal.delay, nal.offset]).map(u64::from),
                    );
                }
                (PictureTiming::PAYLOAD_TYPE, payload) => {
                    let delays =
                        PictureTiming::parse(payload, &sps)?.delays.context("no delays")?;
                    values
                        .extend([delays.au_cpb_removal_delay - 1, delays.dpb_output_delay.into()]);
                }
                _ => {}
            }
        }
    }
    Ok(values)
}
