//! The modes and the PCM samples of an intra CU (7.3.8.5, 7.3.8.7).

use kirie_bitstream::Tools;
use kirie_bitstream::internal::{BitReader, Pcm};
use kirie_core::internal::{Cell, PartMode, ResidualCoding, Transform};
use kirie_picture::{Block, Chroma};
use kirie_prediction::{Codeword, IntraMode};

use super::ctu::{CodingUnit, CtuParser};
use super::segment::{BAD_END, EntropyState, Fault};
use crate::log::Name;
use crate::row::{BlockStep, PackedBlock, Prediction};

/// The `intra_chroma_pred_mode` that takes the luma mode.
const DERIVED: u8 = 4;

impl CtuParser<'_, '_> {
    /// Returns whether a transform tree follows.
    #[cfg_attr(target_family = "wasm", inline(never))]
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub(super) fn intra_cu<const NOTES: bool>(&mut self, cu: &mut CodingUnit) -> bool {
        let log2_size = cu.block.width.trailing_zeros() as u8;
        let pcm = self.sps.pcm.as_ref().filter(|pcm| {
            cu.partition == PartMode::Whole
                && (pcm.log2_min_cb_size..=pcm.log2_max_cb_size).contains(&log2_size)
        });
        if let Some(pcm) =
            pcm.filter(|_| self.state.log.terminate::<NOTES>(Name::pcm_flag, &mut self.state.cabac))
        {
            self.pcm_cu(cu, pcm).unwrap_or_else(|fault| self.fail(fault));
            return false;
        }
        if self.pps.constrained_intra_pred {
            self.map.fill(cu.block, cu.cell);
        }

        let count = cu.partition.count();
        let mut is_probable = [false; 4];
        let EntropyState { cabac, contexts, log, .. } = &mut *self.state;
        let flag_name = if self.sps.tools.has(Tools::INTRA_67) {
            Name::probable_flag
        } else {
            Name::prev_intra_luma_pred_flag
        };
        for flag in &mut is_probable[..count] {
            *flag = log.bin::<NOTES>(flag_name, cabac, contexts.probable_mode(self.sps.tools));
        }
        for (index, &is_probable) in is_probable[..count].iter().enumerate() {
            let block = cu.partition.block(cu.block, index);
            let mode = if self.sps.tools.has(Tools::INTRA_67) {
                self.mode_of_67::<NOTES>(block, is_probable)
            } else {
                self.mode_of_35::<NOTES>(block, is_probable)
            };
            self.map.store(block, Cell { mode, ..cu.cell });
            cu.modes[index][0] = mode;
        }

        let chroma_count = match self.format.chroma {
            Chroma::Monochrome => 0,
            Chroma::Yuv444 => count,
            _ => 1,
        };
        for index in 0..chroma_count {
            let is_fixed = self.state.cabac.bin(&mut self.state.contexts.chroma_mode);
            let selector = if is_fixed { self.state.cabac.bypass_bits(2) as u8 } else { DERIVED };
            self.state.put::<NOTES>(Name::intra_chroma_pred_mode, selector.into());
            let mode = cu.modes[index][0].chroma(selector);
            cu.modes[index][1] =
                if self.format.chroma == Chroma::Yuv422 { mode.for_422() } else { mode };
            cu.derived_chroma[index] = !is_fixed;
        }
        true
    }

    /// A luma mode, after its flag.
    #[inline(always)]
    fn mode_of_35<const NOTES: bool>(&mut self, block: Block, is_probable: bool) -> IntraMode {
        let peeked = self.state.cabac.peek_bypass();
        let length = if is_probable { 1 + (peeked >> 15) } else { 5 };
        let bins = self.state.cabac.take_bypass(peeked, length) as u8;
        let word = if is_probable {
            self.state.put::<NOTES>(Name::mpm_idx, bins.saturating_sub(1).into());
            Codeword::Probable(bins.saturating_sub(1))
        } else {
            self.state.put::<NOTES>(Name::rem_intra_luma_pred_mode, bins.into());
            Codeword::Rest(bins)
        };
        self.map.most_probable(block).decode(word)
    }

    #[cold]
    fn pcm_cu(&mut self, cu: &mut CodingUnit, pcm: &Pcm) -> Result<(), Fault> {
        if pcm.loop_filter_disabled {
            cu.cell.flags |= Cell::UNFILTERED;
        }
        self.map.store(cu.block, cu.cell);
        self.transforms.push(cu.block);

        let data = self.state.cabac.rest().ok_or(BAD_END)?;
        let mut reader = BitReader::new(data, "PCM samples");
        for &component in self.format.chroma.components() {
            let block = self.format.chroma.block(component, cu.block);
            let bits = if component.is_luma() { pcm.bit_depth_luma } else { pcm.bit_depth_chroma };
            let shift = self.format.depth(component) - bits;
            if self.state.log.is_on() {
                let name = if component.is_luma() {
                    Name::pcm_sample_luma
                } else {
                    Name::pcm_sample_chroma
                };
                let (mut samples, there) = (reader.clone(), reader.bits_left() / usize::from(bits));
                for _ in 0..block.size().area().min(there) {
                    self.state.log.fixed(name.into(), bits, samples.bits(bits) as i32);
                }
            }
            self.steps
                .pcm
                .extend((0..block.size().area()).map(|_| (reader.bits(bits) << shift) as u16));
            self.steps.blocks.push(BlockStep {
                block: PackedBlock::new(
                    block,
                    self.format.chroma.block(component, self.map.ctu()).y,
                ),
                prediction: Prediction::Pcm,
                coding: ResidualCoding {
                    component,
                    qp: 0,
                    intra: true,
                    transform: Transform::Bypassed,
                    rdpcm: None,
                },
                levels: 0,
                cross_scale: None,
            });
        }
        let rest =
            data.get(reader.position().div_ceil(8)..).ok_or("the PCM samples are cut short")?;
        let read_before = self.state.cabac.consumed_bits();
        self.state.restart(rest)?;
        self.notes.bits_before_pcm += read_before - self.state.cabac.consumed_bits();
        Ok(())
    }
}
