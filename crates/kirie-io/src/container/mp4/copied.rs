//! Copying one track of sound or subtitles from MP4 to MP4, with its table and its edits.

use std::ops::Range;

use super::atom::{Atom, Code};
use super::compose::Composer;
use super::cursor::Cursor;
use super::edits::{self, Edit, EditList};
use super::file::File;
use super::groups::Group;
use super::index::Index;
use super::layout::{BLOCK_LEN, Layout};
use super::matrix::Matrix;
use super::movie::{Movie, Presentation, Track};
use super::outline::Outline;
use super::sample_entry::SampleEntry;
use super::samples::{Run, Samples};
use super::table::Table;
use super::{coding, label, language};
use crate::container::carried::{self, Coding, Native};
use crate::container::time::{FAR, Time};
use crate::{Error, TrackKind};

/// Decoders need some packets before the first that is heard. Opus needs the most, 80 ms.
const RUN_UP_MILLISECONDS: u32 = 250;
/// Opus has 50, and AAC at 48 kHz has 47.
const USUAL_PACKETS_PER_SECOND: f64 = 50.0;

/// A walk that can stop at a time.
#[derive(Debug, Clone)]
struct Walk {
    samples: Samples,
    waiting: Option<Run>,
}

impl Walk {
    /// The next samples that start before `limit`.
    fn next_before(&mut self, file: &mut File, limit: i64) -> Result<Option<Run>, Error> {
        if self.waiting.is_none() {
            self.waiting = self.samples.next(file, u32::MAX)?;
        }
        let Some(mut rest) = self.waiting.take_if(|run| run.decoded < limit) else {
            return Ok(None);
        };
        let count = limit.abs_diff(rest.decoded).div_ceil(rest.duration.max(1).into());
        let run = rest.split_off(count.try_into().unwrap_or(u32::MAX));
        self.waiting = (rest.count > 0).then_some(rest);
        Ok(Some(run))
    }
}

/// What a file says of a track, apart from its samples and edits.
#[derive(Debug, Clone)]
pub(in crate::container) struct Description {
    pub(super) handler: Code,
    pub(super) timescale: u32,
    pub(super) presentation: Presentation,
    /// There is at least one.
    pub(super) entries: Vec<SampleEntry>,
    /// Further boxes of `trak`.
    pub(super) notes: Vec<u8>,
}

impl Description {
    /// The track without samples.
    pub(super) fn outline(self, edits: EditList, quicktime: bool) -> Outline {
        let Self { handler, timescale, presentation, entries, notes } = self;
        let form = |entry: SampleEntry| if quicktime { entry.quicktime } else { entry.mp4 };
        Outline {
            handler,
            holds_chapters: false,
            presentation,
            timescale,
            edits,
            entry_version: (!quicktime && entries.iter().any(|one| one.is_version_1)).into(),
            entries: entries.into_iter().map(form).collect(),
            index: Index::default(),
            groups: Vec::new(),
            notes,
        }
    }
}

#[derive(Debug)]
pub(super) struct Copied {
    pub id: u32,
    kind: TrackKind,
    pub description: Description,
    groups: Vec<Group>,
    edits: Option<Vec<Edit>>,
    /// Whether the index needs the size of each sample, as it does for all but PCM.
    has_packets: bool,
    walk: Walk,
    skipped: u64,
    index: Index,
    has_warned: bool,
}

