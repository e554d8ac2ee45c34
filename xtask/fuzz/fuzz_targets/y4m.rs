//! Recognising input, and the y4m reader. The last byte of the input says how the rest is read.

#![no_main]

use std::io::Cursor;

use kirie_io::{Error, Input, PictureReader};
use kirie_picture::Limits;

const FROM_PIPE: u8 = 1;
const SKIP_FIRST: u8 = 2;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&plan, file)) = input.split_last() else { return };
    // A refusal is as good an outcome as any.
    let _ = read(file, plan);
});

fn read(file: &[u8], plan: u8) -> Result<(), Error> {
    let open = if plan & FROM_PIPE != 0 { Input::from_pipe } else { Input::from_seekable };
    let mut reader = PictureReader::y4m(open(Cursor::new(file.to_vec()))?, Limits::default())?;
    let info = reader.info();
    assert!(info.frame_rate.numerator > 0 && info.frame_rate.denominator > 0);
    if plan & SKIP_FIRST != 0 {
        reader.skip(1)?;
    }
    let mut read = 0;
    while let Some(picture) = reader.read()? {
        assert_eq!(picture.format(), info.format);
        read += picture.to_raw().len();
        assert!(read < file.len(), "there are more samples than bytes");
    }
    Ok(())
}
