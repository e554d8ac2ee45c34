//! Blending through the public API.

use kirie_prediction::Size;
use kirie_prediction::extended::{Blend, BlendError, Blender, Form, Rule};

#[test]
fn a_flash_in_one_prediction_is_left_out_or_voted_down() {
    let mut blender = Blender::<u8>::new(8).unwrap();
    let [steady, mut flashed] = [[blender.intermediate(100); 16]; 2];
    flashed[5] = blender.intermediate(228);
    for (blend, at_the_flash) in [
        (Blend::Average, 164),
        (Blend::Outlier(Rule::Darker, Form::Sample), 100),
        (Blend::Outlier(Rule::Brighter, Form::Sample), 228),
        (Blend::Three, 108),
    ] {
        let (size, inputs, mut out) = (Size::square(4), [&steady[..], &flashed, &steady], [0; 16]);
        blender.derive(blend, 8, size, &inputs).unwrap();
        blender.apply(&mut out, 4, size, &inputs).unwrap();
        let expected = std::array::from_fn(|i| if i == 5 { at_the_flash } else { 100 });
        assert_eq!(out, expected, "{blend:?}");
    }
}

#[test]
fn only_the_depths_that_a_sample_type_can_blend_are_taken() {
    assert!((0..=255).filter(|&depth| Blender::<u8>::new(depth).is_ok()).eq([8]));
    assert!((0..=255).filter(|&depth| Blender::<u16>::new(depth).is_ok()).eq(8..=12));
}

#[test]
fn each_size_that_does_not_fit_is_an_error() {
    let (mut blender, size) = (Blender::<u16>::new(10).unwrap(), Size::new(8, 4));
    let (values, mut out) = ([blender.intermediate(700); 32], [0; 38]);
    let (two, short) = ([&values[..]; 2], [&values[..], &values[1..]]);
    let message = |result: Result<(), BlendError>| result.unwrap_err().to_string();

    assert_eq!(blender.apply(&mut out, 8, size, &two), Err(BlendError::PlaneSize(size)));
    for odd in [Size::new(0, 4), Size::new(6, 4), Size::new(4, 68), Size::square(usize::MAX)] {
        assert_eq!(blender.derive(Blend::Average, 8, odd, &two), Err(BlendError::BlockSize(odd)));
    }
    let too_few = message(blender.derive(Blend::Three, 8, size, &two));
    assert_eq!(too_few, "the number of predictions is 2, but must be at least 3");
    assert!(message(blender.derive(Blend::Average, 8, size, &short)).contains("prediction is 31"));

    blender.derive(Blend::Outlier(Rule::Darker, Form::Neighbourhood), 8, size, &two).unwrap();
    for odd in [Size::new(8, 2), Size::new(4, 0), Size::new(4, 8)] {
        assert_eq!(blender.apply(&mut out, 8, odd, &two), Err(BlendError::PlaneSize(odd)));
    }
    assert!(message(blender.apply(&mut out, 8, size, &short)).contains("prediction is 31"));
    assert!(message(blender.apply(&mut out, 7, size, &two)).contains("stride is 7"));
    for stride in [11, usize::MAX] {
        assert!(message(blender.apply(&mut out, stride, size, &two)).contains("output is 38"));
    }
    blender.apply(&mut out, 10, size, &two).unwrap();
    assert_eq!(out, std::array::from_fn(|i| if i % 10 < 8 { 700 } else { 0 }));
}
