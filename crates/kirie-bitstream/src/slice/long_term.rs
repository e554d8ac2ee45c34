//! The long-term pictures of a slice header (7.3.6.1, 7.4.7.1).

use crate::Error;
use crate::bits::{BitReader, BitWriter};
use crate::sets::{LongTermCandidate, Sps};

/// A long-term picture, whether it was sent outright or as an index into the SPS.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LongTermRef {
    /// The low bits of its POC.
    pub poc_lsb: u32,
    /// Whether the current picture may refer to it, rather than only keep it for later ones.
    pub used: bool,
    /// `DeltaPocMsbCycleLt` (7-52), if the low bits alone do not name the picture.
    ///
    /// Times `MaxPicOrderCntLsb` it fits an `i32`. To be written, it must not fall from one picture to the next.
    pub delta_poc_msb_cycle: Option<u32>,
}

/// Reads at most `room` pictures.
pub(super) fn parse(
    reader: &mut BitReader,
    sps: &Sps,
    room: usize,
) -> Result<Vec<LongTermRef>, Error> {
    let Some(candidates) = &sps.long_term_ref_pics else { return Ok(Vec::new()) };
    let indexed: usize = match candidates.len() {
        0 => 0,
        count => reader.ue("num_long_term_sps", 0..=count.min(room) as u32)?,
    };
    let outright: usize = reader.ue("num_long_term_pics", 0..=(room - indexed) as u32)?;
    let max_cycle = i32::MAX as u32 >> sps.log2_max_pic_order_cnt_lsb;
    let mut cycle = 0;
    let mut pictures = Vec::with_capacity(indexed + outright);
    for position in 0..indexed + outright {
        let LongTermCandidate { poc_lsb, used } = if position < indexed {
            candidates[reader.at(position).index("lt_idx_sps", candidates.len())?]
        } else {
            LongTermCandidate {
                poc_lsb: reader.at(position).u("poc_lsb_lt", sps.log2_max_pic_order_cnt_lsb),
                used: reader.at(position).flag("used_by_curr_pic_lt_flag"),
            }
        };
        if position == indexed {
            cycle = 0;
        }
        let has_cycle = reader.at(position).flag("delta_poc_msb_present_flag");
        if has_cycle {
            cycle +=
                reader.at(position).ue::<u32>("delta_poc_msb_cycle_lt", 0..=max_cycle - cycle)?;
        }
        pictures.push(LongTermRef {
            poc_lsb,
            used,
            delta_poc_msb_cycle: has_cycle.then_some(cycle),
        });
    }
    Ok(pictures)
}

pub(super) fn write(pictures: &[LongTermRef], writer: &mut BitWriter, sps: &Sps) {
    let Some(candidates) = &sps.long_term_ref_pics else { return };
    let indices = leading_indices(pictures, candidates);
    if !candidates.is_empty() {
        writer.ue(indices.len() as u32);
    }
    writer.ue((pictures.len() - indices.len()) as u32);
    let mut previous_cycle = 0u32;
    for (position, picture) in pictures.iter().enumerate() {
        if let Some(&index) = indices.get(position) {
            writer.index(index, candidates.len());
        } else {
            writer.bits(picture.poc_lsb, sps.log2_max_pic_order_cnt_lsb);
            writer.flag(picture.used);
        }
        if position == indices.len() {
            previous_cycle = 0;
        }
        if let Some(&cycle) = writer.optional(&picture.delta_poc_msb_cycle) {
            writer.ue_above(cycle, previous_cycle);
            previous_cycle = cycle;
        }
    }
}

/// The indices of as many of the first pictures as can be sent by index.
fn leading_indices(pictures: &[LongTermRef], candidates: &[LongTermCandidate]) -> Vec<usize> {
    let mut previous_cycle = 0;
    let index = |picture: &LongTermRef| {
        previous_cycle = Some(picture.delta_poc_msb_cycle.unwrap_or(previous_cycle))
            .filter(|&c| c >= previous_cycle)?;
        candidates.iter().position(|candidate| {
            (candidate.poc_lsb, candidate.used) == (picture.poc_lsb, picture.used)
        })
    };
    pictures.iter().take(candidates.len()).map_while(index).collect()
}
