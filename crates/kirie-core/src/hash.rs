//! Decoded picture hashes (D.3.20).

use kirie_bitstream::internal::PictureHash;
use kirie_picture::{Picture, Plane, Sample};
use md5::{Digest, Md5};

/// The MD5 of a plane's samples: row by row, little-endian for `u16`.
pub fn plane_md5<S: Sample>(plane: Plane<'_, S>) -> [u8; 16] {
    md5(plane, 8 * S::BYTES as u8)
}

/// Visits the bytes of each row: one a sample up to a `depth` of 8, else two.
fn for_each_row<S: Sample>(plane: Plane<'_, S>, depth: u8, mut visit: impl FnMut(usize, &[u8])) {
    let mut spare = Vec::new();
    for y in 0..plane.size().height {
        if S::BYTES == 2 && depth == 8 {
            spare.clear();
            spare.extend(plane.row(y).iter().map(|sample| sample.to_i32() as u8));
            visit(y, &spare);
        } else {
            visit(y, S::le_bytes(plane.row(y), &mut spare));
        }
    }
}

fn md5<S: Sample>(plane: Plane<'_, S>, depth: u8) -> [u8; 16] {
    let mut hasher = Md5::new();
    for_each_row(plane, depth, |_, bytes| hasher.update(bytes));
    hasher.finalize().into()
}

/// What the eight bits that leave the top of the CRC register add to it.
static CRC_TABLE: [u16; 256] = {
    let mut table = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        let (mut crc, mut bit) = ((byte as u16) << 8, 0);
        while bit < 8 {
            crc = (crc << 1) ^ ((crc >> 15) * 0x1021);
            bit += 1;
        }
        table[byte] = crc;
        byte += 1;
    }
    table
};

fn crc<S: Sample>(plane: Plane<'_, S>, depth: u8) -> u16 {
    let step =
        |crc: u16, &byte: &u8| (crc << 8 | u16::from(byte)) ^ CRC_TABLE[usize::from(crc >> 8)];
    let mut crc = 0xffff;
    for_each_row(plane, depth, |_, bytes| crc = bytes.iter().fold(crc, step));
    [0, 0].iter().fold(crc, step)
}

fn checksum<S: Sample>(plane: Plane<'_, S>, depth: u8) -> u32 {
    let mut sum = 0_u32;
    for_each_row(plane, depth, |y, bytes| {
        for (index, &byte) in bytes.iter().enumerate() {
            let x = index >> usize::from(depth > 8);
            sum = sum.wrapping_add(u32::from(byte ^ (x ^ y ^ (x >> 8) ^ (y >> 8)) as u8));
        }
    });
    sum
}

fn each_plane<S: Sample, T>(picture: &Picture, hash: impl Fn(Plane<'_, S>, u8) -> T) -> Vec<T> {
    let format = picture.format();
    let components = format.chroma.components().iter();
    components.filter_map(|&c| Some(hash(picture.plane(c)?, format.depth(c)))).collect()
}

/// The MD5 hash of a picture that is not cropped.
pub fn md5_hash<S: Sample>(picture: &Picture) -> PictureHash {
    PictureHash::Md5(each_plane(picture, md5::<S>))
}

/// The hash of a picture that is not cropped, of the same kind as `other`.
pub fn hash_like<S: Sample>(picture: &Picture, other: &PictureHash) -> PictureHash {
    match other {
        PictureHash::Md5(_) => md5_hash::<S>(picture),
        PictureHash::Crc(_) => PictureHash::Crc(each_plane(picture, crc::<S>)),
        PictureHash::Checksum(_) => PictureHash::Checksum(each_plane(picture, checksum::<S>)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use kirie_picture::{Chroma, Component, Format};

    #[test]
    fn hashes_give_the_published_check_values() {
        let mut picture = Picture::new(Format::new(3, 3, Chroma::Monochrome, 8)).unwrap();
        picture.set_raw(b"123456789").unwrap();
        let plane = picture.plane::<u8>(Component::Luma).unwrap();
        assert_eq!(u128::from_be_bytes(plane_md5(plane)), 0x25f9e794323b453885f5181f1b624d0b);
        assert_eq!(crc(plane, 8), 0xe5cc);
        assert_eq!(checksum(plane, 8), 49 + 51 + 49 + 53 + 53 + 53 + 53 + 59 + 57);
    }
}
