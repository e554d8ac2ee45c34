//! Lists the NAL units of the Annex B stream on standard input.
//!
//! `cargo run -p kirie-bitstream --example list_units < video.hevc`

use std::io::Read;

use kirie_bitstream::{NalHeader, NalSplitter};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut splitter = NalSplitter::new();
    let mut chunk = vec![0; 1 << 16];
    loop {
        let count = std::io::stdin().read(&mut chunk)?;
        splitter.push(&chunk[..count]);
        if count == 0 {
            splitter.finish();
        }
        while let Some(unit) = splitter.next_unit() {
            let unit = unit?;
            let NalHeader { kind, layer_id, temporal_id } = NalHeader::parse(unit)?;
            println!("{kind} layer {layer_id} sub-layer {temporal_id}: {} bytes", unit.len());
        }
        if count == 0 {
            return Ok(());
        }
    }
}
