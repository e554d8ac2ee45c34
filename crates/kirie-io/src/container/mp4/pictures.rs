//! The video track of a file that is being written.

use kirie_bitstream::{NalHeader, nal_units};
use kirie_picture::{Rational, Timestamp};

use super::copied::Description;
use super::edits::{Edit, EditList};
use super::groups::KeyframeKinds;
use super::index::{Index, MAX_DURATION};
use super::layout::MediaData;
use super::matrix::Matrix;
use super::movie::{ENABLED, IN_MOVIE, Presentation};
use super::outline::Outline;
use super::sample_entry::SampleEntry;
use super::samples::Run;
use super::{label, language, video_entry};
use crate::container::carried::{Label, NativeMetadata};
use crate::container::record::Packer;
use crate::container::time::Time;
use crate::{Container, Error, MuxOptions, VideoInfo};

/// With finer ticks, 31 bits would not hold a pause of three minutes.
const MAX_TIMESCALE: u32 = 10_000_000;

pub(super) struct Pictures {
    pub packer: Packer,
    pub timescale: u32,
    sample: Vec<u8>,
    pub index: Index,
    keyframe_kinds: KeyframeKinds,
    /// When the first and the last picture are shown.
    first: i64,
    last: i64,
    /// How long after its decoding the first in the index is shown.
    pub first_delay: i64,
}

impl Pictures {
    /// For a stream that starts with the unit `first`.
    pub fn new(first: &[u8], time_base: Rational) -> Result<Self, Error> {
        if time_base.numerator == 0 || time_base.denominator == 0 {
            return Err(Error::Unsupported { feature: format!("a time base of {time_base}") });
        }
        Ok(Self {
            packer: Packer::new(first)?,
            timescale: time_base.reduced().denominator.min(MAX_TIMESCALE),
            sample: Vec::new(),
            index: Index::default(),
            keyframe_kinds: KeyframeKinds::default(),
            first: i64::MAX,
            last: i64::MIN,
            first_delay: 0,
        })
    }

    pub fn write(
        &mut self,
        unit: &[u8],
        times: [Timestamp; 2],
        out: &mut impl MediaData,
    ) -> Result<(), Error> {
        let [shown, mut decoded] = times.map(|time| Time::from(time).ticks(self.timescale));
        let is_keyframe = self.packer.pack(unit, &mut self.sample)?;
        let unfit = |what: &str| Error::Unsupported {
            feature: format!("in MP4, {what} (picture {})", self.index.count),
        };
        if self.index.count > 0 {
            // The sample before lasts one tick so far, and decoding times must rise.
            decoded = decoded.max(self.index.end);
        } else if !is_keyframe {
            return Err(unfit("a stream that does not start with a keyframe"));
        }
        let too_long =
            || unfit(&format!("a pause of over {} s", MAX_DURATION as u32 / self.timescale));
        if self.index.count > 0 && decoded - self.index.end >= MAX_DURATION {
            return Err(too_long());
        }
        if self.index.count == 0 {
            decoded = decoded.min(shown);
            self.first_delay = shown - decoded;
        } else if shown < self.index.start {
            return Err(unfit("a picture that is shown before the first is decoded"));
        }
        let delay = (shown - decoded).try_into().map_err(|_| too_long())?;
        let size = self.sample.len().try_into().map_err(|_| unfit("a picture of over 4 GiB"))?;
        let offset = out.len();
        out.append(&self.sample)?;
        let (count, duration, entry) = (1, 1, 1);
        self.index.add(Run {
            offset,
            count,
            size,
            decoded,
            duration,
            delay,
            is_keyframe,
            entry,
        })?;
        let mut kinds = nal_units(unit).flat_map(NalHeader::parse).map(|header| header.kind);
        self.keyframe_kinds.add(is_keyframe.then(|| kinds.find(|kind| kind.is_irap())).flatten());
        (self.first, self.last) = (self.first.min(shown), self.last.max(shown));
        Ok(())
    }

    /// When the first picture is shown.
    pub fn start(&self) -> Time {
        Time::new(self.first, self.timescale)
    }

    /// Until when the last picture is shown: as `stated`, or else for one picture's time.
    pub fn end(&self, video: &VideoInfo, stated: Option<Time>) -> Time {
        let Rational { numerator, denominator } = video.frame_rate;
        let usual = Time::new(denominator, numerator).ticks(self.timescale);
        let stated = stated.map(|end| end.ticks(self.timescale) - self.last);
        let duration = stated.filter(|&ticks| ticks > 0).unwrap_or(usual).clamp(1, MAX_DURATION);
        Time::new(self.last + duration, self.timescale)
    }

    pub fn description(&self, video: &VideoInfo, options: &MuxOptions) -> Description {
        let (about, unlabelled) =
            (options.contents.as_ref().map(|all| &all.metadata), Label::default());
        let own = about.map_or(&unlabelled, |about| &about.video);
        let mut notes = label::write(own);
        if let Some(NativeMetadata::Mp4 { video, .. }) = about.map(|about| &about.native) {
            notes.extend(video);
        }
        notes.extend(
            options.viewing.projection.iter().flat_map(|projection| &projection.track_boxes),
        );
        let size = video_entry::size_on_screen(video, &options.viewing);
        Description {
            handler: *b"vide",
            timescale: self.timescale,
            presentation: Presentation {
                flags: ENABLED | IN_MOVIE,
                alternate_group: 0,
                volume: 0,
                matrix: Matrix::new(video.orientation, size),
                sides: [size.width, size.height].map(|side| (side as u32) << 16),
                language: language::pack(own.language),
            },
            entries: vec![SampleEntry::verbatim(video_entry::compose(
                video,
                &self.packer.record,
                options,
            ))],
            notes,
        }
    }

    /// The track in a movie that starts at `origin`. The last picture is shown until `end`.
    pub fn outline(
        mut self,
        (video, options): (&VideoInfo, &MuxOptions),
        (origin, end): (Time, Time),
        movie_timescale: u32,
    ) -> Option<Outline> {
        // A pause among the last pictures comes after the last decoding time, yet is part of the media.
        let shown_for = end.ticks(self.timescale) - self.first;
        self.index.end_at((self.index.start + shown_for).max(self.index.end));
        let (from, first_decoded) = (self.start(), Time::new(self.index.start, self.timescale));
        let edit = Edit { start: from, from, to: end }.counted_from(origin, first_decoded);
        let edits = EditList::new(&[edit], movie_timescale, self.timescale)?;
        let plain = self
            .description(video, options)
            .outline(edits, options.container == Container::QuickTime);
        Some(Outline {
            index: self.index,
            groups: self.keyframe_kinds.into_group().into_iter().collect(),
            ..plain
        })
    }
}
