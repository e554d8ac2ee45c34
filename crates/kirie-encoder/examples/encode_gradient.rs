//! Encodes a moving gradient to standard output: `encode_gradient > OUT.hevc`.

use std::io::Write;

use kirie_encoder::kirie_picture::{Chroma, Format, Picture, Rational};
use kirie_encoder::{Config, Encoder, RateMode};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let format = Format::new(320, 180, Chroma::Yuv420, 8);
    let mut config = Config::new(format, Rational::new(25, 1));
    config.rate = RateMode::Crf(24.0);
    let mut encoder = Encoder::new(&config)?;
    let mut out = std::io::stdout().lock();
    for time in 0..50 {
        let mut raw: Vec<u8> =
            (0..320 * 180).map(|i| (i % 320 + i / 320 + 2 * time) as u8).collect();
        raw.resize(format.raw_len(), 128);
        let mut picture = Picture::new(format)?;
        picture.set_raw(&raw)?;
        encoder.push(picture)?;
        if time == 49 {
            encoder.finish();
        }
        while let Some(packet) = encoder.pull() {
            out.write_all(&packet.data)?;
        }
    }
    Ok(out.flush()?)
}
