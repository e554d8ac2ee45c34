//! Puts one picture together with its parameter sets and messages (7.4.2.4.4).

use kirie_bitstream::internal::escaped_len;
use kirie_bitstream::{
    BufferingPeriod, NalType, PictureHash, PictureTiming, Pps, RecoveryPoint, SliceHeader,
};
use kirie_core::HashKind;

use super::config::GenerateError;
use super::data::{self, CodedSegment};
use super::feature::Feature;
use super::hashes::Twin;
use super::level::Division;
use super::random::Random;
use super::sequence::{MOST_OTHER_UNITS, Sequence};
use super::setting::Setting;
use super::structure::Position;
use super::units::{self, Unit};
use super::{layout, pps, slice_header, sps, timing};

const USER_DATA_UNREGISTERED: u32 = 5;
/// What is kept free for the messages, the filler and the start codes of an access unit.
const SPARE_BYTES: u64 = 1024;

/// A picture, and where it stands in the stream.
pub(super) struct Turn<'a> {
    pub setting: &'a Setting,
    pub sequence: &'a Sequence,
    /// Its place in the sequence.
    pub index: usize,
    pub is_last: bool,
}

impl Turn<'_> {
    fn position(&self) -> Position {
        self.sequence.structure.pictures[self.index]
    }

    fn division(&self) -> Division {
        let sps = &self.sequence.sps;
        let mut division = self.setting.division(sps, self.position().nal.kind.is_irap());
        if sps.hrd().is_some_and(|hrd| hrd.sub_pic.is_some()) {
            division.segments = division.segments.min(sps.size_in_ctbs() - MOST_OTHER_UNITS);
        }
        division
    }
}

/// What one access unit hands to the next.
pub(super) struct Assembler {
    /// The sets that later pictures may use, each with the `TemporalId` of its unit.
    picture_sets: Vec<(Pps, u8)>,
    /// From the latest buffering period to the removal of the next picture.
    ticks: u32,
    twin: Twin,
}

impl Assembler {
    pub fn new() -> Self {
        Self { picture_sets: Vec::new(), ticks: 0, twin: Twin::new() }
    }

    pub fn write(&mut self, turn: &Turn, random: &mut Random) -> Result<Vec<u8>, GenerateError> {
        let (sequence, position) = (turn.sequence, turn.position());
        let (sps, temporal_id) = (&sequence.sps, position.nal.temporal_id);
        let (pps, mut units) = self.parameter_sets(turn, &mut random.fork());
        let taken: usize = units.iter().map(|unit| escaped_len(&unit.rbsp)).sum();
        let bytes = turn.setting.allowance.picture_bytes.saturating_sub(SPARE_BYTES + taken as u64);
        let segments = slice_segments(turn, &pps, bytes, &mut random.fork());
        if random.chance(25) {
            units.insert(0, delimiter(&segments, temporal_id, random));
        }

        let mut rest = prefix_messages(position, random);
        rest.extend(segments.iter().map(|segment| segment.unit(position.nal, sps, &pps)));
        let kind = random.pick(&[HashKind::Crc, HashKind::Checksum]);
        let kind = if random.chance(80) { HashKind::Md5 } else { kind };
        let hash = self.twin.hash((sps, &pps), (position, turn.index == 0), &segments, kind)?;
        rest.extend(hash.map(|hash| {
            Unit::message(
                NalType::SUFFIX_SEI,
                temporal_id,
                PictureHash::PAYLOAD_TYPE,
                &hash.to_payload(),
            )
        }));
        if let Some(len) = random.maybe(8, |random| random.edgy(0..=40)) {
            rest.push(Unit::new(
                NalType::FILLER,
                temporal_id,
                [vec![0xff; len], vec![0x80]].concat(),
            ));
        }
        let ends_sequence = turn.index + 1 == sequence.structure.pictures.len();
        if ends_sequence && sequence.has_end {
            rest.push(Unit::new(NalType::EOS, 0, Vec::new()));
        }
        if turn.is_last && random.chance(30) {
            rest.push(Unit::new(NalType::EOB, 0, Vec::new()));
        }

        self.add_timing(turn, &mut units, rest.len());
        self.ticks += if ends_sequence { sequence.duration() - turn.index as u32 } else { 1 };
        units.append(&mut rest);
        Ok(units::byte_stream(&units, turn.is_last, random))
    }

