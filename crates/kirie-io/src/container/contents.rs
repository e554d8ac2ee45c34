//! All that a file holds beside its video, on its way into another file.

use std::fmt;
use std::ops::Range;
use std::time::Duration;

use kirie_picture::Timestamp;

use super::carried::{Metadata, NativeMetadata, Opened, Packet, Queue, ReadPackets, Track, Wanted};
use super::time::Time;
use super::{Container, Misfit, matroska, mp4, transport};
use crate::{Error, Input, Kind, OtherTrack, TrackKind};

/// The sound, the subtitles, the chapters, the attachments and the tags of MP4, QuickTime, Matroska
/// or a transport stream, for a [`Muxer`](crate::Muxer) to copy.
///
/// They stay in step with pictures whose times are those that a [`Demuxer`](crate::Demuxer) gives
/// for the same file. Of a track that is damaged, the whole packets are copied, with a warning.
pub struct Contents {
    listing: Vec<OtherTrack>,
    /// The numbers of all tracks that it has found a use for.
    used: Vec<u64>,
    duration: Option<Time>,
    pub(super) tracks: Vec<Track>,
    pub(super) metadata: Metadata,
    pub(super) supply: Supply,
    pub(super) start: Option<Time>,
    queue: Queue,
}

pub(super) enum Supply {
    /// Its tracks can also be copied with their tables and edit lists.
    Mp4(Box<mp4::Source>),
    Stream(Box<dyn ReadPackets>),
}

impl Supply {
    pub fn packets(&mut self) -> &mut dyn ReadPackets {
        match self {
            Self::Mp4(source) => &mut **source,
            Self::Stream(packets) => &mut **packets,
        }
    }
}

/// Opens the `wanted` tracks of the container `input`, whose video has the number `video`.
pub(super) fn open(
    input: Input,
    video: Option<u64>,
    wanted: Wanted,
) -> Result<Opened<Supply>, Error> {
    fn wrap<R>(opened: Opened<R>, supply: impl FnOnce(Box<R>) -> Supply) -> Opened<Supply> {
        let Opened { tracks, metadata, duration, packets } = opened;
        Opened { tracks, metadata, duration, packets: supply(Box::new(packets)) }
    }
    Ok(match input.kind() {
        _ if input.size().is_none() => return Err(Error::CannotSeek),
        Kind::Mp4 => wrap(mp4::Source::open(input, video, wanted)?, Supply::Mp4),
        Kind::Matroska => {
            wrap(matroska::Packets::open(input, video, wanted)?, |one| Supply::Stream(one))
        }
        Kind::TransportStream => {
            wrap(transport::Companions::open(input, video)?, |one| Supply::Stream(one))
        }
        kind => return Err(Error::Unsupported { feature: format!("{kind} as a container") }),
    })
}

impl Contents {
    /// Reads the list of tracks and the tags of `input`, which must be able to seek.
    ///
    /// `video` is the [number](crate::VideoTrack::number) of the video that they go with. Of a
    /// transport stream, only the tracks in its program are taken.
    pub fn open(input: Input, video: Option<u64>) -> Result<Self, Error> {
        let Opened { mut tracks, metadata, duration, packets: mut supply } =
            open(input, video, Wanted::Companions)?;
        let mut queue = Queue::default();
        for track in tracks.iter_mut().filter(|track| track.listing.kind == TrackKind::Audio) {
            let number = track.listing.number;
            while queue.first_of(number).is_none() && queue.read_ahead(supply.packets())? {}
            queue
                .first_of(number)
                .iter()
                .flat_map(|first| first.frames.first())
                .for_each(|frame| track.learn(frame));
        }
        let listing: Vec<_> = tracks.iter().map(|track| track.listing.clone()).collect();
        let mut used: Vec<_> = listing.iter().map(|track| track.number).collect();
        if let Supply::Mp4(source) = &supply {
            used.extend(source.chapter_track);
        }
        Ok(Self { listing, used, duration, tracks, metadata, supply, start: None, queue })
    }

    /// The tracks that will be copied, if the new file can hold them. One that is encrypted, say,
    /// is not among them.
    pub fn tracks(&self) -> &[OtherTrack] {
        &self.listing
    }

    /// Whether it has found a use for the track with this `number`: to be copied, or as chapters.
    pub fn uses(&self, number: u64) -> bool {
        self.used.contains(&number)
    }

    /// About how long the file lasts, if it tells.
    pub fn duration(&self) -> Option<Duration> {
        self.duration.map(Time::to_duration).filter(|duration| !duration.is_zero())
    }

    /// Leaves out the tracks that `keeps` does not ask for.
    pub fn retain(&mut self, mut keeps: impl FnMut(&OtherTrack) -> bool) {
        for track in self.listing.extract_if(.., |track| !keeps(track)) {
            self.tracks.retain(|other| other.listing.number != track.number);
            self.supply.packets().ignore(track.number);
            self.queue.remove(track.number);
        }
    }

    /// Leaves out the date, the place, the camera, the title, all other tags, and all attachments
    /// but fonts.
    pub fn remove_personal(&mut self) {
        self.metadata.remove_personal();
    }

