//! The sound that goes from one file into another.

use kirie_picture::Timestamp;

use super::file::File;
use super::layout::Layout;
use super::movie::Movie;
use super::sound::Sound;
use super::time::Time;
use crate::{Error, Input, Kind, OtherTrack, TrackKind};

/// Each track takes a walk of its own through the source. Further ones are not copied.
const MAX_TRACKS: usize = 32;

/// The sound tracks of an MP4 or QuickTime file, for a [`Muxer`](crate::Muxer) to copy unchanged.
///
/// They stay in step with pictures whose times are those that a [`Demuxer`](crate::Demuxer) gives
/// for the same file. Of sound that is cut off, the whole packets are copied, with a warning.
#[derive(Debug)]
pub struct Audio {
    file: File,
    listing: Vec<OtherTrack>,
    pub(super) sounds: Vec<Sound>,
    pub(super) movie_timescale: u32,
    pub(super) start: Option<Time>,
}

impl Audio {
    /// Reads the index of `input`, which must be able to seek.
    pub fn open(input: Input) -> Result<Self, Error> {
        if input.kind() != Kind::Mp4 {
            let feature = format!("copying the sound of {}", input.kind());
            return Err(Error::Unsupported { feature });
        }
        let mut file = File::new(input)?;
        let movie = Movie::read(&mut file)?;
        let tracks = movie.tracks().flatten().filter(|track| track.kind == TrackKind::Audio);
        let copied =
            tracks.filter_map(|track| Some((track.listing(), Sound::new(&movie, &track)?)));
        let (listing, sounds) = copied.take(MAX_TRACKS).unzip();
        Ok(Self { file, listing, sounds, movie_timescale: movie.timescale, start: None })
    }

    /// The tracks that will be copied. One that is encrypted, say, is not among them.
    pub fn tracks(&self) -> &[OtherTrack] {
        &self.listing
    }

    /// Makes the output, pictures and sound alike, start at this moment of the source.
    pub fn start_at(&mut self, moment: Timestamp) {
        self.start = Some(moment.into());
    }

    pub(super) fn skip_to(&mut self, start: Time) {
        self.sounds.iter_mut().for_each(|sound| sound.skip_to(&mut self.file, start));
    }

    /// Copies what is heard before `end`, or else all that is left.
    pub(super) fn copy(&mut self, end: Option<Time>, out: &mut Layout) -> Result<(), Error> {
        self.sounds.iter_mut().try_for_each(|sound| sound.copy(&mut self.file, end, out))
    }
}
