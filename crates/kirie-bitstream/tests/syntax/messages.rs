use kirie_bitstream::Error;
use kirie_bitstream::internal::{PictureHash, RecoveryPoint, sei_messages, write_sei};

use crate::bits;

#[test]
fn types_and_sizes_from_255_on_take_more_bytes() {
    let messages: [(u32, &[u8]); 2] = [(300, &[7; 255]), (128, &[])];
    let rbsp = [&[0xFF, 45, 0xFF, 0][..], &[7; 255], &[128, 0, 0x80]].concat();
    assert_eq!(write_sei(&messages), rbsp);
    assert_eq!(sei_messages(&rbsp).collect::<Vec<_>>(), messages.map(Ok));
}

#[test]
fn a_message_that_is_cut_short_ends_the_list_with_an_error() {
    let messages: Vec<_> = sei_messages(&[6, 1, 9, 5, 4, 1, 0x80]).collect();
    assert!(matches!(messages[..], [Ok((6, [9])), Err(Error::Malformed { .. })]));
}

#[test]
fn hashes_are_big_endian_with_one_value_for_each_plane() {
    for (hash, planes, payload) in [
        (PictureHash::Md5(vec![[5; 16]]), 1, [&[0][..], &[5; 16]].concat()),
        (PictureHash::Crc(vec![0x0102, 0x0304, 0x0506]), 3, vec![1, 1, 2, 3, 4, 5, 6]),
        (PictureHash::Checksum(vec![0x0102_0304]), 1, vec![2, 1, 2, 3, 4]),
    ] {
        assert_eq!(hash.to_payload(), payload);
        assert_eq!(PictureHash::parse(&payload, planes), Ok(hash));
        assert!(PictureHash::parse(&payload[..payload.len() - 1], planes).is_err());
    }
    assert!(matches!(PictureHash::parse(&[3], 1), Err(Error::Unsupported { value: 3, .. })));
}

#[test]
fn a_recovery_point_ends_with_alignment_bits() {
    let point = RecoveryPoint { recovery_poc_cnt: -1, exact_match: true, broken_link: false };
    assert_eq!(point.to_payload(), bits("011 1 0 100"));
    assert_eq!(RecoveryPoint::parse(&bits("011 1 0 100")), Ok(point));
}