    /// Leaves out the chapters, and tells whether there were any.
    pub fn remove_chapters(&mut self) -> bool {
        if let NativeMetadata::Matroska { chapters, .. } = &mut self.metadata.native {
            chapters.clear();
        }
        !std::mem::take(&mut self.metadata.chapters).is_empty()
    }

    /// Makes the output, pictures and all else, start at this moment of the source.
    pub fn start_at(&mut self, moment: Timestamp) {
        self.start = Some(moment.into());
    }

    /// Leaves out what a `container` cannot hold, and names it.
    pub(super) fn fit(&mut self, container: Container) -> Vec<Misfit> {
        let is_matroska = container == Container::Matroska;
        let holds =
            |track: &Track| if is_matroska { matroska::holds(track) } else { mp4::holds(track) };
        let other = |track: &Track| match is_matroska {
            true => mp4::holds(track).then_some(Container::Mp4),
            false => matroska::holds(track).then_some(Container::Matroska),
        };
        let unfit: Vec<_> = self.tracks.iter().filter(|track| !holds(track)).collect();
        let mut misfits: Vec<_> =
            unfit.iter().map(|track| Misfit::new(&track.listing, other(track))).collect();
        let numbers: Vec<_> = unfit.iter().map(|track| track.listing.number).collect();
        self.retain(|track| !numbers.contains(&track.number));

        let metadata = &mut self.metadata;
        if !is_matroska {
            let files = metadata.attachments.extract_if(.., |file| !file.is_cover());
            let named = files.map(|file| format!("the attachment {:.60}", file.name));
            misfits.extend(named.map(|what| Misfit::new(what, Some(Container::Matroska))));
        }
        let own = match metadata.native {
            NativeMetadata::Mp4 { .. } => Container::Mp4,
            _ => Container::Matroska,
        };
        if metadata.has_own_tags && (own == Container::Matroska) != is_matroska {
            misfits.push(Misfit::new(
                "the tags that are no plain text about the whole file",
                Some(own),
            ));
        }
        misfits
    }

    /// The moment of the source at which the output starts, if its first picture is shown at `first`.
    pub(super) fn origin(&self, first: Time) -> Time {
        let heard = self.tracks.iter().filter(|track| track.listing.kind == TrackKind::Audio);
        let starts = heard.filter_map(|track| {
            Some(self.queue.first_of(track.listing.number)?.time + track.delay)
        });
        let own = match self.supply {
            Supply::Mp4(_) if !self.tracks.is_empty() => Some(Time::ZERO),
            _ => starts.min(),
        };
        self.start.or(own).map_or(first, |start| start.min(first))
    }

    /// The next packet that starts in `window`, or a subtitle as far as it reaches into that. It comes
    /// with the index of its track.
    pub(super) fn next_in(
        &mut self,
        window: &Range<Time>,
    ) -> Result<Option<(usize, Packet)>, Error> {
        /// Matroska rounds times to milliseconds.
        const ROUNDING_MILLISECONDS: u32 = 1;
        while !self.tracks.is_empty()
            && let Some(mut packet) = self.queue.next_before(window.end, self.supply.packets())?
        {
            let is_own = |track: &Track| track.listing.number == packet.track;
            let Some(index) = self.tracks.iter().position(is_own) else { continue };
            let track = &self.tracks[index];
            let early = window.start - track.delay - packet.time;
            let lasts = track.listing.kind == TrackKind::Subtitles && packet.duration > Some(early);
            if early > Time::millis(ROUNDING_MILLISECONDS) && !lasts {
                continue;
            }
            if early > Time::ZERO {
                packet.time = packet.time + early;
                packet.duration = packet.duration.map(|all| if lasts { all - early } else { all });
            }
            return Ok(Some((index, packet)));
        }
        Ok(None)
    }
}

impl fmt::Debug for Contents {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Contents").field("tracks", &self.listing).finish_non_exhaustive()
    }
}

/// The sound tracks of an MP4 or QuickTime file, for a [`Muxer`](crate::Muxer) to copy unchanged.
/// [`Contents`] does the same for all that any container holds.
#[derive(Debug)]
pub struct Audio(pub(super) Contents);

impl Audio {
    /// Reads the index of `input`, which must be able to seek.
    pub fn open(input: Input) -> Result<Self, Error> {
        if input.kind() != Kind::Mp4 {
            let feature = format!("copying the sound of {}", input.kind());
            return Err(Error::Unsupported { feature });
        }
        if input.size().is_none() {
            return Err(Error::Unsupported { feature: "MP4 from a pipe".into() });
        }
        let mut contents = Contents::open(input, None)?;
        contents.retain(|track| track.kind == TrackKind::Audio);
        contents.metadata = Metadata::default();
        Ok(Self(contents))
    }

    /// The tracks that will be copied. One that is encrypted, say, is not among them.
    pub fn tracks(&self) -> &[OtherTrack] {
        self.0.tracks()
    }

    /// Makes the output, pictures and sound alike, start at this moment of the source.
    pub fn start_at(&mut self, moment: Timestamp) {
        self.0.start_at(moment);
    }
}
