//! The files that the muxer writes. `cargo xtask interop` shows them to other programs.

use std::io;

use kirie_io::{Error, Muxer, VideoInfo};
use kirie_picture::{
    Chroma, ContentLight, Format, MasteringDisplay, Orientation, Rational, Timestamp,
};

use crate::demuxing::{Yield, annex_b, open, slice};
use crate::disk::Disk;
use crate::parts::{CLUSTER, CUES, SIMPLE_BLOCK};

const SETS: [&str; 3] = [
    "40010c01ffff01600000030090000003000003001e9cd03000000300100000030195",
    "42010101600000030090000003000003001ea020831659cd9245208b84210c23c4f97effafcd9f2ffafcca1e4bf7fd7e\
     6cf97fd7e38040000003004000000642",
    "4401c12420ac0090",
];
const TRAILING: u8 = 1;
const LEADING: u8 = 8;
const IDR: u8 = 20;
const CRA: u8 = 21;

fn video(pictures: u32, seconds: u32) -> VideoInfo {
    VideoInfo::new(Format::new(64, 48, Chroma::Yuv420, 8), Rational::new(pictures, seconds))
}

/// A keyframe has the parameter sets.
fn unit(kind: u8, len: usize) -> Vec<u8> {
    let byte = |pair: &[u8]| u8::from_str_radix(str::from_utf8(pair).unwrap(), 16).unwrap();
    let sets = SETS.map(|set| annex_b(&[&set.as_bytes().chunks(2).map(byte).collect::<Vec<_>>()]));
    [if kind >= IDR { sets.concat() } else { Vec::new() }, annex_b(&[&slice(kind, len, len)])]
        .concat()
}

/// Starts a file with pictures of these kinds and times, which count pictures.
fn start(video: &VideoInfo, pictures: &[(u8, i64)], len: usize) -> (Disk, Muxer) {
    let disk = Disk::default();
    let mut muxer = Muxer::matroska(disk.clone(), video);
    for &(kind, time) in pictures {
        let time = Timestamp::new(time, video.frame_rate.inverse());
        muxer.write(&unit(kind, len), time, time).unwrap();
    }
    (disk, muxer)
}

fn write(video: &VideoInfo, pictures: &[(u8, i64)], len: usize) -> Disk {
    let (disk, muxer) = start(video, pictures, len);
    muxer.finish(None).unwrap();
    disk
}

fn steady(count: i64) -> Vec<(u8, i64)> {
    (0..count).map(|time| (if time == 0 { IDR } else { TRAILING }, time)).collect()
}

#[test]
fn every_keyframe_has_a_cue_and_the_earliest_picture_is_at_zero() {
    let pictures = [
        (CRA, 102),
        (LEADING, 100),
        (LEADING, 101),
        (TRAILING, 103),
        (CRA, 105),
        (LEADING, 104),
        (IDR, 106),
    ];
    let disk = write(&video(25, 1), &pictures, 10);
    assert_eq!(disk.segment().cue_times(), [80, 200, 240]);
    assert_eq!(disk.segment().duration(), 280.0);
    let all = Yield::sound(&disk.contents());
    assert_eq!(all.ticks(25), [2, 0, 1, 3, 5, 4, 6]);
    assert_eq!(all.data()[..4], [CRA, LEADING, LEADING, TRAILING].map(|kind| unit(kind, 10)));
    assert_eq!(disk.contents(), write(&video(25, 1), &pictures, 10).contents());
}

#[test]
fn any_constant_rate_comes_back_exactly() {
    for (pictures, seconds) in [(24000, 1001), (120, 1), (1000, 1), (3000, 1), (7000, 1), (1, 100)]
    {
        let file = write(&video(pictures, seconds), &steady(50), 1).contents();
        assert_eq!(open(&file).unwrap().video().frame_rate, Some(Rational::new(pictures, seconds)));
        let expected: Vec<_> = (0..50).map(|index| index * i64::from(seconds)).collect();
        assert_eq!(Yield::sound(&file).ticks(pictures.into()), expected);
    }
}

#[test]
fn variable_times_and_the_end_are_kept() {
    let (disk, mut muxer) = start(&video(25, 1), &[], 0);
    let (millis, at) = ([0, 7, 90_000, 33, 90_001], |millis| {
        Timestamp::new(90 * millis, Rational::new(1, 90_000))
    });
    for time in millis {
        muxer.write(&unit(if time == 0 { IDR } else { TRAILING }, 1), at(time), at(0)).unwrap();
    }
    muxer.finish(Some(at(95_000))).unwrap();
    assert_eq!(Yield::sound(&disk.contents()).ticks(1000), millis);
    assert_eq!(disk.segment().duration(), 95_000.0);
}

