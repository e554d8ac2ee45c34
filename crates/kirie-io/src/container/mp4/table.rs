//! The sample table (8.5 to 8.7), which is walked as it is stored and never spread out.

use super::atom::Atom;
use super::samples::Run;
use crate::Error;

#[derive(Debug)]
enum Sizes {
    Same(u32),
    Each(Vec<u32>),
}

/// The samples that `moov` lists.
#[derive(Debug)]
pub(super) struct Table {
    count: u32,
    /// Where the table stands in the file.
    offset: u64,
    sizes: Sizes,
    /// A count of samples, and the duration of each.
    durations: Vec<[u32; 2]>,
    /// A count of samples, and how long after its decoding each is shown.
    delays: Vec<[u32; 2]>,
    /// From which chunk on, how many samples each has, and their sample entry.
    chunk_kinds: Vec<[u32; 3]>,
    chunks: Vec<u64>,
    /// The numbers of the keyframes, from 1, unless all samples are keyframes.
    keyframes: Option<Vec<u32>>,
}

/// A place in a [`Table`].
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Place {
    sample: u32,
    duration: RunPlace,
    delay: RunPlace,
    chunk_kind: usize,
    next_chunk: usize,
    left_in_chunk: u32,
    offset: u64,
}

/// A place in a list of counts and values.
#[derive(Debug, Clone, Copy, Default)]
struct RunPlace {
    row: usize,
    used: u32,
}

impl RunPlace {
    /// The value here, and for how many more samples it holds.
    fn peek(&mut self, rows: &[[u32; 2]]) -> Option<(u32, u32)> {
        loop {
            let &[count, value] = rows.get(self.row)?;
            if self.used < count {
                return Some((value, count - self.used));
            }
            *self = Self { row: self.row + 1, used: 0 };
        }
    }
}

impl Table {
    pub fn read(stbl: Atom<'_>) -> Result<Self, Error> {
        let (count, sizes) = read_sizes(stbl)?;
        let chunks = match stbl.find(b"co64") {
            Some(long) => {
                let join = |[high, low]: [u32; 2]| u64::from(high) << 32 | u64::from(low);
                long.table()?.into_iter().map(join).collect()
            }
            None => rows(stbl.find(b"stco"))?.into_iter().map(|[start]| start.into()).collect(),
        };
        let mut keyframes = rows::<1>(stbl.find(b"stss"))?.into_flattened();
        keyframes.sort_unstable();
        // Rows without samples would be passed anew for each edit.
        let runs = |code| -> Result<Vec<[u32; 2]>, Error> {
            Ok(rows(stbl.find(code))?.into_iter().filter(|&[count, _]| count > 0).collect())
        };
        Ok(Self {
            count,
            offset: stbl.offset,
            sizes,
            durations: runs(b"stts")?,
            delays: runs(b"ctts")?,
            chunk_kinds: rows(stbl.find(b"stsc"))?,
            chunks,
            keyframes: stbl.find(b"stss").map(|_| keyframes),
        })
    }

    /// The size of every sample, if the table states only one.
    pub fn common_size(&mut self) -> Option<&mut u32> {
        match &mut self.sizes {
            Sizes::Same(size) => Some(size),
            Sizes::Each(_) => None,
        }
    }

    /// The run at `place`. Its decoding time is left at 0.
    pub fn next(&self, place: &mut Place) -> Result<Option<Run>, Error> {
        if place.sample >= self.count {
            return Ok(None);
        }
        let entry = self.enter_chunk(place).ok_or_else(|| {
            let problem = format!("the index has no chunk for sample {}", place.sample);
            Error::Malformed { offset: self.offset, problem }
        })?;
        let last_duration = self.durations.last().map_or(0, |&[_, duration]| duration);
        let (duration, same_duration) =
            place.duration.peek(&self.durations).unwrap_or((last_duration, u32::MAX));
        let (delay, same_delay) = place.delay.peek(&self.delays).unwrap_or((0, u32::MAX));
        let (size, same_size) = match &self.sizes {
            Sizes::Same(size) => (*size, self.count - place.sample),
            Sizes::Each(sizes) => (sizes[place.sample as usize], 1),
        };
        let (is_keyframe, same_kind) = match &self.keyframes {
            Some(numbers) => (numbers.binary_search(&(place.sample + 1)).is_ok(), 1),
            None => (true, u32::MAX),
        };
        let limits = [same_duration, same_delay, same_size, same_kind];
        let count = limits.into_iter().fold(place.left_in_chunk, u32::min);
        let (offset, delay) = (place.offset, delay.cast_signed());
        // A step back is stored as a huge duration.
        let duration = if duration.cast_signed() < 0 { 1 } else { duration };
        let run = Run { offset, count, size, decoded: 0, duration, delay, is_keyframe, entry };
        place.sample += count;
        place.left_in_chunk -= count;
        place.duration.used += count;
        place.delay.used += count;
        place.offset = offset.saturating_add(run.len());
        Ok(Some(run))
    }

    /// Goes on to a chunk that has samples left, and returns their sample entry.
    fn enter_chunk(&self, place: &mut Place) -> Option<u32> {
        while place.left_in_chunk == 0 {
            place.offset = *self.chunks.get(place.next_chunk)?;
            place.next_chunk += 1;
            let has_begun = |&[first, ..]: &[u32; 3]| first as usize <= place.next_chunk;
            while self.chunk_kinds.get(place.chunk_kind + 1).is_some_and(has_begun) {
                place.chunk_kind += 1;
            }
            place.left_in_chunk = self.chunk_kinds.get(place.chunk_kind)?[1];
        }
        Some(self.chunk_kinds[place.chunk_kind][2])
    }
}

fn rows<const N: usize>(table: Option<Atom<'_>>) -> Result<Vec<[u32; N]>, Error> {
    table.map_or(Ok(Vec::new()), Atom::table)
}

fn read_sizes(stbl: Atom<'_>) -> Result<(u32, Sizes), Error> {
    let Some(mut sizes) = stbl.find(b"stsz").or_else(|| stbl.find(b"stz2")) else {
        return Ok((0, Sizes::Same(0)));
    };
    sizes.version_and_flags()?;
    let (field, count) = (sizes.u32()?, sizes.u32()?);
    let bits = match (&sizes.code, field) {
        (b"stsz", 0) => 32,
        (b"stsz", size) => return Ok((count, Sizes::Same(size))),
        (_, 4 | 8 | 16) => field as usize,
        _ => return Err(sizes.fault(&format!("has fields of {field} bits"))),
    };
    let bytes = sizes.entries(count, bits)?;
    let number = |field: &[u8]| field.iter().fold(0, |sum, &byte| sum << 8 | u32::from(byte));
    let each = match bits {
        4 => bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]).map(u32::from).collect(),
        _ => bytes.chunks(bits / 8).map(number).collect(),
    };
    Ok((count, Sizes::Each(each)))
}
