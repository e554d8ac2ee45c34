//! Joined parts decode to exactly the pictures of the parts.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use kirie_bitstream::{NalHeader, nal_units};
use md5::{Digest, Md5};

use super::Codecs;
use crate::checks::Check;
use crate::y4m::{self, Clip};
use crate::{buffer, chunks};

const PARTS: usize = 3;
const FLAGS: [&str; 4] = [
    "--hash md5",
    "--hash md5 --keyint 6 --wpp",
    "--hash md5 --tune zerolatency",
    "--hash md5 --bitrate 300 --vbv-bufsize 150 --strict-cbr",
];
const X265_BUFFER: buffer::Vbv = buffer::Vbv { rate: 4000, size: 2000 };

impl Codecs {
    pub(super) fn join_checks<'a>(&'a self, clip: &'a Clip) -> Vec<Check<'a>> {
        let own = FLAGS.map(|flags| {
            let name = format!("kirie joins chunks of {} {flags}", clip.name);
            Check::new(name, move || self.check_chunks(clip, flags))
        });
        let name = format!("kirie joins x265's streams of {}", clip.name);
        own.into_iter().chain([Check::new(name, || self.check_x265_parts(clip))]).collect()
    }

    fn check_chunks(&self, clip: &Clip, flags: &str) -> Result<()> {
        let (folder, mut parts) = (tempfile::tempdir()?, Vec::new());
        for chunk in chunks::plan(&self.kirie, &clip.path, PARTS, &[])?.0 {
            let part = folder.path().join(format!("{}.hevc", chunk.seek));
            let mut command = self.kirie.encode(&clip.path, &part);
            self.run(command.args(flags.split_whitespace()).args(chunk.flags()))?;
            ask_to_drop_prior_pictures(&part)?;
            parts.push(part);
        }
        self.check_join(&parts, folder.path()).map(drop)
    }

    fn check_x265_parts(&self, clip: &Clip) -> Result<()> {
        let folder = tempfile::tempdir()?;
        let part = folder.path().join("part.hevc");
        let buffer::Vbv { rate, size } = X265_BUFFER;
        let more = format!("aud=1:keyint=16:hrd=1:vbv-maxrate={rate}:vbv-bufsize={size}");
        self.x265(clip, "fast", &more, &part)?;
        let joined = self.check_join(&vec![part; PARTS], folder.path())?;
        let reports = X265_BUFFER.run(&joined, buffer::Declares::Buffer)?;
        ensure!(reports.iter().all(|report| report.holds()), "{reports:?}");
        Ok(())
    }

    /// Returns the joined stream.
    fn check_join(&self, parts: &[PathBuf], folder: &Path) -> Result<Vec<u8>> {
        let (joined, raw, mut md5) = (folder.join("all.hevc"), folder.join("part.yuv"), Md5::new());
        for part in parts {
            self.run(self.ffmpeg.strict_decode(part).arg(&raw))?;
            md5.update(fs::read(&raw)?);
        }
        self.run(&mut self.kirie.join(parts, &joined))?;
        let (expected, actual) = (y4m::hex(&md5.finalize()), self.decoded_md5(&joined)?);
        ensure!(actual == expected, "the stream decodes to {actual}, its parts to {expected}");
        Ok(fs::read(joined)?)
    }
}

/// Sets `no_output_of_prior_pics_flag` in the first slice, where it does no harm to the part alone.
fn ask_to_drop_prior_pictures(part: &Path) -> Result<()> {
    let mut stream = fs::read(part)?;
    let is_idr = |unit: &&[u8]| NalHeader::parse(unit).is_ok_and(|header| header.kind.is_idr());
    let slice = nal_units(&stream).find(is_idr).context("the part has no IDR picture")?;
    let place = slice.as_ptr().addr() - stream.as_ptr().addr() + NalHeader::LEN;
    stream[place] |= 0x40;
    Ok(fs::write(part, stream)?)
}
