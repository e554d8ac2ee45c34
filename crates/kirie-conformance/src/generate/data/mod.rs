//! `slice_segment_data()` (7.3.8.1): the substreams of a picture, and the entropy state across them (9.3.1).

mod bins;
mod ctu;
mod inter;
mod intra;
mod levels;
mod map;
mod quantisation;
mod residual;
mod sao;
mod style;
mod transform;

use kirie_bitstream::internal::{CabacEncoder, escaped_len};
use kirie_bitstream::{NalHeader, Pps, SliceHeader, Sps, Tools};
use kirie_core::internal::{Contexts, coded_format, ctu_grid};
use kirie_picture::Format;

use self::bins::Bins;
use self::ctu::{CtuWriter, State};
use self::map::Map;
use self::quantisation::Group;
use self::style::Style;
use super::layout::Place;
use super::random::Random;
use super::units::Unit;

/// How often a CTU is tried, each time with fewer bits, before it becomes a frugal one.
const TRIALS: usize = 5;
/// More than an entry point, the end of a substream and a start code take.
const SUBSTREAM_BYTES: u64 = 12;

#[derive(Debug, Clone)]
pub(super) struct CodedSegment {
    pub header: SliceHeader,
    /// The least width of its entry points.
    pub offset_bits: u8,
    pub data: Vec<u8>,
}

impl CodedSegment {
    pub fn unit(&self, nal: NalHeader, sps: &Sps, pps: &Pps) -> Unit {
        Unit::written(nal.kind, nal.temporal_id, |writer| {
            self.header.write_padded(writer, nal, (sps, pps), self.offset_bits);
            writer.bytes(&self.data);
        })
    }
}

struct PictureWriter<'a> {
    sps: &'a Sps,
    pps: &'a Pps,
    format: Format,
    map: Map,
    /// The slice and the tile of each CTU that is written, in raster order.
    regions: Vec<Option<(usize, usize)>>,
    state: State,
    /// The contexts after the second CTU of the row above.
    wavefront: Contexts,
    style: Style,
    /// The bits that each CTU adds to the purse, and those that are in it.
    income: u64,
    purse: u64,
    bins: u64,
}

/// Gives each of the `planned` segments the data of its CTUs, so that all of it takes at most `bytes`.
pub(super) fn fill(
    planned: Vec<(CodedSegment, &[Place])>,
    (sps, pps): (&Sps, &Pps),
    bytes: u64,
    random: &mut Random,
) -> Vec<CodedSegment> {
    let places = planned.iter().flat_map(|(_, places)| *places);
    let substreams = planned.len() + places.filter(|place| starts_substream(place, pps)).count();
    // An eighth is in the purse at the start, and another stands for the error of the estimates.
    let bits = 8 * bytes.saturating_sub(SUBSTREAM_BYTES * substreams as u64);
    let contexts = initial_contexts(&SliceHeader::default());
    let mut writer = PictureWriter {
        sps,
        pps,
        format: coded_format(sps),
        map: Map::new(sps),
        regions: vec![None; sps.size_in_ctbs()],
        state: State { contexts, qp: 0 },
        wavefront: contexts,
        style: Style::frugal(),
        income: bits * 3 / 4 / sps.size_in_ctbs() as u64,
        purse: bits / 8,
        bins: 0,
    };
    let mut segments = Vec::new();
    for (mut segment, places) in planned {
        writer.segment(&mut segment, places, &mut random.fork());
        segments.push(segment);
    }
    writer.add_zero_words(&mut segments, random);
    segments
}

fn initial_contexts(header: &SliceHeader) -> Contexts {
    Contexts::new(header.slice_type, header.cabac_init, header.qp, Tools::NONE)
}

fn starts_substream(place: &Place, pps: &Pps) -> bool {
    place.starts_tile || (pps.entropy_coding_sync_enabled && place.column_in_tile == 0)
}

