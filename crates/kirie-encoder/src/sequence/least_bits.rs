//! The bits of the smallest pictures, which a buffer must be able to carry.

use kirie_picture::Scanning;

use super::Sequence;
use super::sizes::{CTU, LARGEST_TRANSFORM, SMALLEST_CU};
use crate::error::Error;

/// Generous bounds, in bits: a slice's start code and header, the timing messages, and a hash.
const SLICE_HEADER: f64 = 192.0;
pub(crate) const TIMING_MESSAGES: [f64; 2] = [136.0, 320.0];
const HASH: f64 = 480.0;
/// An access unit delimiter with its start code.
pub(crate) const DELIMITER: f64 = 56.0;
/// The same for a skipped CU, and for an intra CU with no residual.
const CODING_UNIT: [f64; 2] = [0.25, 1.5];

/// The most bits that an access unit takes when it is coded as small as can be.
pub(crate) fn least_bits(sequence: &Sequence, is_keyframe: bool) -> f64 {
    let (config, size) = (&sequence.config, sequence.format.size());
    let side = if is_keyframe { LARGEST_TRANSFORM } else { CTU };
    // The last column and row of CTUs may be cut into CUs down to the smallest.
    let cut = |length: usize, other: usize| match length % side {
        0 => 0,
        _ => 2 * other / SMALLEST_CU,
    };
    let cus =
        size.area() / (side * side) + cut(size.width, size.height) + cut(size.height, size.width);
    let kind = usize::from(is_keyframe);
    let entry_points = if config.wavefronts { 32 * sequence.grid.rows } else { 0 };
    let headers = sequence.parameter_sets.len() + sequence.display_messages.len();
    SLICE_HEADER * config.slices.count as f64
        + CODING_UNIT[kind] * cus as f64
        + (entry_points + if is_keyframe { 8 * headers } else { 0 }) as f64
        + if config.hrd || config.scanning != Scanning::Progressive {
            TIMING_MESSAGES[kind]
        } else {
            0.0
        }
        + if config.hash { HASH } else { 0.0 }
        + if config.delimiters { DELIMITER } else { 0.0 }
}

/// Refuses a buffer that would run empty even with the smallest pictures.
pub(super) fn check_room(sequence: &Sequence) -> Result<(), Error> {
    /// A keyframe and the reserve for the next, in a buffer that starts nine tenths full.
    const KEYFRAMES_HELD: f64 = 2.5;
    let config = &sequence.config;
    let Some(vbv) = config.vbv else { return Ok(()) };
    let [inter, keyframe] = [false, true].map(|is_keyframe| least_bits(sequence, is_keyframe));
    let mean = inter + (keyframe - inter).max(0.0) / f64::from(config.keyint);
    let picture_rate = config.frame_rate.to_f64();
    let require = |name, value: u32, bits: f64| {
        let least = (bits / 1000.0).ceil() as u32;
        (value >= least).then_some(()).ok_or(Error::TooSmall { name, value, least })
    };
    require("vbv-maxrate", vbv.max_rate, mean * picture_rate)?;
    // With filler, the link never pauses, so the buffer holds what arrives between two pictures.
    let between = if config.filler { 1200.0 * f64::from(vbv.max_rate) / picture_rate } else { 0.0 };
    require("vbv-bufsize", vbv.size, (KEYFRAMES_HELD * keyframe).max(between))
}
