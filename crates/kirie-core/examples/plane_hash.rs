//! Prints the MD5 that an HEVC stream would carry for each plane of a blank picture.

use kirie_core::kirie_picture::{Chroma, Component, Format, Picture};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let picture = Picture::new(Format::new(64, 64, Chroma::Yuv420, 8))?;
    for component in Component::ALL {
        let plane = picture.plane::<u8>(component).ok_or("no such plane")?;
        println!("{component:?}: {:032x}", u128::from_be_bytes(kirie_core::plane_md5(plane)));
    }
    Ok(())
}
