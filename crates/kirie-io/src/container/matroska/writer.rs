//! Writing pictures as they come, with the sound and the subtitles between them.

use std::io::{Seek, Write};

use kirie_bitstream::StreamLevel;
use kirie_picture::Timestamp;

use super::clock::nearest;
use super::clusters::{Clusters, NewBlock};
use super::outline::{self, Outline, TRACK_NUMBER, Totals};
use super::{NANOS_PER_SECOND, build, id, time};
use crate::container::carried::{Coding, frames};
use crate::container::mp4::timed_text;
use crate::container::muxer::WriteUnits;
use crate::container::record::Packer;
use crate::container::time::Time;
use crate::{Contents, Error, MuxOptions, Muxer, TrackKind, VideoInfo};

/// The most pictures that are held back to find the earliest.
const MAX_HELD: usize = 64;
/// A picture further from the first than this, about 146 years, has a wrong time.
const MAX_NANOS: i128 = 1 << 62;

impl Muxer {
    /// Writes Matroska into `file`, with an index of all keyframes.
    ///
    /// The earliest picture is put at time 0. Times are rounded to milliseconds, or to a finer unit
    /// above 125 pictures a second. The same pictures always give the same bytes.
    pub fn matroska(file: impl Write + Seek + Send + 'static, video: &VideoInfo) -> Self {
        Self::plain(writer(file, video, MuxOptions::default()))
    }
}

pub(in crate::container) fn writer(
    file: impl Write + Seek + Send + 'static,
    video: &VideoInfo,
    options: MuxOptions,
) -> Box<dyn WriteUnits> {
    Box::new(Writer { out: Clusters::new(file), video: *video, options, segment: None })
}

struct Writer<W: Write> {
    out: Clusters<W>,
    video: VideoInfo,
    /// The segment takes the contents.
    options: MuxOptions,
    /// It is there from the first picture on.
    segment: Option<Segment>,
}

impl<W: Write + Seek + Send> WriteUnits for Writer<W> {
    fn write(&mut self, unit: &[u8], shown: Timestamp, decoded: Timestamp) -> Result<(), Error> {
        let segment = match &mut self.segment {
            Some(segment) => segment,
            none => none.insert(Segment::start(
                &mut self.out,
                &self.video,
                &mut self.options,
                (unit, shown),
            )?),
        };
        let mut data = Vec::new();
        let is_keyframe = segment.packer.pack(unit, &mut data)?;
        let decoded = Time::from(decoded).min(shown.into());
        segment.take(&mut self.out, Frame { data, is_keyframe, nanos: nanos(shown)?, decoded })
    }

    fn restate_level(&mut self, level: StreamLevel) -> Result<(), Error> {
        // The record keeps its length, and is written again at the end.
        self.segment.as_mut().ok_or(Error::NoPictures)?.packer.restate_level(level)
    }

    fn finish(mut self: Box<Self>, end: Option<Timestamp>, cuts_sound: bool) -> Result<(), Error> {
        let segment = self.segment.ok_or(Error::NoPictures)?;
        segment.finish(&mut self.out, end.map(nanos).transpose()?, cuts_sound)
    }

    fn bytes_written(&self) -> u64 {
        self.out.position
    }
}

fn nanos(Timestamp { ticks, time_base }: Timestamp) -> Result<i128, Error> {
    if time_base.denominator == 0 {
        return Err(Error::Unsupported { feature: format!("a time base of {time_base}") });
    }
    let scaled = i128::from(ticks) * i128::from(time_base.numerator) * i128::from(NANOS_PER_SECOND);
    Ok(nearest(scaled, time_base.denominator.into()))
}

struct Frame {
    data: Vec<u8>,
    is_keyframe: bool,
    nanos: i128,
    decoded: Time,
}

struct Segment {
    packer: Packer,
    outline: Outline,
    contents: Option<Contents>,
    /// The offsets of the EBML header and of the segment's body.
    start: u64,
    body: u64,
    /// The first picture and those that are shown before it, until `origin` is known.
    held: Vec<Frame>,
    /// The time that becomes 0.
    origin: Option<i128>,
    /// The nanoseconds from there to the latest picture, and to the end of the latest sound.
    span: i128,
    sound_span: i128,
}

impl Segment {
    fn start(
        out: &mut Clusters<impl Write + Seek>,
        video: &VideoInfo,
        options: &mut MuxOptions,
        (first, shown): (&[u8], Timestamp),
    ) -> Result<Self, Error> {
        let mut packer = Packer::new(first)?;
        if !packer.pack(first, &mut Vec::new())? {
            let feature = "in a container, a stream that does not start with a keyframe".into();
            return Err(Error::Unsupported { feature });
        }
        let (mut outline, contents) = (Outline::new(video, options)?, options.contents.take());
        if let Some(all) = &contents {
            outline.set_chapters(
                &all.metadata,
                &(all.origin(shown.into())..Time::NEVER),
                all.start.is_some(),
            );
        }
        let (start, [before, inside]) = (out.start()?, outline.bytes(&packer.record, None));
        let body = start + before.len() as u64;
        out.put(&before).and_then(|()| out.put(&inside))?;
        let (held, origin, span, sound_span) = Default::default();
        Ok(Self { packer, outline, contents, start, body, held, origin, span, sound_span })
    }

