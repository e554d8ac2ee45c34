//! Partitions a picture in which one square has moved, and prints the blocks with their vectors.

use kirie_partition::kirie_picture::{Chroma, Format, FormatError, Picture};
use kirie_partition::{Part, Partitioner};

const QP: f32 = 30.0;

fn scene(shift: usize) -> Result<Picture, FormatError> {
    let texture = |x: usize, y: usize| {
        (128.0 + 100.0 * (x as f32 / 5.0).sin() * (y as f32 / 7.0).cos()) as u8
    };
    let sample = |(x, y)| {
        texture(x + if (32..64).contains(&x) && (32..64).contains(&y) { shift } else { 0 }, y)
    };
    let mut picture = Picture::new(Format::new(128, 128, Chroma::Monochrome, 8))?;
    picture.set_raw(&(0..128 * 128).map(|i| (i % 128, i / 128)).map(sample).collect::<Vec<_>>())?;
    Ok(picture)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (before, after) = (scene(0)?, scene(3)?);
    for Part { block, vector, .. } in Partitioner::default().partition(&after, &[&before], QP)? {
        println!(
            "{}x{} at ({}, {}): ({}, {})",
            block.width, block.height, block.x, block.y, vector.x, vector.y
        );
    }
    Ok(())
}
