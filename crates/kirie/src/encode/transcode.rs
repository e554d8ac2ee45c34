//! A reader's pictures to a file.

use std::fmt;

use kirie_picture::{Picture, Timestamp};

use super::input::EncoderInput;
use super::session::{Observer, Session};
use super::still::StillJob;
use crate::error::{Result, error};
use crate::{EncodeOptions, EncodeSummary, Error, FileFormat, Monitor, Reader, Sink};

/// Encodes the pictures of `reader` into `sink`: [`Transcode`] in one call.
pub fn transcode(
    reader: Reader,
    sink: impl Into<Sink>,
    options: EncodeOptions,
) -> Result<EncodeSummary> {
    let mut job = Transcode::new(reader, sink, options)?;
    job.run()?;
    job.summary.ok_or_else(|| error!(Settings, "the reader has no picture left"))
}

/// The job of `kirie encode`: a video to HEVC in MP4, MOV, Matroska or Annex B, or one picture to HEIC.
///
/// A container gets the times, the sound, the subtitles, the chapters and the tags of the input. A
/// notice names whatever does not reach the output.
pub struct Transcode {
    /// Until the job is run.
    work: Option<Work>,
    still: Option<StillJob>,
    summary: Option<EncodeSummary>,
}

struct Work {
    session: Session,
    pictures: Box<dyn Iterator<Item = Result<Picture>> + Send>,
    /// The reader's own, which may be another than the encoder's.
    reader_monitor: Monitor,
    most_pictures: Option<u64>,
    is_resampled: bool,
    stated_end: Option<Timestamp>,
}

impl Transcode {
    /// Checks the options, and opens `sink`. Start from [`EncodeOptions::for_reader`].
    pub fn new(reader: Reader, sink: impl Into<Sink>, options: EncodeOptions) -> Result<Self> {
        let sink = sink.into();
        if sink.format() == Some(FileFormat::Heic) {
            return Ok(Self {
                work: None,
                still: Some(StillJob::new(reader, sink, options)?),
                summary: None,
            });
        }
        Self::with_any_sink(reader, Some(sink), options)
    }

    pub(super) fn with_any_sink(
        reader: Reader,
        sink: Option<Sink>,
        options: EncodeOptions,
    ) -> Result<Self> {
        let reader_monitor = reader.options.monitor.clone();
        let most_pictures = reader.options.frames.map(|most| most.saturating_sub(reader.given));
        let EncoderInput { pictures, total, origin, files } = reader.into_uniform();
        let session = Session::new(sink, options, (&origin, total), files)?;
        let work = Work {
            session,
            pictures,
            reader_monitor,
            most_pictures,
            is_resampled: origin.is_resampled,
            stated_end: origin.end,
        };
        Ok(Self { work: Some(work), still: None, summary: None })
    }

    /// Encodes all pictures. If the input is damaged or the job cancelled, it completes the output
    /// as far as it has come, and then fails.
    pub fn run(&mut self) -> Result<()> {
        let Some(still) = self.still.take() else { return self.run_observed(&mut |_| Ok(())) };
        self.summary = Some(still.run()?);
        Ok(())
    }

    pub(super) fn run_observed(&mut self, observe: Observer<'_>) -> Result<()> {
        let Work {
            mut session,
            mut pictures,
            reader_monitor,
            most_pictures,
            is_resampled,
            stated_end,
        } = self.work.take().ok_or_else(Error::ran_twice)?;
        let monitors = [session.monitor.clone(), reader_monitor];
        let _relay = monitors[0].relay();
        let is_cancelled = || monitors.iter().any(Monitor::is_cancelled);
        let mut reading = Ok(());
        while reading.is_ok() && !session.outputs.is_unwanted() && !is_cancelled() {
            reading = match pictures.next() {
                Some(Ok(picture)) => session.push(picture, observe)?,
                Some(Err(error)) => Err(error),
                None => break,
            };
        }
        let is_whole = reading.is_ok()
            && !session.outputs.is_unwanted()
            && !is_cancelled()
            && most_pictures
                .is_none_or(|most| !is_resampled && most != session.totals.span.pictures);
        let (summary, others) = session.finish(is_whole, stated_end, observe)?;
        let coded = summary.as_ref().map_or(0, |summary| summary.pictures);
        self.summary = summary;
        monitors.iter().try_for_each(|monitor| monitor.check(coded)).and(reading).and(others)
    }

    /// What [`Self::run`] has written, if that is a complete stream. It may be so after an error.
    pub fn summary(&self) -> Option<&EncodeSummary> {
        self.summary.as_ref()
    }
}

impl fmt::Debug for Transcode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transcode").field("summary", &self.summary).finish_non_exhaustive()
    }
}
