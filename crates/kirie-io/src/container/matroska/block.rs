//! Blocks and their lacing (RFC 9559, section 10).

use super::ebml::take_vint;

/// The most bytes before the frames, if there is no lacing.
pub const MAX_HEADER_LEN: usize = 11;
pub const KEYFRAME: u8 = 0x80;
const INVISIBLE: u8 = 0x08;
const LACING: u8 = 0x06;
const XIPH_LACING: u8 = 0x02;
const FIXED_LACING: u8 = 0x04;

/// The body of a `Block` or a `SimpleBlock`.
pub struct Block<'a> {
    pub track: u64,
    /// In ticks from the time of its cluster.
    pub time: i16,
    flags: u8,
    data: &'a [u8],
}

impl<'a> Block<'a> {
    pub fn parse(mut body: &'a [u8]) -> Option<Self> {
        let (track, _) = take_vint(&mut body)?;
        let (&[high, low, flags], data) = body.split_first_chunk()?;
        Some(Self { track, time: i16::from_be_bytes([high, low]), flags, data })
    }

    /// Only a simple block tells.
    pub fn is_keyframe(&self) -> bool {
        self.flags & KEYFRAME != 0
    }

    pub fn is_invisible(&self) -> bool {
        self.flags & INVISIBLE != 0
    }

    /// All that follows the header, if it is one frame.
    pub fn only_frame(&self) -> Option<&'a [u8]> {
        (self.flags & LACING == 0).then_some(self.data)
    }

    /// The frames, unless their sizes do not fit the block.
    pub fn frames(&self) -> Option<Vec<&'a [u8]>> {
        let (lacing, mut rest) = (self.flags & LACING, self.data);
        let count = if lacing == 0 { 1 } else { usize::from(*rest.split_off_first()?) + 1 };
        // The last frame takes what is left.
        let mut sizes: Vec<usize> = Vec::new();
        for _ in 1..count {
            sizes.push(match (lacing, sizes.last()) {
                (XIPH_LACING, _) => {
                    let full = rest.iter().position(|&byte| byte != u8::MAX)?;
                    rest.split_off(..=full)?.iter().map(|&byte| usize::from(byte)).sum()
                }
                (FIXED_LACING, _) => {
                    rest.len().is_multiple_of(count).then(|| rest.len() / count)?
                }
                (_, None) => take_vint(&mut rest)?.0.try_into().ok()?,
                (_, Some(&last)) => {
                    let (biased, bits) = take_vint(&mut rest)?;
                    let change = biased as i64 - ((1 << (bits - 1)) - 1);
                    last.checked_add_signed(change.try_into().ok()?)?
                }
            });
        }
        let mut frames: Vec<_> =
            sizes.into_iter().map(|size| rest.split_off(..size)).collect::<Option<_>>()?;
        frames.push(rest);
        Some(frames)
    }
}

/// What stands before these `frames`, of which there are 256 at most, in the body of a block.
pub fn header(track: u8, time: i16, flags: u8, frames: &[Vec<u8>]) -> Vec<u8> {
    let [high, low] = time.to_be_bytes();
    let mut header = vec![0x80 | track, high, low, flags];
    if let [others @ .., _] = frames
        && !others.is_empty()
    {
        header[3] |= XIPH_LACING;
        header.push(others.len() as u8);
        for frame in others {
            header.resize(header.len() + frame.len() / 255, u8::MAX);
            header.push((frame.len() % 255) as u8);
        }
    }
    header
}
