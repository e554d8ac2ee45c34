//! Files as writers lay them out.

use kirie_io::Codec;
use kirie_picture::{ContentLight, Orientation, Rational};

use crate::boxes::*;

fn in_order(count: u8) -> Vec<(u8, Option<i64>)> {
    (0..count).map(|number| (number, Some(i64::from(number) * 10))).collect()
}

/// Two GOPs that are shown as 0 2 1, 3 5 4, one picture after they are decoded.
fn reordered(edits: &[(u32, i32)]) -> Vec<u8> {
    let delays = [[1, 10], [1, 20], [1, 0], [1, 10], [1, 20], [1, 0]];
    let track = Track { edits: edits.to_vec(), ..Track::video(6) };
    let track = track.with("ctts", table("ctts", &delays)).with("stss", table("stss", &[[1], [4]]));
    file(&samples(6), &[track])
}

#[test]
fn the_index_may_stand_at_either_end_and_boxes_may_have_any_form_of_size() {
    let (data, track) = (samples(3), Track::video(3));
    assert_eq!(play(&file(&data, std::slice::from_ref(&track))), in_order(3));

    let mut to_the_end = streamable(&data, track.clone());
    let size = to_the_end.len() - data.len() - 8;
    to_the_end[size..size + 4].fill(0);
    assert_eq!(play(&to_the_end), in_order(3));

    let long = [&words(&[1])[..], b"mdat", &words(&[0, data.len() as u32 + 16]), &data].concat();
    let track = track.with("stco", table("co64", &[[0, DATA + 8]]));
    let index = moov(IDENTITY, &[atom("what", &[b"unknown"]), track.trak()].concat());
    assert_eq!(play(&[ftyp(), long, atom("uuid", &[&[7; 20]]), index].concat()), in_order(3));
}

#[test]
fn sizes_may_have_4_8_16_or_32_bits() {
    let compact = |bits, fields| atom("stz2", &[&words(&[0, bits, 3]), &hex(fields)]);
    let full = plain("stsz", &[0, 0, 3, 7, 8, 7]);
    let data = [sample(0), vec![0, 0, 0, 4, 2, 1, 1, 9], sample(2)].concat();
    for sizes in [compact(4, "7870"), compact(8, "070807"), compact(16, "000700080007"), full] {
        assert_eq!(play(&file(&data, &[Track::video(3).with("stsz", sizes)])), in_order(3));
    }
}

#[test]
fn parameter_sets_stand_before_the_first_picture_of_each_sample_entry() {
    let entries = vec![hevc_entry("dvh1", 0xaa, &[]), hevc_entry("hev1", 0xbb, &[])];
    let track = Track { entries, ..Track::video(3) }
        .with("stsc", table("stsc", &[[1, 2, 1], [2, 1, 2]]))
        .with("stco", table("stco", &[[DATA + 7], [DATA]]));
    let (units, _) = read_all(open(&file(&samples(3), &[track])).unwrap());
    let expected =
        ["00000001 4001aa 00000001 020101", "00000001 020102", "00000001 4001bb 00000001 020100"];
    assert_eq!(units.into_iter().map(|unit| unit.data).collect::<Vec<_>>(), expected.map(hex));
}

#[test]
fn an_edit_takes_away_the_delay_of_reordering() {
    let times = |file: &[u8]| play(file).iter().map(|(_, time)| time.unwrap()).collect::<Vec<_>>();
    assert_eq!(times(&reordered(&[])), [10, 30, 20, 40, 60, 50]);
    assert_eq!(times(&reordered(&[(600, 10)])), [0, 20, 10, 30, 50, 40]);
    assert_eq!(times(&reordered(&[(0, 10)])), [0, 20, 10, 30, 50, 40]);
    assert_eq!(times(&reordered(&[(2000, -1), (600, 10)])), [200, 220, 210, 230, 250, 240]);
    let signed = plain("ctts", &[1 << 24, 3, 1, 0, 1, 10, 1, -10_i32 as u32]);
    assert_eq!(times(&file(&samples(3), &[Track::video(3).with("ctts", signed)])), [0, 20, 10]);
}

#[test]
fn an_edit_starts_at_the_keyframe_before_it_and_hides_what_lies_outside() {
    assert_eq!(play(&reordered(&[(100, 50)])), [(3, None), (4, None), (5, Some(0))]);
    assert_eq!(play(&reordered(&[(100, 10)])), [(0, Some(0))]);
    assert_eq!(play(&reordered(&[(100, 900)])), []);
}

#[test]
fn the_video_ends_with_its_last_picture_or_its_last_edit() {
    let end = |file: &[u8]| open(file).unwrap().video().end.unwrap().ticks;
    let held = Track::video(3).with("stts", table("stts", &[[2, 10], [1, 500]]));
    assert_eq!(end(&file(&samples(3), &[held])), 520);
    assert_eq!(end(&reordered(&[(9000, 10)])), 60);
    assert_eq!(end(&reordered(&[(500, -1), (240, 10)])), 74);
}

#[test]
fn several_edits_are_played_in_their_own_order() {
    let file = reordered(&[(100, 40), (500, -1), (200, 20)]);
    assert_eq!(play(&file), [(3, Some(0)), (0, None), (1, Some(70)), (2, Some(60))]);
    let (units, _) = read_all(open(&file).unwrap());
    assert!(units[0].data.ends_with(&hex("00000001 4a01")), "the bitstream ends at a jump");
    assert!(units[1].data.starts_with(&hex("00000001 4001aa")));
}

