use kirie_bitstream::internal::BitReader;
use proptest::collection::vec;
use proptest::prelude::*;

use crate::{bits, fault, seeded, written};

#[test]
fn exp_golomb_codes_match_tables_9_2_and_9_3() {
    for (code, unsigned, signed) in
        [("1", 0u32, 0), ("010", 1, 1), ("011", 2, -1), ("00100", 3, 2), ("0001001", 8, -4)]
    {
        assert_eq!(written(|writer| writer.ue(unsigned)), bits(code));
        assert_eq!(written(|writer| writer.se(signed)), bits(code));
        assert_eq!(BitReader::new(&bits(code), "test").any_ue("code"), Ok(unsigned));
        assert_eq!(BitReader::new(&bits(code), "test").se("code", -9..=9), Ok(signed));
    }
}

#[test]
fn the_longest_code_has_31_leading_zeros() {
    let longest = bits(&("0".repeat(31) + &"1".repeat(32)));
    assert_eq!(written(|writer| writer.ue(u32::MAX - 1)), longest);
    assert_eq!(BitReader::new(&longest, "test").any_ue("code"), Ok(u32::MAX - 1));
    let longer = bits(&("0".repeat(32) + "1" + &"0".repeat(32)));
    assert_eq!(fault(BitReader::new(&longer, "test").any_ue("code")).0, "code");
}

#[test]
fn errors_name_the_place_the_element_and_the_value() {
    let message =
        |code| BitReader::new(&bits(code), "SPS").ue::<u8>("id", 0..=2).unwrap_err().to_string();
    assert_eq!(message("00100"), "malformed SPS: id is 3");
    assert_eq!(message("00000001"), "malformed SPS: the data ends early; its length in bytes is 1");
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_mix_of_codes_reads_back(items in vec((any::<u32>(), 0..=32u8, -i32::MAX..=i32::MAX), 0..20)) {
        let top = |value: u32, width: u8| (u64::from(value) << width >> 32) as u32;
        let data = written(|writer| {
            for &(value, width, signed) in &items {
                writer.bits(top(value, width), width);
                writer.se(signed / (1 << (width % 31)));
            }
            writer.trailing_bits();
        });
        let mut reader = BitReader::new(&data, "test");
        for (value, width, signed) in items {
            prop_assert_eq!(reader.bits(width), top(value, width));
            prop_assert_eq!(reader.se("code", i32::MIN..=i32::MAX)?, signed / (1 << (width % 31)));
        }
        reader.byte_alignment()?;
        prop_assert_eq!(reader.bits_left(), 0);
    }
}
