//! Where packets go: the stream, the reconstruction and the report.

use anyhow::Result;
use kirie_encoder::{Packet, Statistics};
use kirie_picture::Format;

use super::rate_flags::write_statistics;
use super::report::Report;
use super::stream_file::{Ending, StreamFile};
use super::{DisplayOrder, Flags};

use crate::files::{Files, Output};
use crate::picture_file::PictureFile;

pub struct Outputs {
    stream: Option<StreamFile>,
    recon: Option<PictureFile>,
    report: Option<Report>,
    stats: Option<Output>,
    order: DisplayOrder<Packet>,
    files: Files,
}

impl Outputs {
    pub fn create(stream: Option<StreamFile>, flags: &Flags, mut files: Files) -> Result<Self> {
        let (recon, report) = (flags.recon.as_deref(), flags.report.as_deref());
        Ok(Self {
            stream,
            recon: recon.map(|path| PictureFile::create(path, &mut files)).transpose()?,
            report: report.map(|path| files.create(path)).transpose()?.map(Report::new),
            stats: flags.rate.create_stats(&mut files)?,
            order: DisplayOrder::new(flags),
            files,
        })
    }

    pub fn write(&mut self, packet: Packet, format: Format) -> Result<()> {
        if let Some(stream) = &mut self.stream {
            stream.write(&packet)?;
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

    pub fn finish(self, ending: Option<Ending>, statistics: Option<Statistics>) -> Result<()> {
        self.stream.map_or(Ok(()), |stream| stream.finish(ending))?;
        // Without a picture nothing is written, so that older statistics survive.
        if let Some((output, found)) = self.stats.zip(statistics.filter(|s| s.pictures() > 0)) {
            write_statistics(&found, output)?;
        }
        Ok(self.report.map_or(Ok(()), Report::finish)?)
    }
}
