//! Cuts a picture whose top has changed into four slices of equal predicted time.

use kirie_partition::kirie_picture::{Chroma, Component, Format, FormatError, Picture};
use kirie_partition::slices::{Candidate, Comparison, TimeModel, block_bits, split};

/// The side of a half-size picture, and how many of its 8x8 blocks make the side of a CTU.
const SIDE: usize = 256;
const IN_CTU: usize = 4;

fn scene(phase: usize) -> Result<Picture, FormatError> {
    let sample = |index: usize| {
        let (x, y) = (index % SIDE, index / SIDE);
        ((x + if y < SIDE / 4 { phase } else { 0 }) * (y + 3) % 200) as u8
    };
    let mut picture = Picture::new(Format::new(SIDE, SIDE, Chroma::Monochrome, 8))?;
    picture.set_raw(&(0..SIDE * SIDE).map(sample).collect::<Vec<_>>())?;
    Ok(picture)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (before, after) = (scene(0)?, scene(5)?);
    let planes = after.plane(Component::Luma).zip(before.plane(Component::Luma));
    let (current, previous) = planes.ok_or("no 8-bit luma")?;
    let errors = Comparison::new(current, previous).errors(&[Candidate::Still]);

    let (blocks, columns) = (SIDE / 8, SIDE / 8 / IN_CTU);
    let mut bits = vec![0.0; columns * columns];
    for (index, error) in errors.into_iter().enumerate() {
        let ctu = index / blocks / IN_CTU * columns + index % blocks / IN_CTU;
        bits[ctu] += f64::from(block_bits(error, 32.0));
    }
    let model = TimeModel::new(1e-6, 0.7, 200e-6);
    let times: Vec<_> = bits.iter().map(|&bits| model.seconds(bits, 1.0)).collect();
    for run in split(&times, 4)? {
        println!("CTUs {run:?}: {:.1} ms", 1e3 * times[run.clone()].iter().sum::<f64>());
    }
    Ok(())
}
