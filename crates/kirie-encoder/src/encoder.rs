use kirie_picture::{Format, Picture};

use crate::pipeline::{AnyPipeline, Pipeline};
use crate::sequence::Sequence;
use crate::{Config, Error, Packet};

/// Turns pictures into an HEVC stream.
///
/// After each [`Self::push`], call [`Self::pull`] until it gives `None`: that is what bounds the
/// pictures in memory.
pub struct Encoder {
    pipeline: Box<dyn AnyPipeline>,
    input_format: Format,
    output_format: Format,
    pushed: u64,
    keyframe_requested: bool,
}

impl Encoder {
    /// An encoder at the start of a stream.
    pub fn new(config: &Config) -> Result<Self, Error> {
        let sequence = Sequence::new(config)?;
        let output_format = sequence.visible_format();
        let pipeline: Box<dyn AnyPipeline> = match config.format.bytes_per_sample() {
            1 => Box::new(Pipeline::<u8>::new(sequence)),
            _ => Box::new(Pipeline::<u16>::new(sequence)),
        };
        Ok(Self {
            pipeline,
            input_format: config.format,
            output_format,
            pushed: 0,
            keyframe_requested: false,
        })
    }

    /// The format that a decoder shows: the configured one, with odd subsampled sides made even.
    pub fn output_format(&self) -> Format {
        self.output_format
    }

    /// Takes the next picture in display order.
    pub fn push(&mut self, picture: Picture) -> Result<(), Error> {
        if picture.format() != self.input_format {
            return Err(Error::FormatChange {
                index: self.pushed,
                expected: self.input_format,
                actual: picture.format(),
            });
        }
        self.pipeline.push(&picture, self.pushed, std::mem::take(&mut self.keyframe_requested));
        self.pushed += 1;
        Ok(())
    }

    /// Makes the next picture that is pushed a keyframe, which nothing later predicts across.
    pub fn request_keyframe(&mut self) {
        self.keyframe_requested = true;
    }

    /// Codes all pictures that wait for later ones. More pictures may follow.
    pub fn finish(&mut self) {
        self.pipeline.finish();
    }

    /// The next packet, or `None` if the encoder wants more pictures first.
    pub fn pull(&mut self) -> Option<Packet> {
        self.pipeline.pull()
    }
}
