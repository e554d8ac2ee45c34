//! The coded output: a byte stream, or a container with all else that the input holds.

use std::io::Write;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use kirie_encoder::{Config, Packet, RateMode, StreamLevel, Tools};
use kirie_io::{Contents, MuxOptions, Muxer, VideoInfo};
use kirie_picture::{Orientation, Rational, Timestamp};

use super::carrying::mention_misfits;
use crate::error::{Result, bail, ensure};
use crate::files::{self, Draft, Files, Output};
use crate::metadata::Cadence;
use crate::read::Origin;
use crate::write::{Container, LevelPlaces};
use crate::{EncodeOptions, FileFormat, Keep, Monitor, Omission, Sink};

impl Sink {
    /// Fails if it cannot take HEVC that `is_extended` or has this `omission`. Every job checks
    /// that too, but only after its input is open.
    pub fn check_for_hevc(&self, is_extended: bool, omission: Option<Omission>) -> Result<()> {
        if self.format() == Some(FileFormat::Heic) {
            return Ok(());
        }
        let container = Container::of(self)?;
        if container.is_some() && is_extended {
            bail!(
                Settings,
                "{} would pass for standard HEVC, which --extended is not: write a .hevc file",
                self.name()
            );
        }
        if container.is_none() && omission == Some(Omission::Drop) {
            bail!(
                Settings,
                "--adaptive-fps drop leaves pictures out, but an Annex B stream has no timestamps \
                 and would play too fast: write .mp4 or .mkv, or use --adaptive-fps copy"
            );
        }
        Ok(())
    }

    /// Fails if it cannot take a video of these `options`, and else gives its container.
    pub(super) fn check_for_job(&self, options: &EncodeOptions) -> Result<Option<Container>> {
        let (is_extended, name) = (options.config.tools != Tools::NONE, self.name());
        let Some(length) = options.fragment else {
            self.check_for_hevc(is_extended, options.adaptation.omission)?;
            return Container::of(self);
        };
        ensure!(length >= Duration::from_millis(10), Settings, "--fragment must be 0.01 s or more");
        ensure!(!is_extended, Settings, "--fragment writes MP4, which cannot hold --extended");
        match Container::of(self)? {
            None if self.format().is_none() => Ok(Some(Container::Mp4)),
            Some(container) if container != Container::Matroska => Ok(Some(container)),
            _ => bail!(Settings, "--fragment writes MP4, but {name} names another format"),
        }
    }
}

/// An output that is known to fit the settings.
pub struct Target {
    sink: Sink,
    container: Option<Container>,
    /// What the container states in place of the stream.
    orientation: Orientation,
    keep: Keep,
    fragment: Option<Duration>,
}

impl Target {
    pub fn new(sink: Sink, options: &EncodeOptions) -> Result<Self> {
        let (container, EncodeOptions { keep, fragment, .. }) =
            (sink.check_for_job(options)?, options);
        Ok(Self {
            container,
            sink,
            orientation: Orientation::default(),
            keep: *keep,
            fragment: *fragment,
        })
    }

    /// Leaves out of the stream what a container says in its own way, or must not hold.
    pub fn fit(&mut self, config: &mut Config, monitor: &Monitor) {
        if self.container.is_none() {
            return;
        }
        self.orientation = std::mem::take(&mut config.orientation);
        // Without CBR, the encoder refuses filler.
        let is_constant =
            config.vbv.is_some_and(|vbv| config.rate == RateMode::Bitrate(vbv.max_rate));
        if is_constant && std::mem::take(&mut config.filler) {
            monitor.mention(format_args!(
                "{} gets no filler, which a container must not hold, so its rate may stay below \
                 --bitrate: for --strict-cbr, write a .hevc file",
                self.sink.name()
            ));
        }
    }

