//! Says what each named file holds, and counts the pictures of y4m and of containers.
//! Without names, reads a pipe.
//!
//! `cargo run -p kirie-io --example identify -- clip.y4m movie.mp4`

use std::{env, io};

use kirie_io::{Codec, Demuxer, Error, Input, Kind, PictureReader};
use kirie_picture::Limits;

fn describe(input: io::Result<Input>) -> Result<String, Error> {
    let input = input?;
    match input.kind() {
        Kind::Y4m => describe_y4m(input),
        Kind::Mp4 | Kind::Matroska | Kind::TransportStream => describe_container(input),
        kind => Ok(kind.to_string()),
    }
}

fn describe_container(input: Input) -> Result<String, Error> {
    let (kind, mut demuxer) = (input.kind(), Demuxer::open(input)?);
    let mut text = format!("{} in {kind}", demuxer.video().codec);
    if demuxer.video().codec == Codec::Hevc {
        // Each unit's data and time are what `kirie_decoder::Decoder::push_access_unit` takes.
        let mut shown = 0;
        while let Some(unit) = demuxer.read()? {
            shown += u64::from(!unit.hidden);
        }
        text += &format!(", {shown} pictures");
    }
    Ok(demuxer.other_tracks().iter().fold(text, |text, track| format!("{text}; {track}")))
}

fn describe_y4m(input: Input) -> Result<String, Error> {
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
