//! The configuration of AAC (ISO/IEC 14496-3), and the two framings that transport streams use.

use kirie_bitstream::internal::{BitReader, BitWriter};

use super::frames::Frame;

const RATES: [u32; 13] =
    [96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350];
/// The object types that announce spectral band replication, without and with parametric stereo.
const EXTENSIONS: [u32; 2] = [5, 29];

/// What an `AudioSpecificConfig` (1.6.2.1) says of the core.
pub struct Config {
    pub rate: u32,
    /// 0 where a program config element tells.
    pub channels: u16,
    /// The samples in a frame, for the usual object types.
    pub samples: Option<u32>,
}

impl Config {
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        Self::read(&mut BitReader::new(bytes, "AAC"))
    }

    fn read(bits: &mut BitReader) -> Option<Self> {
        let object_type = |bits: &mut BitReader| match bits.bits(5) {
            31 => 32 + bits.bits(6),
            short => short,
        };
        let rate = |bits: &mut BitReader| match bits.bits(4) {
            15 => Some(bits.bits(24)),
            index => RATES.get(index as usize).copied(),
        };
        let (mut kind, core_rate) = (object_type(bits), rate(bits)?);
        let channels = [0, 1, 2, 3, 4, 5, 6, 8, 0, 0, 0, 7, 8, 24, 8, 0][bits.bits(4) as usize];
        if EXTENSIONS.contains(&kind) {
            rate(bits)?;
            kind = object_type(bits);
        }
        // 4.4.1.
        let samples = (1..=4).contains(&kind).then(|| {
            let (is_short, has_core_delay) = (bits.bit(), bits.bit());
            bits.skip(if has_core_delay { 15 } else { 1 });
            if is_short { 960 } else { 1024 }
        });
        bits.check().ok().map(|()| Self { rate: core_rate, channels, samples })
    }
}

/// The configuration of an `object_type` from 1 to 4, at a listed rate.
pub fn plain_config(object_type: u16, rate: u32, channels: u16) -> Option<Vec<u8>> {
    let index = RATES.iter().position(|&listed| listed == rate)? as u16;
    let layout = Some(if channels == 8 { 7 } else { channels }).filter(|n| (1..=7).contains(n))?;
    Some((object_type << 11 | index << 7 | layout << 3).to_be_bytes().into())
}

/// The header of an ADTS frame (1.A.2.2).
pub fn adts(bytes: &[u8]) -> Option<Frame> {
    let &[0xff, 0xf0 | 0xf1 | 0xf8 | 0xf9, a, b, c, d, e, ..] = bytes else { return None };
    let len = usize::from(b & 3) << 11 | usize::from(c) << 3 | usize::from(d >> 5);
    let layout = u16::from(a & 1) << 2 | u16::from(b >> 6);
    let (rate, channels) = (*RATES.get(usize::from(a >> 2 & 15))?, layout + u16::from(layout == 7));
    let samples = 1024 * (u32::from(e & 3) + 1);
    (len > 7).then_some(Frame { len, samples, rate, channels, is_dependent: false })
}

/// The configuration and the raw data of a whole ADTS frame that has one block.
pub fn from_adts(frame: &[u8]) -> Option<(Vec<u8>, Vec<u8>)> {
    let header = adts(frame).filter(|header| header.samples == 1024)?;
    let config = plain_config(u16::from(frame[2] >> 6) + 1, header.rate, header.channels)?;
    let has_crc = frame[1] & 1 == 0;
    Some((config, frame.get(if has_crc { 9 } else { 7 }..)?.to_vec()))
}

/// The header of a LOAS frame (1.7.2), which tells only its length.
pub fn loas(bytes: &[u8]) -> Option<Frame> {
    let &[0x56, high @ 0xe0..=0xff, low, ..] = bytes else { return None };
    Some(Frame { len: 3 + (usize::from(high & 31) << 8 | usize::from(low)), ..Frame::default() })
}

/// The same for a LOAS frame with one stream (1.7.3). It may refer to an `earlier` configuration.
pub fn from_loas(frame: &[u8], earlier: Option<&[u8]>) -> Option<(Vec<u8>, Vec<u8>)> {
    let element = frame.get(3..)?;
    let bits = &mut BitReader::new(element, "LATM");
    let config = if bits.bit() { earlier?.to_vec() } else { mux_config(bits, element)? };
    let mut len = 0;
    loop {
        let part = bits.bits(8) as usize;
        len += part;
        if part < 255 {
            break;
        }
    }
    let is_there = bits.check().is_ok() && 8 * len <= bits.bits_left();
    is_there.then(|| (config, (0..len).map(|_| bits.bits(8) as u8).collect()))
}

fn mux_config(bits: &mut BitReader, element: &[u8]) -> Option<Vec<u8>> {
    let value = |bits: &mut BitReader| {
        let bytes = bits.bits(2) as u8 + 1;
        bits.bits(8 * bytes) as usize
    };
    let is_version_1 = bits.bit();
    if is_version_1 {
        (!bits.bit()).then(|| value(bits))?;
    }
    // One subframe, program and layer.
    (bits.bits(14) == 1 << 13).then_some(())?;
    let stated_len = is_version_1.then(|| value(bits));
    let start = bits.position();
    Config::read(bits).filter(|config| config.channels > 0)?.samples?;
    let len = bits.position() - start;
    bits.skip(stated_len.map_or(Some(0), |stated| stated.checked_sub(len))?.min(bits.bits_left()));
    // Frames of variable length, the buffer's fullness, other data and a checksum.
    (bits.bits(11) >> 8 == 0).then_some(())?;
    match (bits.bit(), is_version_1) {
        (true, true) => _ = value(bits),
        (true, false) => while bits.bits(9) >> 8 == 1 {},
        _ => {}
    }
    if bits.bit() {
        bits.skip(8);
    }
    let (mut source, mut config) = (BitReader::new(element, "LATM"), BitWriter::new());
    source.skip(start);
    (0..len).for_each(|_| config.flag(source.bit()));
    config.align_with_zeros();
    Some(config.into_bytes())
}
