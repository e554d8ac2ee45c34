//! The main facts of a report, as values for the caller.

use std::fmt;

use kirie_bitstream::BufferReport;
use kirie_decoder::inspect::CodingTools;
use kirie_io::{Kind, OtherTrack, VideoInfo};

use super::page::PageSummary;
use super::report::Report;
use super::summary;

/// What an [`Inspect`](crate::Inspect) has found. It displays as the text of `kirie inspect`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct InspectSummary {
    /// There is none around a bare stream.
    pub container: Option<Kind>,
    /// The tracks beside the video.
    pub other_tracks: Vec<OtherTrack>,
    /// What the first picture is like. Its frame rate is the default one if nothing tells it.
    pub video: VideoInfo,
    /// The coding tools that the parameter sets of its pictures enable.
    pub tools_enabled: CodingTools,
    /// Those that any picture uses.
    pub tools_used: CodingTools,
    /// The pictures that are shown.
    pub pictures: u64,
    /// Those that are decoded but not shown.
    pub hidden: u64,
    /// The IRAP pictures among both.
    pub keyframes: u64,
    /// The shown pictures in which something is concealed.
    pub damaged: u64,
    /// The faults that were met.
    pub errors: u64,
    /// The length of the stream in Annex B form.
    pub bytes: u64,
    /// How long it plays, if the time of each picture is known.
    pub seconds: Option<f64>,
    /// The mean bit rate over that time.
    pub kbps: Option<f64>,
    /// How each declared or given buffer fares.
    pub buffers: Vec<BufferReport>,
    /// What the page holds, if one was written.
    pub page: Option<PageSummary>,
    text: String,
}

impl InspectSummary {
    /// There is none without a shown picture.
    pub(super) fn of(report: &Report, page: Option<PageSummary>) -> Option<Self> {
        let Report { tally, findings, .. } = report;
        let (first, _) = tally.appearances.counts.first()?;
        let frame_rate = first.frame_rate.unwrap_or(VideoInfo::DEFAULT_FRAME_RATE);
        let mut video = VideoInfo::new(first.format, frame_rate);
        (video.colour, video.sample_aspect) = (first.colour, first.sample_aspect);
        video.orientation = first.orientation;
        Some(Self {
            container: report.container,
            other_tracks: report.other_tracks.clone(),
            video,
            tools_enabled: tally.tools_enabled,
            tools_used: tally.tools_used,
            pictures: tally.shown,
            hidden: tally.hidden,
            keyframes: tally.keyframes,
            damaged: tally.damaged,
            errors: tally.errors,
            bytes: findings.bytes,
            seconds: tally.seconds(),
            kbps: report.kbps(),
            buffers: findings.buffers.clone(),
            page,
            text: summary::text(report),
        })
    }
}

impl fmt::Display for InspectSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
