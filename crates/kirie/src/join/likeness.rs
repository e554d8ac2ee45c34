//! What all parts must have in common.

use std::sync::Arc;

use kirie_bitstream::Tools;
use kirie_bitstream::internal::{Sps, Vui};
use kirie_core::internal::{coded_format, visible_area};
use kirie_picture::{Colour, Rational};

use crate::Monitor;
use crate::error::{Result, ensure};

/// Each fact with the words for its value. Values are equal if their words are.
const FACTS: [(&str, Describe); 6] = [
    ("format", format),
    ("frame rate", frame_rate),
    ("colour", colour),
    ("sample aspect ratio", aspect),
    ("profile", profile),
    ("buffer", buffer),
];
const NOT_STATED: &str = "not stated";

type Describe = fn(&Sps, &Vui) -> Option<String>;

/// The first SPS with the name of its part, to which all others are held.
#[derive(Default)]
pub struct Likeness {
    first: Option<(Arc<Sps>, String)>,
    has_warned: bool,
}

impl Likeness {
    pub fn check(&mut self, sps: &Arc<Sps>, name: &str, monitor: &Monitor) -> Result<()> {
        let (first, first_name) = &*self.first.get_or_insert_with(|| (sps.clone(), name.into()));
        for (fact, describe) in FACTS {
            let [expected, found] = [first, sps].map(|sps| {
                describe(sps, &sps.vui.clone().unwrap_or_default()).unwrap_or(NOT_STATED.into())
            });
            ensure!(
                found == expected,
                Unsupported,
                "{name}: its {fact} is {found}, but that of {first_name} is {expected}"
            );
        }
        let demands = |sps: &Sps| (sps.profile_tier_level.level_idc, sps.highest_sub_layer());
        if demands(sps) != demands(first) && !std::mem::replace(&mut self.has_warned, true) {
            monitor.mention(format_args!(
                "{name} has another level or picture buffer than {first_name}: \
                 a decoder may restart there, and drop pictures"
            ));
        }
        Ok(())
    }
}

fn format(sps: &Sps, _: &Vui) -> Option<String> {
    let (mut format, shown) = (coded_format(sps), visible_area(sps));
    (format.width, format.height) = (shown.width, shown.height);
    Some(format.to_string())
}

fn frame_rate(_: &Sps, vui: &Vui) -> Option<String> {
    let clock = vui.timing.filter(|clock| clock.time_scale > 0 && clock.num_units_in_tick > 0)?;
    let rate = Rational::new(clock.time_scale, clock.num_units_in_tick).reduced();
    Some(format!("{rate}{}", if vui.field_seq { " in fields" } else { "" }))
}

fn colour(_: &Sps, vui: &Vui) -> Option<String> {
    let codes = vui.video_signal.and_then(|signal| signal.colour_description);
    let [primaries, transfer, matrix] = codes.map_or([Colour::UNSPECIFIED; 3], |codes| {
        [codes.colour_primaries, codes.transfer_characteristics, codes.matrix_coeffs]
    });
    let is_full = vui.video_signal.is_some_and(|signal| signal.full_range);
    let range = if is_full { "full" } else { "limited" };
    let [location, _] = vui.chroma_sample_loc_type.unwrap_or_default();
    Some(format!(
        "{range} range (primaries {primaries}, transfer {transfer}, matrix {matrix}, \
         chroma location {location})"
    ))
}

/// Players take samples of no stated shape to be square.
fn aspect(_: &Sps, vui: &Vui) -> Option<String> {
    let (width, height) = vui.sample_aspect_ratio.unwrap_or((1, 1));
    let ratio = Rational::new(width.into(), height.into()).reduced();
    Some(format!("{}:{}", ratio.numerator, ratio.denominator))
}

fn profile(sps: &Sps, _: &Vui) -> Option<String> {
    Some(match sps.profile_tier_level.profile_idc {
        _ if sps.tools != Tools::NONE => {
            format!("extended, version {} ({})", sps.extended_version, sps.tools)
        }
        1 => "Main".into(),
        2 => "Main 10".into(),
        3 => "Main Still Picture".into(),
        4 => "a range extension".into(),
        other => format!("number {other}"),
    })
}

/// E.3.3
fn buffer(sps: &Sps, _: &Vui) -> Option<String> {
    let hrd = sps.hrd()?;
    let layer = hrd.sub_layers.last()?;
    let buffers = layer.nal.iter().chain(&layer.vcl).map(|buffer| {
        let rate = u64::from(buffer.bit_rate_value) << (6 + hrd.bit_rate_scale);
        let size = u64::from(buffer.cpb_size_value) << (4 + hrd.cpb_size_scale);
        format!("{size} bits at {}{rate} bit/s", if buffer.cbr { "a constant " } else { "" })
    });
    Some(buffers.collect::<Vec<_>>().join(" and "))
}
