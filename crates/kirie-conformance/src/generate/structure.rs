//! The pictures of a coded video sequence: their order, their types and their sub-layers (7.4.2.2).
//!
//! A sequence is a run of groups. The pictures of a group follow each other in output order, and
//! are decoded in any order.

use kirie_bitstream::{NalHeader, NalType};

use super::feature::Feature;
use super::random::Random;

/// What the profile, the level and the SPS leave to a sequence.
pub(super) struct Bounds {
    pub pictures: usize,
    pub is_intra: bool,
    /// Whether it keeps as many references as it can, for which it avoids the pictures that drop them.
    pub hoards: bool,
    /// Whether it may start with another picture than an IDR picture.
    pub may_start_open: bool,
    /// Whether a CRA picture would start a sequence here.
    pub may_start_with_cra: bool,
    /// Whether it starts the stream, or follows an end of sequence unit.
    pub is_fresh: bool,
    /// `MaxDpbSize`.
    pub buffer: usize,
    pub log2_poc_period: u8,
    pub sub_layers: u8,
    pub is_nested: bool,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Position {
    pub poc: i32,
    pub nal: NalHeader,
    /// `pic_output_flag`.
    pub has_output_flag: bool,
    /// Whether it is a RASL picture of the first IRAP picture, which decoders leave out.
    pub is_skipped: bool,
}

impl Position {
    pub fn is_output(&self) -> bool {
        self.has_output_flag && !self.is_skipped
    }

    pub fn is_leading(&self) -> bool {
        self.nal.kind.is_radl() || self.nal.kind.is_rasl()
    }
}

#[derive(Debug)]
pub(super) struct Structure {
    /// In decoding order.
    pub pictures: Vec<Position>,
    /// The order counts of pictures that the first one names, though the stream lacks them.
    pub absent: Vec<i32>,
    /// No group is larger, so fewer pictures than this wait for output.
    pub largest_group: usize,
    /// Whether the order counts rise by one.
    pub is_steady: bool,
}

struct Builder<'a> {
    bounds: &'a Bounds,
    random: &'a mut Random,
    pictures: Vec<Position>,
    longest_step: u32,
    hidden_percent: u8,
}

impl Structure {
    pub fn new(bounds: &Bounds, random: &mut Random) -> Self {
        // C.4: the pictures that are in use at once span less than half of the period. Three groups bound them.
        let span = ((1 << (bounds.log2_poc_period - 1)) - 1) / 3;
        let reorders = random.uses(Feature::Reordering, if bounds.hoards { 50 } else { 80 });
        let wanted = if reorders { random.mostly(2..=8, 2..=14) as usize } else { 1 };
        let largest_group =
            if bounds.is_intra { 1 } else { wanted.min(span).min(bounds.buffer - 2) };
        let longest_step =
            if random.coin() || bounds.hoards { 1 } else { (span / largest_group) as u32 };
        let hidden_percent = if random.uses(Feature::HiddenPictures, 25) { 25 } else { 0 };
        let mut builder =
            Builder { bounds, random, pictures: Vec::new(), longest_step, hidden_percent };

        let size = builder.group_size(largest_group).min((bounds.pictures - 1).max(1));
        let (mut highest, absent) = builder.first_group(size);
        while builder.pictures.len() < bounds.pictures {
            let size = builder.group_size(largest_group);
            highest = builder.later_group(highest, size);
        }
        Self { pictures: builder.pictures, absent, largest_group, is_steady: longest_step == 1 }
    }
}

