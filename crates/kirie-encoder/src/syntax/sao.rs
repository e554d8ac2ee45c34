//! `sao()` (7.3.8.3).

use kirie_bitstream::internal::BinSink;
use kirie_core::internal::{SaoKind, SaoPlane, largest_sao_offset};
use kirie_picture::Component;

use super::Writer;

impl<B: BinSink> Writer<'_, B> {
    /// The offsets of a CTU, given those of the CTUs to its left and above.
    pub(crate) fn sao(&mut self, planes: &[SaoPlane; 3], neighbours: [Option<&[SaoPlane; 3]>; 2]) {
        for neighbour in neighbours.into_iter().flatten() {
            self.sink.bin(&mut self.contexts.sao_merge, neighbour == planes);
            if neighbour == planes {
                return;
            }
        }
        for &component in self.sequence.format.chroma.components() {
            self.sao_plane(component, &planes[component.index()]);
        }
    }

    pub(crate) fn sao_plane(&mut self, component: Component, plane: &SaoPlane) {
        let shares_kind = component == Component::Cr;
        if !shares_kind {
            self.sink.bin(&mut self.contexts.sao_kind, plane.kind != SaoKind::Off);
        }
        if plane.kind == SaoKind::Off {
            return;
        }
        if !shares_kind {
            self.sink.bypass(matches!(plane.kind, SaoKind::Edge(_)).into(), 1);
        }
        let largest = largest_sao_offset(self.sequence.format.depth(component)) as u32;
        plane
            .offsets
            .iter()
            .for_each(|offset| self.unary_bypass(offset.unsigned_abs().into(), largest));
        match plane.kind {
            SaoKind::Band(first) => {
                plane
                    .offsets
                    .iter()
                    .filter(|&&o| o != 0)
                    .for_each(|&o| self.sink.bypass((o < 0).into(), 1));
                self.sink.bypass(first.into(), 5);
            }
            SaoKind::Edge(class) if !shares_kind => self.sink.bypass(class as u32, 2),
            _ => {}
        }
    }
}
