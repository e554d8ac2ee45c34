//! The plan of one coded video sequence. Its pictures come first, and its VPS and SPS follow from them.

use kirie_bitstream::{LayerSetHrd, NalType, Sps, Vps};
use kirie_picture::Size;

use super::feature::Feature;
use super::pps::Parallelism;
use super::random::Random;
use super::references::{self, ReferenceSet};
use super::setting::Setting;
use super::structure::{Bounds, Structure};
use super::{buffering, sps, vui};
use crate::profile::Pictures;

const LONGEST: u64 = 48;
/// The NAL units of an access unit, other than slice segments, are never more.
pub(super) const MOST_OTHER_UNITS: usize = 12;

#[derive(Debug)]
pub(super) struct Sequence {
    pub vps: Vps,
    pub sps: Sps,
    pub parallelism: Parallelism,
    pub structure: Structure,
    pub sets: Vec<ReferenceSet>,
    /// For each picture, the ticks from its removal to its output.
    pub output_delays: Vec<u32>,
    /// `no_output_of_prior_pics_flag` of the first picture.
    pub discards: bool,
    /// Whether an end of sequence unit follows the last picture.
    pub has_end: bool,
}

impl Sequence {
    /// The sequence that follows `previous`, with at most the `remaining` pictures.
    pub fn new(
        setting: &Setting,
        previous: Option<&Self>,
        remaining: u64,
        random: &mut Random,
    ) -> Self {
        let visible = setting.sequence_size(random);
        let mut sps = sps::draft(setting, visible, &mut random.fork());
        let is_intra = setting.profile.pictures != Pictures::Any;
        let hoards = random.chance(20) && !is_intra;
        let longest = if is_intra { 3 } else { random.pick(&[3, 12, LONGEST, LONGEST]) };
        // Decoders may differ in which pictures they have output by the time that the rest is discarded.
        // So a sequence discards only if none can be waiting.
        let may_discard =
            previous.is_none_or(|p| p.sps.highest_sub_layer().max_num_reorder_pics == 0);
        let samples = u64::from(sps.width) * u64::from(sps.height);
        let most_buffers = if is_intra { 1 } else { setting.allowance.level.max_dpb_size(samples) };
        let is_fresh = previous.is_none_or(|previous| previous.has_end);
        // HM does not finish a last picture that follows an end of sequence.
        let pictures = random.within(if hoards { LONGEST } else { 1 }..=longest);
        let pictures = if pictures + 1 >= remaining { remaining } else { pictures };
        let bounds = Bounds {
            pictures: pictures as usize,
            is_fresh,
            hoards,
            may_start_open: random.uses(Feature::OpenStart, 60) || !is_fresh,
            is_intra,
            may_start_with_cra: may_discard && is_fresh,
            buffer: most_buffers.into(),
            log2_poc_period: sps.log2_max_pic_order_cnt_lsb,
            sub_layers: sps.sub_layers.len() as u8,
            is_nested: sps.temporal_id_nesting,
        };
        let structure = Structure::new(&bounds, &mut random.fork());
        let room = bounds.buffer - structure.largest_group;
        let room =
            if is_intra || hoards { room } else { random.mostly(2..=6, 1..=room as i32) as usize };
        let sets = references::choose(&structure, &sps, (room, hoards), &mut random.fork());
        let planned = (&structure.pictures[..], &sets[..]);
        sps.sub_layers = buffering::orderings(planned, sps.sub_layers.len(), most_buffers, random);
        references::announce(&sets, &mut sps, &mut random.fork());
        state_sub_layers(&mut sps, random);

        let division = setting.division(&sps, true);
        // After such a start HM loses pictures with lower order counts, until an end of sequence.
        let starts_open = is_fresh && !structure.pictures[0].nal.kind.is_idr();
        let mut sequence = Self {
            vps: Vps::for_sps(&sps),
            parallelism: Parallelism::new(&sps, setting.profile, division, random),
            sps,
            output_delays: buffering::output_delays(&structure.pictures),
            structure,
            sets,
            discards: may_discard && random.chance(40),
            has_end: random.chance(30) || starts_open,
        };
        sequence.describe(setting, visible, random);
        sequence
    }

    /// The ticks from the removal of the first picture until all are output, and the next sequence starts.
    pub fn duration(&self) -> u32 {
        (1..).zip(&self.output_delays).map(|(end, delay)| end + delay).max().unwrap_or(1)
    }

    /// Adds the VUI to the SPS, and the clock to it, to the VPS or to both.
    fn describe(&mut self, setting: &Setting, visible: Size, random: &mut Random) {
        let pictures = &self.structure.pictures;
        let mut timing = setting.clock.timing;
        timing.num_ticks_poc_diff_one = (self.structure.is_steady && random.coin()).then_some(1);
        let is_fixed = pictures.iter().all(|picture| picture.is_output()) && random.coin();
        let fixed_rate = is_fixed.then_some(pictures.len() as u64 == setting.frames);
        let mut hrd = setting.clock.hrd(self.sps.sub_layers.len(), fixed_rate);
        if let Some(hrd) = &mut hrd {
            // D.3.3: a decoding unit has no more NAL units than the picture has CTBs.
            hrd.sub_pic.take_if(|_| self.sps.size_in_ctbs() <= MOST_OTHER_UNITS);
        }

        if setting.display.is_some() || hrd.is_some() {
            let mut vui = setting.display.clone().unwrap_or_default();
            vui::add_hints(&mut vui, &self.sps, visible, self.parallelism.has_tiles, random);
            vui.timing = (random.chance(80) || hrd.is_some()).then_some(timing);
            vui.hrd.clone_from(&hrd);
            self.sps.vui = Some(vui);
        }
        let is_only_clock = self.sps.vui.as_ref().is_none_or(|vui| vui.timing.is_none());
        self.vps.timing = (random.coin() || is_only_clock).then_some(timing);
        self.vps.layer_sets = vec![1; random.pick(&[0, 0, 1])];
        if let Some(hrd) = hrd.filter(|_| self.vps.timing.is_some()) {
            for layer_set in 0..random.edgy(0..=self.vps.layer_sets.len() + 1) {
                let mut model = LayerSetHrd::default();
                (model.layer_set, model.parameters) = (layer_set as u16, hrd.clone());
                self.vps.hrd.push(model);
            }
        }
    }

    /// Whether the picture at `index` must or may bring the VPS and the SPS.
    pub fn sends_sets(&self, index: usize, random: &mut Random) -> bool {
        index == 0 || (self.structure.pictures[index].nal.kind == NalType::CRA && random.chance(70))
    }

    /// Whether its slices may predict from other pictures.
    pub fn may_predict(&self, index: usize, random: &Random) -> bool {
        let set = &self.sets[index];
        let uses_any = set.short_term.iter().any(|picture| picture.used)
            || set.long_term.iter().any(|picture| picture.used);
        uses_any && random.allows(Feature::Inter)
    }
}

/// Has some sub-layers state the profile or the level of the whole.
fn state_sub_layers(sps: &mut Sps, random: &mut Random) {
    // The general profile starts at the second byte of an SPS.
    let profile = sps.to_rbsp().ok().and_then(|rbsp| rbsp.get(1..12)?.try_into().ok());
    let general = &mut sps.profile_tier_level;
    for layer in &mut general.sub_layers[..sps.sub_layers.len() - 1] {
        layer.profile = profile.filter(|_| random.chance(40));
        layer.level_idc = random.chance(40).then_some(general.level_idc);
    }
}
