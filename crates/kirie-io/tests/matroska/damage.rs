//! Files that are cut off or damaged.

use std::io;

use crate::demuxing::{Stalled, Yield, open, open_pipe, slice, survival_of_mutations};
use crate::parts::*;

/// Three clusters of three pictures, with stated sizes and without.
fn files() -> [Vec<u8>; 2] {
    let blocks = |first: usize| [0, 1, 2].map(|index| picture(first + index, 40 * index as i16));
    let clusters = |make: fn(u64, &[Vec<u8>]) -> Vec<u8>| {
        [0, 3, 6].map(|first| make(40 * first as u64, &blocks(first))).concat()
    };
    [
        file(&[head(&[]), clusters(cluster), element(CUES, &[0; 9])]),
        live_file(&[head(&[]), clusters(live_cluster)]),
    ]
}

/// Where the block of a picture starts.
fn place(file: &[u8], mark: usize) -> usize {
    let block = picture(mark, 40 * (mark % 3) as i16);
    file.windows(block.len()).position(|bytes| bytes == block).unwrap()
}

#[test]
fn a_cut_anywhere_gives_the_whole_pictures_and_then_names_the_cut() {
    let [file, _] = files();
    let first_cluster = file.windows(4).position(|bytes| bytes == CLUSTER.to_be_bytes()).unwrap();
    for len in 4..first_cluster {
        assert!(open(&file[..len]).unwrap_err().to_string().contains("cut off"), "{len}");
    }
    for len in first_cluster..file.len() {
        let whole = (0..9).filter(|&mark| place(&file, mark) + picture(0, 0).len() <= len).count();
        let all = Yield::read(&file[..len]);
        assert_eq!(all.data(), pictures(0..whole));
        assert_eq!(all.only_error(&format!("byte {len}: the Matroska file is cut off")), whole);
    }
}

#[test]
fn a_live_stream_that_stops_inside_a_block_is_cut_off() {
    let [_, live] = files();
    assert_eq!(Yield::read(&live[..live.len() - 1]).only_error("cut off"), 8);
}

#[test]
fn damage_is_reported_once_and_reading_goes_on_at_the_next_cluster() {
    let faults: [&[u8]; 5] = [
        &[0; 30],
        &[0xff; 30],
        &[0x92, 0x83],
        // A block that is far too long, and one that is too short.
        &[0xa3, 0x10, 0xff, 0xff, 0xff, 0x81],
        &[0xa3, 0x8a],
    ];
    for (mut file, fault) in
        files().into_iter().flat_map(|file| faults.map(|fault| (file.clone(), fault)))
    {
        let place = place(&file, 4);
        file[place..][..fault.len()].copy_from_slice(fault);
        let all = Yield::read(&file);
        assert_eq!(all.only_error(&format!("at byte {place}")), 4, "{fault:x?}");
        assert_eq!(all.data(), pictures([0, 1, 2, 3, 6, 7, 8]), "{fault:x?}");
        assert_eq!(all.ticks(25), [0, 1, 2, 3, 6, 7, 8]);
    }
}

#[test]
fn a_wrong_length_inside_a_block_costs_no_picture() {
    for mut file in files() {
        let place = place(&file, 4);
        file[place + 7] = 1;
        let all = Yield::read(&file);
        assert_eq!(all.only_error("a NAL unit of 65559 bytes"), 4);
        assert_eq!(all.data(), pictures(0..9));
    }
}

#[test]
fn a_picture_that_strays_into_an_unlisted_track_is_missed() {
    let stray = element(SIMPLE_BLOCK, &block(9, 0, 0, &sample(&slice(1, 1, 20))));
    let all = Yield::read(&file(&[head(&[]), cluster(0, &[picture(0, 0), stray, picture(2, 80)])]));
    assert_eq!((all.only_error("track 9"), all.data()), (1, pictures([0, 2])));
}

#[test]
fn a_huge_size_is_refused_before_its_bytes_are_awaited() {
    let huge = [1, 0, 0, 1, 0, 0, 0, 0];
    let block = live_file(&[head(&[]), live_cluster(0, &[vec![0xa3], huge.to_vec()])]);
    let error = open_pipe(&block, Stalled).unwrap().read().unwrap_err();
    assert!(error.to_string().contains("4294967296 bytes is over the limit"), "{error}");
    let tracks = live_file(&[TRACKS.to_be_bytes().to_vec(), huge.to_vec()]);
    assert!(open_pipe(&tracks, Stalled).unwrap_err().to_string().contains("over the limit"));
}

#[test]
fn a_failing_source_gives_its_error_once() {
    struct Broken;
    impl io::Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("the cable is out"))
        }
    }
    let [_, live] = files();
    assert_eq!(Yield::of(open_pipe(&live, Broken).unwrap()).only_error("cable"), 9);
}

#[test]
fn random_faults_cause_no_panic_and_mostly_leave_pictures() {
    for file in files() {
        let share = survival_of_mutations(&file, 3);
        assert!(share > 0.5, "{share}");
    }
}
