//! From packets to access units.

use crate::demuxing::{Stalled, Yield, annex_b, open_pipe, slice};
use crate::stream::*;

#[test]
fn packets_of_each_length_are_read_from_any_byte_on() {
    let mut stream = Stream::default();
    stream.send(VIDEO, &[0x55; 300]);
    stream.packets.remove(0);
    stream.packets.extend(Stream::of(&pictures(6)).packets);
    // The earlier packet leads up to the counter at which the pictures start.
    stream.packets[0][3] |= 15;
    // A time code can look like the start of a packet.
    let framings: [(&[u8], &[u8]); 4] =
        [(&[], &[]), (&[1; 4], &[]), (&[0x47, 0, 0, 0x10], &[]), (&[], &[9; 16])];
    for (before, after) in framings {
        let bytes: Vec<_> =
            stream.packets.iter().flat_map(|packet| [before, packet, after].concat()).collect();
        for start in [0, 1, 3, 100, 187] {
            let all = Yield::sound(&bytes[start..]);
            assert_eq!(all.data(), pictures(6));
            assert_eq!(all.ticks(25), [0, 1, 2, 3, 4, 5]);
        }
    }
}

#[test]
fn headers_and_start_codes_may_be_split_between_packets() {
    for len in (1..24).chain([183]) {
        let mut stream = Stream::new();
        for (time, picture) in (1..).zip(pictures(3)) {
            stream.send_in_pieces(VIDEO, &pes(&[time, time - 1], &picture), len);
        }
        let all = Yield::sound(&stream.bytes());
        assert_eq!((all.data(), all.ticks(90_000)), (pictures(3), vec![1, 2, 3]), "{len}");
    }
}

#[test]
fn a_time_belongs_to_the_first_picture_that_starts_in_its_pes_packet() {
    let (data, len) = (pictures(5).concat(), pictures(1)[0].len());
    let mut stream = Stream::new();
    stream.send(VIDEO, &pes(&[100], &data[..2 * len + 50]));
    stream.send(VIDEO, &pes(&[], &data[2 * len + 50..2 * len + 90]));
    // This one ends inside the start code of the last picture.
    stream.send(VIDEO, &pes(&[400], &data[2 * len + 90..4 * len + 3]));
    stream.send(VIDEO, &pes(&[999], &data[4 * len + 3..]));
    let all = Yield::sound(&stream.bytes());
    assert_eq!(all.data(), pictures(5));
    let times: Vec<_> = all.units.iter().map(|unit| Some(unit.presentation_time?.ticks)).collect();
    assert_eq!(times, [Some(100), None, None, Some(400), None]);
}

#[test]
fn without_delimiters_pictures_part_as_the_standard_says() {
    let [sps, pps, prefix, suffix, end, dolby] =
        [33, 34, 39, 40, 36, 62].map(|kind| vec![kind << 1, 1, 0x80]);
    let (first, later, upper_layer) = (slice(TRAILING, 0, 9), [2, 1, 0x40, 7], [2, 9, 0x80, 7]);
    let units = [
        annex_b(&[&sps, &pps, &prefix, &first, &later, &suffix, &dolby]),
        annex_b(&[&first, &prefix, &later, &upper_layer, &end]),
        annex_b(&[&pps, &prefix, &first]),
        annex_b(&[&prefix, &first]),
    ];
    let mut stream = Stream::new();
    stream.send(VIDEO, &pes(&[0], &units.concat()));
    assert_eq!(Yield::sound(&stream.bytes()).data(), units);
    let all = Yield::sound(&Stream::of(&units).bytes());
    assert_eq!((all.data(), all.ticks(25)), (units.to_vec(), vec![0, 1, 2, 3]));
}

#[test]
fn a_packet_that_is_sent_twice_counts_once() {
    let twice = Stream::of(&pictures(6)).packets.into_iter().flat_map(|packet| packet.repeat(2));
    let mut once = Stream::new();
    once.packets.extend([twice.collect()]);
    assert_eq!(Yield::sound(&once.bytes()).data(), pictures(6));
}

#[test]
fn a_live_picture_comes_out_with_the_first_packet_of_the_next() {
    let mut stream = Stream::of(&pictures(100));
    stream.packet(VIDEO, true, &pes(&[], &annex_b(&[&DELIMITER])));
    let mut demuxer = open_pipe(&stream.bytes(), Stalled).unwrap();
    for expected in pictures(100) {
        assert_eq!(demuxer.read().unwrap().unwrap().data, expected);
    }
}
