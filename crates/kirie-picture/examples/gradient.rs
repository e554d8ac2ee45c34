//! Paints a 10-bit gradient and writes it to standard output as raw video.

use kirie_picture::{Chroma, Component, Format, Picture};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut picture = Picture::new(Format::new(1024, 64, Chroma::Monochrome, 10))?;
    let mut luma = picture.plane_mut::<u16>(Component::Luma).ok_or("no 16-bit luma plane")?;
    for y in 0..luma.size().height {
        luma.row_mut(y).iter_mut().zip(0..).for_each(|(sample, x)| *sample = x);
    }
    picture.write_raw(&mut std::io::BufWriter::new(std::io::stdout()))?;
    Ok(())
}
