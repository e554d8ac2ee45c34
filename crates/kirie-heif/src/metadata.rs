//! The orientation in Exif and XMP. HEIF states it in boxes, and readers must not apply it twice.

use kirie_convert::kirie_picture::Orientation;
use memchr::memmem;

/// For each value of the Exif tag from 1 on, whether it mirrors, and its clockwise quarter turns.
const ORIENTATIONS: [(bool, u8); 8] =
    [(false, 0), (true, 0), (false, 2), (true, 2), (true, 3), (false, 1), (true, 1), (false, 3)];

/// Exif from its TIFF header on. JPEG and some HEIF writers put a name before that.
pub fn from_tiff_header(exif: &[u8]) -> Option<&[u8]> {
    let start = exif.windows(4).position(|bytes| matches!(bytes, b"II*\0" | b"MM\0*"))?;
    Some(&exif[start..])
}

fn code(orientation: Orientation) -> u8 {
    let own = (orientation.mirrored, orientation.quarter_turns % 4);
    ORIENTATIONS.iter().position(|&listed| listed == own).map_or(1, |index| index as u8 + 1)
}

/// Changes the tag if there is one, and returns what it stated.
pub fn replace_in_exif(tiff: &mut [u8], orientation: Orientation) -> Option<Orientation> {
    const TAG: usize = 0x112;
    const SHORT: usize = 3;
    const ENTRY_LEN: usize = 12;
    let is_big_endian = tiff.starts_with(b"MM");
    let number = |at: usize, len: usize| {
        let (bytes, add) = (tiff.get(at..)?.get(..len)?, |sum, &byte| sum << 8 | usize::from(byte));
        Some(if is_big_endian { bytes.iter().fold(0, add) } else { bytes.iter().rfold(0, add) })
    };
    let directory = number(4, 4)?;
    let mut entries = (0..number(directory, 2)?).map(|index| directory + 2 + ENTRY_LEN * index);
    let entry =
        entries.find(|&at| (number(at, 2), number(at + 2, 2)) == (Some(TAG), Some(SHORT)))?;
    let (stated, new) = (number(entry + 8, 2)?, code(orientation));
    tiff[entry + 8..][..2].copy_from_slice(&if is_big_endian { [0, new] } else { [new, 0] });
    let &(mirrored, quarter_turns) = ORIENTATIONS.get(stated.checked_sub(1)?)?;
    Some(Orientation { mirrored, quarter_turns })
}

/// Changes the property, be it an attribute or an element.
pub fn replace_in_xmp(xmp: &mut [u8], orientation: Orientation) {
    const NAME: &[u8] = b"tiff:Orientation";
    let ends = Vec::from_iter(memmem::find_iter(xmp, NAME).map(|start| start + NAME.len()));
    for end in ends {
        if let [b'=', b'"' | b'\'', digit @ b'1'..=b'8', ..] | [b'>', digit @ b'1'..=b'8', ..] =
            &mut xmp[end..]
        {
            *digit = b'0' + code(orientation);
        }
    }
}