#[test]
fn a_cluster_holds_at_most_five_seconds_or_five_megabytes() {
    let blocks = |disk: Disk| -> Vec<_> {
        disk.segment().all(CLUSTER).iter().map(|cluster| cluster.all(SIMPLE_BLOCK).len()).collect()
    };
    assert_eq!(blocks(write(&video(2, 1), &steady(25), 1)), [10, 10, 5]);
    assert_eq!(blocks(write(&video(25, 1), &steady(5), 2_000_000)), [2, 2, 1]);
}

#[test]
fn a_block_of_any_size_is_read_back() {
    // A size that is all ones in its field would mean "unknown".
    for len in (110..120).chain(16_368..16_376) {
        assert_eq!(
            Yield::sound(&write(&video(25, 1), &steady(1), len).contents()).data(),
            [unit(IDR, len)]
        );
    }
}

#[test]
fn the_index_of_a_file_over_4_gb_is_right() {
    let (disk, mut muxer) = start(&video(25, 1), &[], 0);
    let (keyframe, trailing) = (unit(CRA, 1), unit(TRAILING, 1 << 20));
    for index in 0..4200 {
        let time = Timestamp::new(index, Rational::new(1, 25));
        muxer.write(if index % 1040 == 0 { &keyframe } else { &trailing }, time, time).unwrap();
    }
    muxer.finish(None).unwrap();
    assert_eq!(disk.segment().cue_times(), [0, 41_600, 83_200, 124_800, 166_400]);
    assert!(disk.segment().child(CUES).start > 1 << 32);
}

#[test]
fn an_unfinished_file_has_its_pictures() {
    let (disk, muxer) = start(&video(25, 1), &steady(200), 10);
    drop(muxer);
    assert_eq!(Yield::sound(&disk.contents()).units.len(), 200);
}

#[test]
fn aspect_colour_and_orientation_come_back() {
    for turn in 0..8 {
        let mut info = video(25, 1);
        info.sample_aspect =
            Some(Rational::new(1 + u32::from(turn), 1 + 10 * u32::from(turn)).reduced());
        info.orientation = Orientation { mirrored: turn >= 4, quarter_turns: turn % 4 };
        let colour = &mut info.colour;
        (colour.primaries, colour.transfer, colour.matrix) = (9, 16, turn);
        (colour.full_range, colour.chroma_location) = (turn % 2 == 0, turn % 4);
        colour.content_light = Some(ContentLight { max_sample: 1000, max_average: 0 });
        colour.mastering_display = Some(MasteringDisplay {
            primaries: [[8500, 39850], [6550, 2300], [35400, 14600]],
            white_point: [15635, 16450],
            max_luminance: 40_000_001,
            min_luminance: 1,
        });
        let read = open(&write(&info, &steady(1), 1).contents()).unwrap().video().clone();
        assert_eq!(
            (read.sample_aspect, read.colour, read.orientation),
            (info.sample_aspect, info.colour, info.orientation)
        );
    }
}

#[test]
fn what_cannot_be_written_is_refused() {
    let time = |ticks| Timestamp::new(ticks, Rational::new(1, 25));
    let (disk, mut muxer) = start(&video(25, 1), &[], 0);
    assert!(muxer.write(&unit(TRAILING, 1), time(0), time(0)).is_err());
    assert!(matches!(muxer.finish(None), Err(Error::NoPictures)));
    assert_eq!(disk.contents(), []);

    let outcome = start(&video(0, 1), &[], 0).1.write(&unit(IDR, 1), time(0), time(0));
    assert!(matches!(outcome, Err(Error::FrameRate { .. })));
    for ticks in [-1, i64::MAX] {
        let (_, mut muxer) = start(&video(25, 1), &steady(2), 1);
        assert!(muxer.write(&unit(TRAILING, 1), time(ticks), time(0)).is_err());
    }
}

#[test]
fn a_full_disk_is_an_error() {
    let mut muxer = Muxer::matroska(io::Cursor::new([0; 400]), &video(25, 1));
    let time = Timestamp::new(0, Rational::new(1, 25));
    let outcome = muxer.write(&unit(IDR, 100), time, time).and_then(|()| muxer.finish(None));
    assert!(matches!(outcome, Err(Error::Io(_))));
}
