//! Where packets go: the stream, the reconstruction and the report.

use std::io::Write;
use std::path::Path;

use anyhow::{Result, bail};
use kirie_encoder::{Packet, Statistics};
use kirie_picture::Format;

use super::rate_flags::write_statistics;
use super::report::Report;
use super::{DisplayOrder, Flags};
use crate::Usage;
use crate::files::{self, Files, Output};
use crate::picture_file::PictureFile;

pub struct Outputs {
    stream: Option<Output>,
    recon: Option<PictureFile>,
    report: Option<Report>,
    stats: Option<Output>,
    order: DisplayOrder<Packet>,
    files: Files,
}

impl Outputs {
    /// Refuses an output that cannot hold the stream that `flags` ask for.
    pub fn check_stream(path: &Path, flags: &Flags) -> Result<()> {
        Self::check_stream_name(path)?;
        if flags.adaptive.drops_pictures() {
            bail!(Usage(
                "--adaptive-fps drop leaves pictures out, but an Annex B stream has no timestamps \
                 and would play too fast: use --adaptive-fps copy"
                    .into()
            ));
        }
        Ok(())
    }

    /// Refuses a name that promises anything but an HEVC byte stream.
    pub fn check_stream_name(path: &Path) -> Result<()> {
        let problem = match files::extension(path).as_str() {
            "hevc" | "h265" | "265" | "bit" | "bin" => return Ok(()),
            "mp4" | "m4v" => "kirie does not write MP4",
            "mov" => "kirie does not write QuickTime",
            "mkv" | "webm" => "kirie does not write Matroska",
            "ts" | "m2ts" | "mts" => "kirie does not write MPEG transport streams",
            _ if files::is_stream(path) => return Ok(()),
            _ => "the name is not that of an HEVC stream",
        };
        let name = path.display();
        bail!(Usage(format!("{name}: {problem}; end it with .hevc, .h265, .265, .bit or .bin")))
    }

    pub fn create(stream: Option<&Path>, flags: &Flags, mut files: Files) -> Result<Self> {
        let (recon, report) = (flags.recon.as_deref(), flags.report.as_deref());
        Ok(Self {
            stream: stream.map(|path| files.create_binary(path)).transpose()?,
            recon: recon.map(|path| PictureFile::create(path, &mut files)).transpose()?,
            report: report.map(|path| files.create(path)).transpose()?.map(Report::new),
            stats: flags.rate.create_stats(&mut files)?,
            order: DisplayOrder::new(flags),
            files,
        })
    }

    /// The stream is not buffered: whoever reads it gets each packet at once.
    pub fn write(&mut self, packet: Packet, format: Format) -> Result<()> {
        if let Some(stream) = &mut self.stream {
            stream.write_all(&packet.data)?;
        }
        for packet in self.order.add(packet.index, packet) {
            if let (Some(recon), Some(picture)) = (&mut self.recon, &packet.reconstruction) {
                recon.write(picture, &mut self.files)?;
            }
            if let Some(report) = &mut self.report {
                report.add(&packet, format)?;
            }
        }
        Ok(())
    }

    pub fn finish(self, statistics: Option<Statistics>) -> Result<()> {
        // Without a picture nothing is written, so that older statistics survive.
        if let Some((output, found)) = self.stats.zip(statistics.filter(|s| s.pictures() > 0)) {
            write_statistics(&found, output)?;
        }
        Ok(self.report.map_or(Ok(()), Report::finish)?)
    }
}
