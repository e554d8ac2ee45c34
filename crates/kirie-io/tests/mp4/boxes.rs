//! Small files for the tests, made and read without the code under test.

use std::collections::BTreeMap;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex};

use kirie_io::{AccessUnit, Demuxer, Error, Input, VideoInfo};
use kirie_picture::{Chroma, Format, Rational};

/// The parameter sets of a 16×16 stream.
pub const SETS: [&str; 3] = [
    "40010c01ffff01600000030090000003000003001e9cd03000000300100000030195",
    "42010101600000030090000003000003001ea08845967364914822e1084308f13e5fbfebf367cbfebf328792fdff\
     5f9b3e5ff5f8f0129040000003004000000642",
    "4401c12420ac0090",
];
pub const IDENTITY: [i32; 4] = [1, 0, 0, 1];
/// Where [`file`] puts its media data.
pub const DATA: u32 = 24;

pub fn hex(text: &str) -> Vec<u8> {
    let text = text.replace(' ', "");
    (0..text.len())
        .step_by(2)
        .map(|at| u8::from_str_radix(&text[at..at + 2], 16).unwrap())
        .collect()
}

pub fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_be_bytes()).collect()
}

pub fn atom(code: &str, parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [&words(&[body.len() as u32 + 8]), code.as_bytes(), &body].concat()
}

/// A box of words. In a full box, the first is the version and the flags.
pub fn plain(code: &str, body: &[u32]) -> Vec<u8> {
    atom(code, &[&words(body)])
}

pub fn table<const N: usize>(code: &str, rows: &[[u32; N]]) -> Vec<u8> {
    atom(code, &[&words(&[0, rows.len() as u32]), &words(rows.as_flattened())])
}

fn matrix([a, b, c, d]: [i32; 4]) -> Vec<u8> {
    words(&[a << 16, b << 16, 0, c << 16, d << 16, 0, 0, 0, 1 << 30].map(i32::cast_unsigned))
}

/// A picture whose one slice is `number`, as it is stored. Each has 7 bytes.
pub fn sample(number: u8) -> Vec<u8> {
    vec![0, 0, 0, 3, 2, 1, number]
}

pub fn samples(count: u8) -> Vec<u8> {
    (0..count).flat_map(sample).collect()
}

/// An HEVC entry whose record holds one made-up parameter set, which ends in `mark`.
pub fn hevc_entry(code: &str, mark: u8, boxes: &[u8]) -> Vec<u8> {
    let record = atom("hvcC", &[&[1; 21], &[3, 1, 0xa0, 0, 1, 0, 3, 0x40, 1, mark]]);
    atom(code, &[&[0; 78], &record, boxes])
}

/// The parts of a `trak` box. Its timescale is 100, and the movie's is 1000.
#[derive(Clone)]
pub struct Track {
    pub id: u32,
    pub handler: &'static str,
    pub timescale: u32,
    pub matrix: [i32; 4],
    /// A duration and a media time.
    pub edits: Vec<(u32, i32)>,
    pub entries: Vec<Vec<u8>>,
    pub tables: BTreeMap<&'static str, Vec<u8>>,
}

impl Track {
    /// `count` of [`sample`] in one chunk, ten a second.
    pub fn video(count: u32) -> Self {
        let tables = BTreeMap::from([
            ("stts", table("stts", &[[count, 10]])),
            ("stsc", table("stsc", &[[1, count, 1]])),
            ("stsz", plain("stsz", &[0, 7, count])),
            ("stco", table("stco", &[[DATA]])),
        ]);
        let entries = vec![hevc_entry("hvc1", 0xaa, &[])];
        Self {
            id: 1,
            handler: "vide",
            timescale: 100,
            matrix: IDENTITY,
            edits: vec![],
            entries,
            tables,
        }
    }

    /// With `atom` in place of the table of this `role`.
    pub fn with(mut self, role: &'static str, atom: Vec<u8>) -> Self {
        self.tables.insert(role, atom);
        self
    }

    pub fn trak(&self) -> Vec<u8> {
        // Enabled, in alternate group 5, at half volume, in Japanese as QuickTime writes it.
        let header = words(&[1, 0, 0, self.id, 0, 0, 0, 0, 5, 0x80_0000]);
        let header = atom("tkhd", &[&header, &matrix(self.matrix), &[0; 8]]);
        let clock = plain("mdhd", &[0, 0, 0, self.timescale, 0, 11 << 16]);
        let edits: Vec<_> =
            self.edits.iter().map(|&(duration, time)| [duration, time as u32, 1 << 16]).collect();
        let handler = atom("hdlr", &[&[0; 8], self.handler.as_bytes(), &[0; 13]]);
        let entries =
            atom("stsd", &[&words(&[0, self.entries.len() as u32]), &self.entries.concat()]);
        let tables: Vec<_> = self.tables.values().flatten().copied().collect();
        let information = atom("minf", &[&atom("stbl", &[&entries, &tables])]);
        let media = atom("mdia", &[&clock, &handler, &information]);
        atom("trak", &[&header, &atom("edts", &[&table("elst", &edits)]), &media])
    }
}

pub fn ftyp() -> Vec<u8> {
    atom("ftyp", &[b"isom\0\0\0\0"])
}

