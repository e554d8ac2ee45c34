//! What the frames of compressed sound say of themselves.

use kirie_bitstream::internal::{BitReader, BitWriter};

use super::{Coding, aac};

/// The header of a frame.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Frame {
    pub len: usize,
    pub samples: u32,
    pub rate: u32,
    pub channels: u16,
    /// Whether it extends the frame before it, and belongs in the same packet.
    pub is_dependent: bool,
}

/// The header at the start of `bytes`, for the codecs whose frames have one.
pub fn header(coding: &Coding, bytes: &[u8]) -> Option<Frame> {
    match coding {
        Coding::Mpeg => mpeg(bytes),
        Coding::Ac3 | Coding::Eac3 => Dolby::parse(bytes).map(|dolby| dolby.frame),
        Coding::Dts => dts(bytes),
        _ => None,
    }
}

/// The samples of each channel in a packet, if it tells.
pub fn samples(coding: &Coding, packet: &[u8]) -> Option<u32> {
    match coding {
        Coding::Aac(config) => aac::Config::parse(config)?.samples,
        Coding::Opus(_) => opus_samples(packet),
        Coding::Flac(_) => flac_samples(packet),
        Coding::Alac(config) => Some(u32::from_be_bytes(*config.first_chunk()?)),
        _ => Some(
            each(coding, packet)
                .filter(|(_, one)| !one.is_dependent)
                .map(|(_, one)| one.samples)
                .fold(0, u32::saturating_add),
        ),
    }
    .filter(|&samples| samples > 0)
}

/// The frames of a packet, each with the bytes from its start on.
fn each<'a>(coding: &'a Coding, mut rest: &'a [u8]) -> impl Iterator<Item = (&'a [u8], Frame)> {
    std::iter::from_fn(move || {
        let (bytes, frame) = (rest, header(coding, rest)?);
        rest = rest.get(frame.len..).unwrap_or_default();
        Some((bytes, frame))
    })
}

/// The layer of MPEG sound, from 1 to 3.
pub fn mpeg_layer(bytes: &[u8]) -> Option<u8> {
    let &[0xff, second @ 0xe0..=0xff, ..] = bytes else { return None };
    Some(4 - (second >> 1 & 3)).filter(|&layer| layer < 4)
}

