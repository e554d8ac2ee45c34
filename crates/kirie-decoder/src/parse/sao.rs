//! `sao()` (7.3.8.3).

use kirie_core::internal::{CtuSao, SaoKind, SaoPlane, largest_sao_offset};
use kirie_dsp::internal::EdgeClass;
use kirie_picture::{Component, Format};

use super::segment::EntropyState;
use crate::job::CodedSlice;

/// The offsets of a CTU that may copy those of the CTUs `merge_from`.
pub(super) fn parse(
    state: &mut EntropyState<'_>,
    merge_from: [Option<&CtuSao>; 2],
    slice: &CodedSlice,
    format: &Format,
) -> [SaoPlane; 3] {
    let (header, range) = (&slice.header, &slice.pps.range);
    let mut planes = [SaoPlane::default(); 3];
    if !header.sao_luma && !header.sao_chroma {
        return planes;
    }
    if let Some(ctu) =
        merge_from.iter().flatten().find(|_| state.cabac.bin(&mut state.contexts.sao_merge))
    {
        return ctu.planes;
    }
    for &component in format.chroma.components() {
        let (enabled, scale) = match component {
            Component::Luma => (header.sao_luma, range.log2_sao_offset_scale_luma),
            _ => (header.sao_chroma, range.log2_sao_offset_scale_chroma),
        };
        let mut kind = match component {
            Component::Cr => planes[1].kind,
            _ if !enabled || !state.cabac.bin(&mut state.contexts.sao_kind) => SaoKind::Off,
            _ if state.cabac.bypass() => SaoKind::Edge(EdgeClass::Horizontal),
            _ => SaoKind::Band(0),
        };
        if kind == SaoKind::Off {
            continue;
        }
        let largest = largest_sao_offset(format.depth(component)) as u32;
        let mut offsets: [i16; 4] =
            std::array::from_fn(|_| (state.unary_bypass(largest) as i16) << scale);
        if let SaoKind::Edge(class) = &mut kind {
            (offsets[2], offsets[3]) = (-offsets[2], -offsets[3]);
            if component != Component::Cr {
                *class = EdgeClass::ALL[state.cabac.bypass_bits(2) as usize];
            }
        } else {
            offsets = offsets
                .map(|offset| if offset != 0 && state.cabac.bypass() { -offset } else { offset });
            kind = SaoKind::Band(state.cabac.bypass_bits(5) as u8);
        }
        planes[component.index()] = SaoPlane { kind, offsets };
    }
    planes
}
