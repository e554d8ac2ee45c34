//! Lists the pictures of an Annex B file, each with its costliest unit: `list_pictures IN.hevc`.

use kirie_decoder::inspect::Detail;
use kirie_decoder::{Config, Decoder};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut decoder = Decoder::new(&Config::default());
    decoder.set_detail(Detail::Blocks);
    decoder.push(&std::fs::read(std::env::args_os().nth(1).ok_or("name an HEVC file")?)?);
    decoder.finish();
    while decoder.pull()?.is_some() {
        while let Some(info) = decoder.pull_info() {
            print!("POC {}: {}, {} bytes, QP {:.1}", info.poc, info.kind, info.bytes, info.qp);
            if let Some(unit) = info.units.iter().max_by(|a, b| a.bits.total_cmp(&b.bits)) {
                print!("; {:.0} bits at {},{}", unit.bits, unit.block.x, unit.block.y);
            }
            println!();
        }
    }
    Ok(())
}
