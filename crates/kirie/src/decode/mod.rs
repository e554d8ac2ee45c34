//! Decoding a whole input of HEVC, with checks.

#[cfg(feature = "tools")]
mod other_output;
mod pictures;
mod stills;

use std::fmt;
use std::time::Instant;

#[cfg(feature = "tools")]
use kirie_conformance::Comparison;
use kirie_decoder::Threads;
use kirie_picture::{Format, Picture};

use crate::error::{Context, Result, ensure};
use crate::files::SharedFile;
use crate::hevc::Coded;
use crate::metadata::Changes;
use crate::stills::{Album, HeicFile, holds_one_picture};
use crate::words::counted;
use crate::{Error, Files, Monitor, Position, Sink, Source};
use kirie_heif::Still;
#[cfg(feature = "tools")]
use other_output::OtherOutput;
use pictures::Pictures;
use stills::Destination;

/// The settings of a [`Decode`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct DecodeOptions {
    /// The number of the video track. Without one, the main video is read.
    pub track: Option<u64>,
    /// The first picture to give. A container is decoded from the keyframe before it.
    pub seek: Position,
    /// The most pictures to give.
    pub frames: Option<u64>,
    /// Whether each picture is checked against the hash that the stream has for it.
    pub verify: bool,
    /// Whether the first damage ends the job. Otherwise it is concealed.
    pub strict: bool,
    /// Where the work runs.
    pub threads: Threads,
    /// Gets notices and progress, and cancels.
    pub monitor: Monitor,
}

/// What a [`Decode`] has done. It displays as one line.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct DecodeSummary {
    /// The pictures that were decoded.
    pub pictures: u64,
    /// Those of them in which something is concealed.
    pub damaged: u64,
    /// Those that were checked against a hash, with [`DecodeOptions::verify`].
    pub verified: Option<u64>,
    /// The format of the first picture.
    pub format: Format,
    /// Whether a later picture had another.
    pub format_changed: bool,
    /// The time that the job took.
    pub seconds: f64,
}

impl fmt::Display for DecodeSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { pictures, format, seconds, .. } = *self;
        let others = if self.format_changed { " and other formats" } else { "" };
        let (count, fps) = (counted(pictures, "picture"), pictures as f64 / seconds);
        write!(f, "{count} of {format}{others} in {seconds:.2} s ({fps:.1} fps)")?;
        self.verified.map_or(Ok(()), |count| write!(f, ", {count} checked against a hash"))
    }
}

/// The job of `kirie decode`: HEVC or HEIC to y4m or raw video, with the pictures exactly as coded,
/// or to PNG, as a player shows them.
///
/// To get pictures one at a time, use a [`Reader`](crate::Reader).
pub struct Decode {
    /// Until the job is run.
    coded: Option<(Coded, Option<SharedFile>)>,
    album: Option<Album>,
    name: String,
    options: DecodeOptions,
    output: Option<Destination>,
    files: Files,
    #[cfg(feature = "tools")]
    other: Option<OtherOutput>,
    started: Instant,
    summary: Option<DecodeSummary>,
}

impl Decode {
    /// Opens HEVC, bare or in a container, and the `output` for its pictures if there is one.
    pub fn new(
        source: impl Into<Source>,
        output: Option<Sink>,
        options: &DecodeOptions,
    ) -> Result<Self> {
        let (monitor, started) = (&options.monitor, Instant::now());
        let _relay = monitor.relay();
        let (source, mut files) = (source.into(), Files::default());
        let name = source.name().to_owned();
        let (mut input, file) = files.open_shared(source)?;
        let heic =
            HeicFile::open(&mut input, options.track, &options.threads, monitor).context(&name)?;
        let album = heic.map(|file| Album::of_heic(file, monitor));
        let coded = album
            .is_none()
            .then(|| Coded::open(input, &name, options.track, monitor))
            .transpose()?;
        let mut options = options.clone();
        if let Some(sink) = output.as_ref().filter(|sink| holds_one_picture(sink)) {
            let (name, frames) = (sink.name(), options.frames.replace(1));
            let advice = "for more, put a number such as %04d in its name";
            ensure!(
                frames.is_none_or(|count| count == 1),
                Settings,
                "{name} holds one picture: {advice}"
            );
            if frames.is_none()
                && options.seek == Position::default()
                && album.as_ref().is_none_or(|all| all.len() > 1)
            {
                monitor.mention_loss(format_args!(
                    "{name} gets only the first picture: --seek picks another; {advice}"
                ));
            }
        }
        let output =
            output.map(|sink| Destination::create(sink, &mut files, monitor)).transpose()?;
        if let (Some(coded), Some(_)) = (&coded, &output) {
            monitor.mention_tracks(&coded.other_tracks, "uncompressed video holds pictures alone");
            monitor.mention_extras(&coded.extras);
        }
        Ok(Self {
            coded: coded.map(|coded| (coded, file)),
            album,
            name,
            options,
            output,
            files,
            #[cfg(feature = "tools")]
            other: None,
            started,
            summary: None,
        })
    }

