//! Decodes an Annex B file to raw video on standard output: `decode_file IN.hevc > OUT.yuv`.

use std::io::{BufWriter, Read, Write};

use kirie_decoder::{Config, Decoder};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut file = std::fs::File::open(std::env::args_os().nth(1).ok_or("name an HEVC file")?)?;
    let mut out = BufWriter::new(std::io::stdout().lock());
    let mut config = Config::default();
    config.verify = true;
    let mut decoder = Decoder::new(&config);
    let (mut chunk, mut at_end) = (vec![0; 1 << 16], false);
    loop {
        while !at_end && decoder.wants_input() {
            match file.read(&mut chunk)? {
                0 => {
                    decoder.finish();
                    at_end = true;
                }
                len => decoder.push(&chunk[..len]),
            }
        }
        match decoder.pull() {
            Ok(Some(picture)) => picture.write_raw(&mut out)?,
            Ok(None) if at_end => return Ok(out.flush()?),
            Ok(None) => {}
            Err(fault) => eprintln!("{fault}"),
        }
    }
}