/// ISO/IEC 11172-3, 2.4.2.3, with the lower rates of ISO/IEC 13818-3.
fn mpeg(bytes: &[u8]) -> Option<Frame> {
    const KBPS: [[u16; 14]; 5] = [
        [32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448],
        [32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384],
        [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
        [32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256],
        [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
    ];
    let (layer, &[_, second, third, fourth]) = (mpeg_layer(bytes)?, bytes.first_chunk()?);
    let halvings = [Some(2), None, Some(1), Some(0)][usize::from(second >> 3 & 3)]?;
    let rate = [44100, 48000, 32000].get(usize::from(third >> 2 & 3))? >> halvings;
    let table = if halvings == 0 { layer - 1 } else { layer.min(2) + 2 };
    let kbps = *KBPS[usize::from(table)].get(usize::from(third >> 4).checked_sub(1)?)?;
    let (samples, slot) = match (layer, halvings) {
        (1, _) => (384, 4),
        (3, 1..) => (576, 1),
        _ => (1152, 1),
    };
    let slots = samples / 8 / slot * 1000 * u32::from(kbps) / rate + u32::from(third >> 1 & 1);
    let channels = if fourth >> 6 == 3 { 1 } else { 2 };
    Some(Frame { len: (slots * slot) as usize, samples, rate, channels, is_dependent: false })
}

/// The start of a frame of AC-3 or E-AC-3 (ETSI TS 102 366, 4.3 and E.1.2).
struct Dolby {
    frame: Frame,
    /// `fscod`, `bsid`, `bsmod`, `acmod` and `lfeon`.
    fields: [u32; 5],
    /// Half of `frmsizecod`.
    bit_rate_code: u32,
    /// The channels of a dependent frame, from the lowest bit on.
    channel_map: u16,
}

impl Dolby {
    const RATES: [u32; 3] = [48000, 44100, 32000];

    fn parse(bytes: &[u8]) -> Option<Self> {
        let &[0x0b, 0x77, _, _, _, sixth, ..] = bytes else { return None };
        let bits = &mut BitReader::new(&bytes[2..], "AC-3");
        let mut parsed = match sixth >> 3 {
            ..=8 => Self::plain(bits)?,
            11..=16 => Self::enhanced(bits)?,
            _ => return None,
        };
        let [.., layout, has_lfe] = parsed.fields;
        parsed.frame.channels = [2, 1, 2, 3, 3, 4, 4, 5][layout as usize] + has_lfe as u16;
        Some(parsed)
    }

    fn plain(bits: &mut BitReader) -> Option<Self> {
        const KBPS: [u32; 19] = [
            32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640,
        ];
        let [_crc, rate_code, size_code, version, mode, layout] =
            [16, 2, 6, 5, 3, 3].map(|width| bits.bits(width));
        let rate = *Self::RATES.get(rate_code as usize)?;
        let padding = if rate == 44100 { size_code & 1 } else { 0 };
        let words = KBPS.get(size_code as usize / 2)? * 96_000 / rate + padding;
        // The levels for mixing down that this layout has.
        let levels = [layout & 1 == 1 && layout != 1, layout & 4 != 0, layout == 2];
        bits.skip(2 * levels.into_iter().filter(|&is_there| is_there).count());
        Some(Self {
            frame: Frame { len: 2 * words as usize, samples: 1536, rate, ..Frame::default() },
            fields: [rate_code, version, mode, layout, bits.bits(1)],
            bit_rate_code: size_code / 2,
            channel_map: 0,
        })
    }

    fn enhanced(bits: &mut BitReader) -> Option<Self> {
        let [kind, substream, words, rate_code, blocks_code, layout, has_lfe, version] =
            [2, 3, 11, 2, 2, 3, 1, 5].map(|width| bits.bits(width));
        let (rate, blocks) = match Self::RATES.get(rate_code as usize) {
            Some(&rate) => (rate, [1, 2, 3, 6][blocks_code as usize]),
            None => (Self::RATES.get(blocks_code as usize)? / 2, 6),
        };
        for _ in 0..if layout == 0 { 2 } else { 1 } {
            let has_compression = bits.bits(6) & 1 == 1;
            bits.skip(if has_compression { 8 } else { 0 });
        }
        let channel_map = if kind == 1 && bits.bit() { bits.bits(16) as u16 } else { 0 };
        let (len, is_dependent) = (2 * (words as usize + 1), kind == 1 || substream > 0);
        Some(Self {
            frame: Frame { len, samples: 256 * blocks, rate, channels: 0, is_dependent },
            fields: [rate_code, version, 0, layout, has_lfe],
            bit_rate_code: 0,
            channel_map: channel_map.reverse_bits(),
        })
    }
}

fn packed(fields: &[(u32, u8)]) -> Vec<u8> {
    let mut bits = BitWriter::new();
    fields.iter().for_each(|&(value, width)| bits.bits(value & ((1 << width) - 1), width));
    bits.into_bytes()
}

/// The body of MP4's `dac3` box (F.4) for a track that starts with `packet`.
pub fn ac3_box(packet: &[u8]) -> Option<Vec<u8>> {
    let Dolby { fields: [rate, version, mode, layout, lfe], bit_rate_code, .. } =
        Dolby::parse(packet)?;
    Some(packed(&[
        (rate, 2),
        (version, 5),
        (mode, 3),
        (layout, 3),
        (lfe, 1),
        (bit_rate_code, 5),
        (0, 5),
    ]))
}

/// The same of `dec3` (F.6), for the first program.
pub fn eac3_box(packet: &[u8]) -> Option<Vec<u8>> {
    let Dolby { fields: [rate, version, mode, layout, lfe], frame, .. } = Dolby::parse(packet)?;
    let kbps = 8 * packet.len() as u64 * u64::from(frame.rate)
        / u64::from(samples(&Coding::Eac3, packet)?)
        / 1000;
    let further = each(&Coding::Eac3, packet).filter_map(|(bytes, _)| Dolby::parse(bytes));
    let maps: Vec<_> =
        further.map(|one| u32::from(one.channel_map)).filter(|&map| map != 0).collect();
    let map = maps.iter().fold(0, |all, one| all | one);
    let places = if maps.is_empty() { (0, 1) } else { (map >> 5 & 0xff | map >> 6 & 0x100, 9) };
    let core = [(rate, 2), (version, 5), (0, 2), (mode, 3), (layout, 3), (lfe, 1), (0, 3)];
    Some(packed(
        &[&[(kbps as u32, 13), (0, 3)], &core[..], &[(maps.len() as u32, 4), places]].concat(),
    ))
}

/// ETSI TS 102 114: the core (5.3.1), or a substream that extends it (7.4.1).
fn dts(bytes: &[u8]) -> Option<Frame> {
    const RATES: [u32; 14] =
        [0, 8000, 16000, 32000, 0, 0, 11025, 22050, 44100, 0, 0, 12000, 24000, 48000];
    let bits = &mut BitReader::new(bytes.get(..12)?, "DTS");
    match bits.bits(32) {
        0x7ffe_8001 => {
            let [_, blocks, len, layout, rate, _, lfe] =
                [7, 7, 14, 6, 4, 15, 2].map(|width| bits.bits(width));
            let channels = [1, 2, 2, 2, 2, 3, 3, 4, 4, 5].get(layout as usize).unwrap_or(&6)
                + u16::from(lfe > 0);
            let rate = *RATES.get(rate as usize).filter(|&&rate| rate > 0)?;
            Some(Frame {
                len: len as usize + 1,
                samples: 32 * (blocks + 1),
                rate,
                channels,
                is_dependent: false,
            })
        }
        0x6458_2025 => {
            let widths = if bits.bits(11) & 1 == 1 { [12, 20] } else { [8, 16] };
            let [_header_len, len] = widths.map(|width| bits.bits(width));
            Some(Frame { len: len as usize + 1, is_dependent: true, ..Frame::default() })
        }
        _ => None,
    }
}

/// RFC 6716, 3.1, at 48 kHz.
fn opus_samples(packet: &[u8]) -> Option<u32> {
    let config = usize::from(packet.first()? >> 3);
    let each = match config {
        ..12 => [480, 960, 1920, 2880][config % 4],
        12..16 => 480 << (config % 2),
        _ => 120 << (config % 4),
    };
    Some(match packet[0] & 3 {
        0 => each,
        3 => each * u32::from(packet.get(1)? & 63),
        _ => 2 * each,
    })
}

/// RFC 9639, 9.1.1.
fn flac_samples(frame: &[u8]) -> Option<u32> {
    let &[0xff, 0xf8 | 0xf9, third, _, number, ..] = frame else { return None };
    // An uncommon size follows the frame's number, which is coded like UTF-8.
    let stated = frame.get(4 + (number.leading_ones() as usize).max(1)..)?;
    Some(match third >> 4 {
        0 => return None,
        1 => 192,
        code @ 2..=5 => 144 << code,
        6 => u32::from(*stated.first()?) + 1,
        7 => u32::from(u16::from_be_bytes(*stated.first_chunk()?)) + 1,
        code => 1 << code,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_have_the_lengths_that_their_standards_list() {
        let told = |coding, bytes: &[u8]| {
            header(&coding, bytes).map(|one| (one.len, one.samples, one.rate, one.channels))
        };
        assert_eq!(told(Coding::Mpeg, &[0xff, 0xfb, 0x92, 0]), Some((418, 1152, 44100, 2)));
        assert_eq!(told(Coding::Mpeg, &[0xff, 0xfd, 0xa4, 0xc0]), Some((576, 1152, 48000, 1)));
        assert_eq!(told(Coding::Mpeg, &[0xff, 0xf3, 0x84, 0]), Some((192, 576, 24000, 2)));
        assert_eq!(told(Coding::Mpeg, &[0xff, 0xfb, 0xf0, 0]), None);
        let ac3 = [0x0b, 0x77, 0, 0, 0x5f, 0x40, 0xe1, 0];
        assert_eq!(told(Coding::Ac3, &ac3), Some((2 * 976, 1536, 44100, 6)));
        assert_eq!(ac3_box(&ac3).unwrap(), [0x50, 0x3d, 0xe0]);
    }

    #[test]
    fn packets_without_a_length_tell_their_samples() {
        let opus = |packet: &[u8]| samples(&Coding::Opus(Vec::new()), packet);
        assert_eq!([opus(&[0xfc]), opus(&[0x19]), opus(&[0x83, 3])], [960, 5760, 360].map(Some));
        let flac = |frame: &[u8]| samples(&Coding::Flac(Vec::new()), frame);
        assert_eq!(flac(&[0xff, 0xf8, 0xc9, 8, 0, 0]), Some(4096));
        assert_eq!(flac(&[0xff, 0xf8, 0x79, 8, 0xc2, 0x80, 1, 0x2b]), Some(300));
    }
}
