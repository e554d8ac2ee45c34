//! The reference picture set of each picture: any that its type and its sub-layer allow (8.3.2).

use kirie_bitstream::{
    LongTermCandidate, LongTermRef, NalHeader, NalType, ShortTermRef, ShortTermRps, Sps,
};

use super::feature::Feature;
use super::random::Random;
use super::structure::{Position, Structure};

/// A.4.1: the largest `NumPicTotalCurr`.
const MOST_USED: usize = 8;
/// 8.3.1: the difference of two order counts fits 16 bits.
const LONGEST_DISTANCE: i32 = i16::MAX as i32;

#[derive(Debug, Default)]
pub(super) struct ReferenceSet {
    pub short_term: ShortTermRps,
    pub long_term: Vec<LongTermRef>,
    /// The order counts of all its pictures.
    pub pocs: Vec<i32>,
    pub has_temporal_mvp: bool,
    /// The place of the collocated picture among the used ones.
    pub collocated: usize,
}

#[derive(Clone, Copy)]
struct Reference {
    position: Position,
    /// Its place in decoding order, from 1. An absent picture has 0.
    order: usize,
    is_long_term: bool,
    is_used: bool,
}

struct Marking<'a> {
    sps: &'a Sps,
    structure: &'a Structure,
    marked: Vec<Reference>,
    /// The most pictures in a set.
    room: usize,
    keep_percent: u8,
    long_term_percent: u8,
    /// The latest picture of the lowest sub-layer without temporal vector prediction.
    motion_barrier: usize,
}

/// The set of each picture of `structure`, with at most `room` pictures in it. One that `hoards` drops none early.
pub(super) fn choose(
    structure: &Structure,
    sps: &Sps,
    (room, hoards): (usize, bool),
    random: &mut Random,
) -> Vec<ReferenceSet> {
    let absent = |&poc: &i32| {
        let nal = NalHeader::new(NalType::TRAIL_R);
        let position = Position { poc, nal, has_output_flag: false, is_skipped: true };
        Reference { position, order: 0, is_long_term: false, is_used: false }
    };
    let marked = structure.absent.iter().map(absent).collect();
    let keep_percent = if hoards { 100 } else { random.pick(&[75, 90, 100]) };
    let long_term_percent = random.pick(&[3, 15, 15, 50]);
    let mut marking = Marking {
        sps,
        structure,
        marked,
        room,
        keep_percent,
        long_term_percent,
        motion_barrier: 0,
    };
    (1..=structure.pictures.len()).map(|order| marking.next_set(order, random)).collect()
}

