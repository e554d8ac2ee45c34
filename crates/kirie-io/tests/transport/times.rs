//! Stamps that wrap and jump.

use crate::demuxing::{Yield, annex_b, slice};
use crate::stream::*;

const PICTURE: i64 = 3600;
/// When the pictures of a clip are shown, in the order in which they are sent.
const ORDER: [i64; 7] = [0, 3, 1, 2, 6, 4, 5];

/// Sends the clip from `start` on, with decoding times or without.
fn send(stream: &mut Stream, start: i64, first: u8, has_decoding_times: bool) {
    for (index, shown) in (0..).zip(ORDER) {
        let times = [shown, index - 1].map(|time| (start + PICTURE * time).rem_euclid(1 << 33));
        let unit =
            annex_b(&[&DELIMITER, &slice(if index == 0 { first } else { TRAILING }, 0, 200)]);
        stream.send(VIDEO, &pes(&times[..1 + usize::from(has_decoding_times)], &unit));
    }
}

/// The times of two such clips, in pictures from the first.
fn two_clips(
    starts: [i64; 2],
    first: u8,
    has_decoding_times: bool,
    is_announced: bool,
) -> Vec<i64> {
    let mut stream = Stream::new();
    send(&mut stream, starts[0], IDR, has_decoding_times);
    if is_announced {
        stream.announce_jump(3);
    }
    send(&mut stream, starts[1], first, has_decoding_times);
    let ticks = Yield::sound(&stream.bytes()).ticks(90_000);
    assert_eq!(ticks[0], starts[0]);
    assert!(ticks.iter().all(|time| (time - ticks[0]) % PICTURE == 0));
    ticks.iter().map(|time| (time - ticks[0]) / PICTURE).collect()
}

fn second_clip_at(start: i64) -> Vec<i64> {
    [ORDER, ORDER.map(|time| start + time)].concat()
}

#[test]
fn time_goes_on_across_the_wrap() {
    for (before, has_decoding_times) in (1..14).flat_map(|before| [(before, true), (before, false)])
    {
        let start = (1 << 33) - before * PICTURE;
        assert_eq!(
            two_clips([start, start + 7 * PICTURE], IDR, has_decoding_times, false),
            second_clip_at(7)
        );
    }
}

#[test]
fn after_a_jump_the_next_picture_follows_the_last() {
    let hour = 90_000 * 3600;
    for second in [hour, 0, 2 * hour + 1] {
        assert_eq!(two_clips([hour, second], IDR, true, false), second_clip_at(7));
        assert_eq!(two_clips([hour, second], IDR, false, false), second_clip_at(7));
        assert_eq!(two_clips([hour, second], TRAILING, true, false), second_clip_at(7));
    }
}

#[test]
fn a_pause_is_kept_unless_it_is_announced_as_a_new_clock() {
    assert_eq!(two_clips([0, 250 * PICTURE], IDR, true, false), second_clip_at(250));
    assert_eq!(two_clips([0, 250 * PICTURE], IDR, true, true), second_clip_at(7));
}
