//! `sao()` (7.3.8.3).

use kirie_core::internal::{CtuSao, SaoKind, SaoPlane, largest_sao_offset};
use kirie_dsp::internal::EdgeClass;
use kirie_picture::{Component, Format};

use super::segment::EntropyState;
use crate::job::CodedSlice;
use crate::log::Name;

/// The offsets of a CTU that may copy those of the CTUs `merge_from`.
pub(super) fn parse<const NOTES: bool>(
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
    for (ctu, name) in
        merge_from.into_iter().zip([Name::sao_merge_left_flag, Name::sao_merge_up_flag])
    {
        if let Some(ctu) = ctu
            && state.log.bin::<NOTES>(name, &mut state.cabac, &mut state.contexts.sao_merge)
        {
            return ctu.planes;
        }
    }
    for &component in format.chroma.components() {
        let (enabled, scale, [kind_name, class_name]) = match component {
            Component::Luma => (
                header.sao_luma,
                range.log2_sao_offset_scale_luma,
                [Name::sao_type_idx_luma, Name::sao_eo_class_luma],
            ),
            _ => (
                header.sao_chroma,
                range.log2_sao_offset_scale_chroma,
                [Name::sao_type_idx_chroma, Name::sao_eo_class_chroma],
            ),
        };
        let mut kind = match component {
            Component::Cr => planes[1].kind,
            _ if !enabled => SaoKind::Off,
            _ => {
                let is_on = state.cabac.bin(&mut state.contexts.sao_kind);
                let index = if is_on { 1 + u32::from(state.cabac.bypass()) } else { 0 };
                state.put::<NOTES>(kind_name, index);
                [SaoKind::Off, SaoKind::Band(0), SaoKind::Edge(EdgeClass::Horizontal)]
                    [index as usize]
            }
        };
        if kind == SaoKind::Off {
            continue;
        }
        let largest = largest_sao_offset(format.depth(component)) as u32;
        let place = |index: usize| (component.index() as u8, index as u8);
        let mut offsets: [i16; 4] = std::array::from_fn(|index| {
            let magnitude = state.unary_bypass(largest);
            state.put::<NOTES>(Name::sao_offset_abs.at_both(place(index)), magnitude);
            (magnitude as i16) << scale
        });
        let EntropyState { cabac, log, .. } = state;
        if let SaoKind::Edge(class) = &mut kind {
            (offsets[2], offsets[3]) = (-offsets[2], -offsets[3]);
            if component != Component::Cr {
                *class = EdgeClass::ALL[log.bypass_bits::<NOTES>(class_name, cabac, 2) as usize];
            }
        } else {
            for (index, offset) in offsets.iter_mut().enumerate() {
                if *offset != 0
                    && log.bypass::<NOTES>(Name::sao_offset_sign.at_both(place(index)), cabac)
                {
                    *offset = -*offset;
                }
            }
            let label = Name::sao_band_position.at(component.index());
            kind = SaoKind::Band(log.bypass_bits::<NOTES>(label, cabac, 5) as u8);
        }
        planes[component.index()] = SaoPlane { kind, offsets };
    }
    planes
}
