//! Dolby Vision's metadata of one picture, the RPU, as far as a new encode concerns it.

use kirie_bitstream::internal::BitReader;
use kirie_picture::{Picture, SideData};

const PREFIX: u32 = 25;
const USUAL_TYPE: u32 = 2;
/// The block that gives the black bars around the picture, in samples, and the bits of each width.
const ACTIVE_AREA: u32 = 5;
const BAR_BITS: usize = 13;

/// Reads an RPU of profile 8.
struct Parser<'a> {
    bits: BitReader<'a>,
    /// The bits of a coefficient's fraction, unless it is a float.
    fraction_bits: Option<u32>,
    depth: u32,
    /// Whether the display data leaves out its matrices.
    is_compressed: bool,
}

impl<'a> Parser<'a> {
    /// Reads the header. Other profiles have false colours, or a further layer.
    fn new(rpu: &'a [u8]) -> Option<Self> {
        let mut this = Self {
            bits: BitReader::new(rpu, "RPU"),
            fraction_bits: None,
            depth: 0,
            is_compressed: false,
        };
        let [prefix, kind, format, profile, _level, has_sequence, _filter, is_float] =
            [8, 6, 11, 4, 4, 1, 1, 2].map(|width| this.bits.bits(width));
        ([prefix, kind, format >> 8, profile, has_sequence] == [PREFIX, USUAL_TYPE, 0, 1, 1])
            .then_some(())?;
        if is_float == 0 {
            this.fraction_bits = Some(this.number(32)?);
        }
        // The normalisation and the range.
        this.bits.skip(3);
        let depths = [8, u32::MAX, 8].map(|most| this.number(most));
        let [_, compression, _, lacks_residual] = [1, 3, 1, 1].map(|width| this.bits.bits(width));
        (this.depth, this.is_compressed) = (8 + depths[0]?, compression == 1);
        (lacks_residual == 1 && this.bits.check().is_ok()).then_some(this)
    }

    fn number(&mut self, most: u32) -> Option<u32> {
        self.bits.any_ue("a number").ok().filter(|&number| number <= most)
    }

    fn skip_numbers(&mut self, count: usize) -> Option<()> {
        (0..count).try_for_each(|_| self.number(u32::MAX).map(drop))
    }

    /// Passes over the curves that reshape the three planes.
    fn skip_curves(&mut self) -> Option<()> {
        self.skip_numbers(3)?;
        let mut pieces = 0;
        for _ in 0..3 {
            let pivots = self.number(7)? + 2;
            self.bits.skip((pivots * self.depth) as usize);
            pieces += pivots - 1;
        }
        self.skip_numbers(2)?;
        for _ in 0..pieces {
            let coefficients = match self.number(1)? {
                0 => match self.number(1)? {
                    0 if self.bits.bit() => return None,
                    order_minus_1 => order_minus_1 + 2,
                },
                _ => 1 + 7 * (self.bits.bits(2) + 1),
            };
            for _ in 0..coefficients {
                self.skip_numbers(self.fraction_bits.is_some().into())?;
                self.bits.skip(self.fraction_bits.unwrap_or(32) as usize);
            }
        }
        Some(())
    }

    /// The bit at which the active area starts, if there is one.
    fn find_active_area(mut self) -> Option<Option<usize>> {
        const MATRICES_AND_LEVELS_BITS: usize = 509;
        let (has_display_data, repeats_curves) = (self.bits.bit(), self.bits.bit());
        if repeats_curves { self.skip_numbers(1) } else { self.skip_curves() }?;
        if !has_display_data {
            return Some(None);
        }
        self.skip_numbers(3)?;
        self.bits.skip(if self.is_compressed { 0 } else { MATRICES_AND_LEVELS_BITS });
        let (blocks, mut found) = (self.number(254)?, None);
        self.bits.skip(self.bits.position().wrapping_neg() % 8);
        for _ in 0..blocks {
            let len = 8 * self.number(1023)? as usize;
            if self.bits.bits(8) == ACTIVE_AREA && len >= 4 * BAR_BITS {
                found = Some(self.bits.position());
            }
            self.bits.skip(len);
        }
        self.bits.check().ok().map(|()| found)
    }
}

/// Whether `picture` has the metadata of profile 8.
pub fn is_dolby_profile_8(picture: &Picture) -> bool {
    picture
        .side_data
        .iter()
        .any(|data| matches!(data, SideData::DolbyVision(rpu) if Parser::new(rpu).is_some()))
}

/// Has `change` give the new bars for the old ones: left, right, top and bottom. `None` if the RPU
/// is of another profile, or damaged.
pub fn move_bars(rpu: &mut [u8], change: impl Fn([usize; 4]) -> [usize; 4]) -> Option<()> {
    let found = Parser::new(rpu)?.find_active_area()?;
    // It ends with a checksum and a set bit.
    let end = rpu.iter().rposition(|&byte| byte != 0)?;
    let (content, sum) = rpu[..end].split_last_chunk_mut()?;
    (checksum(content.get(1..)?) == *sum).then_some(())?;
    let Some(start) = found else { return Some(()) };
    let mut bits = BitReader::new(content, "RPU");
    bits.skip(start);
    let bars = change([(); 4].map(|()| bits.bits(BAR_BITS as u8) as usize))
        .map(|bar| bar.min((1 << BAR_BITS) - 1));
    let new_bits =
        bars.into_iter().flat_map(|bar| (0..BAR_BITS).rev().map(move |bit| (bar >> bit & 1) as u8));
    for (at, bit) in (start..).zip(new_bits) {
        let byte = content.get_mut(at / 8)?;
        *byte = *byte & !(0x80 >> (at % 8)) | bit << (7 - at % 8);
    }
    *sum = checksum(&content[1..]);
    Some(())
}

/// The CRC of MPEG-2.
fn checksum(bytes: &[u8]) -> [u8; 4] {
    let step = |crc: u32, _| crc << 1 ^ if crc >> 31 == 1 { 0x04c1_1db7 } else { 0 };
    bytes
        .iter()
        .fold(u32::MAX, |crc, &byte| (0..8).fold(crc ^ u32::from(byte) << 24, step))
        .to_be_bytes()
}

#[cfg(test)]
mod tests {
    use kirie_bitstream::internal::BitWriter;

    use super::*;

    /// With the curves of an earlier picture, short display data, and these bars.
    fn rpu(bars: [u32; 4]) -> Vec<u8> {
        let mut bits = BitWriter::new();
        bits.bytes(&[25, 8, 9, 8, 0x40, 0x61, 0x36, 0x51, 0x7f]);
        bits.ue(1_u32);
        bits.align_with_zeros();
        bits.ue(7_u32);
        bits.bits(ACTIVE_AREA, 8);
        bars.into_iter().for_each(|bar| bits.bits(bar, 13));
        bits.bits(0_u32, 4);
        bits.align_with_zeros();
        let content = bits.into_bytes();
        [&content[..], &checksum(&content[1..]), &[0x80]].concat()
    }

    #[test]
    fn the_bars_move_and_the_checksum_follows_unless_it_was_wrong() {
        assert_eq!(checksum(b"123456789"), 0x0376_e6e7_u32.to_be_bytes());
        let mut moved = rpu([0, 2, 276, 280]);
        assert_eq!(move_bars(&mut moved, |bars| bars.map(|bar| bar / 2)), Some(()));
        assert_eq!(moved, rpu([0, 1, 138, 140]));
        moved[13] ^= 1;
        assert_eq!(move_bars(&mut moved, |bars| bars), None);
    }
}
