//! Sound that is copied from one file into another.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use kirie_io::{Audio, Input, Mp4Options, Muxer};
use kirie_picture::{Rational, Timestamp};

use crate::boxes::*;

const RATE: u32 = 1 << 16;
const EMPTY: u32 = u32::MAX;

fn entry(code: &str, version: u32, bits: u32, more: &[&[u8]]) -> Vec<u8> {
    atom(code, &[&words(&[0, 1, version << 16, 0, 2 << 16 | bits, 0, 48000 << 16]), &more.concat()])
}

/// `count` packets of [`sample`], ten a second.
fn packets(count: u32, edits: &[(u32, i32)]) -> Track {
    let entries = vec![entry("mp4a", 0, 16, &[&plain("esds", &[0, 7])])];
    Track { handler: "soun", entries, edits: edits.to_vec(), ..Track::video(count) }
}

/// Stereo PCM as old QuickTime files list it, in one chunk.
fn pcm(entry: Vec<u8>, frames: u32) -> Track {
    Track { entries: vec![entry], timescale: 48000, ..packets(frames, &[]) }
        .with("stts", table("stts", &[[frames, 1]]))
        .with("stsz", plain("stsz", &[0, 1, frames]))
}

fn tenths(ticks: i64) -> Timestamp {
    Timestamp::new(ticks, Rational::new(1, 10))
}

/// Writes these `pictures`, ten a second, with the sound of `source`. Any but all are a range.
fn copy(source: &[u8], pictures: Range<i64>, is_range: bool) -> Vec<u8> {
    let (file, mut options) = (Memory::default(), Mp4Options::default());
    let audio = options.audio.insert(Audio::open(input(source)).unwrap());
    if is_range {
        audio.start_at(tenths(pictures.start));
    }
    let mut muxer = Muxer::mp4(file.clone(), &video_info(), options);
    for time in pictures.clone().map(tenths) {
        muxer.write(&unit(20, &[0xff]), time, time).unwrap();
    }
    let end = tenths(pictures.end);
    if is_range { muxer.finish_early(end) } else { muxer.finish(Some(end)) }.unwrap();
    file.content()
}

/// The number of each packet of the sound, with where it is.
fn placed_packets(file: &[u8]) -> Vec<(u8, usize)> {
    let kinds = rows(file, 1, "stbl/stsc");
    let chunks = rows(file, 1, "stbl/stco").into_iter().zip(1..).flat_map(|(start, chunk)| {
        let count = kinds.chunks(3).rfind(|kind| kind[0] <= chunk).unwrap()[1];
        (0..count).map(move |index| (start + 7 * index) as usize)
    });
    chunks.map(|at| (file[at + 6], at)).collect()
}

fn packet_numbers(file: &[u8]) -> Vec<u8> {
    placed_packets(file).into_iter().map(|(number, _)| number).collect()
}

#[test]
fn all_sound_is_kept_with_its_edits_groups_and_settings() {
    let edits = [(250, -1), (2000, 5), (500, -1), (1000, 300)];
    let (roll, members) =
        (hex("01000000 726f6c6c 00000002 00000001 ffff"), [0, 0x726f_6c6c, 1, 50, 1]);
    let track = packets(50, &edits)
        .with("sgpd", atom("sgpd", &[&roll]))
        .with("sbgp", plain("sbgp", &members));
    let file = copy(&file(&samples(50), &[track]), 10..20, false);
    assert_eq!(packet_numbers(&file), (0..50).collect::<Vec<_>>());
    assert_eq!(rows(&file, 0, "edts/elst"), [1000, EMPTY, RATE, 1000, 0, RATE]);
    assert_eq!(
        rows(&file, 1, "edts/elst"),
        edits.map(|(length, time)| [length, time as u32, RATE]).concat()
    );
    assert_eq!(find(&file, 1, "stbl/sgpd").unwrap(), roll);
    assert_eq!(numbers(find(&file, 1, "stbl/sbgp").unwrap()), members);
    let header = numbers(find(&file, 1, "tkhd").unwrap());
    assert_eq!((header[0], header[8], header[9]), (1, 5, 0x80_0000));
    assert!(find(&file, 1, "mdia/mdhd").unwrap().ends_with(&hex("2a0e 0000")));
}

#[test]
fn sound_stands_within_half_a_second_of_its_pictures() {
    let file = copy(&file(&samples(100), &[packets(100, &[])]), 0..100, false);
    assert_eq!(find(&file, 1, "edts"), None);
    for (number, at) in placed_packets(&file) {
        let pictures_before =
            file[..at].windows(7).filter(|bytes| *bytes == hex("00000003 2801ff")).count();
        assert!(pictures_before.abs_diff(number.into()) <= 5, "{number} after {pictures_before}");
    }
}