impl PictureWriter<'_> {
    fn segment(&mut self, segment: &mut CodedSegment, places: &[Place], random: &mut Random) {
        let CodedSegment { header, data, .. } = segment;
        if !header.dependent_slice_segment {
            self.style = Style::new(random);
            self.state = State { contexts: initial_contexts(header), qp: header.qp };
        }
        let mut encoder = CabacEncoder::default();
        for (index, place) in places.iter().enumerate() {
            let starts_substream = starts_substream(place, self.pps);
            if index > 0 {
                encoder.go_on(); // end_of_slice_segment_flag
            }
            if index > 0 && starts_substream {
                let substream = self.finish(std::mem::take(&mut encoder));
                header.entry_point_offsets.push(escaped_len(&substream) as u32);
                data.extend(substream);
            }
            self.regions[place.address] = Some((header.slice_address, place.tile));
            if starts_substream {
                let inherits = !place.starts_tile && self.is_available(place, (1, -1));
                let contexts = if inherits { self.wavefront } else { initial_contexts(header) };
                self.state = State { contexts, qp: header.qp };
            }
            self.ctu(header, place, &mut random.fork()).write(&mut encoder);
            if place.column_in_tile == 1 {
                self.wavefront = self.state.contexts;
            }
        }
        data.extend(self.finish(encoder));
    }

    fn finish(&mut self, encoder: CabacEncoder) -> Vec<u8> {
        self.bins += encoder.bins() + 1;
        encoder.finish()
    }

    /// 6.4.1: whether the CTU that lies so far right of and below `place` is in its slice and tile.
    fn is_available(&self, place: &Place, (right, down): (isize, isize)) -> bool {
        let width = self.sps.width_in_ctbs();
        let x = (place.address % width).checked_add_signed(right).filter(|&x| x < width);
        let y = (place.address / width).checked_add_signed(down);
        x.zip(y).is_some_and(|(x, y)| self.regions[y * width + x] == self.regions[place.address])
    }

    /// The bins of a CTU that keeps to the purse, and to the profile's limit of 5/3 of its raw size (A.3).
    fn ctu(&mut self, header: &SliceHeader, place: &Place, random: &mut Random) -> Bins {
        let grid = ctu_grid(self.sps);
        let ctu = grid.ctu(place.address % grid.columns, place.address / grid.columns);
        let (format, chroma) = (self.format, self.format.chroma);
        let planes = chroma.components().iter();
        let raw_bits: usize = planes
            .map(|&c| chroma.block(c, ctu).size().area() * usize::from(format.depth(c)))
            .sum();
        let available = [(-1, 0), (0, -1)].map(|step| self.is_available(place, step));
        self.purse += self.income;
        let (mut style, mut trial) = (self.style, 0);
        loop {
            let mut writer = CtuWriter {
                sps: self.sps,
                pps: self.pps,
                header,
                format,
                ctu,
                available,
                map: &mut self.map,
                random: &mut *random,
                style,
                state: self.state,
                group: Group::default(),
                awaits_chroma_offset: false,
                bins: Bins::default(),
            };
            writer.coding_tree_unit();
            let CtuWriter { bins, state, .. } = writer;
            // Bins that cost less than three quarters of a bit are paid for with zero words.
            let price =
                bins.bits().max((bins.count() * 3 / 4).saturating_sub(raw_bits as u64 / 64));
            if trial == TRIALS || (price <= self.purse && bins.bits() <= raw_bits as u64 * 3 / 2) {
                (self.state, self.purse) = (state, self.purse.saturating_sub(price));
                return bins;
            }
            trial += 1;
            style = if trial == TRIALS { Style::frugal() } else { style.thinned() };
        }
    }

    /// 9.3.2.5: appends the `cabac_zero_words` that the number of bins demands, and at times some more.
    fn add_zero_words(&self, segments: &mut [CodedSegment], random: &mut Random) {
        let bytes: usize = segments.iter().map(|segment| segment.data.len()).sum();
        let raw_bits = self.format.size().area() as u64 * u64::from(self.format.luma_depth);
        let needed = (self.bins.saturating_sub(raw_bits / 32) * 3).div_ceil(32);
        let spare = random.maybe(5, |random| random.within(1..=4)).unwrap_or(0);
        // With its emulation prevention byte, a word takes three bytes.
        let words = (needed as usize).saturating_sub(bytes).div_ceil(3) + spare;
        let data = &mut segments[random.within(0..=segments.len() - 1)].data;
        data.resize(data.len() + 2 * words, 0);
    }
}
