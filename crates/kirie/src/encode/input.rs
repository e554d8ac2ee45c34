//! A reader as the input of an encoder, whose stream has one format and one description.

use kirie_encoder::Config;
use kirie_picture::{Picture, Scanning};

use super::depth::Depth;
use crate::error::{Context, Result, ensure};
use crate::metadata::{Cargo, Changes, Sieve};
use crate::read::{Origin, Video};
use crate::{Files, Reader};

/// What a job takes over from a [`Reader`].
pub struct EncoderInput {
    /// Either all have rising timestamps of one time base, or none has any and the rate is
    /// constant. They end early when the reader is cancelled. Nothing is to be taken after an error.
    pub pictures: Box<dyn Iterator<Item = Result<Picture>> + Send>,
    pub total: Option<u64>,
    pub origin: Origin,
    pub files: Files,
}

impl Reader {
    /// The rest of the pictures. A change of format is an error, and any other change a notice.
    pub(super) fn into_uniform(self) -> EncoderInput {
        let (numbers, given) = (self.next_number()..=u64::MAX, self.given);
        let Self { video: Video { info, total, mut pictures, mut origin }, files, options, .. } =
            self;
        let (name, monitor, mut changes) =
            (origin.name.clone(), options.monitor, Changes::default());
        // Sound starts where the pictures do.
        let first = pictures.next();
        if let (Some(Ok(first)), 1..) = (&first, given) {
            origin.start = first.timestamp;
        }
        origin.album.iter().for_each(|album| album.mention_companions());
        let mut is_progressive = info.scanning == Scanning::Progressive;
        let mut check = move |picture: Picture, number: u64| {
            let (old, new) = (info.format, picture.format());
            ensure!(
                old == new,
                Unsupported,
                "the format changes from {old} to {new}: encode the rest with --seek {number}, or all with --scale"
            );
            if picture.scanning != Scanning::Progressive && std::mem::take(&mut is_progressive) {
                monitor.mention_loss(format_args!(
                    "the input is interlaced from picture {number} on, but the output stays marked as \
                     progressive: --vf bwdif deinterlaces it"
                ));
            }
            if let Some(change) = changes.at(&picture) {
                monitor.mention_loss(format_args!(
                    "picture {number} changes {change}, but the output keeps one description: \
                     encode the rest on its own with --seek {number}"
                ));
            }
            Ok(picture)
        };
        let pictures = first
            .into_iter()
            .chain(pictures)
            .zip(numbers)
            .map(move |(next, number)| check(next?, number).context(&name));
        let total = total.map(|total| total.saturating_sub(given));
        EncoderInput { pictures: Box::new(pictures), total, origin, files }
    }

    /// The same at the depth of the stream, which `config` gets: the `asked` one, or else the least
    /// that holds the samples.
    pub(crate) fn for_encoder(
        self,
        config: &mut Config,
        asked: Option<u8>,
    ) -> Result<EncoderInput> {
        let depth = Depth::settle(config, asked, &self.options.monitor)?;
        let (monitor, mut sieve) = (self.options.monitor.clone(), Sieve::default());
        sieve.add(Cargo::DolbyVision, Some("only a file keeps it"));
        let input = self.into_uniform();
        let pictures = Box::new(input.pictures.map(move |next| {
            let mut picture = next?;
            sieve.sift(&mut picture, &monitor);
            depth.apply(picture)
        }));
        Ok(EncoderInput { pictures, ..input })
    }
}
