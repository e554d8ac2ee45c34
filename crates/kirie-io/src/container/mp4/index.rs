//! The sample table of a track that is being written. It takes about as much memory as it will
//! take room in the file.

use super::compose::Composer;
use super::fragment::{
    BASE_IS_MOOF, EACH_DELAY, EACH_DURATION, EACH_FLAGS, EACH_SIZE, HAS_DURATION, HAS_FLAGS,
    HAS_OFFSET, HAS_SIZE, NO_KEYFRAME,
};
use super::samples::Run;
use crate::Error;

/// Some readers take durations as signed.
pub(super) const MAX_DURATION: i64 = i32::MAX as i64;

/// A value for each sample, as counts and values.
#[derive(Debug, Default, Clone)]
pub(super) struct Runs(pub Vec<[u32; 2]>);

impl Runs {
    pub fn push(&mut self, count: u32, value: u32) {
        match self.0.last_mut() {
            Some([last_count, last]) if *last == value => *last_count += count,
            _ => self.0.push([count, value]),
        }
    }

    fn pop(&mut self) -> Option<u32> {
        let [count, value] = self.0.pop()?;
        self.0.extend((count > 1).then_some([count - 1, value]));
        Some(value)
    }

    fn values(&self) -> impl Iterator<Item = u32> {
        self.0.iter().flat_map(|&[count, value]| std::iter::repeat_n(value, count as usize))
    }

    /// The values of `count` samples after the first `skipped`.
    pub fn part(&self, mut skipped: u64, mut count: u32) -> Self {
        let mut part = Self::default();
        for &[all, value] in &self.0 {
            let passed = skipped.min(all.into());
            let taken = count.min(all - passed as u32);
            (skipped, count) = (skipped - passed, count - taken);
            part.0.extend((taken > 0).then_some([taken, value]));
        }
        part
    }
}

#[derive(Debug)]
struct Chunk {
    offset: u64,
    samples: u32,
    entry: u32,
}

#[derive(Debug, Default)]
pub(super) struct Index {
    pub count: u32,
    /// When the first sample is decoded, and when one after the last would be.
    pub start: i64,
    pub end: i64,
    durations: Runs,
    delays: Runs,
    keyframes: Runs,
    first_size: u32,
    /// Empty while all samples have the first's size.
    sizes: Vec<u32>,
    chunks: Vec<Chunk>,
    /// Where a sample must stand to join the last chunk.
    chunk_end: Option<u64>,
}

impl Index {
    /// Adds samples whose offset counts from the start of the media data.
    pub fn add(&mut self, run: Run) -> Result<(), Error> {
        let Some(count) = self.count.checked_add(run.count) else {
            let feature = format!("an MP4 track of more than {} samples", u32::MAX);
            return Err(Error::Unsupported { feature });
        };
        if self.count == 0 {
            (self.start, self.end, self.first_size) = (run.decoded, run.decoded, run.size);
        }
        self.end_at(run.decoded);
        self.end = Run { decoded: self.end, ..run }.end();
        self.durations.push(run.count, run.duration);
        self.delays.push(run.count, run.delay.cast_unsigned());
        self.keyframes.push(run.count, run.is_keyframe.into());
        // A size of 0 cannot be stated for all samples at once.
        if run.size != self.first_size || run.size == 0 || !self.sizes.is_empty() {
            self.sizes.resize(self.count as usize, self.first_size);
            self.sizes.resize(count as usize, run.size);
        }
        match self.chunks.last_mut() {
            Some(chunk) if self.chunk_end == Some(run.offset) && chunk.entry == run.entry => {
                chunk.samples += run.count;
            }
            _ => {
                self.chunks.push(Chunk { offset: run.offset, samples: run.count, entry: run.entry })
            }
        }
        (self.count, self.chunk_end) = (count, Some(run.offset + run.len()));
        Ok(())
    }

    /// Makes the last sample last until `end`, if a sample can be that long.
    pub fn end_at(&mut self, end: i64) {
        let Some(old) = self.durations.pop() else { return };
        let new = i64::from(old) + end - self.end;
        let fits = (1..=MAX_DURATION).contains(&new);
        self.durations.push(1, if fits { new as u32 } else { old });
        self.end = if fits { end } else { self.end };
    }

