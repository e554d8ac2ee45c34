//! Where packets go: the stream, the reconstruction and the report.

use std::io;

use crate::Monitor;
use crate::error::{Error, Result, ensure};
use kirie_encoder::{Packet, Pass, Statistics};
use kirie_picture::{Format, Picture};
use serde_json::Value;

use super::EncodeOptions;
use super::display_order::DisplayOrder;
use super::passes::write_statistics;
use super::report::Report;
use super::session::Outcome;
use super::stream_file::{Ending, StreamFile};
use crate::PictureFile;
use crate::files::{Files, Output};

pub struct Outputs {
    stream: Option<StreamFile>,
    recon: Option<PictureFile>,
    report: Option<Report>,
    stats: Option<Output>,
    /// What the reconstruction and the report need of each packet.
    order: DisplayOrder<(Option<Picture>, Option<Value>)>,
    /// The first failure of the reconstruction or the report. It does not cost the stream.
    failure: Option<Error>,
    is_unwanted: bool,
    monitor: Monitor,
}

impl Outputs {
    pub fn create(
        stream: Option<StreamFile>,
        options: EncodeOptions,
        mut files: Files,
    ) -> Result<Self> {
        let EncodeOptions { config, adaptation, recon, report, statistics, monitor, .. } = options;
        let is_first = matches!(config.pass, Pass::First);
        ensure!(is_first || statistics.is_none(), Settings, "only a first pass writes statistics");
        Ok(Self {
            stream,
            recon: recon.map(|sink| PictureFile::among(sink, &mut files, &monitor)).transpose()?,
            report: report.map(|sink| files.create(sink)).transpose()?.map(Report::new),
            stats: statistics.map(|sink| files.create(sink)).transpose()?,
            order: DisplayOrder::new(&adaptation),
            monitor,
            failure: None,
            is_unwanted: false,
        })
    }

    pub fn write(&mut self, packet: Packet, format: Format) -> Result<()> {
        if let Some(stream) = &mut self.stream {
            stream.write(&packet, &self.monitor)?;
        }
        let entry = self.report.is_some().then(|| Report::entry(&packet, format));
        let due: Vec<_> = self.order.add(packet.index, (packet.reconstruction, entry)).collect();
        for (picture, entry) in due {
            if let (Some(recon), Some(picture)) = (&mut self.recon, &picture)
                && let Err(error) = recon.write(picture)
            {
                self.recon = None;
                self.go_on_without("--recon", error)?;
            }
            if let (Some(report), Some(entry)) = (&mut self.report, &entry)
                && let Err(error) = report.add(entry)
            {
                self.report = None;
                self.go_on_without("--report", error.into())?;
            }
        }
        Ok(())
    }

    pub fn bytes_written(&self) -> Option<u64> {
        self.stream.as_ref().map(StreamFile::bytes_written)
    }

    /// Whether a reader has closed its pipe, which asks for an end.
    pub fn is_unwanted(&self) -> bool {
        self.is_unwanted
    }

    fn go_on_without(&mut self, flag: &str, error: Error) -> Result<()> {
        if self.stream.is_none() {
            return Err(error);
        }
        let cause = error.cause::<io::Error>();
        if cause.is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe) {
            self.is_unwanted = true;
        } else {
            self.monitor.mention(format_args!("going on without {flag}: {error}"));
        }
        self.failure.get_or_insert(error);
        Ok(())
    }

    /// Finishes each output that can be finished. The outer error is that of the stream, and the
    /// inner one that of the first other output to fail.
    pub fn finish(self, ending: Option<Ending>, statistics: Option<Statistics>) -> Outcome {
        let stream = self.stream.map_or(Ok(()), |stream| stream.finish(ending, &self.monitor));
        // Without a picture nothing is written, so that older statistics survive.
        let stats = self.stats.zip(statistics.filter(|found| found.pictures() > 0));
        let stats = stats.map_or(Ok(()), |(output, found)| write_statistics(&found, output));
        let report = self.report.map_or(Ok(()), |report| Ok(report.finish()?));
        stream.map(|()| self.failure.map_or(stats.and(report), Err))
    }
}