    /// The picture's PPS, and the sets that are sent before it.
    fn parameter_sets(&mut self, turn: &Turn, random: &mut Random) -> (Pps, Vec<Unit>) {
        let (Sequence { vps, sps, parallelism, .. }, position) = (turn.sequence, turn.position());
        let mut units = Vec::new();
        if turn.sequence.sends_sets(turn.index, random) {
            self.picture_sets.clear();
            units.push(Unit::written(NalType::VPS, 0, |writer| vps.write(writer)));
            units.push(Unit::written(NalType::SPS, 0, |writer| sps.write(writer)));
            if turn.index == 0 && random.chance(20) {
                let mut unused = sps::draft(turn.setting, turn.setting.format.size(), random);
                (unused.id, unused.vps_id) = ((sps.id + 1) % 16, sps.vps_id);
                unused.sub_layers.clone_from(&sps.sub_layers);
                unused.temporal_id_nesting = sps.temporal_id_nesting;
                units.push(Unit::written(NalType::SPS, 0, |writer| unused.write(writer)));
            }
        }
        let temporal_id = position.nal.temporal_id;
        let fits = |(pps, least): &&(Pps, u8)| {
            *least <= temporal_id && (position.has_output_flag || pps.output_flag_present)
        };
        let usable: Vec<_> = self.picture_sets.iter().filter(fits).collect();
        if !usable.is_empty() && random.chance(55) {
            return (random.pick(&usable).0.clone(), units);
        }

        let mut pps = pps::new(
            sps,
            turn.setting.profile,
            (*parallelism, turn.division()),
            &mut random.fork(),
        );
        pps.output_flag_present |= !position.has_output_flag;
        self.picture_sets.retain(|(older, _)| older.id != pps.id);
        // Random access may drop a leading picture, with all that it brings.
        if !position.is_leading() {
            self.picture_sets.push((pps.clone(), temporal_id));
        }
        let place =
            if random.uses(Feature::EarlyPps, 60) && turn.index == 0 { 1 } else { units.len() };
        units.insert(place, Unit::written(NalType::PPS, temporal_id, |writer| pps.write(writer)));
        (pps, units)
    }

    /// Adds the buffering period and the picture timing to `units`, which so many `later` ones follow.
    fn add_timing(&mut self, turn: &Turn, units: &mut Vec<Unit>, later: usize) {
        let (sps, nal) = (&turn.sequence.sps, turn.position().nal);
        let message = |payload_type, payload: Vec<u8>| {
            Unit::message(NalType::PREFIX_SEI, nal.temporal_id, payload_type, &payload)
        };
        let delays = (self.ticks, turn.sequence.output_delays[turn.index]);
        if nal.kind.is_irap() {
            self.ticks = 0;
            let period = turn.setting.clock.buffering_period(sps);
            units.extend(period.map(|p| message(BufferingPeriod::PAYLOAD_TYPE, p.to_payload(sps))));
        }
        let timing = timing::picture_timing(sps, delays, units.len() + 1 + later);
        units.extend(timing.map(|t| message(PictureTiming::PAYLOAD_TYPE, t.to_payload(sps))));
    }
}

/// The slice segments of the picture, in at most so many `bytes`.
fn slice_segments(turn: &Turn, pps: &Pps, bytes: u64, random: &mut Random) -> Vec<CodedSegment> {
    let sps = &turn.sequence.sps;
    let places = layout::places(sps, pps);
    let segments = layout::segments(&places, pps, turn.division().segments, &mut random.fork());
    let mut slice = SliceHeader::default();
    let mut planned: Vec<(CodedSegment, _)> = Vec::new();
    let crosses_borders = random.coin();
    for segment in segments {
        let address = places[segment.ctus.start].address;
        if !segment.is_dependent {
            slice = slice_header::new(turn.sequence, turn.index, pps, &mut random.fork());
            slice.slice_address = address;
            if let Some((first, _)) = planned.first() {
                slice_header::follow(&mut slice, &first.header, random);
            }
            slice_header::choose_borders(&mut slice, crosses_borders, &mut random.fork());
        }
        let mut header = slice.clone();
        header.first_slice_segment_in_pic = address == 0;
        (header.segment_address, header.dependent_slice_segment) = (address, segment.is_dependent);
        let len = random.mostly(0..=4, 0..=256) as usize;
        if pps.slice_segment_header_extension_present {
            header.extension_data = random.fork().bytes(len);
        }
        let offset_bits = random.mostly(1..=1, 1..=32) as u8;
        planned
            .push((CodedSegment { header, offset_bits, data: Vec::new() }, &places[segment.ctus]));
    }
    let header_len =
        |segment: &CodedSegment| escaped_len(&segment.unit(turn.position().nal, sps, pps).rbsp);
    let headers: usize = planned.iter().map(|(segment, _)| header_len(segment)).sum();
    data::fill(planned, (sps, pps), bytes.saturating_sub(headers as u64), random)
}

fn delimiter(segments: &[CodedSegment], temporal_id: u8, random: &mut Random) -> Unit {
    let lists = segments.iter().map(|segment| segment.header.slice_type.list_count()).max();
    Unit::written(NalType::AUD, temporal_id, |writer| {
        writer.bits(random.within(lists.unwrap_or(0) as u8..=2), 3);
        writer.trailing_bits();
    })
}

/// Messages that a decoder only has to pass over.
fn prefix_messages(position: Position, random: &mut Random) -> Vec<Unit> {
    let message = |payload_type, payload: &[u8]| {
        Unit::message(NalType::PREFIX_SEI, position.nal.temporal_id, payload_type, payload)
    };
    let mut units = Vec::new();
    if random.chance(20) && position.nal.kind.is_irap() {
        let point = RecoveryPoint { recovery_poc_cnt: 0, exact_match: true, broken_link: false };
        units.push(message(RecoveryPoint::PAYLOAD_TYPE, &point.to_payload()));
    }
    if let Some(len) = random.maybe(8, |random| random.edgy(16..=300)) {
        units.push(message(USER_DATA_UNREGISTERED, &random.bytes(len)));
    }
    units
}
