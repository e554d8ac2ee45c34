//! One file of a recording: a keyframe, and what follows with the same parameter sets.

use kirie_io::{Muxer, VideoInfo};
use kirie_picture::{Picture, Rational, Timestamp};
use kirie_rtp::CLOCK_RATE;

use super::timeline::Timeline;
use crate::error::Result;
use crate::files::{Draft, Output};
use crate::link::TICK;
use crate::metadata::{self, PICTURES_FOR_RATE};
use crate::write::Container;

pub struct Part {
    container: Container,
    /// Until the muxer takes it.
    output: Option<Output>,
    draft: Option<Draft>,
    video: VideoInfo,
    stated_rate: Option<Rational>,
    reordering: usize,
    /// Access units with their ticks: the first few, which tell the frame rate, and later the last.
    held: Vec<(Vec<u8>, i64)>,
    writer: Option<(Muxer, Timeline)>,
}

impl Part {
    /// For video that starts with the picture `first`.
    pub fn new(
        container: Container,
        (output, draft): (Output, Option<Draft>),
        first: &Picture,
        reordering: usize,
    ) -> Self {
        let video = metadata::describe(first, VideoInfo::DEFAULT_FRAME_RATE);
        let stated_rate = first.frame_rate.filter(|&rate| !metadata::is_clock_rate(rate));
        let (output, held) = (Some(output), Vec::new());
        Self { container, output, draft, video, stated_rate, reordering, held, writer: None }
    }

    pub fn add(&mut self, access_unit: Vec<u8>, ticks: i64) -> Result<()> {
        if self.writer.is_some() || self.held.len() > PICTURES_FOR_RATE.max(self.reordering) {
            self.release()?;
        }
        self.held.push((access_unit, ticks));
        Ok(())
    }

    /// Adds `units` to the last access unit.
    pub fn append(&mut self, units: &[u8]) {
        self.held.last_mut().into_iter().for_each(|(last, _)| last.extend(units));
    }

    fn release(&mut self) -> Result<()> {
        if let Some(output) = self.output.take() {
            let ticks: Vec<_> = self.held.iter().map(|&(_, ticks)| ticks).collect();
            let mut times: Vec<_> =
                ticks.iter().map(|&ticks| Timestamp::new(ticks, TICK)).collect();
            times.sort_by_key(|time| time.ticks);
            let rate = self.stated_rate.or_else(|| metadata::usual_rate(&times));
            self.video.frame_rate = rate.unwrap_or(self.video.frame_rate);
            let step = (f64::from(CLOCK_RATE) / self.video.frame_rate.to_f64()).round() as u32;
            let muxer = self.container.muxer(output, &self.video);
            self.writer = Some((muxer, Timeline::new(&ticks, step.into(), self.reordering)));
        }
        let Some((muxer, timeline)) = &mut self.writer else { return Ok(()) };
        for (access_unit, ticks) in self.held.drain(..) {
            let [shown, decoded] = timeline.place(ticks).map(|ticks| Timestamp::new(ticks, TICK));
            muxer.write(&access_unit, shown, decoded)?;
        }
        Ok(())
    }

    /// The last picture is shown until `end_ticks`.
    pub fn finish(mut self, end_ticks: Option<i64>) -> Result<()> {
        self.release()?;
        if let Some((muxer, timeline)) = self.writer {
            let end = end_ticks.and_then(|ticks| timeline.time_of(ticks));
            muxer.finish(end.map(|ticks| Timestamp::new(ticks, TICK)))?;
        }
        self.draft.map_or(Ok(()), Draft::commit)
    }
}
