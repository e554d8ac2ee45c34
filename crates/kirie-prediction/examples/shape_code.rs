//! Shows how a block's shape and its decoded neighbours move the short words among 67 intra modes.

use kirie_prediction::extended::{Decoded, Mode67, ModeCode, Shape, SixProbable, Word};

/// The bins of a word, with the flags of its class.
fn length(word: Word) -> u32 {
    word.bits().1 + if matches!(word, Word::Probable(_)) { 1 } else { 2 }
}

fn main() {
    let probable = SixProbable::new(Mode67::HORIZONTAL, Mode67::VERTICAL);
    let code = |shape, below_left, above_right| {
        ModeCode::new(&probable, shape, Decoded { below_left, above_right })
    };
    println!("{:<26}the length of the word of each mode, from 0 to 66", "");
    for (name, code) in [
        ("fixed", ModeCode::fixed(&probable)),
        ("tall, below left decoded", code(Shape::Tall, true, false)),
        ("square, neither decoded", code(Shape::Square, false, false)),
        ("wide, above right decoded", code(Shape::Wide, false, true)),
    ] {
        let lengths = Mode67::all().map(|mode| length(code.encode(mode)).to_string());
        println!("{name:<26}{}", lengths.collect::<String>());
    }
}