    /// For `total` pictures from `origin`, which are decoded as `config` describes them.
    pub fn create(
        self,
        (config, has_dolby_vision): (&Config, bool),
        (origin, total): (&Origin, Option<u64>),
        files: &mut Files,
        monitor: &Monitor,
    ) -> Result<StreamFile> {
        let Self { sink, keep, .. } = self;
        let Some(container) = self.container else {
            let (places, output) = (LevelPlaces::new(&sink, monitor), files.create_binary(sink)?);
            keep.mention_rest(origin, (false, None), monitor);
            let (rate, cadence) = (config.frame_rate, Cadence::default());
            let form = Form::Bare { output, rate, cadence, places, needed_level: None, written: 0 };
            return Ok(StreamFile { form, duration: None });
        };
        let path = sink.path().filter(|_| keep.metadata && !sink.is_stream()).map(PathBuf::from);
        let create =
            if self.fragment.is_some() { Files::create_in_order } else { Files::create_container };
        let (output, draft) = create(files, sink)?;
        let mut video = VideoInfo::new(config.format, config.frame_rate);
        (video.colour, video.sample_aspect) = (config.colour, config.sample_aspect);
        (video.orientation, video.scanning) = (self.orientation, config.scanning);
        let mut options = MuxOptions::default();
        (options.container, options.pictures, options.fragment) =
            (container.into(), total, self.fragment);
        (options.viewing, options.dolby_vision) = (origin.viewing.clone(), has_dolby_vision);
        options.contents = keep.contents(origin)?;
        keep.mention_rest(origin, (true, options.contents.as_ref()), monitor);
        // Without tracks to keep step with, the first picture starts the file.
        let (shift, duration) = (
            options.contents.is_some().then_some(0),
            options.contents.as_ref().and_then(Contents::duration),
        );
        let muxer = Muxer::new(output, &video, options)?;
        mention_misfits(muxer.misfits(), monitor);
        Ok(StreamFile {
            form: Form::Contained { muxer, shift, draft, date: path.zip(origin.modified) },
            duration,
        })
    }
}

pub struct StreamFile {
    form: Form,
    /// About how long the input lasts.
    pub duration: Option<Duration>,
}

enum Form {
    Bare {
        output: Output,
        rate: Rational,
        cadence: Cadence,
        places: LevelPlaces,
        needed_level: Option<StreamLevel>,
        written: u64,
    },
    Contained {
        muxer: Muxer,
        /// The ticks that are taken off each time. The first packet settles it.
        shift: Option<i64>,
        draft: Option<Draft>,
        /// The file, and the time that it is to get.
        date: Option<(PathBuf, SystemTime)>,
    },
}

/// Where the video stops.
#[derive(Clone, Copy)]
pub struct Ending {
    /// Until when the last picture is shown.
    pub time: Timestamp,
    /// Whether that is the input's own end, so that sound may run on as it does there.
    pub is_natural: bool,
}

impl StreamFile {
    /// A bare stream is not buffered: whoever reads it gets each packet at once.
    pub fn write(&mut self, packet: &Packet, monitor: &Monitor) -> Result<()> {
        let shown = packet.presentation_time;
        match &mut self.form {
            Form::Bare { output, rate, cadence, places, needed_level, written } => {
                if cadence.strays(packet.index, shown, *rate) {
                    monitor.mention_loss(
                        "the frame rate varies, but a bare stream has no timestamps: write .mp4 or .mkv"
                    );
                }
                places.note(&packet.data);
                (*needed_level, *written) =
                    (packet.needed_level, *written + packet.data.len() as u64);
                output.write_all(&packet.data)?;
                Ok(output.flush()?)
            }
            Form::Contained { muxer, shift, .. } => {
                let shift = *shift.get_or_insert(shown.ticks);
                let [shown, decoded] = [shown, packet.decoding_time].map(|at| earlier(at, shift));
                muxer.write(&packet.data, shown, decoded)?;
                Ok(packet.needed_level.map_or(Ok(()), |level| muxer.restate_level(level))?)
            }
        }
    }

    pub fn bytes_written(&self) -> u64 {
        match &self.form {
            Form::Bare { written, .. } => *written,
            Form::Contained { muxer, .. } => muxer.bytes_written(),
        }
    }

    /// `ending` is `None` if nothing was written.
    pub fn finish(self, ending: Option<Ending>, monitor: &Monitor) -> Result<()> {
        if let Form::Bare { mut output, places, needed_level: Some(level), .. } = self.form {
            return Ok(places.restate(level, &mut output)?);
        }
        let (Form::Contained { muxer, shift, draft, date }, Some(ending)) = (self.form, ending)
        else {
            return Ok(());
        };
        let end = earlier(ending.time, shift.unwrap_or(0));
        if ending.is_natural { muxer.finish(Some(end)) } else { muxer.finish_early(end) }?;
        if monitor.is_cancelled() && !ending.is_natural {
            if let Some(aside) = draft.map(Draft::set_aside).transpose()?.flatten() {
                monitor.mention(format_args!(
                    "the older output stays, and the unfinished one is {}",
                    aside.display()
                ));
            }
            return Ok(());
        }
        draft.map_or(Ok(()), Draft::commit)?;
        date.into_iter().for_each(|(path, time)| files::set_time(&path, time, monitor));
        Ok(())
    }
}

fn earlier(time: Timestamp, ticks: i64) -> Timestamp {
    Timestamp::new(time.ticks.saturating_sub(ticks), time.time_base)
}
