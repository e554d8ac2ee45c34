//! The code of 67 intra modes.

use kirie_prediction::extended::{Decoded, Mode67, ModeCode, Shape, SixProbable, Word};
use proptest::prelude::*;

use crate::seeded;

fn mode(number: u8) -> Mode67 {
    Mode67::new(number).unwrap()
}

fn code(probable: [u8; 6], shape: Shape, [below_left, above_right]: [bool; 2]) -> ModeCode {
    let probable = SixProbable::from_modes(probable.map(mode)).unwrap();
    ModeCode::new(&probable, shape, Decoded { below_left, above_right })
}

fn situations() -> impl Iterator<Item = (Shape, [bool; 2])> {
    let neighbours = [[false, false], [false, true], [true, false], [true, true]];
    [Shape::Tall, Shape::Square, Shape::Wide]
        .into_iter()
        .flat_map(move |s| neighbours.map(|n| (s, n)))
}

/// All bins of a word, with its flags.
fn bins(word: Word) -> String {
    let flags = match word {
        Word::Probable(_) => "1",
        Word::Selected(_) => "01",
        Word::Rest(_) => "00",
    };
    let (bits, count) = word.bits();
    format!("{flags}{bits:0count$b}", count = count as usize)
}

#[test]
fn the_tables_have_the_published_values() {
    const PROBABLE: [u8; 6] = [0, 1, 2, 18, 34, 50];
    const BASELINE: [&str; 2] = [
        "3 7 11 15 20 24 28 32 37 41 45 49 54 58 62 66",
        "4 5 6 8 9 10 12 13 14 16 17 19 21 22 23 25 26 27 29",
    ];
    const FROM_TEN: &str = "10 13 16 20 23 26 29 32 36 39 42 45 48 52 55 58";
    let table = |code: ModeCode| {
        let numbers = |count, word: fn(u8) -> Word| {
            let modes = (0..count).map(|place| code.decode(word(place)).number().to_string());
            modes.collect::<Vec<_>>().join(" ")
        };
        [numbers(16, Word::Selected), numbers(19, Word::Rest)]
    };
    for (shape, decoded) in situations() {
        let expected = match (shape, decoded) {
            (Shape::Tall, [true, false]) => [
                "3 6 9 12 15 19 22 25 28 31 35 38 41 44 47 51",
                "4 5 7 8 10 11 13 14 16 17 20 21 23 24 26 27 29 30 32",
            ],
            (Shape::Tall | Shape::Square, [false, false]) => {
                [FROM_TEN, "3 4 5 6 7 8 9 11 12 14 15 17 19 21 22 24 25 27 28"]
            }
            (Shape::Wide, [false, false]) => {
                [FROM_TEN, "66 65 64 63 62 61 60 59 57 56 54 53 51 49 47 46 44 43 41"]
            }
            (Shape::Wide, [false, true]) => [
                "66 63 60 57 54 51 47 44 41 38 35 31 28 25 22 19",
                "65 64 62 61 59 58 56 55 53 52 49 48 46 45 43 42 40 39 37",
            ],
            _ => BASELINE,
        };
        assert_eq!(table(code(PROBABLE, shape, decoded)), expected, "{shape:?} {decoded:?}");
    }
    let probable = SixProbable::from_modes(PROBABLE.map(mode)).unwrap();
    assert_eq!(table(ModeCode::fixed(&probable)), BASELINE);
}

#[test]
fn a_mirror_case_has_the_row_of_the_neighbour_that_it_has() {
    let probable = SixProbable::from_modes([0, 1, 2, 18, 34, 50].map(mode)).unwrap();
    let words = |code: ModeCode| Vec::from_iter(Mode67::all().map(|mode| code.encode(mode)));
    for (shape, [below_left, above_right]) in situations() {
        let decoded = Decoded { below_left, above_right };
        let published = match (shape, below_left, above_right) {
            (Shape::Tall, false, true) => Shape::Wide,
            (Shape::Wide, true, false) => Shape::Tall,
            _ => shape,
        };
        assert_eq!(
            words(ModeCode::with_mirror_cases(&probable, shape, decoded)),
            words(ModeCode::new(&probable, published, decoded))
        );
    }
}

fn assert_bijective(probable: [u8; 6]) {
    for (shape, decoded) in situations() {
        let code = code(probable, shape, decoded);
        assert!(Mode67::all().all(|mode| code.decode(code.encode(mode)) == mode));
        let places = (0..6).map(Word::Probable);
        assert!(places.clone().map(|word| code.decode(word).number()).eq(probable));
        let mut words = places.chain((0..16).map(Word::Selected)).chain((0..45).map(Word::Rest));
        assert!(words.all(|word| code.encode(code.decode(word)) == word));
    }
}

proptest! {
    #![proptest_config(seeded(512))]

    #[test]
    fn every_mode_has_exactly_one_word_beside_any_six(
        six in prop::sample::subsequence(Vec::from_iter(0..67_u8), 6).prop_shuffle(),
    ) {
        assert_bijective(six.try_into().unwrap());
    }

    #[test]
    fn the_code_is_complete_and_no_word_starts_another(
        six in prop::sample::subsequence(Vec::from_iter(0..67_u8), 6),
        (shape, decoded) in prop::sample::select(Vec::from_iter(situations())),
    ) {
        let code = code(six.try_into().unwrap(), shape, decoded);
        let mut words = Vec::from_iter(Mode67::all().map(|mode| bins(code.encode(mode))));
        words.sort();
        prop_assert!(words.windows(2).all(|pair| !pair[1].starts_with(&pair[0])));
        // Kraft's sum is 1, so any bins are some word.
        prop_assert_eq!(words.iter().map(|word| 256 >> word.len()).sum::<u32>(), 256);
    }
}

#[test]
fn every_mode_has_exactly_one_word_beside_any_neighbours() {
    for (left, above) in Mode67::all().flat_map(|left| Mode67::all().map(move |a| (left, a))) {
        assert_bijective(SixProbable::new(left, above).modes().map(Mode67::number));
    }
}

#[test]
fn a_word_of_the_rest_is_read_back_from_its_five_or_six_bits() {
    for place in 0..45 {
        let (bits, count) = Word::Rest(place).bits();
        assert_eq!(count, if place < 19 { 5 } else { 6 });
        let sixth = || if count == 6 { bits & 1 == 1 } else { panic!("{place} has five bits") };
        assert_eq!(Word::rest((bits >> (count - 5)) as u8, sixth), Word::Rest(place));
    }
}

#[test]
fn the_most_probable_modes_are_those_of_the_specification() {
    for (left, above, expected) in [
        (1, 0, [0, 1, 50, 18, 46, 54]),
        (18, 50, [0, 18, 50, 1, 17, 19]),
        (30, 31, [0, 30, 31, 1, 29, 32]),
        (0, 2, [0, 2, 1, 65, 3, 64]),
        (66, 66, [0, 66, 1, 65, 3, 64]),
    ] {
        assert_eq!(SixProbable::new(mode(left), mode(above)).modes(), expected.map(mode));
    }
    assert_eq!(SixProbable::from_modes([0, 1, 2, 3, 4, 0].map(mode)), None);
}
