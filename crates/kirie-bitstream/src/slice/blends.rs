//! What a slice header of the extended profile says about blends.

use super::SliceHeader;
use crate::bits::{BitReader, BitWriter};
use crate::{Error, Sps, Tools};

/// How the blocks of a slice with a `blend_threshold` get their blends, in kirie's extended profile.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SliceBlends {
    /// Whether large blocks send a blend. In version 1 of the profile they always do.
    pub blocks_send: bool,
    /// The outlier rule of a block that is given no other: 0 for none, 1 for darker, 2 for brighter, and 3 for the one
    /// that follows from its reference index.
    pub usual_rule: u8,
    /// What that rule is applied to: 0 for samples, 1 for their neighbourhoods, 2 for regions.
    pub usual_form: u8,
    /// Whether CTUs send exceptions from that rule.
    pub has_exceptions: bool,
}

/// Whether blocks can send a blend, from version 2 on.
fn has_sent_blends(sps: &Sps) -> bool {
    sps.tools.has(Tools::BLOCK_WEIGHTS) || sps.tools.has(Tools::THREE_REFS)
}

impl SliceHeader {
    pub(super) fn parse_blends(&mut self, reader: &mut BitReader, sps: &Sps) -> Result<(), Error> {
        self.blend_threshold =
            Some(reader.ue("blend_threshold", 0..=255)?).filter(|&value| value > 0);
        let blends = &mut self.blends;
        if self.blend_threshold.is_none() || sps.extended_version == 1 {
            blends.blocks_send = self.blend_threshold.is_some();
            return Ok(());
        }
        blends.blocks_send = has_sent_blends(sps) && reader.flag("blocks_send_flag");
        if sps.tools.has(Tools::OUTLIER) {
            blends.usual_rule = reader.ue("usual_rule", 0..=3)?;
            if blends.usual_rule > 0 {
                blends.usual_form = reader.ue("usual_form", 0..=2)?;
            }
            blends.has_exceptions = reader.flag("exceptions_flag");
        }
        Ok(())
    }

    pub(super) fn write_blends(&self, writer: &mut BitWriter, sps: &Sps) {
        writer.ue(self.blend_threshold.unwrap_or(0));
        if self.blend_threshold.is_none() || sps.extended_version == 1 {
            return;
        }
        if has_sent_blends(sps) {
            writer.flag(self.blends.blocks_send);
        }
        if sps.tools.has(Tools::OUTLIER) {
            writer.ue(self.blends.usual_rule);
            if self.blends.usual_rule > 0 {
                writer.ue(self.blends.usual_form);
            }
            writer.flag(self.blends.has_exceptions);
        }
    }
}
