//! The parts of a slice header that deal with other pictures (7.3.6.1, 7.3.6.2).

use super::{PredWeightTable, SliceHeader, SliceType, long_term};
use crate::Error;
use crate::bits::{BitReader, BitWriter};
use crate::sets::{MAX_REFERENCES, Pps, RpsPlace, ShortTermRps, Sps};

impl SliceHeader {
    /// `NumPicTotalCurr` (7-55): how many pictures the slice may refer to.
    pub fn num_pic_total_curr(&self) -> usize {
        self.short_term_rps.iter().filter(|picture| picture.used).count()
            + self.long_term_refs.iter().filter(|picture| picture.used).count()
    }

    /// Whether both have the same low bits of the POC and the same reference picture set, as the slices of a picture do.
    pub fn has_references_of(&self, other: &Self) -> bool {
        self.pic_order_cnt_lsb == other.pic_order_cnt_lsb
            && self.short_term_rps == other.short_term_rps
            && self.long_term_refs == other.long_term_refs
    }

    /// The list that holds the collocated picture.
    pub fn collocated_list(&self) -> usize {
        usize::from(!self.collocated_from_l0)
    }

    fn has_weights(&self, pps: &Pps) -> bool {
        if self.slice_type == SliceType::B { pps.weighted_bipred } else { pps.weighted_pred }
    }

    fn may_blend(&self, sps: &Sps) -> bool {
        sps.tools.has_blends() && self.slice_type == SliceType::B
    }

    /// Reads what every picture but an IDR picture has.
    pub(super) fn parse_reference_sets(
        &mut self,
        reader: &mut BitReader,
        sps: &Sps,
    ) -> Result<(), Error> {
        self.pic_order_cnt_lsb =
            reader.u("slice_pic_order_cnt_lsb", sps.log2_max_pic_order_cnt_lsb);
        let sets = &sps.short_term_ref_pic_sets;
        self.short_term_rps = if reader.flag("short_term_ref_pic_set_sps_flag") {
            sets[reader.index("short_term_ref_pic_set_idx", sets.len())?].clone()
        } else {
            ShortTermRps::parse(reader, sets, RpsPlace::SliceHeader)?
        };
        self.long_term_refs =
            long_term::parse(reader, sps, MAX_REFERENCES - self.short_term_rps.num_delta_pocs())?;
        self.temporal_mvp_enabled =
            sps.temporal_mvp_enabled && reader.flag("slice_temporal_mvp_enabled_flag");
        Ok(())
    }

    pub(super) fn write_reference_sets(&self, writer: &mut BitWriter, sps: &Sps) {
        writer.bits(self.pic_order_cnt_lsb, sps.log2_max_pic_order_cnt_lsb);
        let sets = &sps.short_term_ref_pic_sets;
        match writer.optional(&sets.iter().position(|set| *set == self.short_term_rps)) {
            Some(&index) => writer.index(index, sets.len()),
            None => self.short_term_rps.write(writer, sets, RpsPlace::SliceHeader),
        }
        long_term::write(&self.long_term_refs, writer, sps);
        if sps.temporal_mvp_enabled {
            writer.flag(self.temporal_mvp_enabled);
        }
    }

    /// Reads what only P and B slices have.
    pub(super) fn parse_inter(
        &mut self,
        reader: &mut BitReader,
        sps: &Sps,
        pps: &Pps,
    ) -> Result<(), Error> {
        let lists = self.slice_type.list_count();
        let is_b = self.slice_type == SliceType::B;
        let overridden = reader.flag("num_ref_idx_active_override_flag");
        let names = ["num_ref_idx_l0_active_minus1", "num_ref_idx_l1_active_minus1"];
        for (list, name) in names.into_iter().enumerate().take(lists) {
            self.num_ref_idx_active[list] = if overridden {
                reader.ue::<u8>(name, 0..=14)? + 1
            } else {
                pps.num_ref_idx_default_active[list]
            };
        }
        let pictures = self.num_pic_total_curr();
        if pictures == 0 {
            return Err(reader.malformed("the number of reference pictures of a P or B slice", 0));
        }
        if pps.lists_modification_present && pictures > 1 {
            let names = [
                ("ref_pic_list_modification_flag_l0", "list_entry_l0"),
                ("ref_pic_list_modification_flag_l1", "list_entry_l1"),
            ];
            for (list, (flag, entry)) in names.into_iter().enumerate().take(lists) {
                if reader.flag(flag) {
                    let parsed = (0..self.num_ref_idx_active[list])
                        .map(|index| Ok(reader.at(index).index(entry, pictures)? as u8));
                    self.list_entries[list] = Some(parsed.collect::<Result<_, Error>>()?);
                }
            }
        }
        self.mvd_l1_zero = is_b && reader.flag("mvd_l1_zero_flag");
        self.cabac_init = pps.cabac_init_present && reader.flag("cabac_init_flag");
        if self.temporal_mvp_enabled {
            self.collocated_from_l0 = !is_b || reader.flag("collocated_from_l0_flag");
            let last = self.num_ref_idx_active[self.collocated_list()] - 1;
            if last > 0 {
                self.collocated_ref_idx = reader.ue("collocated_ref_idx", 0..=last.into())?;
            }
        }
        if self.has_weights(pps) {
            self.pred_weight_table =
                Some(PredWeightTable::parse(reader, sps, self.num_ref_idx_active)?);
        }
        self.max_num_merge_cand = 5 - reader.ue::<u8>("five_minus_max_num_merge_cand", 0..=4)?;
        if self.may_blend(sps) {
            self.parse_blends(reader, sps)?;
        }
        Ok(())
    }

    pub(super) fn write_inter(&self, writer: &mut BitWriter, sps: &Sps, pps: &Pps) {
        let lists = self.slice_type.list_count();
        let is_b = self.slice_type == SliceType::B;
        let mut counts = self.num_ref_idx_active;
        counts[lists..].fill(0);
        if writer.guard(counts[..lists] != pps.num_ref_idx_default_active[..lists]) {
            counts[..lists].iter().for_each(|&count| writer.ue_above(count, 1u8));
        }
        let pictures = self.num_pic_total_curr();
        if pps.lists_modification_present && pictures > 1 {
            for entries in &self.list_entries[..lists] {
                if let Some(entries) = writer.optional(entries) {
                    entries.iter().for_each(|&entry| writer.index(entry.into(), pictures));
                }
            }
        }
        if is_b {
            writer.flag(self.mvd_l1_zero);
        }
        if pps.cabac_init_present {
            writer.flag(self.cabac_init);
        }
        if self.temporal_mvp_enabled {
            if is_b {
                writer.flag(self.collocated_from_l0);
            }
            if counts[self.collocated_list()] > 1 {
                writer.ue(self.collocated_ref_idx);
            }
        }
        if self.has_weights(pps) {
            self.pred_weight_table
                .as_ref()
                .unwrap_or(&PredWeightTable::default())
                .write(writer, sps, counts);
        }
        writer.ue_above(5u8, self.max_num_merge_cand);
        if self.may_blend(sps) {
            self.write_blends(writer, sps);
        }
    }
}