/// Two pictures in `moov`, two in a fragment of defaults, and two in one that states everything.
pub fn fragmented() -> Vec<u8> {
    let defaults = [plain("trex", &[0, 1, 1, 10, 7, 0]), plain("trex", &[0, 2, 1, 1, 5, 0])];
    let index = [Track::video(2).trak(), atom("mvex", &[&defaults.concat()])].concat();
    let start = [ftyp(), atom("mdat", &[&samples(2)]), moov(IDENTITY, &index)].concat();
    let fragment = |trafs: &dyn Fn(u32) -> Vec<u8>, data: &[&[u8]]| {
        [atom("moof", &[&trafs(trafs(0).len() as u32 + 16)]), atom("mdat", data)].concat()
    };
    // The pictures start where the 15 bytes of another track end.
    let implied = |offset| {
        let other = atom("traf", &[&plain("tfhd", &[0, 2]), &plain("trun", &[1, 3, offset])]);
        [other, atom("traf", &[&plain("tfhd", &[0, 1]), &plain("trun", &[0, 2])])].concat()
    };
    let stated = |offset| {
        let run =
            plain("trun", &[0x100_0f01, 2, offset, 5, 7, 0, 5, 5, 7, 0x1_0000, -5_i32 as u32]);
        atom("traf", &[&plain("tfhd", &[0x2_0000, 1]), &plain("tfdt", &[1 << 24, 1, 0]), &run])
    };
    let first = fragment(&implied, &[&[9; 15], &sample(2), &sample(3)]);
    [start, first, atom("free", &[]), fragment(&stated, &[&sample(4), &sample(5)])].concat()
}

#[test]
fn fragments_follow_the_samples_of_the_index() {
    let later = [(4, Some((1 << 32) + 5)), (5, Some(1 << 32))];
    assert_eq!(play(&fragmented()), [&in_order(4)[..], &later].concat());
}

#[test]
fn colour_light_and_aspect_come_from_the_entry() {
    let video = |boxes: &[Vec<u8>]| {
        let track =
            Track { entries: vec![hevc_entry("hvc1", 0, &boxes.concat())], ..Track::video(1) };
        open(&file(&samples(1), &[track])).unwrap().video().clone()
    };
    let hdr = video(&[
        atom("colr", &[b"prof", &[1; 20]]),
        atom("colr", &[b"nclx", &hex("0009 0010 0009 80")]),
        plain("mdcv", &[0x1_0002, 0x3_0004, 0x5_0006, 0x7_0008, 10_000_000, 50]),
        plain("clli", &[1000 << 16 | 400]),
        plain("pasp", &[8, 6]),
    ]);
    let colour = hdr.colour;
    assert_eq!(
        (colour.primaries, colour.transfer, colour.matrix, colour.full_range),
        (9, 16, 9, true)
    );
    assert_eq!(colour.mastering_display.unwrap().max_luminance, 10_000_000);
    assert_eq!(colour.content_light, Some(ContentLight { max_sample: 1000, max_average: 400 }));
    assert_eq!(hdr.sample_aspect, Some(Rational::new(4, 3)));
    assert_eq!(hdr.frame_rate, Some(Rational::new(10, 1)));

    let apple = video(&[atom("colr", &[b"nclc", &hex("0001 0012 0006")]), plain("pasp", &[0, 0])]);
    assert_eq!((apple.colour.transfer, apple.colour.matrix, apple.sample_aspect), (18, 6, None));
}

/// Each matrix, with whether it mirrors and its clockwise quarter turns.
pub const TURNS: [([i32; 4], bool, u8); 8] = [
    ([1, 0, 0, 1], false, 0),
    ([0, 1, -1, 0], false, 1),
    ([-1, 0, 0, -1], false, 2),
    ([0, -1, 1, 0], false, 3),
    ([-1, 0, 0, 1], true, 0),
    ([0, -1, -1, 0], true, 1),
    ([1, 0, 0, -1], true, 2),
    ([0, 1, 1, 0], true, 3),
];

#[test]
fn the_matrices_of_track_and_movie_give_the_orientation() {
    let orientation = |matrix, outer| {
        let index = moov(outer, &Track { matrix, ..Track::video(0) }.trak());
        open(&[ftyp(), index].concat()).unwrap().video().orientation
    };
    for (matrix, mirrored, quarter_turns) in TURNS {
        assert_eq!(orientation(matrix, IDENTITY), Orientation { mirrored, quarter_turns });
        let once_more = Orientation { mirrored, quarter_turns: (quarter_turns + 1) % 4 };
        assert_eq!(orientation(matrix, TURNS[1].0), once_more);
    }
}

#[test]
fn hevc_is_preferred_and_all_else_is_named() {
    let other = |id, handler, code| Track {
        id,
        handler,
        entries: vec![atom(code, &[&[0; 78]])],
        ..Track::video(1)
    };
    let mut tracks =
        vec![other(2, "vide", "avc1"), other(3, "soun", "Opus"), other(4, "zzzz", "a\nb ")];
    let mut demuxer = open(&file(&samples(1), &tracks)).unwrap();
    assert_eq!(demuxer.video().codec, Codec::Other("H.264".into()));
    assert_eq!(demuxer.video().pictures, Some(1));
    assert!(demuxer.read().unwrap_err().to_string().contains("H.264"));

    tracks.push(Track::video(1));
    let demuxer = open(&file(&samples(1), &tracks)).unwrap();
    let names: Vec<_> = demuxer.other_tracks().iter().map(|track| track.to_string()).collect();
    assert_eq!(names, ["video track 2 (H.264)", "audio track 3 (Opus)", "data track 4 (a\\nb)"]);
}
