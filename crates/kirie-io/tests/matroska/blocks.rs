//! The ways in which a file can hold its pictures.

use std::io;

use crate::demuxing::{Stalled, Yield, open, open_pipe, slice};
use crate::parts::*;

#[test]
fn pictures_come_out_between_sound_voids_checksums_and_unknown_elements() {
    let (void, crc, unknown) =
        (element(0xec, &[0; 9]), element(0xbf, &[1; 4]), element(0x4abc, b"new"));
    let group = |track, data: &[u8]| {
        master(0xa0, &[number(0x9b, 40), element(0xa1, &block(track, 40, 0, data))])
    };
    let blocks = [
        picture(0, 0),
        element(SIMPLE_BLOCK, &block(2, 0, 0x80, b"sound")),
        void.clone(),
        group(2, b"sound"),
        group(1, &sample(&slice(1, 1, 20))),
        unknown.clone(),
        picture(2, -20),
    ];
    let first = master(CLUSTER, &[crc, number(0xe7, 1000), blocks.concat()]);
    let parts =
        [void, head(&[]), first, master(CUES, &[]), unknown, cluster(2000, &[picture(3, 5)])];
    let all = Yield::sound(&[file(&parts), vec![0; 100]].concat());
    assert_eq!(all.data(), pictures(0..4));
    assert_eq!(all.ticks(1000), [1000, 1040, 980, 2005]);
}

#[test]
fn a_live_source_gives_each_picture_as_soon_as_it_is_whole() {
    let clusters =
        [live_cluster(0, &[picture(0, 0), picture(1, 40)]), live_cluster(80, &[picture(2, 0)])];
    let stream = live_file(&[head(&[]), clusters.concat()]);
    assert_eq!(Yield::sound(&stream).ticks(1000), [0, 40, 80]);
    let mut demuxer = open_pipe(&stream, Stalled).unwrap();
    for expected in pictures(0..3) {
        assert_eq!(demuxer.read().unwrap().unwrap().data, expected);
    }
}

#[test]
fn each_kind_of_lacing_gives_its_frames_at_their_times() {
    // The sizes and their codes are those of the examples in RFC 9559, section 10.3.
    let cases: [(u8, &[u8], [usize; 3]); 3] = [
        (0x02, &[2, 0xff, 0xff, 0xff, 0x23, 0xff, 0xf5], [800, 500, 1000]),
        (0x06, &[2, 0x43, 0x20, 0x5e, 0xd3], [800, 500, 1000]),
        (0x04, &[2], [800; 3]),
    ];
    for (flags, lace, sizes) in cases {
        let slices = [0, 1, 2].map(|mark| slice(1, mark, sizes[mark] - 7));
        let data = [lace, &slices.each_ref().map(|slice| sample(slice)).concat()].concat();
        let laced = element(SIMPLE_BLOCK, &block(1, 0, flags, &data));
        let all = Yield::sound(&file(&[
            head(&[number(DEFAULT_DURATION, 40_000_000)]),
            cluster(7, &[laced]),
        ]));
        assert_eq!(all.data(), units(slices));
        assert_eq!(all.ticks(1000), [7, 47, 87]);
    }
}

fn encoded(fields: &[Vec<u8>]) -> Vec<u8> {
    head(&[master(0x6d80, &[master(0x6240, fields)])])
}

#[test]
fn stripped_bytes_are_put_back() {
    let stripping = master(0x5034, &[number(0x4254, 3), element(0x4255, &[0, 0])]);
    let short = element(SIMPLE_BLOCK, &block(1, 0, 0, &sample(&slice(1, 0, 20))[2..]));
    assert_eq!(
        Yield::sound(&file(&[encoded(&[stripping]), cluster(0, &[short])])).data(),
        pictures([0])
    );
}

#[test]
fn frames_that_zlib_has_packed_are_unpacked() {
    let packed = miniz_oxide::deflate::compress_to_vec_zlib(&sample(&slice(1, 0, 20)), 6);
    let block = element(SIMPLE_BLOCK, &block(1, 0, 0, &packed));
    let file = file(&[encoded(&[master(0x5034, &[])]), cluster(0, &[block])]);
    assert_eq!(Yield::sound(&file).data(), pictures([0]));
}

#[test]
fn rare_compression_and_encryption_are_refused_by_name() {
    for (field, name) in
        [(master(0x5034, &[number(0x4254, 1)]), "bzip2"), (number(0x5033, 1), "encryption")]
    {
        let error = open(&file(&[encoded(&[field]), cluster(0, &[picture(0, 0)])])).unwrap_err();
        assert!(error.to_string().contains(name), "{error}");
    }
}

#[test]
fn an_invisible_block_is_hidden() {
    let invisible = element(SIMPLE_BLOCK, &block(1, 0, 0x08, &sample(&slice(1, 0, 20))));
    let all = Yield::sound(&file(&[head(&[]), cluster(0, &[invisible, picture(1, 40)])]));
    assert_eq!(all.units.iter().map(|unit| unit.hidden).collect::<Vec<_>>(), [true, false]);
}

#[test]
fn tracks_after_the_clusters_are_found_in_a_file_and_named_as_the_trouble_in_a_pipe() {
    let seek_head = |id: u32, place: usize| {
        let seek = [element(0x53ab, &id.to_be_bytes()), number(0x53ac, place as u64)];
        master(SEEK_HEAD, &[master(0x4dbb, &seek)])
    };
    let clusters = live_cluster(0, &[picture(0, 0), picture(1, 40)]);
    let (len, tracks) = (seek_head(TRACKS, 0).len(), master(TRACKS, &[hevc_track(&[])]));
    let second = seek_head(TRACKS, 2 * len + clusters.len());
    let late = file(&[seek_head(SEEK_HEAD, len + clusters.len()), clusters, second, tracks]);
    let all = Yield::of(open(&late).unwrap());
    assert_eq!((all.data(), all.errors), (pictures(0..2), vec![]));
    assert!(open_pipe(&late, io::empty()).unwrap_err().to_string().contains("from a pipe"));
}

#[test]
fn files_that_were_joined_play_one_after_the_other() {
    let head = head(&[number(DEFAULT_DURATION, 40_000_000)]);
    let all = Yield::sound(&file(&[head, cluster(0, &[picture(0, 0), picture(1, 40)])]).repeat(2));
    assert_eq!(all.data(), [pictures(0..2), pictures(0..2)].concat());
    assert_eq!(all.ticks(1000), [0, 40, 80, 120]);
}
