//! The modes and the PCM samples of an intra CU (7.3.8.5, 7.3.8.7).

use kirie_bitstream::internal::BitWriter;
use kirie_bitstream::{Pcm, Tools};
use kirie_core::internal::PartMode;
use kirie_picture::{Block, Chroma};
use kirie_prediction::{Codeword, IntraMode, MostProbable};

use super::ctu::{CodingUnit, CtuWriter};

/// The `intra_chroma_pred_mode` that takes the luma mode.
const DERIVED: u8 = 4;

impl CtuWriter<'_> {
    /// Returns whether a transform tree follows.
    pub(super) fn intra_unit(&mut self, cu: &mut CodingUnit) -> bool {
        let log2_size = cu.block.width.ilog2() as u8;
        if let Some(pcm) = self.sps.pcm
            && cu.partition == PartMode::Whole
            && (pcm.log2_min_cb_size..=pcm.log2_max_cb_size).contains(&log2_size)
        {
            if self.random.chance(self.style.pcm) {
                self.pcm_samples(cu.block, pcm);
                return false;
            }
            self.bins.go_on();
        }
        let count = cu.partition.count();
        let mut words = Vec::new();
        for index in 0..count {
            let (word, mode) = self.luma_mode(cu.partition.block(cu.block, index));
            cu.modes[index][0] = mode;
            let context = self.state.contexts.probable_mode(Tools::NONE);
            self.bins.flag(context, matches!(word, Codeword::Probable(_)));
            words.push(word);
        }
        for word in words {
            if let Codeword::Probable(place) = word {
                self.bins.unary((place.into(), 2), &mut [], |bin| bin);
            } else if let Codeword::Rest(place) = word {
                self.bins.bypass(place.into(), 5);
            }
        }
        let chroma_count = match self.format.chroma {
            Chroma::Monochrome => 0,
            Chroma::Yuv444 => count,
            _ => 1,
        };
        for index in 0..chroma_count {
            let selector = if self.random.coin() { DERIVED } else { self.random.within(0..=3) };
            if self.bins.flag(&mut self.state.contexts.chroma_mode, selector != DERIVED) {
                self.bins.bypass(selector.into(), 2);
            }
            let mode = cu.modes[index][0].chroma(selector);
            cu.modes[index][1] =
                if self.format.chroma == Chroma::Yuv422 { mode.for_422() } else { mode };
            cu.derives_chroma[index] = selector == DERIVED;
        }
        true
    }

    fn luma_mode(&mut self, block: Block) -> (Codeword, IntraMode) {
        let [left, above] =
            self.neighbours(block).map(|cell| cell.map_or(IntraMode::DC, |c| c.mode));
        let probable =
            MostProbable::new(left, if block.y > self.ctu.y { above } else { IntraMode::DC });
        // These four have filters and residual tools of their own.
        let special =
            [IntraMode::PLANAR, IntraMode::DC, IntraMode::HORIZONTAL, IntraMode::VERTICAL];
        let word = match self.random.within(0..=3) {
            0 => Codeword::Probable(self.random.within(0..=2)),
            1 => probable.encode(self.random.pick(&special)),
            _ => Codeword::Rest(self.random.within(0..=31)),
        };
        let mode = probable.decode(word);
        self.map.update(block, |cell| cell.mode = mode);
        (word, mode)
    }

    /// Noise, a drift, or only the two ends of the range, which drive the filters to theirs.
    fn pcm_samples(&mut self, block: Block, pcm: Pcm) {
        let (mut writer, chroma, kind) =
            (BitWriter::new(), self.format.chroma, self.random.within(0..=3));
        for &component in chroma.components() {
            let bits = if component.is_luma() { pcm.bit_depth_luma } else { pcm.bit_depth_chroma };
            let largest = (1 << bits) - 1;
            let mut sample: i32 = self.random.edgy(0..=largest);
            for _ in 0..chroma.block(component, block).size().area() {
                sample = match kind {
                    0 => self.random.within(0..=largest),
                    1 => self.random.pick(&[0, largest]),
                    _ => (sample + self.random.within(-1..=1)).clamp(0, largest),
                };
                writer.bits(sample as u32, bits);
            }
        }
        self.bins.raw(writer.into_bytes());
    }
}
