//! The readers of MP4, Matroska and transport streams, and the writers on what those give.
//! The last byte of the input says how the rest is read.

#![no_main]

use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};

use std::time::Duration;

use kirie_io::internal::Guide;
use kirie_io::{Container, Contents, Demuxer, Error, Input, Kind, MuxOptions, Muxer, VideoInfo};
use kirie_picture::{Chroma, Format};

const FROM_PIPE: u8 = 1;
const MEND_TABLES: u8 = 2;
const QUICKTIME: u8 = 4;
const WITH_END: u8 = 8;
/// An MP4 index of a few bytes can list millions of pictures.
const MAX_MP4_READS: usize = 1000;
const DISK_LEN: u64 = 1 << 20;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&plan, file)) = input.split_last() else { return };
    let mut file = file.to_vec();
    if plan & MEND_TABLES != 0 {
        file.chunks_exact_mut(188).for_each(mend_table);
    }
    // A refusal is as good an outcome as any.
    let _ = copy(&file, plan);
});

fn copy(file: &[u8], plan: u8) -> Result<(), Error> {
    let bytes = || Cursor::new(file.to_vec());
    let open = if plan & FROM_PIPE != 0 { Input::from_pipe } else { Input::from_seekable };
    let input = open(bytes())?;
    let is_mp4 = input.kind() == Kind::Mp4;
    let mut demuxer = Demuxer::open(input)?;

    let track = demuxer.video().clone();
    let rate = track.frame_rate.unwrap_or(VideoInfo::DEFAULT_FRAME_RATE);
    let mut video = VideoInfo::new(Format::new(64, 48, Chroma::Yuv420, 8), rate);
    (video.colour, video.orientation) = (track.colour, track.orientation);
    video.sample_aspect = track.sample_aspect;
    let mp4 = if plan & QUICKTIME != 0 { Container::QuickTime } else { Container::Mp4 };
    let mut muxers = Vec::new();
    for (container, fragment) in
        [(mp4, None), (mp4, Some(Duration::from_millis(100))), (Container::Matroska, None)]
    {
        let mut options = MuxOptions::default();
        (options.container, options.fragment, options.viewing) =
            (container, fragment, track.viewing.clone());
        options.contents = Contents::open(Input::from_seekable(bytes())?, Some(track.number)).ok();
        muxers.push(Muxer::new(SmallDisk::default(), &video, options)?);
    }
    let mut guide = Guide::open(Input::from_seekable(bytes())?, track.number).ok();

    let mut last = None;
    for reads in 0.. {
        if is_mp4 && reads == MAX_MP4_READS {
            break;
        }
        assert!(is_mp4 || reads <= 8 * file.len(), "the reader does not come to an end");
        match demuxer.read() {
            Ok(Some(unit)) => {
                let Some(time) = unit.presentation_time else { continue };
                let before = last.replace(time).unwrap_or(time);
                assert_eq!(time.time_base, before.time_base);
                guide.take_if(|guide| guide.place(time).is_err());
                muxers.retain_mut(|muxer| muxer.write(&unit.data, time, time).is_ok());
            }
            Ok(None) => break,

            Err(_) => {}
        }
    }
    for muxer in muxers {
        let _ = match last.filter(|_| plan & WITH_END != 0) {
            Some(end) => muxer.finish_early(end),
            None => muxer.finish(track.end),
        };
    }
    Ok(())
}

/// Gives a table in a transport packet its checksum, which no mutation would hit upon.
fn mend_table(packet: &mut [u8]) {
    let [0x47, _, _, _, 0, 0 | 2, 0xb0, len, ..] = *packet else { return };
    let section = packet.get_mut(5..8 + usize::from(len));
    let Some((content, sum)) = section.and_then(<[u8]>::split_last_chunk_mut) else { return };
    let bits = content.iter().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1));
    let step = |crc: u32, bit| (crc << 1) ^ ((crc >> 31) ^ u32::from(bit)) * 0x04c1_1db7;
    *sum = bits.fold(u32::MAX, step).to_be_bytes();
}

/// A file that is soon full, because a small input may ask for the same sound again and again.
#[derive(Default)]
struct SmallDisk(Cursor<Vec<u8>>);

impl Write for SmallDisk {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.position() > DISK_LEN {
            return Err(io::ErrorKind::StorageFull.into());
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for SmallDisk {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.0.read(bytes)
    }
}

impl Seek for SmallDisk {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.0.seek(target)
    }
}
