//! Supplemental enhancement information (7.3.5, Annex D).

mod buffering;
mod display;
mod message;
mod timing;

pub use buffering::{BufferingPeriod, InitialDelay, IrapOffsets};
pub use display::{CONTENT_LIGHT_PAYLOAD_TYPE, DisplayOrientation, MASTERING_DISPLAY_PAYLOAD_TYPE};
pub use message::{SeiMessage, SeiPayload};
pub use timing::{DecodingUnit, FrameField, PictureDelays, PictureTiming};

use crate::Error;
use crate::bits::{BitReader, BitWriter};
use crate::nal::without_trailing_zeros;

const TRAILING_BITS: u8 = 0x80;

/// The `(payload_type, payload)` of each message in `sei_rbsp()` (7.3.2.4). An error is the last item.
pub fn sei_messages(rbsp: &[u8]) -> impl Iterator<Item = Result<(u32, &[u8]), Error>> {
    let mut rest = rbsp;
    let padding = rbsp.len() - without_trailing_zeros(rbsp).len();
    std::iter::from_fn(move || {
        if matches!(rest[..rest.len().saturating_sub(padding)], [] | [TRAILING_BITS]) {
            return None;
        }
        let message = take_message(&mut rest);
        if message.is_none() {
            rest = &[];
        }
        Some(message.ok_or_else(|| Error::truncated("SEI", rbsp)))
    })
}

fn take_message<'a>(rest: &mut &'a [u8]) -> Option<(u32, &'a [u8])> {
    let payload_type = u32::try_from(take_number(rest)?).ok()?;
    let size = take_number(rest)?;
    Some((payload_type, rest.split_off(..size)?))
}

fn take_number(rest: &mut &[u8]) -> Option<usize> {
    let run = rest.iter().position(|&byte| byte != 0xFF)?;
    let last = rest.split_off(..=run)?[run];
    run.checked_mul(0xFF)?.checked_add(last.into())
}

/// The `sei_rbsp()` (7.3.2.4) that holds `messages`, each a `(payload_type, payload)`.
pub fn write_sei(messages: &[(u32, &[u8])]) -> Vec<u8> {
    let mut rbsp = Vec::new();
    for &(payload_type, payload) in messages {
        for number in [payload_type as usize, payload.len()] {
            rbsp.resize(rbsp.len() + number / 0xFF, 0xFF);
            rbsp.push((number % 0xFF) as u8);
        }
        rbsp.extend_from_slice(payload);
    }
    rbsp.push(TRAILING_BITS);
    rbsp
}

/// Ends `sei_payload()` (D.2.1), which has alignment bits only where it needs them.
fn into_payload(mut writer: BitWriter) -> Vec<u8> {
    if !writer.position().is_multiple_of(8) {
        writer.trailing_bits();
    }
    writer.into_bytes()
}

/// Writes a `_minus1` element of `width` bits as the counter that it is, which wraps around.
fn write_minus1(writer: &mut BitWriter, value: u64, width: u8) {
    writer.bits((value.wrapping_sub(1) % (1 << width)) as u32, width);
}

/// `decoded_picture_hash()` (D.2.20): one value for each plane.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PictureHash {
    /// `picture_md5`.
    Md5(Vec<[u8; 16]>),
    /// `picture_crc`.
    Crc(Vec<u16>),
    /// `picture_checksum`.
    Checksum(Vec<u32>),
}

impl PictureHash {
    /// Its `payloadType`, in a suffix SEI unit.
    pub const PAYLOAD_TYPE: u32 = 132;
    const STRUCTURE: &str = "picture hash";

    /// Reads the hash of a picture that has one or three `planes`.
    #[doc(hidden)]
    pub fn parse(payload: &[u8], planes: usize) -> Result<Self, Error> {
        Self::read(&mut BitReader::new(payload, Self::STRUCTURE), planes)
    }

    pub(crate) fn read(reader: &mut BitReader, planes: usize) -> Result<Self, Error> {
        let planes = 0..planes;
        let hash = match reader.u("hash_type", 8) {
            0 => {
                let digest = |plane| {
                    std::array::from_fn(|i| reader.at(plane).at(i).u("picture_md5", 8) as u8)
                };
                Self::Md5(planes.map(digest).collect())
            }
            1 => Self::Crc(
                planes.map(|plane| reader.at(plane).u("picture_crc", 16) as u16).collect(),
            ),
            2 => Self::Checksum(
                planes.map(|plane| reader.at(plane).u("picture_checksum", 32)).collect(),
            ),
            other => {
                let (structure, element) = (Self::STRUCTURE, "hash_type");
                return Err(Error::Unsupported { structure, element, value: other.into() });
            }
        };
        reader.check()?;
        Ok(hash)
    }

    /// The payload for [`write_sei`].
    #[doc(hidden)]
    pub fn to_payload(&self) -> Vec<u8> {
        match self {
            Self::Md5(planes) => [&[0], planes.as_flattened()].concat(),
            Self::Crc(planes) => {
                [1].into_iter().chain(planes.iter().flat_map(|crc| crc.to_be_bytes())).collect()
            }
            Self::Checksum(planes) => {
                [2].into_iter().chain(planes.iter().flat_map(|sum| sum.to_be_bytes())).collect()
            }
        }
    }
}

/// `recovery_point()` (D.2.8): decoding that starts here is right from some later picture on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RecoveryPoint {
    /// The distance to that picture, in picture order counts.
    pub recovery_poc_cnt: i32,
    /// Whether pictures are then exactly right, and not only good enough to show.
    pub exact_match: bool,
    /// Whether pictures before that one may look wrong even if decoding started earlier.
    pub broken_link: bool,
}

impl RecoveryPoint {
    /// Its `payloadType`, in a prefix SEI unit.
    pub const PAYLOAD_TYPE: u32 = 6;

    /// Reads the message.
    #[doc(hidden)]
    pub fn parse(payload: &[u8]) -> Result<Self, Error> {
        Self::read(&mut BitReader::new(payload, "recovery point"))
    }

    pub(crate) fn read(reader: &mut BitReader) -> Result<Self, Error> {
        let recovery_poc_cnt = reader.se("recovery_poc_cnt", -32768..=32767)?;
        let point = Self {
            recovery_poc_cnt,
            exact_match: reader.flag("exact_match_flag"),
            broken_link: reader.flag("broken_link_flag"),
        };
        reader.check()?;
        Ok(point)
    }

    /// The payload for [`write_sei`].
    #[doc(hidden)]
    pub fn to_payload(&self) -> Vec<u8> {
        let mut writer = BitWriter::new();
        writer.se(self.recovery_poc_cnt);
        writer.flag(self.exact_match);
        writer.flag(self.broken_link);
        into_payload(writer)
    }
}
