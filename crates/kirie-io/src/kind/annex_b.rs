//! Recognising byte streams. A start code alone proves nothing: dark raw video is full of them.

use super::Kind;

/// The NAL units that must be seen when the input does not begin with one.
const UNITS_AFTER_A_CUT: usize = 3;

/// The start of a byte stream, as far as it keeps the rules that H.264 and H.265 share.
struct Scan<'a> {
    /// Each from its header to the end of the input.
    units: Vec<&'a [u8]>,
    /// Whether only zeros come before the first start code.
    aligned: bool,
    /// Whether the rules hold to the end.
    clean: bool,
}

/// H.265 B.2 and 7.4.2.
fn scan(head: &[u8]) -> Scan<'_> {
    let mut scan = Scan { units: Vec::new(), aligned: true, clean: false };
    let mut zeros = 0;
    for (at, &byte) in head.iter().enumerate() {
        let rest = &head[at + 1..];
        match (zeros, byte) {
            (_, 0) => {}
            (2.., 1) if rest.first().is_some_and(|header| header & 0x80 != 0) => return scan,
            (2.., 1) => scan.units.push(rest),
            (2, 2) | (3.., _) => return scan,
            _ => scan.aligned &= !scan.units.is_empty(),
        }
        zeros = if byte == 0 { zeros + 1 } else { 0 };
    }
    Scan { clean: true, ..scan }
}

/// Recognises a stream by the fixed bits of its parameter sets.
pub(super) fn by_parameter_sets(head: &[u8]) -> Option<Kind> {
    let scan = scan(head);
    // Bytes before the first start code may be the header of an unknown container.
    if scan.aligned { parameter_sets(&scan.units) } else { None }
}

fn parameter_sets(units: &[&[u8]]) -> Option<Kind> {
    let followed_by = |first: fn(&[u8]) -> bool, second: fn(&[u8]) -> bool| {
        units.windows(2).any(|pair| first(pair[0]) && second(pair[1]))
    };
    if units.iter().any(|unit| is_hevc_vps(unit) || is_extended_sps(unit))
        || followed_by(is_hevc_sps, is_hevc_pps)
    {
        Some(Kind::Hevc)
    } else {
        followed_by(is_h264_sps, is_h264_pps).then_some(Kind::H264)
    }
}

/// Recognises a stream that was joined late, by valid headers between bytes that look random.
pub(super) fn by_slices(head: &[u8]) -> Option<Kind> {
    let Scan { mut units, aligned, clean } = scan(head);
    if !clean {
        return None;
    }
    if let Some(kind) = parameter_sets(&units) {
        return Some(kind);
    }
    units.retain(|unit| unit.len() >= 2);
    if units.len() < if aligned { 1 } else { UNITS_AFTER_A_CUT } || !looks_compressed(head) {
        return None;
    }
    let in_base_layer =
        units.iter().filter(|unit| matches!((unit[0] & 1, unit[1] >> 3), (0, 0) | (1, 31))).count();
    if units.iter().all(|unit| is_hevc_header(unit)) && in_base_layer * 4 >= units.len() {
        Some(Kind::Hevc)
    } else {
        units.iter().all(|unit| matches!(unit[0] & 31, 1..=15 | 19..=21)).then_some(Kind::H264)
    }
}

/// In compressed data every other byte differs by 85 on average; in video, of any depth, far less.
fn looks_compressed(head: &[u8]) -> bool {
    const LEAST_MEAN_STEP: usize = 56;
    let steps: usize = head.windows(3).map(|three| usize::from(three[0].abs_diff(three[2]))).sum();
    steps >= head.len() * LEAST_MEAN_STEP
}

/// H.265 7.3.1.2 and Table 7-1. Dolby Vision uses the types 62 and 63.
fn is_hevc_header(unit: &[u8]) -> bool {
    matches!(unit[0] >> 1, 0..=9 | 16..=21 | 32..=40 | 62 | 63) && unit[1] & 7 != 0
}

/// H.265 7.3.2.1: `vps_reserved_0xffff_16bits`.
fn is_hevc_vps(unit: &[u8]) -> bool {
    matches!(unit, [0x40, 1, _, _, 0xff, 0xff, ..])
}

/// H.265 7.3.2.2 and 7.3.3: profile space 0 and a profile that exists.
fn is_hevc_sps(unit: &[u8]) -> bool {
    matches!(unit, [0x42, 1, _, profile, ..] if (1..=11).contains(&(profile & 0xdf)))
}

/// An SPS in layer 63, where all units of kirie's extended profile are.
fn is_extended_sps(unit: &[u8]) -> bool {
    unit.starts_with(b"\x43\xf9kirie")
}

fn is_hevc_pps(unit: &[u8]) -> bool {
    unit.starts_with(&[0x44, 1])
}

/// H.264 7.3.2.1.1: a profile and a level that exist, with two zero bits between them.
fn is_h264_sps(unit: &[u8]) -> bool {
    const PROFILES: [u8; 12] = [44, 66, 77, 83, 86, 88, 100, 110, 118, 122, 128, 244];
    matches!(unit, [0x27 | 0x47 | 0x67, profile, flags, 9..=62, ..]
        if PROFILES.contains(profile) && flags & 3 == 0)
}

fn is_h264_pps(unit: &[u8]) -> bool {
    matches!(unit, [0x28 | 0x48 | 0x68, ..])
}
