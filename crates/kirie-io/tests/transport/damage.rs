//! Lost packets, lost bytes and scrambling.

use crate::demuxing::{Yield, survival_of_mutations};
use crate::stream::*;

/// The index of a packet of a picture in [`Stream::of`].
fn packet(picture: usize, part: usize) -> usize {
    2 + 4 * picture + part
}

/// Asserts that only the pictures in `harmed` differ from those that were sent.
#[track_caller]
fn assert_only(all: &Yield, count: usize, harmed: &[usize]) {
    assert_eq!(all.ticks(25), (0..count as i64).collect::<Vec<_>>());
    let pairs = all.data().into_iter().zip(pictures(count)).enumerate();
    let differing: Vec<_> =
        pairs.filter(|(_, (read, sent))| read != sent).map(|(index, _)| index).collect();
    assert_eq!(differing, harmed);
}

#[test]
fn each_loss_is_reported_once_and_what_follows_it_is_not_glued_on() {
    let mut stream = Stream::of(&pictures(8));
    stream.packets[packet(5, 1)][1] |= 0x80;
    stream.packets.remove(packet(2, 1));
    let all = Yield::read(&stream.bytes());
    assert_only(&all, 8, &[2, 5]);
    assert_eq!(all.data()[2], pictures(3)[2][..184 - 14]);
    let message = |packet| {
        format!(
            "malformed input at byte {}: packets of the video (PID 256) are missing",
            188 * packet
        )
    };
    assert_eq!(all.errors, [(2, message(packet(2, 1))), (5, message(packet(5, 1)))]);
}

#[test]
fn a_picture_whose_start_is_lost_leaves_its_neighbours_alone() {
    let (mut stream, mut expected) = (Stream::of(&pictures(8)), pictures(8));
    expected.remove(3);
    stream.packets[packet(3, 0)][6] = 9;
    let all = Yield::read(&stream.bytes());
    all.only_error("PES header");
    assert_eq!(all.data(), expected);
    stream.packets.remove(packet(3, 0));
    let all = Yield::read(&stream.bytes());
    all.only_error("missing");
    assert_eq!((all.data(), all.ticks(25)), (expected, vec![0, 1, 2, 4, 5, 6, 7]));
}

#[test]
fn lost_sound_is_no_error() {
    let mut stream = Stream::of(&pictures(8));
    stream.packets.remove(packet(2, 3));
    assert_eq!(Yield::sound(&stream.bytes()).data(), pictures(8));
}

#[test]
fn packets_are_found_again_after_extra_or_missing_bytes() {
    let mut stream = Stream::of(&pictures(30));
    stream.packets[packet(20, 3)].extend([0, 0x47, 0x47].repeat(333));
    let all = Yield::read(&stream.bytes());
    all.only_error(&format!("byte {}: no transport stream packet", 188 * packet(21, 0)));
    assert_only(&all, 30, &[]);

    let mut stream = Stream::of(&pictures(30));
    stream.packets[packet(20, 1)].truncate(100);
    let all = Yield::read(&stream.bytes());
    all.only_error("no transport stream packet");
    assert_only(&all, 30, &[20]);
}

#[test]
fn early_damage_does_not_hide_that_it_is_a_transport_stream() {
    let mut stream = Stream::of(&pictures(30));
    stream.packets[packet(2, 3)].truncate(100);
    let all = Yield::read(&stream.bytes());
    all.only_error("no transport stream packet");
    assert_only(&all, 30, &[]);
}

#[test]
fn a_cut_is_named_after_the_pictures() {
    let bytes = Stream::of(&pictures(6)).bytes();
    let all = Yield::read(&bytes[..bytes.len() - 50]);
    assert_eq!((all.only_error("cut off"), all.data()), (6, pictures(6)));

    let mut bounded = pes(&[0], &pictures(1)[0]);
    let len = bounded.len() as u16 - 6;
    bounded[4..6].copy_from_slice(&len.to_be_bytes());
    let mut stream = Stream::new();
    stream.send(VIDEO, &bounded);
    assert_eq!(Yield::sound(&stream.bytes()).data(), pictures(1));
    stream.packets.pop();
    Yield::read(&stream.bytes()).only_error("cut off");
}

#[test]
fn scrambling_is_named_once_and_clear_pictures_still_come() {
    // The bits for it in the header of a packet, and in that of a PES packet.
    for (byte, bits, parts) in [(3, 0x80, 0..3), (10, 0x20, 0..1)] {
        let mut stream = Stream::of(&pictures(8));
        for index in (2..5).flat_map(|picture| parts.clone().map(move |part| packet(picture, part)))
        {
            stream.packets[index][byte] |= bits;
        }
        let all = Yield::read(&stream.bytes());
        assert_eq!(all.only_error("scrambled"), 2);
        assert_eq!(all.ticks(25), [0, 1, 5, 6, 7]);
    }
}

#[test]
fn random_faults_cause_no_panic_and_mostly_leave_pictures() {
    let mut stream = Stream::new();
    for (time, picture) in (0..).zip(pictures(12)) {
        stream.send(VIDEO, &pes(&[time + 1, time], &picture[..20]));
        stream.tables();
    }
    let share = survival_of_mutations(&stream.bytes(), 8);
    assert!(share > 0.9, "{share}");
}