impl Builder<'_> {
    fn group_size(&mut self, largest: usize) -> usize {
        self.random.edgy(1..=largest).min(self.bounds.pictures - self.pictures.len())
    }

    /// The `count` order counts that follow `poc` in `direction`.
    fn steps(&mut self, mut poc: i32, direction: i32, count: usize) -> Vec<i32> {
        let mut next = |_| {
            poc += direction * self.random.magnitude(self.longest_step) as i32;
            poc
        };
        (0..count).map(&mut next).collect()
    }

    /// Gives the order counts of the IRAP picture and of the absent pictures.
    fn first_group(&mut self, size: usize) -> (i32, Vec<i32>) {
        use NalType as T;
        let kinds = [T::IDR_W_RADL, T::IDR_N_LP, T::BLA_W_LP, T::BLA_W_RADL, T::BLA_N_LP];
        let is_cra = self.random.chance(35) && self.bounds.may_start_with_cra;
        let kind = match (self.bounds.may_start_open, is_cra) {
            (false, _) => self.random.pick(&kinds[..2]),
            (true, false) => self.random.pick(&kinds),
            (true, true) => T::CRA,
        };
        let period = 1 << self.bounds.log2_poc_period;
        let poc = if kind.is_idr() { 0 } else { self.random.edgy(0..=period - 1) };
        self.push(poc, NalHeader::new(kind), false);

        let has_rasl =
            matches!(kind, T::CRA | T::BLA_W_LP) && self.random.allows(Feature::SkippedPictures);
        let has_radl = kind.is_idr() || !self.bounds.is_fresh;
        let is_led = !matches!(kind, T::IDR_N_LP | T::BLA_N_LP)
            && (has_rasl || has_radl)
            && self.random.uses(Feature::LeadingPictures, 80);
        let leading = self.steps(poc, -1, if is_led { size - 1 } else { 0 });
        let most = if has_radl { leading.len() } else { 0 };
        let decodable = self.random.within(if has_rasl { 0 } else { most }..=most);
        let count = if decodable < leading.len() { self.random.within(0..=2) } else { 0 };
        let absent = self.steps(leading.last().copied().unwrap_or(poc), -1, count);
        self.leading_pictures(&leading, decodable, true);
        (poc, absent)
    }

    /// Gives the highest order count of the group, which follows `highest`.
    fn later_group(&mut self, highest: i32, size: usize) -> i32 {
        let mut pocs = self.steps(highest, 1, size);
        let last = pocs[size - 1];
        let may_lead = size == 1 || self.random.allows(Feature::LeadingPictures);
        let is_wanted = self.random.chance(if size > 1 { 25 } else { 8 }) && !self.bounds.hoards;
        if self.bounds.is_intra || (is_wanted && may_lead) {
            self.push(last, NalHeader::new(NalType::CRA), false);
            pocs.reverse();
            let decodable = self.random.within(0..=size - 1);
            self.leading_pictures(&pocs[1..], decodable, false);
            return last;
        }
        self.random.shuffle(&mut pocs);
        // Later order counts are derived from this picture's, so it must not lag far behind.
        let anchor = self.random.within(0..=size - 1);
        let may_lack_anchor = self.has_recent_anchor();
        for (index, poc) in pocs.into_iter().enumerate() {
            let is_anchor = index == anchor && !(size == 1 && may_lack_anchor);
            let nal =
                if is_anchor { NalHeader::new(NalType::TRAIL_R) } else { self.trailing_type() };
            self.push(poc, nal, false);
        }
        last
    }

    /// Whether the latest picture is `prevTid0Pic`, and the last in output order too.
    fn has_recent_anchor(&self) -> bool {
        self.pictures.last().is_some_and(|last| {
            (last.nal.kind.is_irap() || last.nal == NalHeader::new(NalType::TRAIL_R))
                && self.pictures.iter().all(|other| other.poc <= last.poc)
        })
    }

    /// `pocs` fall, and the first `decodable` of them are those of RADL pictures.
    fn leading_pictures(&mut self, pocs: &[i32], decodable: usize, starts_sequence: bool) {
        let mut order: Vec<_> = pocs.iter().copied().enumerate().collect();
        self.random.shuffle(&mut order);
        for (place, poc) in order {
            let kind = if place < decodable { NalType::RADL_R } else { NalType::RASL_R };
            let temporal_id = self.temporal_id();
            let nal = self.at_times_disposable(kind, temporal_id);
            self.push(poc, nal, starts_sequence && kind.is_rasl());
        }
    }

    fn temporal_id(&mut self) -> u8 {
        let is_lowest = self.bounds.hoards && self.bounds.is_nested;
        self.random.edgy(0..=if is_lowest { 0 } else { self.bounds.sub_layers - 1 })
    }

    fn trailing_type(&mut self) -> NalHeader {
        let temporal_id = self.temporal_id();
        let kind = match temporal_id {
            0 => NalType::TRAIL_R,
            _ if self.bounds.is_nested => NalType::TSA_R,
            _ if self.bounds.hoards => NalType::TRAIL_R,
            _ => self.random.pick(&[
                NalType::TRAIL_R,
                NalType::TRAIL_R,
                NalType::TSA_R,
                NalType::STSA_R,
            ]),
        };
        self.at_times_disposable(kind, temporal_id)
    }

    /// Table 7-1: the type of a sub-layer non-reference picture is one below that of the other.
    fn at_times_disposable(&mut self, kind: NalType, temporal_id: u8) -> NalHeader {
        let kind = NalType(kind.0 - u8::from(self.random.chance(30)));
        NalHeader { kind, layer_id: 0, temporal_id }
    }

    fn push(&mut self, poc: i32, nal: NalHeader, is_skipped: bool) {
        let has_output_flag = !self.random.chance(self.hidden_percent) || self.pictures.is_empty();
        self.pictures.push(Position { poc, nal, has_output_flag, is_skipped });
    }
}