    pub fn close_chunk(&mut self) {
        self.chunk_end = None;
    }

    /// Writes the boxes of `traf` for the track `id`, whose times count from `zero`. Its data starts so
    /// many bytes after the start of `moof`.
    pub fn write_fragment(&self, out: &mut Composer, id: u32, zero: i64, offset: u32) {
        const DEPENDS_ON_NONE: u32 = 0x200_0000;
        let flags_of = |is_keyframe| if is_keyframe == 0 { NO_KEYFRAME } else { DEPENDS_ON_NONE };
        let first = |runs: &Runs| runs.values().next().unwrap_or(0);
        let defaults = [first(&self.durations), self.first_size, flags_of(first(&self.keyframes))];
        out.full(b"tfhd", (0, BASE_IS_MOOF | HAS_DURATION | HAS_SIZE | HAS_FLAGS), |out| {
            _ = out.u32(id).words(defaults)
        });
        out.full(b"tfdt", (1, 0), |out| _ = out.time(1, (self.start - zero).max(0)));
        let columns = [
            (EACH_DURATION, self.durations.0.len() > 1),
            (EACH_SIZE, !self.sizes.is_empty()),
            (EACH_FLAGS, self.keyframes.0.len() > 1),
            (EACH_DELAY, self.delays.0.iter().any(|&[_, delay]| delay != 0)),
        ];
        let flags =
            columns.iter().filter(|column| column.1).fold(HAS_OFFSET, |all, column| all | column.0);
        let is_signed = self.delays.0.iter().any(|&[_, delay]| delay.cast_signed() < 0);
        out.full(b"trun", (is_signed.into(), flags), |out| {
            out.u32(self.count).u32(offset);
            let rows =
                self.durations.values().zip(self.keyframes.values()).zip(self.delays.values());
            for (at, ((duration, is_keyframe), delay)) in rows.enumerate() {
                let row = [
                    duration,
                    self.sizes.get(at).copied().unwrap_or(0),
                    flags_of(is_keyframe),
                    delay,
                ];
                out.words(
                    row.into_iter()
                        .zip(columns)
                        .filter(|(_, column)| column.1)
                        .map(|(value, _)| value),
                );
            }
        });
    }

    /// Writes the boxes of `stbl` that list the samples, for media data that starts at `base`.
    pub fn write(&self, out: &mut Composer, base: u64) {
        out.table(b"stts", self.durations.0.iter().copied());
        let delays = self.delays.0.iter().copied();
        if delays.clone().any(|[_, delay]| delay != 0) {
            let is_signed = delays.clone().any(|[_, delay]| delay.cast_signed() < 0);
            out.full(b"ctts", (is_signed.into(), 0), |out| out.rows(delays));
        }
        // Sound from fragments may lack the marks altogether, and can then start anywhere.
        if self.keyframes.0.len() > 1 {
            let mut passed = 0;
            let numbers = self.keyframes.0.iter().flat_map(|&[count, is_keyframe]| {
                passed += count;
                (passed - count * is_keyframe..passed).map(|index| [index + 1])
            });
            out.table(b"stss", numbers);
        }
        let kind = |chunk: &Chunk| (chunk.samples, chunk.entry);
        let changes =
            self.chunks.iter().enumerate().filter(|&(index, chunk)| {
                index == 0 || kind(&self.chunks[index - 1]) != kind(chunk)
            });
        out.table(b"stsc", changes.map(|(at, chunk)| [at as u32 + 1, chunk.samples, chunk.entry]));
        out.full(b"stsz", (0, 0), |out| {
            out.u32(if self.sizes.is_empty() { self.first_size } else { 0 });
            out.u32(self.count).words(self.sizes.iter().copied());
        });
        let offsets = self.chunks.iter().map(|chunk| base + chunk.offset);
        if offsets.clone().any(|offset| offset > u32::MAX.into()) {
            out.table(b"co64", offsets.map(|offset| [(offset >> 32) as u32, offset as u32]));
        } else {
            out.table(b"stco", offsets.map(|offset| [offset as u32]));
        }
    }
}
