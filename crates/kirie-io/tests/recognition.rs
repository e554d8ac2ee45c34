//! Input is recognised by its content.

use std::io::{self, Read};

use kirie_io::{Input, Kind};

const VPS: &[u8] = b"\0\0\0\x01\x40\x01\x0c\x01\xff\xff\x01\x60";

fn noise(len: usize) -> Vec<u8> {
    let mut state = 1u64;
    let mut next = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 56) as u8
    };
    (0..len).map(|_| next()).collect()
}

fn slices(header: [u8; 2]) -> Vec<u8> {
    noise(4000)
        .chunks(500)
        .flat_map(|payload| [&[0, 0, 1], &header[..], payload].concat())
        .collect()
}

fn packets(len: usize) -> Vec<u8> {
    (0..40)
        .flat_map(|n| [vec![0x47, 1, 0, 0x10 | (n & 15)], vec![0xaa; len - 4]].concat())
        .collect()
}

/// A live source that has nothing more to give yet.
struct Stalled;

impl Read for Stalled {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::ErrorKind::WouldBlock.into())
    }
}

#[test]
fn a_stream_of_the_extended_profile_is_recognised_at_its_start_and_after_a_cut() {
    for bytes in [b"\0\0\0\x01\x43\xf9kirie\x01\x07\x01\x01\x60".to_vec(), slices([3, 0xf9])] {
        assert_eq!(Input::from_pipe(io::Cursor::new(bytes)).unwrap().kind(), Kind::Hevc);
    }
}

#[test]
fn formats_are_known_by_their_first_bytes() {
    let cases: [(&[u8], Kind); 9] = [
        (b"YUV4MPEG2 W2 H2\n", Kind::Y4m),
        (VPS, Kind::Hevc),
        (b"\0\0\0\x01\x67\x64\0\x1f\xac\0\0\0\x01\x68\xeb", Kind::H264),
        (b"\0\0\0\x18ftypisom\0\0\x02\0", Kind::Mp4),
        (b"\0\0\0\x08wide\0\x10\0\0mdat", Kind::Mp4),
        (b"\x1a\x45\xdf\xa3\x9f\x42\x86\x81", Kind::Matroska),
        (b"RIFF\x10\x20\0\0AVI LIST", Kind::Other("AVI")),
        (b"\0\0\x01\xba\x44\0\x04\0\x04\x01\x01\x89", Kind::Other("MPEG program stream")),
        (b"", Kind::Unknown),
    ];
    for (head, kind) in cases {
        assert_eq!(Kind::of(head), kind, "{}", head.escape_ascii());
    }
}

#[test]
fn streams_that_were_joined_late_are_recognised() {
    for cut in [0, 100] {
        assert_eq!(Kind::of(&slices([0x02, 0x01])[cut..]), Kind::Hevc);
        assert_eq!(Kind::of(&slices([0x41, 0x9a])[cut..]), Kind::H264);
        for len in [188, 192, 204] {
            assert_eq!(Kind::of(&packets(len)[cut..]), Kind::TransportStream);
        }
    }
}

#[test]
fn raw_video_that_starts_like_a_stream_is_raw() {
    let ramp = || (0..9000).map(|x| (16 + x % 200) as u8);
    let cases = [
        vec![0; 9000],
        vec![0x47; 9000],
        [0x47, 0x48, 0x50, 0x51].repeat(3000),
        [0, 0, 0, 1, 2, 1].into_iter().chain(ramp()).collect(),
        [0, 0, 0, 1, 0x40, 1].into_iter().chain(ramp()).collect(),
        b"pqrsfree".iter().copied().chain(ramp()).collect(),
        // The 10-bit samples 0, 256 and 258.
        [0, 0, 0, 1, 2, 1].repeat(2000),
        noise(70_000).iter().map(|value| value % 3).collect(),
        noise(70_000),
    ];
    for raw in cases {
        assert_eq!(Kind::of(&raw), Kind::Unknown, "{:?}", &raw[..8]);
    }
}

#[test]
fn recognising_a_pipe_loses_no_byte() {
    let data = noise(200_000);
    let mut read = Vec::new();
    Input::from_pipe(io::Cursor::new(data.clone())).unwrap().read_to_end(&mut read).unwrap();
    assert!(read == data);
}

#[test]
fn a_live_stream_is_recognised_without_waiting_for_more() {
    let in_two_reads = VPS[..5].chain(&VPS[5..]);
    assert_eq!(Input::from_pipe(in_two_reads.chain(Stalled)).unwrap().kind(), Kind::Hevc);
}
