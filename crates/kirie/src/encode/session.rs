//! One run of the encoder, from pictures to the outputs.

use std::iter;
use std::time::{Duration, Instant};

use kirie_encoder::{Packet, Pass, QpFile};
use kirie_picture::{Picture, Timestamp};

use super::depth::Depth;
use super::passes::check_length;
use super::stream_file::{Ending, Target};
use super::totals::Totals;
use super::{AdaptiveEncoder, EncodeOptions, EncodeSummary, Outputs};
use crate::error::ensure;
use crate::metadata::{Cargo, Sieve};
use crate::read::Origin;
use crate::{Files, Monitor, Omission, Progress, Result, Sink};

/// Sees each packet before it is written.
pub type Observer<'a> = &'a mut dyn FnMut(&Packet) -> Result<()>;

/// The outer error is one of the stream. The inner one is any other, after which the stream can
/// still be complete as far as it goes.
pub type Outcome = Result<Result<()>>;

pub struct Session {
    pub encoder: AdaptiveEncoder,
    pub depth: Depth,
    pub totals: Totals,
    pub outputs: Outputs,
    pub monitor: Monitor,
    sieve: Sieve,
    /// The length of a fragment, the time of the first picture, and the lengths that have passed.
    fragments: Option<(Duration, Option<f64>, u64)>,
    pass: Pass,
    /// The number of pictures that are expected.
    total: Option<u64>,
    started: Instant,
}

impl Session {
    /// Checks all settings, and only then creates the outputs.
    pub fn new(
        sink: Option<Sink>,
        options: EncodeOptions,
        (origin, total): (&Origin, Option<u64>),
        mut files: Files,
    ) -> Result<Self> {
        let (mut config, monitor) = (options.full_config(), options.monitor.clone());
        let _relay = monitor.relay();
        let omission = options.adaptation.omission;
        let counts_pictures = !config.zones.is_empty() || config.qp_file != QpFile::default();
        ensure!(
            !counts_pictures || omission != Some(Omission::Drop),
            Settings,
            "zones and a QP file count pictures, so none can be dropped"
        );
        let depth = Depth::settle(&mut config, options.depth, &monitor)?;
        let mut target = sink.map(|sink| Target::new(sink, &options)).transpose()?;
        ensure!(
            target.is_some() || options.fragment.is_none(),
            Settings,
            "--fragment needs an output"
        );
        if let Some(target) = &mut target {
            target.fit(&mut config, &monitor);
        }
        let encoder = AdaptiveEncoder::new(&config, options.adaptation.clone(), &monitor)?;
        let totals = Totals::new(encoder.output_format(), &options)?;
        config.format = encoder.output_format();
        let (sieve, fragments) =
            (options.keep.sieve(origin, &config), options.fragment.map(|length| (length, None, 0)));
        let has_dolby_vision = !sieve.holds_back(Cargo::DolbyVision);
        let create = |target: Target| {
            target.create((&config, has_dolby_vision), (origin, total), &mut files, &monitor)
        };
        let stream = target.map(create).transpose()?;
        let likely = stream
            .as_ref()
            .and_then(|stream| stream.duration)
            .map(|all| all.as_secs_f64() * config.frame_rate.to_f64());
        let total = total.or(likely.map(|all| (all as u64).saturating_sub(origin.first)));
        let outputs = Outputs::create(stream, options, files)?;
        let (pass, started) = (config.pass, Instant::now());
        Ok(Self {
            encoder,
            depth,
            totals,
            outputs,
            monitor,
            sieve,
            fragments,
            pass,
            total,
            started,
        })
    }

    /// Asks for a keyframe if `picture` is to start a fragment.
    fn mark_fragment(&mut self, picture: &Picture) {
        /// Matroska rounds times to milliseconds. The muxer allows a little more.
        const ROUNDING: f64 = 0.0009;
        let Some((length, first, passed)) = &mut self.fragments else { return };
        let now = self.totals.span.time_of(picture).seconds();
        let lengths = ((now - *first.get_or_insert(now) + ROUNDING) / length.as_secs_f64()) as u64;
        if std::mem::replace(passed, lengths) < lengths {
            self.encoder.request_keyframe();
        }
    }

    /// Encodes the next picture. The inner error is the picture's.
    pub fn push(&mut self, mut picture: Picture, observe: Observer<'_>) -> Outcome {
        self.sieve.sift(&mut picture, &self.monitor);
        self.mark_fragment(&picture);
        let pushed = self.depth.apply(picture).and_then(|picture| {
            let first = self.encoder.push(picture.clone())?;
            self.totals.expect(&picture);
            Ok(first)
        });
        match pushed {
            Ok(first) => self.drain(first, observe)?,
            Err(error) => return Ok(Err(error)),
        }
        let pictures = self.totals.pictures;
        let (position, span) = (pictures + self.encoder.dropped(), &self.totals.span);
        let duration =
            Duration::try_from_secs_f64(span.seconds() * position as f64 / span.pictures as f64)
                .ok();
        self.monitor.report(Progress {
            pictures,
            position,
            total: self.total,
            bytes: self.outputs.bytes_written(),
            duration,
        });
        Ok(Ok(()))
    }

    fn drain(&mut self, first: Option<Packet>, observe: Observer<'_>) -> Result<()> {
        let format = self.encoder.output_format();
        first.into_iter().chain(iter::from_fn(|| self.encoder.pull())).try_for_each(|packet| {
            self.totals.add(&packet);
            self.monitor.packet(&packet);
            observe(&packet)?;
            self.outputs.write(packet, format)
        })
    }

    /// Codes the pictures that wait, and finishes the outputs. If the video `is_whole`, it lasts
    /// until the `stated_end` of its input. There is no summary without a picture.
    pub fn finish(
        mut self,
        is_whole: bool,
        stated_end: Option<Timestamp>,
        observe: Observer<'_>,
    ) -> Result<(Option<EncodeSummary>, Result<()>)> {
        self.encoder.finish();
        self.drain(None, observe)?;
        let Self { encoder, totals, outputs, pass, started, .. } = self;
        let end = totals.span.end_near(stated_end.filter(|_| is_whole));
        let end = end.filter(|_| totals.pictures > 0);
        let ending = end.map(|time| Ending { time, is_natural: is_whole });
        let mut others = outputs.finish(ending, encoder.statistics())?;
        if let Pass::Second(statistics) = pass {
            others = others.and_then(|()| check_length(&statistics, totals.pictures));
        }
        Ok((totals.summary(encoder.dropped(), started.elapsed().as_secs_f64()), others))
    }
}
