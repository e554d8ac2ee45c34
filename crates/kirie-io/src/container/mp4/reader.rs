//! Reading the video of a file.

use std::io;

use kirie_picture::{Rational, Timestamp};

use super::file::File;
use super::movie::{Movie, Track};
use super::playlist::{Playlist, Stretch};
use super::samples::{Run, Samples};
use super::table::Table;
use super::{edits, extras, main_track, video_entry, viewing};
use crate::container::demuxer::{END_OF_BITSTREAM, ReadUnits};
use crate::container::record::Unpacker;
use crate::container::skim::{MIN_SKIMMED_LEN, Skimmer};
use crate::{AccessUnit, Codec, Demuxer, Error, Input};

/// More than the raw samples of the largest picture of any level.
const MAX_SAMPLE_LEN: u32 = 256 << 20;

pub(in crate::container) fn open(input: Input, wanted: Option<u64>) -> Result<Demuxer, Error> {
    let mut file = File::new(input)?;
    let movie = Movie::read(&mut file)?;
    let mut tracks: Vec<_> = movie.tracks().flatten().collect();
    let (chosen, videos_before) = match main_track::find(&mut file, &movie, &tracks, wanted) {
        Err(Error::NoVideo) => {
            return Err(movie.tracks().find_map(Result::err).unwrap_or(Error::NoVideo));
        }
        found => found?,
    };
    let track = tracks.remove(chosen);
    if track.is_external() {
        return Err(Error::Unsupported { feature: "video that is kept in another file".into() });
    }

    let mut video = video_entry::describe(track.first_entry()?)?;
    let boxes = video_entry::boxes(track.first_entry()?)?;
    video.viewing =
        video.size.map(|size| viewing::read(boxes, track.trak, size)).unwrap_or_default();
    let samples = Samples::new(&movie, track.id, Table::read(track.stbl)?)?;
    let edits = edits::read(&movie, &track)?;
    let playlist = Playlist::new(&mut file, &samples, edits.as_deref(), track.timescale)?;
    video.orientation = track.presentation.matrix.orientation_within(movie.matrix);
    (video.number, video.videos_before) = (track.id.into(), videos_before);
    video.has_even_steps = playlist.has_even_steps;
    video.frame_rate = playlist.frame_rate;
    video.pictures = Some(playlist.pictures);
    let time_base = Rational::new(1, track.timescale);
    video.end = playlist.end.map(|ticks| Timestamp::new(ticks, time_base));
    let entries = match video.codec {
        Codec::Hevc => track.entries().map(video_entry::unpacker).collect::<Result<_, _>>()?,
        Codec::Other(_) => Vec::new(),
    };
    let reader = Reader {
        file,
        entries,
        stretches: playlist.stretches,
        place: Place::default(),
        time_base,
        sample: Vec::new(),
        damage: None,
        last_fault: playlist.fault,
    };
    let others = tracks.iter().map(Track::listing).collect();
    Ok(Demuxer::new(video, others, extras::find(&movie, &track), reader))
}

struct Reader {
    file: File,
    entries: Vec<(Unpacker, Skimmer)>,
    stretches: Vec<Stretch>,
    place: Place,
    time_base: Rational,
    sample: Vec<u8>,
    /// What was wrong with the unit that was given last.
    damage: Option<Error>,
    last_fault: Option<Error>,
}

/// How far the reader has got.
#[derive(Clone, Default)]
struct Place {
    /// The index of the current stretch. It goes one further when the last fault has been given.
    stretch: usize,
    /// The walk through that stretch, once it has begun.
    samples: Option<Samples>,
    /// The entry whose parameter sets were given last in this stretch.
    entry: Option<u32>,
    position: u64,
}

impl Reader {
    fn unpack(&mut self, sample: Run, skims: bool) -> Result<Vec<u8>, Error> {
        let Run { offset, size, entry, .. } = sample;
        if size > MAX_SAMPLE_LEN {
            let feature = format!("a picture of {size} bytes, over the limit of {MAX_SAMPLE_LEN},");
            return Err(Error::Unsupported { feature });
        }
        let Some((unpacker, skimmer)) = self.entries.get((entry as usize).wrapping_sub(1)) else {
            let problem = format!("a picture refers to sample entry {entry}, which is missing");
            return Err(Error::Malformed { offset, problem });
        };
        self.place.position = offset + u64::from(size);
        let is_new_entry = self.place.entry.replace(entry) != Some(entry);
        let mut data = if is_new_entry { unpacker.sets.clone() } else { Vec::new() };
        let read_at = |at: usize, bytes: &mut [u8]| self.file.read_at(offset + at as u64, bytes);
        if skims
            && size as usize >= MIN_SKIMMED_LEN
            && let Some(headers) = skimmer.skim(size as usize, read_at)?
        {
            return Ok([data, headers].concat());
        }
        self.sample.resize(size as usize, 0);
        self.file.read_at(offset, &mut self.sample)?;
        data.reserve(self.sample.len());
        self.damage = unpacker.unpack(&self.sample, offset, &mut data).err();
        Ok(data)
    }

    fn next(&mut self, skims: bool) -> Result<Option<AccessUnit>, Error> {
        loop {
            if let Some(error) = self.damage.take() {
                return Err(error);
            }
            let index = self.place.stretch;
            let Some(stretch) = self.stretches.get(index) else {
                self.place.stretch = self.stretches.len() + 1;
                let fault = self.last_fault.as_ref().filter(|_| index == self.stretches.len());
                return fault.map_or(Ok(None), |fault| Err(copy_of(fault)));
            };
            let has_more_stretches = index + 1 < self.stretches.len();
            let samples = self.place.samples.get_or_insert_with(|| stretch.samples.clone());
            let sample = match samples.passed < stretch.end {
                true => samples.next(&mut self.file, 1)?,
                false => None,
            };
            let Some(sample) = sample else {
                self.place = Place { stretch: index + 1, samples: None, entry: None, ..self.place };
                continue;
            };
            let jumps = has_more_stretches && samples.passed == stretch.end;
            let hidden = !stretch.shown.contains(&sample.shown());
            let time = Timestamp::new(sample.shown() + stretch.shift, self.time_base);
            let mut data = self.unpack(sample, skims)?;
            if jumps {
                data.extend(END_OF_BITSTREAM);
            }
            if !data.is_empty() {
                return Ok(Some(AccessUnit::new(data, Some(time), hidden)));
            }
        }
    }
}

/// The fault at the end of the track is reported each time that reading gets there.
fn copy_of(fault: &Error) -> Error {
    match fault {
        &Error::CutOff { picture, expected, actual } => Error::CutOff { picture, expected, actual },
        Error::Malformed { offset, problem } => {
            Error::Malformed { offset: *offset, problem: problem.clone() }
        }
        Error::Unsupported { feature } => Error::Unsupported { feature: feature.clone() },
        other => io::Error::other(other.to_string()).into(),
    }
}

impl ReadUnits for Reader {
    type Bookmark = Place;

    fn read(&mut self) -> Result<Option<AccessUnit>, Error> {
        self.next(false)
    }

    fn skim(&mut self) -> Result<Option<AccessUnit>, Error> {
        self.next(true)
    }

    fn bookmark(&self) -> Option<Place> {
        self.damage.is_none().then(|| self.place.clone())
    }

    fn resume(&mut self, place: &Place) -> io::Result<()> {
        (self.place, self.damage) = (place.clone(), None);
        Ok(())
    }

    fn position(&self) -> u64 {
        self.place.position
    }
}