#[test]
fn a_range_has_the_packets_that_it_needs_and_an_edit_that_trims_them() {
    let members = plain("sbgp", &[0, 1, 2, 19, 1, 31, 2]);
    let track =
        packets(50, &[(4900, 5)]).with("sgpd", plain("sgpd", &[0, 1])).with("sbgp", members);
    let source = file(&samples(50), std::slice::from_ref(&track));
    // The range is at 2.05 s to 3.05 s of the packets, and a decoder gets a quarter second before.
    let part = copy(&source, 20..30, true);
    assert_eq!(packet_numbers(&part), (18..31).collect::<Vec<_>>());
    assert_eq!(rows(&part, 0, "edts/elst"), [1000, 0, RATE]);
    assert_eq!(rows(&part, 1, "edts/elst"), [1000, 25, RATE]);
    assert_eq!(rows(&part, 1, "stbl/sbgp"), [2, 1, 1, 12, 2]);
    assert_eq!(find(&copy(&source, 60..70, true), 1, "tkhd"), None);

    let rare_keyframes = track.with("stss", table("stss", &[[1], [11], [21]]));
    let part = copy(&file(&samples(50), &[rare_keyframes]), 20..30, true);
    assert_eq!((packet_numbers(&part)[0], rows(&part, 1, "stbl/stss")), (10, vec![1, 11]));
}

#[test]
fn cut_sound_gives_its_whole_packets() {
    let source = streamable(&samples(20), packets(20, &[(2000, 0)]));
    let file = copy(&source[..source.len() - 30], 0..20, false);
    assert_eq!(packet_numbers(&file), (0..15).collect::<Vec<_>>());
    assert_eq!(rows(&file, 1, "edts/elst"), [1500, 0, RATE]);
}

#[test]
fn fragments_keep_their_late_start_and_their_gaps() {
    let extends = atom("mvex", &[&plain("trex", &[0, 1, 1, 10, 7, 0])]);
    let index = moov(IDENTITY, &[packets(0, &[]).trak(), extends].concat());
    let fragment = |offset, time| {
        let (header, start) = (plain("tfhd", &[1, 1, 0, offset]), plain("tfdt", &[0, time]));
        atom("moof", &[&atom("traf", &[&header, &start, &plain("trun", &[0, 2])])])
    };
    let data = atom("mdat", &[&samples(4)]);
    let source = [ftyp(), data, index, fragment(DATA, 30), fragment(DATA + 14, 90)].concat();
    let file = copy(&source, 0..10, false);
    assert_eq!(packet_numbers(&file), [0, 1, 2, 3]);
    assert_eq!(rows(&file, 1, "stbl/stts"), [1, 10, 1, 50, 2, 10]);
    assert_eq!(rows(&file, 1, "edts/elst"), [300, EMPTY, RATE, 800, 0, RATE]);
}

#[test]
fn quicktime_descriptions_become_those_of_mp4() {
    let esds = plain("esds", &[0, 7]);
    let wave =
        atom("wave", &[&atom("frma", &[b"mp4a"]), &plain("mp4a", &[0]), &esds, &words(&[8, 0])]);
    let version_2 = |bits, flags, bytes| {
        [
            words(&[72]),
            48000_f64.to_be_bytes().into(),
            words(&[2, 0x7f00_0000, bits, flags, bytes, 1]),
        ]
        .concat()
    };
    let little = atom("wave", &[&atom("enda", &[&[0, 1]])]);
    let layout = |little, bits| atom("pcmC", &[&[0, 0, 0, 0, little, bits]]);
    let aac = entry("mp4a", 0, 16, &[&esds]);
    for (source, expected, size) in [
        (entry("mp4a", 1, 16, &[&words(&[1024, 1, 2, 2]), &wave]), aac.clone(), 7),
        (entry("mp4a", 2, 16, &[&version_2(0, 0, 0), &wave]), aac, 7),
        (entry("twos", 0, 16, &[]), entry("twos", 0, 16, &[]), 4),
        (entry("lpcm", 2, 16, &[&version_2(16, 12, 4)]), entry("sowt", 0, 16, &[]), 4),
        (
            entry("in24", 1, 16, &[&words(&[1, 3, 6, 2]), &little]),
            entry("ipcm", 0, 24, &[&layout(1, 24)]),
            6,
        ),
        (
            entry("lpcm", 2, 16, &[&version_2(32, 11, 8)]),
            entry("fpcm", 0, 32, &[&layout(0, 32)]),
            8,
        ),
    ] {
        let track = if size == 7 {
            Track { entries: vec![source], ..packets(4, &[]) }
        } else {
            pcm(source, 4)
        };
        let file = copy(&file(&samples(9), &[track]), 0..1, false);
        assert_eq!(find(&file, 1, "stbl/stsd").unwrap()[8..], expected);
        assert_eq!(numbers(find(&file, 1, "stbl/stsz").unwrap()), [0, size, 4]);
    }
}

