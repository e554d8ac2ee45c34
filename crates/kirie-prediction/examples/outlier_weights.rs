//! Predicts a block from two references, one of which holds a flash, without sending a weight.

use kirie_prediction::Size;
use kirie_prediction::extended::{Blend, BlendError, Blender, Form, Rule};

const SIZE: Size = Size::new(8, 4);
const DEPTH: u8 = 8;
const THRESHOLD: u8 = 16;

/// A slope, with `flash` added to three of its columns.
fn reference(blender: &Blender<u8>, level: u8, flash: u8) -> Vec<i16> {
    let row = (0..SIZE.width as u8).map(|x| level + 4 * x + flash * u8::from((2..5).contains(&x)));
    row.map(|sample| blender.intermediate(sample)).cycle().take(SIZE.area()).collect()
}

fn main() -> Result<(), BlendError> {
    let mut blender = Blender::new(DEPTH)?;
    let references =
        [(60, 0), (62, 120), (61, 0)].map(|(level, flash)| reference(&blender, level, flash));
    let inputs = references.each_ref().map(Vec::as_slice);
    let by_index = |index| Blend::Outlier(Rule::of_reference_index(index), Form::Sample);
    for (name, blend) in [
        ("the average", Blend::Average),
        ("darker, fixed beforehand", Blend::Outlier(Rule::Darker, Form::Sample)),
        ("the same by 4x4 regions", Blend::Outlier(Rule::Darker, Form::Region)),
        ("the same with neighbours", Blend::Outlier(Rule::Darker, Form::Neighbourhood)),
        ("by reference index 0", by_index(0)),
        ("by reference index 1", by_index(1)),
        ("with a third reference", Blend::Three),
    ] {
        let mut block = vec![0; SIZE.area()];
        blender.derive(blend, THRESHOLD, SIZE, &inputs)?;
        blender.apply(&mut block, SIZE.width, SIZE, &inputs)?;
        println!("{name:<26}{:3?}", &block[..SIZE.width]);
    }
    Ok(())
}
