//! Sending pictures through FFmpeg's filters.
//!
//! They go there as y4m, in which a picture's time is its number. The number that comes back, which
//! may have a fraction, then tells the true time, and whose side data is due.

use std::collections::VecDeque;
use std::io::{self, Cursor, Read, Write};
use std::sync::{Arc, Mutex};

use kirie_io::{Kind, PictureWriter, VideoInfo};
use kirie_picture::{Colour, Picture, Rational, SideData, Timestamp};

use super::ffmpeg::{Ffmpeg, Request, Way};
use super::{ReadOptions, Video, compressed};
use crate::Monitor;
use crate::error::{Error, Result};
use crate::feed::Feed;
use crate::files::lock;
use crate::metadata::Captions;

/// The times that come back have ticks of this many in a second, or finer ones.
const LEAST_TICKS_PER_SECOND: u32 = 10_000;

/// What y4m does not carry of a picture.
struct Sent {
    number: u64,
    time: Option<Timestamp>,
    side_data: Vec<SideData>,
    is_damaged: bool,
}

#[derive(Default)]
struct Ledger {
    sent: VecDeque<Sent>,
    /// Why the input has stopped.
    error: Option<Error>,
}

/// The bytes that a writer has made, and a reader not yet taken.
#[derive(Clone, Default)]
struct Bytes(Arc<Mutex<Vec<u8>>>);

impl Write for Bytes {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        lock(&self.0).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The pictures as y4m.
struct Outgoing {
    pictures: Feed<Result<Picture>>,
    rate: Rational,
    writer: PictureWriter<Bytes>,
    written: Bytes,
    unread: Cursor<Vec<u8>>,
    count: u64,
    ledger: Arc<Mutex<Ledger>>,
    monitor: Monitor,
}

impl Outgoing {
    fn send(&mut self, mut picture: Picture) -> Result<()> {
        picture.frame_rate = Some(self.rate);
        self.writer.write(&picture)?;
        let Picture { timestamp: time, side_data, damaged: is_damaged, .. } = picture;
        lock(&self.ledger).sent.push_back(Sent { number: self.count, time, side_data, is_damaged });
        (self.unread, self.count) =
            (Cursor::new(std::mem::take(&mut *lock(&self.written.0))), self.count + 1);
        Ok(())
    }
}

impl Read for Outgoing {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.position() == self.unread.get_ref().len() as u64 {
            let _relay = self.monitor.relay();
            if let Some(Err(error)) = self.pictures.next().map(|next| self.send(next?)) {
                lock(&self.ledger).error = Some(error);
            }
        }
        self.unread.read(buffer)
    }
}

/// Gives the pictures that come back what they had.
struct Incoming {
    before: VideoInfo,
    ledger: Arc<Mutex<Ledger>>,
    captions: Captions,
    latest: Option<i64>,
}

impl Incoming {
    fn restore(&mut self, mut picture: Picture) -> Picture {
        const ROUNDING: f64 = 0.01;
        let rate = self.before.frame_rate.to_f64();
        let (place, sent) = (
            picture.timestamp.map_or(0.0, |time| time.seconds() * rate),
            &mut lock(&self.ledger).sent,
        );
        let passed =
            sent.iter().skip(1).take_while(|next| next.number as f64 <= place + ROUNDING).count();
        for one in sent.iter_mut().take(passed + 1) {
            picture.side_data = std::mem::take(&mut one.side_data);
            self.captions.take_from(&mut picture);
            one.side_data.clone_from(&picture.side_data);
        }
        sent.drain(..passed);
        self.captions.give_to(&mut picture);
        let (colour, old) = (&mut picture.colour, self.before.colour);
        if (colour.transfer, colour.primaries) == (old.transfer, old.primaries) {
            (colour.mastering_display, colour.content_light) =
                (old.mastering_display, old.content_light);
        }
        let Some(own) = sent.front() else { return picture };
        picture.damaged = own.is_damaged;
        if let Some(time) = own.time {
            let step = sent
                .get(1)
                .and_then(|next| next.time)
                .map_or(1.0 / rate, |next| next.seconds() - time.seconds());
            let per_second = time.time_base.denominator
                * LEAST_TICKS_PER_SECOND.div_ceil(time.time_base.denominator);
            let ticks = ((time.seconds() + (place - own.number as f64) * step)
                * f64::from(per_second))
            .round() as i64;
            let ticks =
                *self.latest.insert(self.latest.map_or(ticks, |latest| ticks.max(latest + 1)));
            picture.timestamp = Some(Timestamp::new(ticks, Rational::new(1, per_second)));
        }
        picture
    }
}

/// The filter that tells FFmpeg what y4m does not.
fn stating(colour: Colour) -> String {
    let codes = [
        ("color_primaries", colour.primaries),
        ("color_trc", colour.transfer),
        ("colorspace", colour.matrix),
    ];
    let known = codes.iter().filter(|&&(_, code)| ![0, Colour::UNSPECIFIED].contains(&code));
    let range = format!("setparams=range={}", if colour.full_range { "pc" } else { "tv" });
    known.fold(range, |filter, (name, code)| format!("{filter}:{name}={code}"))
}

pub fn through_ffmpeg(video: Video, filters: &str, options: &ReadOptions) -> Result<Video> {
    let Video { info: before, total, pictures, origin } = video;
    let ReadOptions { allow_ffmpeg, threads, monitor, .. } = options.clone();
    let (ledger, written) = (Arc::<Mutex<Ledger>>::default(), Bytes::default());
    let outgoing = Outgoing {
        pictures,
        rate: before.frame_rate,
        writer: PictureWriter::y4m(written.clone()),
        written,
        unread: Cursor::default(),
        count: 0,
        ledger: ledger.clone(),
        monitor: monitor.clone(),
    };
    let options =
        ReadOptions { allow_ffmpeg, threads, monitor: monitor.clone(), ..ReadOptions::default() };
    let filters = Some(format!("{},{filters}", stating(before.colour)));
    let request = Request {
        kind: Kind::Y4m,
        track: None,
        filters,
        keeps_times: false,
        options: options.clone(),
    };
    let started = Ffmpeg::start(Way::Pipe(Box::new(outgoing)), request, None);
    let back = started.and_then(|ffmpeg| compressed::pick(ffmpeg, &options, "--vf"));
    let back = back.map_err(|error| lock(&ledger).error.take().unwrap_or(error.context("--vf")))?;

    let mut incoming =
        Incoming { before, ledger: ledger.clone(), captions: Captions::default(), latest: None };
    let last_error = std::iter::from_fn(move || lock(&ledger).error.take().map(Err));
    let pictures = back.pictures.map(move |next| Ok(incoming.restore(next?))).chain(last_error);
    let mut video =
        Video { info: before, total, pictures: Feed::direct(pictures, &monitor), origin };
    video.recount(back.info.frame_rate);
    (video.origin.end, video.info) =
        (None, crate::metadata::describe(video.first()?, back.info.frame_rate));
    Ok(video)
}