    /// Has [`Self::run`] hold the pictures to another decoder's, in y4m or raw video, and fail if any differs.
    #[cfg(feature = "tools")]
    pub fn compare_with(&mut self, other: impl Into<Source>) -> Result<()> {
        let (other, _relay) = (other.into(), self.options.monitor.relay());
        ensure!(
            self.album.is_none(),
            Settings,
            "--compare is for video, but {} is a still",
            self.name
        );
        let starts_late = self.options.seek != Position::default();
        ensure!(
            !starts_late,
            Settings,
            "--compare starts at the first picture, and takes no --seek"
        );
        let name = other.name().to_owned();
        self.other = Some(OtherOutput::new(self.files.open(other)?, name)?);
        Ok(())
    }

    /// What [`Self::run`] has found of the pictures given to [`Self::compare_with`].
    #[cfg(feature = "tools")]
    pub fn comparison(&self) -> Option<&Comparison> {
        self.other.as_ref().map(|other| &other.comparison)
    }

    /// An output that is created through these can be none of the job's own files.
    pub fn files(&mut self) -> &mut Files {
        &mut self.files
    }

    /// Decodes all pictures, and shows each to `observe`, whose error ends the job.
    ///
    /// It fails at the end if there was damage or no picture.
    pub fn run(&mut self, mut observe: impl FnMut(&Picture) -> Result<()>) -> Result<()> {
        let Self { name, options, output, .. } = self;
        if let Some(album) = self.album.take() {
            let _relay = options.monitor.relay();
            let summary = stills::decode((&album, name), output, options, observe)?;
            self.summary =
                Some(DecodeSummary { seconds: self.started.elapsed().as_secs_f64(), ..summary });
            return Ok(());
        }
        let (monitor, coded) = (&options.monitor, self.coded.take().ok_or_else(Error::ran_twice)?);
        let _relay = monitor.relay();
        let (size, mut changes) = (coded.0.size, Changes::default());
        let mut pictures = Pictures::new(coded, name, options, output.is_some());
        pictures.seek()?;
        while options.frames != Some(pictures.tally.pictures) {
            #[cfg(feature = "tools")]
            self.other.iter().for_each(|other| pictures.stream.decoder.set_detail(other.detail()));
            let Some(picture) = pictures.next()? else { break };
            let Pictures { stream, tally, .. } = &mut pictures;
            let (number, is_refused) = (tally.pictures, options.strict && picture.damaged);
            ensure!(!is_refused, Malformed, "{name}: picture {number} is damaged");
            if let Some(output) = output {
                if let Some(change) = changes.at(&picture) {
                    monitor.mention_loss(format_args!(
                        "picture {number} changes {change}, and the output does not say so"
                    ));
                }
                output.write(&Still::new(picture.clone()), options)?;
            }
            #[cfg(feature = "tools")]
            self.other.iter_mut().try_for_each(|other| other.add(&picture, stream))?;
            monitor.call_back(|| observe(&picture))?;
            tally.add_picture(&picture);
            monitor.progress(tally.pictures, stream.bytes_read, size);
        }

        let Pictures { stream, tally, .. } = pictures;
        tally.mention_further_faults(monitor);
        let verified = options.verify.then(|| stream.decoder.hashes_checked());
        if tally.pictures > 0 && verified == Some(0) {
            let place = if tally.damaged > 0 { "an undamaged picture" } else { "any picture" };
            monitor.mention(format_args!(
                "--verify found no hash for {place}, so nothing was verified"
            ));
        }
        self.summary = tally.first_format.map(|format| DecodeSummary {
            pictures: tally.pictures,
            damaged: tally.damaged,
            verified,
            format,
            format_changed: tally.format_changed,
            seconds: self.started.elapsed().as_secs_f64(),
        });
        #[cfg(feature = "tools")]
        if let Some(other) = self.other.as_mut().filter(|_| tally.pictures > 0) {
            monitor.check(tally.pictures)?;
            other.verdict(options.frames != Some(tally.pictures))?;
        }
        tally.verdict(name, monitor)
    }

    /// What [`Self::run`] has done, if it got pictures and came to an orderly end. That includes
    /// damaged input and cancellation.
    pub fn summary(&self) -> Option<&DecodeSummary> {
        self.summary.as_ref()
    }
}

impl fmt::Debug for Decode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Decode").field(&self.name).finish()
    }
}
