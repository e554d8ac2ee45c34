//! Files that are cut off, wrong or not meant for kirie.

use kirie_io::{Demuxer, Input};

use crate::boxes::*;
use crate::reading::fragmented;

fn refusal(file: &[u8]) -> String {
    open(file).unwrap_err().to_string()
}

#[test]
fn a_cut_file_gives_every_whole_picture_and_then_names_the_cut() {
    let whole = streamable(&samples(5), Track::video(5));
    let (units, errors) = read_all(open(&whole[..whole.len() - 10]).unwrap());
    assert_eq!(units.len(), 3);
    assert_eq!(errors, ["the input ends inside picture 3, after 4 of its 7 bytes"]);

    let whole = fragmented();
    for (missing, pictures, words) in
        [(3, 5, "inside picture 5"), (30, 4, "cut off 8 bytes before")]
    {
        let (units, errors) = read_all(open(&whole[..whole.len() - missing]).unwrap());
        assert_eq!((units.len(), errors.len()), (pictures, 1));
        assert!(errors[0].contains(words), "{errors:?}");
    }
}

#[test]
fn reading_goes_on_behind_a_wrong_length_and_behind_a_wrong_fragment() {
    let mut data = samples(3);
    data[7 + 3] = 200;
    let (units, errors) = read_all(open(&file(&data, &[Track::video(3)])).unwrap());
    assert_eq!(units.len(), 3);
    assert_eq!(errors, ["malformed input at byte 31: a NAL unit of 200 bytes has only 3"]);

    let mut file = fragmented();
    let header = file.windows(4).position(|code| code == b"tfhd").unwrap();
    file[header] = b'x';
    let (units, errors) = read_all(open(&file).unwrap());
    assert_eq!((units.len(), errors.len()), (4, 1));
    assert!(errors[0].ends_with("the traf box has no tfhd box"), "{errors:?}");
}

#[test]
fn what_cannot_be_read_is_named() {
    let whole = file(&samples(5), &[Track::video(5)]);
    assert!(refusal(&whole[..40]).contains("no index (moov box)"));
    assert!(
        refusal(&whole[..whole.len() - 9]).contains("cut off 9 bytes before the end of a moov")
    );
    assert!(
        refusal(&[ftyp(), atom("meta", &[&[0; 4]]), atom("mdat", &[])].concat()).contains("HEIF")
    );
    let encrypted = Track { entries: vec![hevc_entry("encv", 0, &[])], ..Track::video(5) };
    assert_eq!(refusal(&file(&samples(5), &[encrypted])), "encrypted video is not supported");
    let sound = Track { handler: "soun", ..Track::video(5) };
    assert_eq!(refusal(&file(&samples(5), &[sound])), "the input has no video track");
    let pipe = Input::from_pipe(std::io::Cursor::new(whole)).unwrap();
    assert!(Demuxer::open(pipe).unwrap_err().to_string().contains("from a pipe"));
}

#[test]
fn counts_are_held_to_the_size_of_the_file() {
    let long_table = Track::video(1).with("stsz", plain("stsz", &[0, 0, u32::MAX, 7]));
    assert!(refusal(&file(&samples(1), &[long_table])).contains("its 4294967295 entries"));

    let one_chunk = Track::video(u32::MAX);
    let same_chunk = one_chunk
        .clone()
        .with("stsc", table("stsc", &[[1, 100, 1]]))
        .with("stco", table("stco", &[[DATA]; 1000]));
    let mut endless = fragmented();
    let empty_samples = [plain("tfhd", &[0x10, 1, 0]), plain("trun", &[0, u32::MAX])];
    endless.extend(atom("moof", &[&atom("traf", &[&empty_samples.concat()])]));
    for (file, words) in [
        (streamable(&samples(100), one_chunk), "ends inside picture 100"),
        (file(&samples(100), &[same_chunk]), "more samples than the file can hold"),
        (endless, "more samples than the file can hold"),
    ] {
        let (units, errors) = read_all(open(&file).unwrap());
        assert!(units.len() < file.len());
        assert!(errors.last().unwrap().contains(words), "{errors:?}");
    }
}

#[test]
fn edits_cannot_multiply_a_file_without_end() {
    let looped = |count| {
        file(&samples(250), &[Track { edits: vec![(25000, 0); count], ..Track::video(250) }])
    };
    assert_eq!(play(&looped(10)).len(), 2500);
    assert!(refusal(&looped(4000)).contains("plays the file over 64 times"));
    assert!(refusal(&looped(5000)).contains("5000 edits, over the limit"));
}

#[test]
fn deep_nesting_is_never_entered() {
    let nested: Vec<_> = (0..100_000)
        .rev()
        .flat_map(|left| [words(&[left * 8 + 8]), b"trak".into()])
        .flatten()
        .collect();
    assert!(refusal(&[ftyp(), moov(IDENTITY, &nested)].concat()).contains("has no tkhd box"));
}

#[test]
fn no_changed_byte_makes_reading_panic_or_run_on() {
    let edited = Track { edits: vec![(100, -1), (200, 10), (100, 0)], ..Track::video(4) };
    for whole in [fragmented(), file(&samples(4), &[edited])] {
        for (at, value) in
            (0..whole.len()).flat_map(|at| [0, 1, 0x7f, 0xff].map(|value| (at, value)))
        {
            let mut file = whole.clone();
            file[at] = value;
            let (units, errors) = open(&file).map(read_all).unwrap_or_default();
            assert!(units.len() + errors.len() < 8 * file.len(), "{value} at {at}");
        }
    }
}
