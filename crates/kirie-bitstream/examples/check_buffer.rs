//! Runs the buffers of the Annex B stream on standard input: its own, and one of a rate and a size if they are given.
//!
//! `cargo run -p kirie-bitstream --example check_buffer [KBPS KBIT] < video.hevc`

use std::io::Read;

use kirie_bitstream::{AssumedBuffer, BufferChecker, BufferReport};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let bits = |word: String| word.parse::<u32>().map(|kilobits| u64::from(kilobits) * 1000);
    let mut checker = match std::env::args().skip(1).map(bits).collect::<Result<Vec<_>, _>>()?[..] {
        [] => BufferChecker::new(),
        [rate, size] => BufferChecker::assuming(AssumedBuffer::new(rate, size))?,
        _ => return Err("give a rate and a size, or neither".into()),
    };
    let mut chunk = vec![0; 1 << 16];
    while let count @ 1.. = std::io::stdin().read(&mut chunk)? {
        checker.push(&chunk[..count])?;
    }
    let buffers = checker.finish()?;
    buffers.iter().for_each(|buffer| println!("{buffer:?}"));
    if buffers.is_empty() {
        return Err("there is no buffer to check".into());
    }
    if buffers.iter().all(BufferReport::holds) { Ok(()) } else { Err("a buffer fails".into()) }
}
