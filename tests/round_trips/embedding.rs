//! The ways in which a program can feed the decoder, and the places where it can start.

use kirie_bitstream::NalType;
use kirie_decoder::{Error, Threads};
use kirie_encoder::Packet;
use kirie_picture::{Chroma, Format, Picture};
use proptest::prelude::*;

use crate::codec::{assert_same_pictures, decoder, in_display_order, reconstruction, stream};
use crate::playback::{
    PICTURES, Playback, Unit, joined, live, packets, reordered, second_keyframe, units,
};

/// What is shown from the keyframe at `start` on.
fn shown_from(packets: &[Packet], start: usize) -> Vec<Picture> {
    reconstruction(packets).split_off(packets[start].index as usize)
}

#[test]
fn any_mix_of_chunks_and_access_units_gives_the_same_pictures() {
    let packets = reordered();
    let lens = prop::collection::vec(prop_oneof![1..5_usize, 1..3000_usize], 1..6);
    let is_whole = prop::collection::vec(any::<bool>(), PICTURES);
    proptest!(crate::seeded(32), |(lens in lens, is_whole in is_whole, threads in 1..4_usize)| {
        let mut decoder = decoder(Threads::Count(threads));
        let (mut playback, mut lens) = (Playback::default(), lens.iter().cycle());
        let way = |packet: &Packet| is_whole[packet.index as usize];
        for run in packets.chunk_by(|a, b| !way(a) && !way(b)) {
            let bytes = stream(run);
            let mut rest = &bytes[..];
            if way(&run[0]) {
                decoder.push_access_unit(std::mem::take(&mut rest), None);
            }
            while !rest.is_empty() {
                decoder.push(rest.split_off(..rest.len().min(*lens.next().unwrap())).unwrap());
                playback.pull_from(&mut decoder);
            }
        }
        decoder.finish();
        playback.pull_from(&mut decoder);
        assert_same_pictures(&playback.clean(), &reconstruction(&packets));
    });
}

#[test]
fn a_stream_can_come_one_byte_at_a_time() {
    let packets = reordered();
    let playback = Playback::by(&mut decoder(Threads::Count(1)), stream(&packets).chunks(1));
    assert_same_pictures(&playback.clean(), &reconstruction(&packets));
}

#[test]
fn reordered_pictures_keep_the_timestamps_of_their_access_units() {
    let (packets, mut decoder) = (reordered(), decoder(Threads::Count(3)));
    assert!(!packets.is_sorted_by_key(|packet| packet.index));
    for packet in &packets {
        decoder.push_access_unit(&packet.data, Some(packet.presentation_time));
    }
    let pictures = Playback::by(&mut decoder, []).clean();
    assert_same_pictures(&pictures, &reconstruction(&packets));
    for (picture, packet) in pictures.iter().zip(in_display_order(&packets)) {
        assert_eq!(picture.timestamp, Some(packet.presentation_time));
    }
}

#[test]
fn each_access_unit_of_a_live_stream_gives_its_picture_at_once() {
    let packets = live();
    for threads in [1, 3] {
        let mut decoder = decoder(Threads::Count(threads));
        for packet in &packets {
            let mut playback = Playback::default();
            decoder.push_access_unit(&packet.data, None);
            playback.pull_from(&mut decoder);
            assert_same_pictures(&playback.clean(), packet.reconstruction.as_slice());
        }
    }
}

#[test]
fn after_a_flush_only_the_new_place_is_shown_and_the_parameter_sets_are_kept() {
    let packets = reordered();
    let (whole, start) = (stream(&packets), second_keyframe(&packets));
    let mut slices = units(&packets[start..]);
    slices.retain(|unit| unit.header.kind.is_vcl());
    for threads in [1, 3] {
        let mut decoder = decoder(Threads::Count(threads));
        decoder.push(&whole[..whole.len() - 30]);
        assert!(decoder.pull().unwrap().is_some());
        decoder.flush();
        let playback = Playback::by(&mut decoder, [&joined(&slices)[..]]);
        assert_same_pictures(&playback.clean(), &shown_from(&packets, start));
    }
}

#[test]
fn a_stream_that_starts_at_a_cra_picture_drops_its_leading_pictures() {
    let packets = reordered();
    let start = second_keyframe(&packets);
    let kinds = units(&packets[start..]).into_iter().map(|unit| unit.header.kind);
    let kinds: Vec<_> = kinds.filter(|kind| kind.is_vcl()).collect();
    assert!(kinds[0] == NalType::CRA && kinds[1].is_rasl());
    let playback = Playback::of(&stream(&packets[start..]));
    assert_same_pictures(&playback.clean(), &shown_from(&packets, start));
}

#[test]
fn a_stream_that_is_joined_late_starts_at_the_next_keyframe() {
    for packets in [reordered(), live()] {
        let playback = Playback::of(&stream(&packets[1..])[10..]);
        assert_same_pictures(&playback.clean(), &shown_from(&packets, second_keyframe(&packets)));
    }
}

#[test]
fn a_late_start_waits_for_a_keyframe_that_has_its_parameter_sets() {
    let packets = live();
    let third = packets.iter().rposition(|packet| packet.keyframe).unwrap();
    let mut early = units(&packets[1..third]);
    early.retain(|unit| unit.header.kind.is_vcl());
    let playback = Playback::of(&[joined(&early), stream(&packets[third..])].concat());
    assert_same_pictures(&playback.clean(), &shown_from(&packets, third));
}

#[test]
fn data_without_a_usable_keyframe_is_an_error_and_no_data_is_none() {
    assert_eq!(Playback::of(&stream(&live()[1..4])).errors, [Error::NoPicture]);
    assert_eq!(Playback::of(b"no start code").errors, [Error::NoPicture]);
    assert_eq!(Playback::of(&[]).errors, []);
}

#[test]
fn each_picture_keeps_its_own_format_when_the_format_changes() {
    let formats = [
        Format::new(72, 40, Chroma::Yuv420, 8),
        Format::new(34, 66, Chroma::Yuv444, 10),
        Format::new(72, 40, Chroma::Monochrome, 8),
    ];
    let parts = formats.map(|format| packets(format, |_| {}));
    let expected: Vec<_> = parts.iter().flat_map(|part| reconstruction(part)).collect();
    assert_same_pictures(&Playback::of(&stream(&parts.concat())).clean(), &expected);
}

#[test]
fn no_picture_is_lost_at_the_end_of_a_sequence() {
    let packets = reordered();
    let sequence = joined(&[units(&packets), vec![Unit::end_of_sequence()]].concat());
    let expected = [reconstruction(&packets), reconstruction(&packets)].concat();
    assert_same_pictures(&Playback::of(&sequence.repeat(2)).clean(), &expected);
}

#[test]
fn another_stream_can_follow_a_finished_one() {
    let (packets, mut decoder) = (reordered(), decoder(Threads::Count(1)));
    for start in [0, second_keyframe(&packets)] {
        let playback = Playback::by(&mut decoder, [&stream(&packets[start..])[..]]);
        assert_same_pictures(&playback.clean(), &shown_from(&packets, start));
    }
}