    fn take(&mut self, out: &mut Clusters<impl Write + Seek>, frame: Frame) -> Result<(), Error> {
        // Leading pictures are sent before all that are shown after their keyframe (7.4.2.2).
        let is_leading = self.held.first().is_none_or(|first| frame.nanos < first.nanos);
        self.held.push(frame);
        if self.origin.is_none() && is_leading && self.held.len() < MAX_HELD {
            return Ok(());
        }
        self.release(out)
    }

    fn release(&mut self, out: &mut Clusters<impl Write + Seek>) -> Result<(), Error> {
        self.origin = self.origin.or_else(|| {
            let first = self.held.iter().map(|frame| frame.nanos).min()?;
            Some(
                self.contents
                    .as_ref()
                    .map_or(first, |all| super::nanos(all.origin(time(first))).into()),
            )
        });
        std::mem::take(&mut self.held).into_iter().try_for_each(|frame| self.put_frame(out, frame))
    }

    fn put_frame(
        &mut self,
        out: &mut Clusters<impl Write + Seek>,
        frame: Frame,
    ) -> Result<(), Error> {
        let (nanos, scale) = (frame.nanos - self.origin.unwrap_or(0), self.outline.scale);
        if !(0..MAX_NANOS).contains(&nanos) {
            let seconds = nanos as f64 / NANOS_PER_SECOND as f64;
            let feature = format!("in Matroska, a picture {seconds} s from the start of the video");
            return Err(Error::Unsupported { feature });
        }
        // The sound trails the video, which may end at any picture.
        self.copy(out, frame.decoded)?;
        self.span = self.span.max(nanos);
        let (ticks, is_keyframe) = (nearest(nanos, scale.into()), frame.is_keyframe);
        let block = NewBlock {
            track: TRACK_NUMBER,
            ticks,
            frames: &[frame.data],
            is_keyframe,
            elements: &[],
        };
        Ok(out.put_block(&block, scale)?)
    }

    /// Copies the packets that start before `limit`.
    fn copy(&mut self, out: &mut Clusters<impl Write + Seek>, limit: Time) -> Result<(), Error> {
        let Some(contents) = &mut self.contents else { return Ok(()) };
        let (origin, scale) = (time(self.origin.unwrap_or(0)), self.outline.scale);
        let in_ticks = |time: Time| nearest(super::nanos(time).into(), scale.into()).max(0);
        while let Some((index, mut packet)) = contents.next_in(&(origin..limit))? {
            let (track, mut elements) = (&contents.tracks[index], packet.additions);
            if track.coding == Coding::TimedText {
                packet.frames = vec![timed_text::to_markup(&packet.frames.concat()).into()];
                // An empty sample only ends the one before.
                if packet.frames[0].is_empty() {
                    continue;
                }
            }
            let (start, is_sound) = (packet.time - origin, track.listing.kind == TrackKind::Audio);
            if is_sound {
                let samples =
                    packet.frames.iter().filter_map(|frame| frames::samples(&track.coding, frame));
                let counted = Time::new(samples.map(u64::from).sum::<u64>(), track.rate);
                let end = super::nanos(start + packet.duration.unwrap_or(counted));
                self.sound_span = self.sound_span.max(end.into());
            } else if let Some(duration) = packet.duration {
                elements.extend(build::unsigned(id::BLOCK_DURATION, in_ticks(duration) as u64));
            }
            let (track, ticks) = (outline::number_of(index), in_ticks(start + track.delay));
            let block = NewBlock {
                track,
                ticks,
                frames: &packet.frames,
                is_keyframe: !packet.depends,
                elements: &elements,
            };
            out.put_block(&block, scale)?;
        }
        Ok(())
    }

    fn finish(
        mut self,
        out: &mut Clusters<impl Write + Seek>,
        end: Option<i128>,
        is_cut: bool,
    ) -> Result<(), Error> {
        self.release(out)?;
        let origin = self.origin.unwrap_or(0);
        let nanos = end.map(|end| end - origin).filter(|&end| end > self.span);
        let nanos = nanos.unwrap_or(self.span + i128::from(self.outline.period));
        self.copy(out, if is_cut { time(origin + nanos) } else { Time::NEVER })?;
        let nanos = if is_cut { nanos } else { nanos.max(self.sound_span) };
        if let Some(all) = &self.contents {
            let window = time(origin)..time(origin + nanos);
            self.outline.set_chapters(
                &all.metadata,
                &window,
                is_cut || origin.abs() > NANOS_PER_SECOND as i128 / 1000,
            );
        }
        out.close()?;
        let (cues_place, mut cues) = (out.position - self.body, std::mem::take(&mut out.cues));
        cues.sort_by_key(|cue| cue.ticks);
        cues.iter_mut().for_each(|cue| cue.place -= self.body);
        outline::cues(&cues).try_for_each(|piece| out.put(&piece))?;
        let ticks = nanos as f64 / self.outline.scale as f64;
        let totals = Totals { ticks, cues_place, segment_len: out.position - self.body };
        out.patch(self.start, &self.outline.bytes(&self.packer.record, Some(totals)).concat())?;
        Ok(out.flush()?)
    }
}