impl Copied {
    /// `None` if the track cannot be copied.
    pub fn new(movie: &Movie, track: &Track<'_>) -> Option<Self> {
        let is_sound = track.kind == TrackKind::Audio;
        let read = |entry: Atom<'_>| match &entry.code {
            _ if is_sound => SampleEntry::read(entry, track.entry_version, track.timescale),
            [b'e', b'n', b'c', _] | b"drmt" | b"p608" => None,
            code => {
                Some(SampleEntry::verbatim(Composer::collect(|out| _ = out.leaf(code, entry.body))))
            }
        };
        let entries: Vec<_> = track.entries().map(read).collect::<Option<_>>()?;
        let frame_len = entries.first()?.frame_len;
        let mut table = Table::read(track.stbl).ok().filter(|_| !track.is_external())?;
        // Old QuickTime files state 1, and leave the true size to the entry.
        if let Some(size @ 1) = table.common_size() {
            *size = frame_len.filter(|_| entries.iter().all(|one| one.frame_len == frame_len))?;
        }
        let has_packets = table.common_size().is_none();
        let mut presentation = track.presentation;
        presentation.language = language::packed(presentation.language);
        if is_sound {
            (presentation.matrix, presentation.sides) = (Matrix::IDENTITY, [0; 2]);
        }
        let (handler, timescale, notes) =
            (track.handler, track.timescale, label::write(&label::read(track)));
        Some(Self {
            id: track.id,
            kind: track.kind,
            description: Description { handler, timescale, presentation, entries, notes },
            groups: Group::read_all(track.stbl),
            edits: edits::read(movie, track).ok()?,
            has_packets,
            walk: Walk { samples: Samples::new(movie, track.id, table).ok()?, waiting: None },
            skipped: 0,
            index: Index::default(),
            has_warned: false,
        })
    }

    /// The same `track` for a file that takes packets.
    pub fn as_packets(&self, track: &Track<'_>) -> (carried::Track, Cursor) {
        const PCM_PACKETS_PER_SECOND: u32 = 25;
        let (timescale, entry) = (track.timescale, &self.description.entries[0]);
        let mut carried = carried::Track::new(track.listing(), Coding::Other);
        let mut cursor =
            Cursor::new(self.id, timescale, self.walk.samples.clone(), self.edits.clone());
        if self.description.entries.len() == 1 {
            coding::read(entry, timescale, &mut carried);
        }
        if entry.frame_len.is_some() {
            cursor.batch = timescale.div_ceil(PCM_PACKETS_PER_SECOND);
        } else if let (TrackKind::Audio, Some([first, ..])) = (self.kind, self.edits.as_deref()) {
            cursor.lead = first.from.min(Time::millis(RUN_UP_MILLISECONDS));
        }
        (carried.label, carried.delay) = (label::read(track), cursor.lead);
        carried.native = Native::Mp4(Box::new(self.description.clone()));
        (carried, cursor)
    }

    /// About how many bytes the samples of so many seconds add to the index.
    pub fn room_for(&self, seconds: f64) -> f64 {
        if self.has_packets { seconds * USUAL_PACKETS_PER_SECOND * 4.0 } else { 0.0 }
    }

    /// The edits, as far as they lie in `window` of the movie.
    fn edits_in(&self, window: Range<Time>) -> impl Iterator<Item = Edit> {
        let edits = self.edits.as_deref().unwrap_or(&[Edit::WHOLE]);
        edits.iter().filter_map(move |edit| edit.in_movie(&window))
    }

    /// Passes over the samples that are not needed from `start` of the movie on.
    pub fn skip_to(&mut self, file: &mut File, start: Time) {
        let first = self.edits_in(start..Time::NEVER).map(|edit| edit.from).min();
        let run_up = Time::new(RUN_UP_MILLISECONDS, 1000);
        let limit = (first.unwrap_or(Time::NEVER) - run_up).ticks(self.description.timescale);
        let (mut scout, mut last_keyframe) = (self.walk.clone(), -FAR);
        while let Some(outcome) = scout.next_before(file, limit + 1).transpose() {
            if let Ok(run @ Run { is_keyframe: true, .. }) = outcome {
                last_keyframe = run.end() - i64::from(run.duration);
            }
        }
        while let Some(outcome) = self.walk.next_before(file, last_keyframe).transpose() {
            self.skipped += outcome.map_or(0, |run| run.count.into());
        }
    }

    /// Copies the samples that are heard before `end` of the movie, or else all that are left.
    ///
    /// Sound that is cut off or wrongly listed is left out, with a notice.
    pub fn copy(
        &mut self,
        file: &mut File,
        end: Option<Time>,
        out: &mut Layout,
    ) -> Result<(), Error> {
        let limit = end.map_or(FAR, |end| {
            let last = self.edits_in(Time::ZERO..end).map(|edit| edit.to).max();
            last.map_or(-FAR, |last| last.ticks(self.description.timescale))
        });
        let mut block = Vec::new();
        while let Some(outcome) = self.walk.next_before(file, limit).transpose() {
            let run = match outcome {
                Ok(run) if (1..=self.description.entries.len()).contains(&(run.entry as usize)) => {
                    run
                }
                Ok(run) => {
                    self.warn(&format!("lacks its sample entry {}", run.entry));
                    continue;
                }
                Err(Error::CutOff { .. }) => {
                    self.warn("is cut off");
                    continue;
                }
                Err(error) => {
                    self.warn(&format!("is damaged ({error})"));
                    continue;
                }
            };
            let offset = out.len;
            for done in (0..run.len()).step_by(BLOCK_LEN) {
                block.resize((run.len() - done).min(BLOCK_LEN as u64) as usize, 0);
                file.read_at(run.offset + done, &mut block)?;
                out.append(&block)?;
            }
            self.index.add(Run { offset, ..run })?;
        }
        self.index.close_chunk();
        Ok(())
    }

    fn warn(&mut self, predicate: &str) {
        if !std::mem::replace(&mut self.has_warned, true) {
            let kind = if self.kind == TrackKind::Audio { "audio" } else { "subtitle" };
            tracing::warn!("{kind} track {} {predicate}; what is whole of it is copied", self.id);
        }
    }

    /// The track as it is heard in `window` of the source, or `None` if nothing of it is.
    pub fn outline(
        self,
        window: Range<Time>,
        movie_timescale: u32,
        quicktime: bool,
    ) -> Option<Outline> {
        let [first, last] =
            [self.index.start, self.index.end].map(|at| Time::new(at, self.description.timescale));
        let heard = self.edits_in(window.clone()).filter_map(|edit| edit.in_track(&(first..last)));
        let heard: Vec<_> = heard.map(|edit| edit.counted_from(window.start, first)).collect();
        let mut edits = EditList::new(&heard, movie_timescale, self.description.timescale)?;
        // To some players, a track without a list has the usual priming of its codec.
        edits.is_implied =
            self.edits.is_none() && heard == [Edit { to: last - first, ..Edit::WHOLE }];
        let groups = self
            .groups
            .into_iter()
            .map(|group| group.part(self.skipped, self.index.count))
            .collect();
        Some(Outline { groups, index: self.index, ..self.description.outline(edits, quicktime) })
    }
}
