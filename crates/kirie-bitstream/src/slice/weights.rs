//! `pred_weight_table()` (7.3.6.3, 7.4.7.3).

use crate::Error;
use crate::bits::{BitReader, BitWriter};
use crate::sets::Sps;

/// The explicit weights of a slice.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PredWeightTable {
    /// The fractional bits of a luma weight, from 0 to 7.
    pub luma_log2_weight_denom: u8,
    /// Those of a chroma weight, from 0 to 7; the same as luma's if there is no chroma.
    pub chroma_log2_weight_denom: u8,
    /// For each list, one entry for each active reference index.
    pub lists: [Vec<PredWeight>; 2],
}

/// The weights of one reference picture. What was not sent holds the values that change nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PredWeight {
    /// Whether luma has a weight and an offset of its own.
    pub luma_sent: bool,
    /// Whether chroma has.
    pub chroma_sent: bool,
    /// For Y, Cb and Cr: within −128 to 127 of `1 << log2_weight_denom`.
    pub weight: [i32; 3],
    /// For Y, Cb and Cr, before the shift to the bit depth.
    pub offset: [i32; 3],
}

/// The syntax elements of one list.
struct Names {
    luma_flag: &'static str,
    chroma_flag: &'static str,
    luma_weight: &'static str,
    luma_offset: &'static str,
    chroma_weight: &'static str,
    chroma_offset: &'static str,
}

const NAMES: [Names; 2] = [
    Names {
        luma_flag: "luma_weight_l0_flag",
        chroma_flag: "chroma_weight_l0_flag",
        luma_weight: "delta_luma_weight_l0",
        luma_offset: "luma_offset_l0",
        chroma_weight: "delta_chroma_weight_l0",
        chroma_offset: "delta_chroma_offset_l0",
    },
    Names {
        luma_flag: "luma_weight_l1_flag",
        chroma_flag: "chroma_weight_l1_flag",
        luma_weight: "delta_luma_weight_l1",
        luma_offset: "luma_offset_l1",
        chroma_weight: "delta_chroma_weight_l1",
        chroma_offset: "delta_chroma_offset_l1",
    },
];

/// `WpOffsetHalfRangeY` and `WpOffsetHalfRangeC` (7.4.3.2.2).
fn offset_half_ranges(sps: &Sps) -> [i32; 2] {
    [sps.bit_depth_luma, sps.bit_depth_chroma]
        .map(|depth| if sps.range.high_precision_offsets_enabled { 1 << (depth - 1) } else { 128 })
}

impl PredWeightTable {
    /// The entry that is not sent and changes nothing.
    pub fn neutral(&self) -> PredWeight {
        let [luma, chroma] = [self.luma_log2_weight_denom, self.chroma_log2_weight_denom]
            .map(|log2| 1i32.unbounded_shl(log2.into()));
        PredWeight { weight: [luma, chroma, chroma], ..PredWeight::default() }
    }

    /// The chroma offset that keeps mid-grey in place under `weight`; only the difference to it is sent.
    fn predicted_chroma_offset(&self, weight: i32, half_range: i32) -> i32 {
        let scaled =
            half_range.wrapping_mul(weight).unbounded_shr(self.chroma_log2_weight_denom.into());
        half_range.wrapping_sub(scaled)
    }

    pub(super) fn parse(
        reader: &mut BitReader,
        sps: &Sps,
        num_ref_idx_active: [u8; 2],
    ) -> Result<Self, Error> {
        let has_chroma = sps.chroma_array_type() != 0;
        let luma: i32 = reader.ue("luma_log2_weight_denom", 0..=7)?;
        let step = if has_chroma {
            reader.se("delta_chroma_log2_weight_denom", -luma..=7 - luma)?
        } else {
            0
        };
        let mut table = Self {
            luma_log2_weight_denom: luma as u8,
            chroma_log2_weight_denom: (luma + step) as u8,
            ..Self::default()
        };
        for (list, count) in num_ref_idx_active.into_iter().enumerate() {
            let mut entries = vec![table.neutral(); count.into()];
            let names = &NAMES[list];
            for (index, entry) in entries.iter_mut().enumerate() {
                entry.luma_sent = reader.at(index).flag(names.luma_flag);
            }
            for (index, entry) in entries.iter_mut().enumerate() {
                entry.chroma_sent = has_chroma && reader.at(index).flag(names.chroma_flag);
            }
            for (index, entry) in entries.iter_mut().enumerate() {
                table.parse_entry(reader, sps, (names, index), entry)?;
            }
            table.lists[list] = entries;
        }
        Ok(table)
    }

    fn parse_entry(
        &self,
        reader: &mut BitReader,
        sps: &Sps,
        (names, index): (&Names, usize),
        entry: &mut PredWeight,
    ) -> Result<(), Error> {
        let [luma_half, half] = offset_half_ranges(sps);
        if entry.luma_sent {
            entry.weight[0] += reader.at(index).se(names.luma_weight, -128..=127)?;
            entry.offset[0] = reader.at(index).se(names.luma_offset, -luma_half..=luma_half - 1)?;
        }
        if entry.chroma_sent {
            for (plane, (weight, offset)) in
                entry.weight.iter_mut().zip(&mut entry.offset).skip(1).enumerate()
            {
                *weight += reader.at(index).at(plane).se(names.chroma_weight, -128..=127)?;
                let delta =
                    reader.at(index).at(plane).se(names.chroma_offset, -4 * half..=4 * half - 1)?;
                *offset =
                    (self.predicted_chroma_offset(*weight, half) + delta).clamp(-half, half - 1);
            }
        }
        Ok(())
    }

    pub(super) fn write(&self, writer: &mut BitWriter, sps: &Sps, num_ref_idx_active: [u8; 2]) {
        let has_chroma = sps.chroma_array_type() != 0;
        writer.ue(self.luma_log2_weight_denom);
        if has_chroma {
            writer
                .se(i32::from(self.chroma_log2_weight_denom)
                    - i32::from(self.luma_log2_weight_denom));
        }
        for (list, count) in self.lists.iter().zip(num_ref_idx_active) {
            let entries =
                || list.iter().copied().chain(std::iter::repeat(self.neutral())).take(count.into());
            entries().for_each(|entry| writer.flag(entry.luma_sent));
            if has_chroma {
                entries().for_each(|entry| writer.flag(entry.chroma_sent));
            }
            entries().for_each(|entry| self.write_entry(writer, sps, &entry));
        }
    }

    fn write_entry(&self, writer: &mut BitWriter, sps: &Sps, entry: &PredWeight) {
        let [_, half] = offset_half_ranges(sps);
        let [luma_unit, chroma_unit, _] = self.neutral().weight;
        if entry.luma_sent {
            writer.se_from(entry.weight[0], luma_unit);
            writer.se(entry.offset[0]);
        }
        if entry.chroma_sent && sps.chroma_array_type() != 0 {
            for (weight, offset) in entry.weight.into_iter().zip(entry.offset).skip(1) {
                writer.se_from(weight, chroma_unit);
                // An offset at the end of its range may have been clipped there from a prediction far outside.
                writer.se(offset
                    .saturating_sub(self.predicted_chroma_offset(weight, half))
                    .clamp(-4 * half, 4 * half - 1));
            }
        }
    }
}
