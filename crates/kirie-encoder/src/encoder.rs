use std::fmt;
use std::sync::Arc;

use kirie_picture::{Format, Picture, SideData};

use crate::Statistics;
use crate::config::{Config, ForcedType, Pass, Profile, RateMode};
use crate::error::{Error, require};
use crate::packet::Packet;
use crate::schedule::{AnyPipeline, Pipeline, Request};
use crate::sequence::{Attached, Sequence, check_amount};

/// Turns pictures into an HEVC stream.
///
/// After each [`Self::push`], call [`Self::pull`] until it gives `None`: that is what bounds the
/// pictures in memory.
pub struct Encoder {
    pipeline: Box<dyn AnyPipeline>,
    sequence: Arc<Sequence>,
    next: Request,
    has_overruled: bool,
    /// The lasting messages of the latest picture.
    lasting: Vec<SideData>,
}

impl fmt::Debug for Encoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").field("config", &self.sequence.config).finish_non_exhaustive()
    }
}

impl Encoder {
    /// An encoder at the start of a stream.
    pub fn new(config: &Config) -> Result<Self, Error> {
        let sequence = Arc::new(Sequence::new(config)?);
        let pipeline: Box<dyn AnyPipeline> = match config.format.bytes_per_sample() {
            1 => Box::new(Pipeline::<u8>::new(sequence.clone())),
            _ => Box::new(Pipeline::<u16>::new(sequence.clone())),
        };
        let next = Request { index: 0, keyframe: false, copy: false, scale: 1.0 };
        Ok(Self { pipeline, sequence, next, has_overruled: false, lasting: Vec::new() })
    }

    /// The format that a decoder shows: the configured one, with odd subsampled sides made even.
    pub fn output_format(&self) -> Format {
        self.sequence.visible_format()
    }

    /// Takes the next picture in display order.
    ///
    /// If memory runs out, the picture is refused while the earlier ones can still be finished.
    pub fn push(&mut self, picture: Picture) -> Result<(), Error> {
        self.take(picture, false)
    }

    /// Repeats the last picture in the place of `picture`, in a few bytes. That needs an encoder
    /// without B pictures and look-ahead.
    ///
    /// Where a repeat is not possible, such as at a keyframe, `picture` is coded after all.
    pub fn push_copy(&mut self, picture: Picture) -> Result<(), Error> {
        let is_possible = self.sequence.settings.has_zero_latency()
            && matches!(self.sequence.config.pass, Pass::Only);
        require(
            is_possible,
            "the encoder",
            &"looking ahead",
            "at zero latency, in one pass, for a copy",
        )?;
        self.take(picture, true)
    }

    fn take(&mut self, mut picture: Picture, copy: bool) -> Result<(), Error> {
        let (index, expected, actual) =
            (self.next.index, self.sequence.config.format, picture.format());
        if actual != expected {
            return Err(Error::FormatChange { index, expected, actual });
        }
        let has_room = index == 0 || self.sequence.config.profile != Profile::StillPicture;
        require(has_room, "the number of pictures", &(index + 1), "1 in a still profile")?;
        Attached::mark_changes(&mut picture, &mut self.lasting);
        self.pipeline.push(picture, Request { copy, ..self.next })?;
        (self.next.index, self.next.keyframe) = (index + 1, false);
        Ok(())
    }

    /// Changes the bit rate, from the next picture that is pushed on. The rate and the size of a
    /// buffer change in proportion. With a CRF and a buffer, `kbps` is the buffer's rate.
    ///
    /// The stream's level stays that of the configured rate, so configure the highest.
    pub fn set_bit_rate(&mut self, kbps: u32) -> Result<(), Error> {
        let config = &self.sequence.config;
        check_amount("bitrate", kbps)?;
        require(!config.hrd, "hrd", &"on", "off for the bit rate to change")?;
        let is_only = !matches!(config.pass, Pass::Second(_));
        require(is_only, "the pass", &"the second", "the only one for the bit rate to change")?;
        let configured = match config.rate {
            RateMode::Bitrate(kbps) => Some(kbps),
            _ => config.vbv.map(|vbv| vbv.max_rate),
        };
        let allowed = "a bit rate or a buffer for the bit rate to change";
        require(configured.is_some(), "the rate mode", &"a fixed quality", allowed)?;
        let scale = f64::from(kbps) / f64::from(configured.unwrap_or(kbps));
        self.next.scale = scale;
        Ok(())
    }

    /// In a first pass, what it has found in the pictures that are pulled.
    pub fn statistics(&self) -> Option<Statistics> {
        self.pipeline.statistics()
    }

    /// Makes the next picture that is pushed a keyframe, which nothing later predicts across.
    pub fn request_keyframe(&mut self) {
        self.next.keyframe = true;
    }

    /// Codes all pictures that wait for later ones. More pictures may follow.
    pub fn finish(&mut self) {
        self.pipeline.finish();
    }

    /// The next packet, or `None` if the encoder wants more pictures first.
    pub fn pull(&mut self) -> Option<Packet> {
        self.pipeline.pull().inspect(|packet| self.tell_if_overruled(packet))
    }

    /// Gives a notice for the first picture that did not get the type in the QP file.
    fn tell_if_overruled(&mut self, packet: &Packet) {
        let (config, real) = (&self.sequence.config, packet.coded_as);
        let Some((asked, _)) = config.forced(packet.index) else { return };
        let is_kept = asked == real || (asked, real) == (ForcedType::Keyframe, ForcedType::Idr);
        if !is_kept && !std::mem::replace(&mut self.has_overruled, true) {
            tracing::warn!(
                "picture {} is coded as {}, not as {}: keyint, bframes or an end of the video \
                 overrules the qpfile there, and perhaps later",
                config.first_number + packet.index,
                real.letter(),
                asked.letter(),
            );
        }
    }
}