impl Marking<'_> {
    fn next_set(&mut self, order: usize, random: &mut Random) -> ReferenceSet {
        let decoded = &self.structure.pictures[..order];
        let current = decoded[order - 1];
        let highest = decoded.iter().map(|picture| picture.poc).max().unwrap_or_default();
        let half_period = 1 << (self.sps.log2_max_pic_order_cnt_lsb - 1);
        let mut kept = Vec::new();
        random.shuffle(&mut self.marked);
        for mut reference in std::mem::take(&mut self.marked) {
            let age = highest - reference.position.poc;
            let may_be_long_term =
                self.sps.long_term_ref_pics.is_some() && !reference.position.is_skipped;
            reference.is_long_term |=
                may_be_long_term && (age >= half_period || random.chance(self.long_term_percent));
            let is_in_reach = if reference.is_long_term {
                age <= LONGEST_DISTANCE && self.cycles(current, &reference) >= 0
            } else {
                age < half_period
            };
            if is_in_reach && may_keep(decoded, &reference) && random.chance(self.keep_percent) {
                kept.push(reference);
            }
        }
        kept.truncate(self.room);
        let mut used = 0;
        for reference in &mut kept {
            let is_wanted = used == 0 || (used < MOST_USED && random.chance(80));
            reference.is_used = is_wanted && self.may_use(decoded, reference);
            used += usize::from(reference.is_used);
        }
        // This is the order of the set, and of the first list.
        kept.sort_by_key(|reference| match reference.position.poc - current.poc {
            _ if reference.is_long_term => (2, self.cycles(current, reference)),
            delta => (i32::from(delta > 0), delta.abs()),
        });

        let mut set = self.describe(current, &kept, random);
        let used = kept.iter().filter(|reference| reference.is_used).enumerate();
        let sources: Vec<_> = used
            .filter(|(_, reference)| reference.order >= self.motion_barrier)
            .map(|(place, _)| place)
            .collect();
        let is_possible = !sources.is_empty() || kept.iter().all(|reference| !reference.is_used);
        set.has_temporal_mvp = self.sps.temporal_mvp_enabled
            && !current.nal.kind.is_idr()
            && is_possible
            && random.chance(85);
        set.collocated = if sources.is_empty() { 0 } else { random.pick(&sources) };
        if current.nal.temporal_id == 0 && !set.has_temporal_mvp {
            self.motion_barrier = order;
        }
        self.marked = kept;
        self.marked.push(Reference {
            position: current,
            order,
            is_long_term: false,
            is_used: false,
        });
        set
    }

    /// `DeltaPocMsbCycleLt`, which cannot be negative.
    fn cycles(&self, current: Position, reference: &Reference) -> i32 {
        let bits = self.sps.log2_max_pic_order_cnt_lsb;
        (current.poc >> bits) - (reference.position.poc >> bits)
    }

    /// Whether the last of `decoded` may predict from `reference`.
    fn may_use(&self, decoded: &[Position], reference: &Reference) -> bool {
        let (own, other) = (decoded[decoded.len() - 1].nal, reference.position.nal);
        let since = &decoded[reference.order..];
        let is_stsa = |later: &Position| {
            matches!(later.nal.kind, NalType::STSA_N | NalType::STSA_R)
                && later.nal.temporal_id == own.temporal_id
        };
        let is_barred_in_sub_layer = own.temporal_id == other.temporal_id
            && (other.kind.is_sub_layer_non_reference() || since.iter().any(is_stsa));
        let is_barred_by_nesting = self.sps.temporal_id_nesting
            && since.iter().any(|later| later.nal.temporal_id < other.temporal_id);
        let is_lost_by_access =
            other.kind.is_rasl() || since.iter().any(|later| later.nal.kind.is_irap());
        !(own.kind.is_irap()
            || other.temporal_id > own.temporal_id
            || is_barred_in_sub_layer
            || is_barred_by_nesting
            || (own.kind.is_radl() && is_lost_by_access))
    }

    fn describe(&self, current: Position, kept: &[Reference], random: &mut Random) -> ReferenceSet {
        let low_bits = |poc: i32| poc as u32 & ((1 << self.sps.log2_max_pic_order_cnt_lsb) - 1);
        let short_term =
            kept.iter().filter(|reference| !reference.is_long_term).map(|reference| ShortTermRef {
                delta_poc: reference.position.poc - current.poc,
                used: reference.is_used,
            });
        let long_term = kept.iter().filter(|reference| reference.is_long_term);
        let is_ambiguous = |reference: &Reference| {
            let all = self.structure.pictures.iter().map(|picture| &picture.poc);
            let is_alike = |&&poc: &&i32| low_bits(poc) == low_bits(reference.position.poc);
            all.chain(&self.structure.absent).filter(is_alike).count() > 1
        };
        let all_have_cycles = random.coin() || long_term.clone().any(is_ambiguous);
        let long_term = long_term.map(|reference| {
            let poc_lsb = low_bits(reference.position.poc);
            let has_cycles = match random.allows(Feature::MixedLongTerm) {
                true => is_ambiguous(reference) || random.coin(),
                false => all_have_cycles,
            };
            LongTermRef {
                poc_lsb,
                used: reference.is_used,
                delta_poc_msb_cycle: has_cycles.then(|| self.cycles(current, reference) as u32),
            }
        });
        ReferenceSet {
            short_term: ShortTermRps::new(short_term),
            long_term: long_term.collect(),
            pocs: kept.iter().map(|reference| reference.position.poc).collect(),
            ..ReferenceSet::default()
        }
    }
}