pub fn moov(turn: [i32; 4], boxes: &[u8]) -> Vec<u8> {
    let header = [words(&[0, 0, 0, 1000, 0, 0, 0, 0, 0]), matrix(turn), vec![0; 28]].concat();
    atom("moov", &[&atom("mvhd", &[&header]), boxes])
}

/// A file with its index last.
pub fn file(data: &[u8], tracks: &[Track]) -> Vec<u8> {
    let tracks: Vec<_> = tracks.iter().flat_map(Track::trak).collect();
    [ftyp(), atom("mdat", &[data]), moov(IDENTITY, &tracks)].concat()
}

/// A file with its index first. The track has one chunk.
pub fn streamable(data: &[u8], track: Track) -> Vec<u8> {
    let start = ftyp().len() + moov(IDENTITY, &track.trak()).len() + 8;
    let track = track.with("stco", table("stco", &[[start as u32]]));
    [ftyp(), moov(IDENTITY, &track.trak()), atom("mdat", &[data])].concat()
}

pub fn input(file: &[u8]) -> Input {
    Input::from_seekable(Cursor::new(file.to_vec())).unwrap()
}

pub fn open(file: &[u8]) -> Result<Demuxer, Error> {
    Demuxer::open(input(file))
}

/// All units, and the errors between them.
pub fn read_all(mut demuxer: Demuxer) -> (Vec<AccessUnit>, Vec<String>) {
    let (mut units, mut errors) = (Vec::new(), Vec::new());
    while let Some(outcome) = demuxer.read().transpose() {
        match outcome {
            Ok(unit) => units.push(unit),
            Err(error) => errors.push(error.to_string()),
        }
    }
    (units, errors)
}

/// The number of each [`sample`] of a sound file, with its time unless it is hidden.
pub fn play(file: &[u8]) -> Vec<(u8, Option<i64>)> {
    let demuxer = open(file).unwrap();
    let promised = demuxer.video().pictures;
    let (units, errors) = read_all(demuxer);
    assert_eq!(errors, [""; 0]);
    assert_eq!(promised, Some(units.iter().filter(|unit| !unit.hidden).count() as u64));
    let describe = |unit: &AccessUnit| {
        let slice = unit.data.windows(6).find(|bytes| bytes.starts_with(&[0, 0, 1, 2, 1])).unwrap();
        (slice[5], (!unit.hidden).then(|| unit.presentation_time.unwrap().ticks))
    };
    units.iter().map(describe).collect()
}

/// The boxes that follow each other in `bytes`.
pub fn children(mut bytes: &[u8]) -> Vec<(&str, &[u8])> {
    let mut all = Vec::new();
    while !bytes.is_empty() {
        let whole = bytes.split_off(..numbers(&bytes[..4])[0] as usize).unwrap();
        all.push((str::from_utf8(&whole[4..8]).unwrap(), &whole[8..]));
    }
    all
}

/// The body of a box in the track with this `index`. `path` goes on from `trak`.
pub fn find<'a>(file: &'a [u8], index: usize, path: &str) -> Option<&'a [u8]> {
    let child = |parent, code: &str, index| {
        children(parent).into_iter().filter(|child| child.0 == code).nth(index).map(|child| child.1)
    };
    let path = path.replace("stbl", "mdia/minf/stbl");
    let trak = child(child(file, "moov", 0)?, "trak", index)?;
    path.split('/').try_fold(trak, |parent, code| child(parent, code, 0))
}

pub fn numbers(bytes: &[u8]) -> Vec<u32> {
    bytes.as_chunks().0.iter().map(|&word| u32::from_be_bytes(word)).collect()
}

/// The words of a table after its version and count.
pub fn rows(file: &[u8], index: usize, path: &str) -> Vec<u32> {
    numbers(&find(file, index, path).unwrap()[8..])
}

pub fn video_info() -> VideoInfo {
    VideoInfo::new(Format::new(16, 16, Chroma::Yuv420, 8), Rational::new(10, 1))
}

/// An access unit of one slice of NAL type `kind`. A keyframe has the parameter sets too.
pub fn unit(kind: u8, payload: &[u8]) -> Vec<u8> {
    let sets = SETS.iter().filter(|_| kind >= 16).map(|set| hex(set));
    let units = sets.chain([[&[kind << 1, 1], payload].concat()]);
    units.flat_map(|unit| [vec![0, 0, 0, 1], unit].concat()).collect()
}

/// A file in memory that can be looked at after a muxer has had it.
#[derive(Clone, Default)]
pub struct Memory(Arc<Mutex<(Cursor<Vec<u8>>, usize)>>);

impl Memory {
    pub fn content(&self) -> Vec<u8> {
        self.0.lock().unwrap().0.get_ref().clone()
    }

    /// The longest read, or 0 if nothing was read back.
    pub fn longest_read(&self) -> usize {
        self.0.lock().unwrap().1
    }
}

impl Read for Memory {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let (file, longest) = &mut *self.0.lock().unwrap();
        *longest = bytes.len().max(*longest);
        file.read(bytes)
    }
}

impl Write for Memory {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Memory {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.0.lock().unwrap().0.seek(target)
    }
}