#[test]
fn tracks_that_cannot_be_copied_are_not_listed() {
    let of = |id, code| Track { id, entries: vec![entry(code, 0, 16, &[])], ..packets(1, &[]) };
    let tracks = [of(1, "enca"), of(2, "ac-3"), of(3, "ima4"), Track::video(1)];
    let audio = Audio::open(input(&file(&samples(1), &tracks))).unwrap();
    assert_eq!(audio.tracks().iter().map(|track| track.number).collect::<Vec<_>>(), [2]);
}

#[test]
fn no_changed_byte_of_the_source_spoils_the_pictures() {
    let track = packets(9, &[(100, -1), (500, 10)]).with("sgpd", plain("sgpd", &[0, 1]));
    let whole = file(&samples(9), &[track.with("sbgp", plain("sbgp", &[0, 1, 2, 4, 1, 5, 1]))]);
    for (at, value) in (0..whole.len()).flat_map(|at| [0, 1, 0x7f, 0xff].map(|value| (at, value))) {
        let mut source = whole.clone();
        source[at] = value;
        if Audio::open(input(&source)).is_ok() {
            let (units, errors) = read_all(open(&copy(&source, 3..6, at % 2 == 0)).unwrap());
            assert_eq!((units.len(), errors.len()), (3, 0), "{value} at {at}");
        }
    }
}

type Piece = (u64, Vec<u8>);

/// A huge file that keeps only short writes. Reading anything else leaves the buffer as it is.
#[derive(Clone, Default)]
struct Sparse {
    pieces: Arc<Mutex<Vec<Piece>>>,
    position: u64,
}

impl Sparse {
    const SIZE: u64 = 5 << 30;
}

impl Read for Sparse {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let end = self.position + bytes.len() as u64;
        for (start, piece) in &*self.pieces.lock().unwrap() {
            for at in self.position.max(*start)..end.min(start + piece.len() as u64) {
                bytes[(at - self.position) as usize] = piece[(at - start) as usize];
            }
        }
        self.position = end;
        Ok(bytes.len())
    }
}

impl Write for Sparse {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.len() <= 64 << 10 {
            self.pieces.lock().unwrap().push((self.position, bytes.to_vec()));
        }
        self.position += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Sparse {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.position = if let SeekFrom::Start(position) = target { position } else { Self::SIZE };
        Ok(self.position)
    }
}

#[test]
fn six_hours_of_pcm_make_a_file_of_over_4_gib_with_a_small_index() {
    const SECONDS: i64 = 23_000;
    let (frames, mut source, file) = (SECONDS as u32 * 48000, Sparse::default(), Sparse::default());
    source.write_all(&streamable(&[], pcm(entry("sowt", 0, 16, &[]), frames))).unwrap();
    let mut options = Mp4Options::default();
    options.audio = Some(Audio::open(Input::from_seekable(source).unwrap()).unwrap());
    options.pictures = Some(1000);
    let mut muxer = Muxer::mp4(file.clone(), &video_info(), options);
    for (time, payload) in [(0, 1), (SECONDS * 10, 2)] {
        muxer.write(&unit(20, &[payload]), tenths(time), tenths(time)).unwrap();
    }
    muxer.finish(None).unwrap();

    let mut head = vec![0; 64 << 10];
    file.clone().read_exact(&mut head).unwrap();
    let data = head.windows(4).position(|code| code == b"mdat").unwrap() - 4;
    let size = u64::from(frames) * 4 + 2 * 7 + 16;
    assert_eq!(numbers(&head[data..data + 16]), [1, 0x6d64_6174, 1, size as u32]);
    assert_eq!(numbers(find(&head[..data], 1, "stbl/stsz").unwrap()), [0, 4, frames]);
    let last = data as u64 + size - 7;
    assert_eq!(rows(&head[..data], 0, "stbl/co64"), [0, data as u32 + 16, 1, last as u32]);
    let demuxer = kirie_io::Demuxer::open(Input::from_seekable(file).unwrap()).unwrap();
    let (units, _) = read_all(demuxer);
    assert_eq!(units[1].data, [0, 0, 0, 1, 40, 1, 2]);
}