/// Whether the last of `decoded` may have `reference` in its set at all.
fn may_keep(decoded: &[Position], reference: &Reference) -> bool {
    let [earlier @ .., current] = decoded else { return false };
    let is_tsa = matches!(current.nal.kind, NalType::TSA_N | NalType::TSA_R);
    if is_tsa && reference.position.nal.temporal_id >= current.nal.temporal_id {
        return false;
    }
    let irap = earlier.iter().rposition(|picture| picture.nal.kind.is_irap());
    current.is_leading()
        || irap.is_none_or(|at| reference.order > at && reference.position.poc >= earlier[at].poc)
}

/// Puts some of `sets` in the SPS, so that slice headers name them or predict from them.
pub(super) fn announce(sets: &[ReferenceSet], sps: &mut Sps, random: &mut Random) {
    let room = usize::from(sps.highest_sub_layer().max_dec_pic_buffering) - 1;
    for _ in 0..random.mostly(0..=8, 0..=64) {
        if random.chance(10) {
            sps.short_term_ref_pic_sets.push(arbitrary(room, random));
            continue;
        }
        let sent = &sets[random.within(0..=sets.len() - 1)].short_term;
        let (source, is_shifted) = match sps.short_term_ref_pic_sets.last() {
            Some(last) if random.chance(30) => (last, true),
            _ => (sent, random.chance(30)),
        };
        let set = if is_shifted { shifted(source, room, random) } else { source.clone() };
        sps.short_term_ref_pic_sets.push(set);
    }

    let period = 1 << sps.log2_max_pic_order_cnt_lsb;
    let Some(candidates) = &mut sps.long_term_ref_pics else { return };
    let sent: Vec<_> = sets.iter().flat_map(|set| &set.long_term).collect();
    for _ in 0..random.mostly(0..=8, 0..=32) {
        candidates.push(if sent.is_empty() || random.chance(20) {
            LongTermCandidate { poc_lsb: random.edgy(0..=period - 1), used: random.coin() }
        } else {
            let &LongTermRef { poc_lsb, used, .. } = random.pick(&sent);
            LongTermCandidate { poc_lsb, used }
        });
    }
}

/// A set that no picture is likely to name. It can be as large, and reach as far, as the syntax lets it.
fn arbitrary(room: usize, random: &mut Random) -> ShortTermRps {
    let count = random.edgy(0..=room);
    let earlier = random.edgy(0..=count);
    let mut pictures = Vec::new();
    for (sign, count, reach) in
        [(-1, earlier, LONGEST_DISTANCE + 1), (1, count - earlier, LONGEST_DISTANCE)]
    {
        let mut distance = 0;
        for later in (0..count as i32).rev() {
            let most = reach - later - distance;
            distance += if random.chance(15) { most } else { random.magnitude(most as u32) as i32 };
            pictures.push(ShortTermRef { delta_poc: sign * distance, used: random.coin() });
        }
    }
    ShortTermRps::new(pictures)
}

/// A set that is short to send by prediction from `source`, and from which `source` may be.
fn shifted(source: &ShortTermRps, room: usize, random: &mut Random) -> ShortTermRps {
    let reach = random.pick(&[4, 4, 4, LONGEST_DISTANCE as u32]);
    let shift = random.magnitude(reach) as i32 * random.pick(&[-1, 1]);
    let deltas = source.iter().map(|picture| picture.delta_poc + shift).chain([shift]);
    let pictures = deltas.filter(|delta| delta.abs() <= LONGEST_DISTANCE).filter_map(|delta_poc| {
        random.maybe(90, |random| ShortTermRef { delta_poc, used: random.chance(80) })
    });
    ShortTermRps::new(pictures.take(room))
}
