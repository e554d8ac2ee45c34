//! The clock, the HRD parameters and the messages that go with them (C.2, D.3, E.2.2).
//!
//! A picture is removed at each tick, and takes less than a tick to arrive at the level's rate. So
//! any initial delay of more than a tick keeps the buffer from running dry.

use kirie_bitstream::{
    BufferingPeriod, CpbParameters, DecodingUnit, FrameField, HrdParameters, InitialDelay,
    PictureDelays, PictureTiming, Sps, SubLayerHrd, SubPicHrd, Timing,
};

use super::feature::Feature;
use super::level::Allowance;
use super::random::Random;

/// Initial delays count in units of which a second has so many.
const SECOND: u32 = 90_000;

#[derive(Debug)]
pub(super) struct Clock {
    pub timing: Timing,
    /// With the buffers of one sub-layer, which serve all of them.
    hrd: Option<HrdParameters>,
    initial: InitialDelay,
}

impl Clock {
    pub fn new(allowance: &Allowance, random: &mut Random) -> Self {
        let (num_units_in_tick, scale) = random.pick(&[(1, 1), (1000, 1000), (1001, 1000)]);
        let time_scale = allowance.picture_rate * scale;
        let tick = (SECOND + 1000) / allowance.picture_rate;
        let (delay, offset) = (random.edgy(tick..=SECOND * 5 / 8), random.edgy(0..=SECOND / 4));
        Self {
            timing: Timing { num_units_in_tick, time_scale, num_ticks_poc_diff_one: None },
            hrd: random.uses(Feature::Hrd, 22).then(|| buffers(allowance, random)),
            initial: InitialDelay::new(delay, offset),
        }
    }

    pub fn has_hrd(&self) -> bool {
        self.hrd.is_some()
    }

    /// The parameters for a sequence. `fixed_rate` is `fixed_pic_rate_general_flag`, if the rate is fixed.
    pub fn hrd(&self, sub_layers: usize, fixed_rate: Option<bool>) -> Option<HrdParameters> {
        let mut hrd = self.hrd.clone()?;
        hrd.sub_layers = vec![hrd.sub_layers.pop()?; sub_layers];
        let highest = hrd.sub_layers.last_mut()?;
        if let Some(is_general) = fixed_rate.filter(|_| !highest.low_delay) {
            highest.fixed_pic_rate_general = is_general;
            highest.elemental_duration_in_tc = Some(1);
        }
        Some(hrd)
    }

    pub fn buffering_period(&self, sps: &Sps) -> Option<BufferingPeriod> {
        let hrd = sps.hrd()?;
        let InitialDelay { delay, offset, .. } = self.initial;
        let initial = InitialDelay { delay, offset, alt_delay: delay, alt_offset: offset };
        let mut period = BufferingPeriod::default();
        period.sps_id = sps.id;
        period.nal = vec![initial; hrd.sub_layers[0].nal.len()];
        period.vcl = vec![initial; hrd.sub_layers[0].vcl.len()];
        Some(period)
    }
}

fn buffers(allowance: &Allowance, random: &mut Random) -> HrdParameters {
    let (bit_rate_scale, cpb_size_scale) = (random.edgy(0..=8), random.edgy(0..=10));
    let sub_pic = random.maybe(40, |random| SubPicHrd {
        tick_divisor: random.edgy(2..=257),
        du_cpb_removal_delay_increment_length: random.edgy(1..=32),
        cpb_params_in_pic_timing_sei: true,
        dpb_output_delay_du_length: random.edgy(14..=32),
        cpb_size_du_scale: cpb_size_scale,
    });
    let count = random.pick(&[1, 1, 2, 4]);
    let schedule = |slower: u32| {
        let bit_rate_value = (allowance.bit_rate >> (6 + bit_rate_scale)) as u32 - slower;
        let cpb_size_value = (allowance.buffer_size >> (4 + cpb_size_scale)) as u32;
        CpbParameters {
            bit_rate_value,
            cpb_size_value,
            bit_rate_du_value: bit_rate_value,
            cpb_size_du_value: cpb_size_value,
            cbr: false,
        }
    };
    let schedules =
        |is_present: bool| (0..count).rev().filter(|_| is_present).map(schedule).collect();
    let (has_nal, has_vcl) = random.pick(&[(true, false), (false, true), (true, true)]);
    let layer = SubLayerHrd {
        low_delay: count == 1 && random.chance(30),
        nal: schedules(has_nal),
        vcl: schedules(has_vcl),
        ..SubLayerHrd::default()
    };
    HrdParameters {
        sub_pic,
        bit_rate_scale,
        cpb_size_scale,
        initial_cpb_removal_delay_length: random.edgy(17..=32),
        au_cpb_removal_delay_length: random.edgy(7..=32),
        dpb_output_delay_length: random.edgy(5..=32),
        sub_layers: vec![layer],
    }
}

/// The message for an access unit of so many NAL `units`, with its two delays in ticks, if `sps` demands one.
pub(super) fn picture_timing(
    sps: &Sps,
    (removal_delay, output_delay): (u32, u32),
    units: usize,
) -> Option<PictureTiming> {
    const PROGRESSIVE: u8 = 1;
    const UNKNOWN_SCAN: u8 = 2;
    let mut timing = PictureTiming::default();
    let is_progressive = sps.profile_tier_level.progressive_source;
    timing.frame_field = sps.vui.as_ref()?.frame_field_info_present.then_some(FrameField {
        source_scan_type: if is_progressive { PROGRESSIVE } else { UNKNOWN_SCAN },
        ..FrameField::default()
    });
    timing.delays = sps.hrd().map(|hrd| {
        let mut delays = PictureDelays::default();
        delays.au_cpb_removal_delay = removal_delay.max(1).into();
        delays.dpb_output_delay = output_delay;
        if let Some(sub_pic) = hrd.sub_pic {
            delays.dpb_output_du_delay = output_delay * sub_pic.tick_divisor;
            let whole = DecodingUnit { num_nalus: units as u32, cpb_removal_delay_increment: 0 };
            delays.decoding_units.push(whole);
        }
        delays
    });
    (timing != PictureTiming::default()).then_some(timing)
}
