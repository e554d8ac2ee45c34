//! Says what each named file holds, and describes it if it is y4m. Without names, reads a pipe.
//!
//! `cargo run -p kirie-io --example identify -- clip.y4m movie.mp4`

use std::{env, io};

use kirie_io::{Error, Input, Kind, PictureReader};
use kirie_picture::Limits;

fn describe(input: io::Result<Input>) -> Result<String, Error> {
    let input = input?;
    if input.kind() != Kind::Y4m {
        return Ok(input.kind().to_string());
    }
    let mut reader = PictureReader::y4m(input, Limits::default())?;
    let (info, pictures) = (reader.info(), reader.skip(u64::MAX)?);
    Ok(format!("y4m, {pictures} pictures of {} at {} a second", info.format, info.frame_rate))
}

fn main() {
    let report = |name: &str, input| {
        println!("{name}: {}", describe(input).unwrap_or_else(|error| error.to_string()));
    };
    if env::args().len() == 1 {
        report("standard input", Input::from_pipe(io::stdin()));
    }
    for path in env::args().skip(1) {
        report(&path, Input::open(&path));
    }
}
