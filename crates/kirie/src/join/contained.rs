//! Putting the joined stream into a container, with times from its frame rate.

use std::collections::VecDeque;
use std::mem;

use kirie_bitstream::StreamLevel;
use kirie_io::{Muxer, VideoInfo};
use kirie_picture::Timestamp;

use super::order::Place;
use super::units::Unit;
use crate::error::Result;
use crate::files::Output;
use crate::write::Container;

struct AccessUnit {
    data: Vec<u8>,
    order_count: i32,
    /// Its number in display order, once that is known.
    shown: Option<i64>,
}

pub struct Contained {
    container: Container,
    /// Until the muxer takes it.
    file: Option<Output>,
    /// From the first decoded picture on, which tells what the video is.
    muxer: Option<Muxer>,
    /// In decoding order. The last may still grow.
    waiting: VecDeque<AccessUnit>,
    /// Units that belong to the picture of the next slice.
    announced: Vec<u8>,
    /// The most pictures that any part has let overtake another.
    reordering: u8,
    /// How many pictures have been given a time to be shown, and to be decoded.
    shown: i64,
    decoded: i64,
    /// The pictures by which decoding leads.
    lead: i64,
}

impl Contained {
    pub fn new(container: Container, file: Output) -> Self {
        let (muxer, waiting, announced, reordering, shown, decoded, lead) = Default::default();
        Self {
            container,
            file: Some(file),
            muxer,
            waiting,
            announced,
            reordering,
            shown,
            decoded,
            lead,
        }
    }

    /// Takes the `bytes` that stand for `unit`. They wait until the `video` is known.
    pub fn add(&mut self, unit: &Unit, bytes: &[u8], video: Option<&VideoInfo>) -> Result<()> {
        if let Some(place) = unit.place {
            self.start_picture(place);
        }
        let follows = unit.is_slice() || (!unit.announces_picture() && self.announced.is_empty());
        self.announced.extend_from_slice(bytes);
        if let Some(latest) = self.waiting.back_mut().filter(|_| follows) {
            latest.data.append(&mut self.announced);
        }
        video.map_or(Ok(()), |video| self.write(video))
    }

    fn start_picture(&mut self, place: Place) {
        self.show_all_but(if place.starts_sequence { 0 } else { self.reordering.into() });
        self.reordering = self.reordering.max(place.reordering);
        let data = mem::take(&mut self.announced);
        self.waiting.push_back(AccessUnit { data, order_count: place.order_count, shown: None });
    }

    /// The bumping of C.5.2.2.
    fn show_all_but(&mut self, kept: usize) {
        let mut unshown: Vec<_> =
            self.waiting.iter_mut().filter(|unit| unit.shown.is_none()).collect();
        unshown.sort_by_key(|unit| unit.order_count);
        let due = unshown.len().saturating_sub(kept);
        for unit in unshown.into_iter().take(due) {
            unit.shown = Some(self.shown);
            self.shown += 1;
        }
    }

    /// Writes the pictures whose times are known.
    fn write(&mut self, video: &VideoInfo) -> Result<()> {
        if let Some(file) = self.file.take() {
            self.lead = self.reordering.into();
            self.muxer = Some(self.container.muxer(file, video));
        }
        let Some(muxer) = &mut self.muxer else { return Ok(()) };
        let at = |pictures| Timestamp::new(pictures, video.frame_rate.inverse());
        while let Some(AccessUnit { data, shown: Some(shown), .. }) =
            self.waiting.pop_front_if(|unit| unit.shown.is_some())
        {
            muxer.write(&data, at(shown), at(self.decoded - self.lead))?;
            self.decoded += 1;
        }
        Ok(())
    }

    pub fn finish(mut self, video: &VideoInfo, level: Option<StreamLevel>) -> Result<()> {
        self.show_all_but(0);
        self.write(video)?;
        if let Some((muxer, level)) = self.muxer.as_mut().zip(level) {
            muxer.restate_level(level)?;
        }
        Ok(self.muxer.map_or(Ok(()), |muxer| muxer.finish(None))?)
    }
}
