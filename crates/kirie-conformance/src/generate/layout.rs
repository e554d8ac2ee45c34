//! The order of a picture's CTUs, and its division into slices and slice segments (6.3.1, 6.5.1).

use std::ops::Range;

use kirie_bitstream::{Pps, Sps};

use super::feature::Feature;
use super::random::Random;

/// A CTU, and where it lies in its tile.
#[derive(Debug, Clone, Copy)]
pub(super) struct Place {
    /// In raster order.
    pub address: usize,
    pub tile: usize,
    pub column_in_tile: usize,
    pub starts_tile: bool,
}

#[derive(Debug)]
pub(super) struct Segment {
    /// Its CTUs, by their places in decoding order.
    pub ctus: Range<usize>,
    pub is_dependent: bool,
}

/// All CTUs in decoding order.
pub(super) fn places(sps: &Sps, pps: &Pps) -> Vec<Place> {
    let (columns, rows) = pps.tile_boundaries(sps);
    let tiles =
        rows.array_windows().flat_map(|rows| columns.array_windows().map(move |c| (rows, c)));
    let mut places = Vec::with_capacity(sps.size_in_ctbs());
    for (tile, (&[top, bottom], &[left, right])) in tiles.enumerate() {
        for (y, x) in (top..bottom).flat_map(|y| (left..right).map(move |x| (y, x))) {
            let (address, starts_tile) = (y * sps.width_in_ctbs() + x, (x, y) == (left, top));
            places.push(Place { address, tile, column_in_tile: x - left, starts_tile });
        }
    }
    places
}

/// At `most` so many segments that cover `places`.
pub(super) fn segments(
    places: &[Place],
    pps: &Pps,
    most: usize,
    random: &mut Random,
) -> Vec<Segment> {
    /// A cut can force two more: at the end of its row, and at the end of its tile.
    const CUTS_IN_ONE: usize = 3;
    let wanted = if random.uses(Feature::Slices, 55) { random.magnitude(most as u32) } else { 0 };
    let must_end = |first: usize, next: &Place| {
        let leaves_row = next.column_in_tile == 0 && places[first].column_in_tile > 0;
        (next.starts_tile && !places[first].starts_tile)
            || (pps.entropy_coding_sync_enabled && leaves_row)
    };
    let may_end = |first: usize, next: &Place| next.starts_tile || next.tile == places[first].tile;

    let mut segments = Vec::new();
    let (mut slice, mut segment) = (0, 0);
    for (order, next) in places.iter().enumerate().skip(1) {
        // Cuts at the starts of rows and tiles have rules of their own, so they are likelier.
        let weight = if next.column_in_tile == 0 { 3 } else { 1 };
        let is_wanted = random.within(0..=places.len()) < weight * wanted as usize
            && segments.len() + 1 + CUTS_IN_ONE <= most
            && may_end(segment, next);
        if !(is_wanted || must_end(segment, next) || must_end(slice, next)) {
            continue;
        }
        segments.push(Segment { ctus: segment..order, is_dependent: segment != slice });
        segment = order;
        let goes_on = pps.dependent_slice_segments_enabled && random.chance(60);
        if must_end(slice, next) || (!goes_on && may_end(slice, next)) {
            slice = order;
        }
    }
    segments.push(Segment { ctus: segment..places.len(), is_dependent: segment != slice });
    segments
}
