//! `sao()` (7.3.8.3).

use kirie_core::internal::largest_sao_offset;
use kirie_picture::Component;

use super::ctu::CtuWriter;

const OFF: usize = 0;
const BAND: usize = 1;
const EDGE: usize = 2;

impl CtuWriter<'_> {
    pub(super) fn sao(&mut self) {
        let (bins, contexts, random) =
            (&mut self.bins, &mut self.state.contexts, &mut *self.random);
        let mut sources = self.available.into_iter().filter(|&is_available| is_available);
        if sources.any(|_| bins.flag(&mut contexts.sao_merge, random.chance(25))) {
            return;
        }
        let mut kind = OFF;
        for &component in self.format.chroma.components() {
            if !(if component.is_luma() { self.header.sao_luma } else { self.header.sao_chroma }) {
                continue;
            }
            if component != Component::Cr {
                kind = if random.chance(self.style.sao) { random.pick(&[BAND, EDGE]) } else { OFF };
                bins.unary((kind, EDGE), std::slice::from_mut(&mut contexts.sao_kind), |bin| bin);
            }
            if kind == OFF {
                continue;
            }
            let largest = i32::from(largest_sao_offset(self.format.depth(component)));
            let offsets = [(); 4].map(|()| random.mostly(0..=3, 0..=largest) as usize);
            for offset in offsets {
                bins.unary((offset, largest as usize), &mut [], |bin| bin);
            }
            if kind == BAND {
                let signs = offsets.iter().filter(|&&offset| offset > 0).count() as u32;
                bins.bypass(random.within(0..=15), signs);
                bins.bypass(random.mostly(10..=18, 0..=31) as u32, 5);
            } else if component != Component::Cr {
                bins.bypass(random.within(0..=3), 2);
            }
        }
    }
}
