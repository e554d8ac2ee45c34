//! Where the substreams of a slice segment begin (7.3.6.1, 7.4.7.1).

use crate::Error;
use crate::bits::{BitReader, BitWriter};
use crate::sets::{Pps, Sps};

/// The most substreams in a picture, or `None` if slice headers have no entry points.
fn max_substreams(sps: &Sps, pps: &Pps) -> Option<usize> {
    match (&pps.tiles, pps.entropy_coding_sync_enabled) {
        (None, false) => None,
        (None, true) => Some(sps.height_in_ctbs()),
        (Some(tiles), false) => Some(tiles.num_columns * tiles.num_rows),
        (Some(tiles), true) => Some(tiles.num_columns * sps.height_in_ctbs()),
    }
}

pub(super) fn parse(reader: &mut BitReader, sps: &Sps, pps: &Pps) -> Result<Vec<u32>, Error> {
    let Some(substreams) = max_substreams(sps, pps) else { return Ok(Vec::new()) };
    // Each substream takes at least a byte.
    let most = (substreams - 1).min(reader.bits_left() / 8);
    let count: usize = reader.ue("num_entry_point_offsets", 0..=most as u32)?;
    let mut offsets = Vec::with_capacity(count);
    if count > 0 {
        let width = reader.ue::<u8>("offset_len_minus1", 0..=31)? + 1;
        for index in 0..count {
            let offset = i64::from(reader.at(index).u("entry_point_offset_minus1", width)) + 1;
            offsets.push(reader.within("an entry point offset", offset, 1..=u32::MAX.into())?);
        }
    }
    Ok(offsets)
}

pub(super) fn write(
    offsets: &[u32],
    least_width: u8,
    writer: &mut BitWriter,
    sps: &Sps,
    pps: &Pps,
) {
    if max_substreams(sps, pps).is_none() {
        return;
    }
    writer.ue(offsets.len() as u32);
    if let Some(largest) = offsets.iter().max() {
        let width = least_width.max(largest.wrapping_sub(1).max(1).ilog2() as u8 + 1);
        writer.ue(width - 1);
        offsets.iter().for_each(|offset| writer.bits(offset.wrapping_sub(1), width));
    }
}
