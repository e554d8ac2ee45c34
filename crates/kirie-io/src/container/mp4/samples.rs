//! The samples of one track in decoding order: those of the table, then those of the fragments.

use std::sync::Arc;

use super::file::File;
use super::fragment::Fragments;
use super::movie::Movie;
use super::table::{Place, Table};
use crate::Error;
use crate::container::time::FAR;

const MAX_FRAGMENT_INDEX_LEN: u64 = 16 << 20;
/// Samples may share bytes, but a walk stops when it has met this many times the file's size.
const MAX_REUSE: u64 = 4;

/// Samples that are alike and follow each other, in the file and in time.
#[derive(Debug, Clone, Copy)]
pub(super) struct Run {
    pub offset: u64,
    pub count: u32,
    /// The bytes of each.
    pub size: u32,
    /// When the first is decoded.
    pub decoded: i64,
    /// The ticks from one to the next.
    pub duration: u32,
    /// How long after its decoding each is shown.
    pub delay: i32,
    pub is_keyframe: bool,
    /// The number of their sample entry, from 1.
    pub entry: u32,
}

impl Run {
    /// The bytes of all.
    pub fn len(&self) -> u64 {
        u64::from(self.count) * u64::from(self.size)
    }

    /// When the first is shown.
    pub fn shown(&self) -> i64 {
        self.decoded + i64::from(self.delay)
    }

    /// When the sample after the last is decoded.
    pub fn end(&self) -> i64 {
        let ticks = u64::from(self.count) * u64::from(self.duration);
        self.decoded.saturating_add_unsigned(ticks).min(FAR)
    }

    /// Takes away the first samples, no more than `most`.
    pub fn split_off(&mut self, most: u32) -> Self {
        let first = Self { count: self.count.min(most), ..*self };
        self.offset = self.offset.saturating_add(first.len());
        (self.count, self.decoded) = (self.count - first.count, first.end());
        first
    }
}

/// A walk through a track. A clone is cheap, and goes on from the same place.
#[derive(Debug, Clone)]
pub(super) struct Samples {
    table: Arc<Table>,
    place: Place,
    fragments: Option<Arc<Fragments>>,
    /// The samples of the latest fragment, the index of the next run, and the rest of a split run.
    fragment: Arc<[Run]>,
    next_run: usize,
    rest: Option<Run>,
    next_box: u64,
    decoded: i64,
    has_ended: bool,
    /// The samples that have been passed.
    pub passed: u64,
    /// The bytes of those samples and of the boxes on the way, which measure the work of the walk.
    pub work: u64,
}

impl Samples {
    pub fn new(movie: &Movie, track: u32, table: Table) -> Result<Self, Error> {
        let fragments = movie.extends().map(|mvex| Fragments::new(mvex, track)).transpose()?;
        Ok(Self {
            table: Arc::new(table),
            place: Place::default(),
            fragments: fragments.map(Arc::new),
            fragment: Arc::default(),
            next_run: 0,
            rest: None,
            next_box: movie.moov.extent.end,
            decoded: 0,
            has_ended: false,
            passed: 0,
            work: 0,
        })
    }

    /// The next samples, no more than `most`. All their bytes are in the file.
    ///
    /// The walk goes on after an error in one fragment, and ends after any other.
    pub fn next(&mut self, file: &mut File, most: u32) -> Result<Option<Run>, Error> {
        if self.has_ended {
            return Ok(None);
        }
        let Some(mut rest) = self.next_listed(file)? else { return Ok(None) };
        let room = file.size.saturating_sub(rest.offset);
        let whole = room.checked_div(rest.size.into()).unwrap_or(u64::MAX);
        if whole == 0 {
            let (picture, expected) = (self.passed, rest.size.into());
            return self.end_with(Error::CutOff { picture, expected, actual: room });
        }
        let run = rest.split_off(whole.min(most.into()) as u32);
        self.rest = (rest.count > 0).then_some(rest);
        self.passed += u64::from(run.count);
        self.work += run.len().max(run.count.into());
        if self.work / MAX_REUSE > file.size {
            let problem = "the index lists more samples than the file can hold".into();
            return self.end_with(Error::Malformed { offset: run.offset, problem });
        }
        Ok(Some(run))
    }

    fn end_with<T>(&mut self, error: Error) -> Result<T, Error> {
        self.has_ended = true;
        Err(error)
    }

    fn next_listed(&mut self, file: &mut File) -> Result<Option<Run>, Error> {
        if let Some(rest) = self.rest.take() {
            return Ok(Some(rest));
        }
        let run = match self.table.next(&mut self.place).or_else(|error| self.end_with(error))? {
            Some(run) => Run { decoded: self.decoded, ..run },
            None => {
                while self.next_run == self.fragment.len() {
                    if !self.pass_box(file)? {
                        return Ok(None);
                    }
                }
                self.next_run += 1;
                self.fragment[self.next_run - 1]
            }
        };
        self.decoded = run.end();
        Ok(Some(run))
    }

    /// Takes the samples of the next box, if it is a fragment. Tells whether there was a box.
    fn pass_box(&mut self, file: &mut File) -> Result<bool, Error> {
        let Some(fragments) = self.fragments.clone() else { return Ok(false) };
        let extent = file.extent_at(self.next_box).or_else(|error| self.end_with(error))?;
        let Some(extent) = extent else { return Ok(false) };
        self.next_box = extent.end;
        self.work += 1;
        file.check_whole(extent)?;
        if extent.code == *b"moof" {
            self.work += extent.end - extent.start;
            let moof = file.load(extent, MAX_FRAGMENT_INDEX_LEN)?;
            (self.fragment, self.next_run) = (fragments.runs(&moof, self.decoded)?.into(), 0);
        }
        Ok(true)
    }
}
