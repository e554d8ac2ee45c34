//! From an access unit to payloads.

use bytes::BufMut;
use kirie_bitstream::{NalHeader, nal_units};

use super::{AGGREGATION, FIRST_FRAGMENT, FRAGMENT, LAST_FRAGMENT, is_structure};

/// The length that stands before each aggregated unit.
const SIZE_LEN: usize = 2;
const FRAGMENT_HEADERS_LEN: usize = NalHeader::LEN + 1;

type Unit<'a> = (NalHeader, &'a [u8]);

/// Payloads of at most `max_len` bytes for an Annex B access unit. Units that the format cannot
/// carry, having a malformed header or one of its own types, are left out.
pub(crate) fn pack(access_unit: &[u8], max_len: usize) -> Vec<Vec<u8>> {
    let units: Vec<Unit<'_>> = nal_units(access_unit)
        .filter_map(|unit| Some((NalHeader::parse(unit).ok()?, unit)))
        .filter(|(header, _)| !is_structure(header.kind))
        .collect();
    let (mut payloads, mut rest) = (Vec::new(), &units[..]);
    while let [(header, unit), ..] = rest {
        let mut len = NalHeader::LEN;
        let fitting = rest.iter().take_while(|(_, unit)| {
            len += SIZE_LEN + unit.len();
            len <= max_len
        });
        let (taken, later) = rest.split_at(fitting.count().max(1));
        match taken {
            [_] if unit.len() <= max_len => payloads.push(unit.to_vec()),
            [_] => payloads.extend(fragments(*header, &unit[NalHeader::LEN..], max_len)),
            _ => payloads.push(aggregate(taken)),
        }
        rest = later;
    }
    payloads
}

/// 4.4.2: the header has the lowest layer and sub-layer of the units.
fn aggregate(units: &[Unit<'_>]) -> Vec<u8> {
    let mut header = NalHeader::new(AGGREGATION);
    header.layer_id = units.iter().map(|(header, _)| header.layer_id).min().unwrap_or(0);
    header.temporal_id = units.iter().map(|(header, _)| header.temporal_id).min().unwrap_or(0);
    let mut payload = header.to_bytes().to_vec();
    for (_, unit) in units {
        payload.put_u16(unit.len() as u16);
        payload.put_slice(unit);
    }
    payload
}

/// 4.4.3. The fragments have about one length, which makes for even pacing.
fn fragments(mut header: NalHeader, body: &[u8], max_len: usize) -> impl Iterator<Item = Vec<u8>> {
    let kind = std::mem::replace(&mut header.kind, FRAGMENT);
    let count = body.len().div_ceil(max_len - FRAGMENT_HEADERS_LEN);
    let pieces = body.chunks(body.len().div_ceil(count));
    let last = pieces.len() - 1;
    pieces.enumerate().map(move |(index, piece)| {
        let start = if index == 0 { FIRST_FRAGMENT } else { 0 };
        let end = if index == last { LAST_FRAGMENT } else { 0 };
        [&header.to_bytes()[..], &[start | end | kind.0], piece].concat()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn payloads_have_the_layouts_of_rfc_7798_for_any_mix_of_start_codes() {
        let stream = [
            &[0, 0, 0, 1, 0x40, 1, 0xaa][..],
            &[0, 0, 1, 0x42, 3, 0xbb, 0],
            &[0, 0, 0, 1, 0x26, 1, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11],
            &[0, 0, 1, 0x50, 1, 0xcc],
        ];
        let expected = [
            &[0x60, 1, 0, 3, 0x40, 1, 0xaa, 0, 3, 0x42, 3, 0xbb][..],
            &[0x62, 1, 0x93, 1, 2, 3, 4, 5, 6],
            &[0x62, 1, 0x53, 7, 8, 9, 10, 11],
            &[0x50, 1, 0xcc],
        ];
        assert_eq!(pack(&stream.concat(), 12), expected);
    }
}
