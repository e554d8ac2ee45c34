//! The flags for slices.

use clap::value_parser;
use kirie_encoder::Slices;

#[derive(clap::Args)]
#[command(next_help_heading = "Slices")]
pub struct SliceFlags {
    /// Code each picture as this many slices at once [default: 1]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    slices: Option<u32>,
}

impl SliceFlags {
    pub fn apply(&self, slices: &mut Slices) {
        slices.count = self.slices.map_or(slices.count, |count| count as usize);
    }
}
