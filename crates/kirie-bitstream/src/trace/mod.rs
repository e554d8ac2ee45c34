//! Shows each syntax element outside slice data, by observing the parsers as they read it.

mod messages;
mod payloads;
mod remark;

use crate::bits::{BitReader, Element, Strict};
use crate::extended::{BaseLayer, Prefix, SIGNATURE};
use crate::sets::{ParameterSets, Pps, Sps, Vps};
use crate::slice::SliceHeader;
use crate::{Error, NalHeader, NalType, unescape};
pub use remark::Remark;

/// Follows the parameter sets of a stream, and shows the elements of each NAL unit.
#[derive(Default)]
pub struct HeaderTracer {
    base_layer: BaseLayer,
    sets: ParameterSets,
    /// The header that a dependent slice segment repeats.
    previous: Option<SliceHeader>,
}

/// An observer of data that starts `bytes` into what `observe` observes.
fn shifted(observe: &dyn Fn(Element), bytes: usize) -> impl Fn(Element) {
    move |mut element| {
        element.position += 8 * bytes as u64;
        observe(element);
    }
}

fn report_lapses<T>(strict: Strict<T>, remark: &dyn Fn(Remark)) -> T {
    strict.lapses.into_iter().map(Remark::Fault).for_each(remark);
    strict.value
}

impl HeaderTracer {
    /// Shows the elements of the next `unit` up to its slice data, or up to a fault. `sps` is that of its picture.
    pub fn trace(
        &mut self,
        unit: &[u8],
        sps: Option<&Sps>,
        observe: &dyn Fn(Element),
        remark: &dyn Fn(Remark),
    ) {
        let reader = &mut BitReader::observed(unit, "NAL unit header", observe);
        reader.flag("forbidden_zero_bit");
        reader.u("nal_unit_type", 6);
        reader.u("nuh_layer_id", 6);
        reader.u("nuh_temporal_id_plus1", 3);
        if let Err(error) = self.payload(unit, sps, &shifted(observe, NalHeader::LEN), remark) {
            remark(Remark::Fault(error));
        }
    }

    fn payload(
        &mut self,
        unit: &[u8],
        sps: Option<&Sps>,
        observe: &dyn Fn(Element),
        remark: &dyn Fn(Remark),
    ) -> Result<(), Error> {
        let nal = NalHeader::parse(unit)?;
        let is_base = self.base_layer.holds(nal, unit);
        if !is_base || nal.kind.is_reserved() {
            let reason = if is_base {
                "its type is reserved or unspecified"
            } else {
                "it is no part of the base layer"
            };
            remark(Remark::Unread(format!("the unit is not read: {reason}")));
            return Ok(());
        }
        let mut rbsp = Vec::new();
        unescape(&unit[NalHeader::LEN..], &mut rbsp);
        let reader = |structure| BitReader::observed(&rbsp, structure, observe);
        let end = |mut reader: BitReader| {
            reader.trailing_bits();
            report_lapses(reader.finish(()), remark);
        };
        match nal.kind {
            NalType::VPS => _ = report_lapses(Vps::read_strictly(&mut reader("VPS"))?, remark),
            NalType::SPS => self.sps(&rbsp, observe, remark)?,
            NalType::PPS => {
                let pps = report_lapses(Pps::read_strictly(&mut reader("PPS"))?, remark);
                if let Some(error) = &pps.extension_error {
                    remark(Remark::Unread(format!("the extensions are not read on: {error}")));
                }
                self.sets.insert_pps(pps);
            }
            NalType::AUD => {
                let mut reader = reader("access unit delimiter");
                reader.u("pic_type", 3);
                end(reader);
            }
            NalType::FILLER => {
                let mut reader = reader("filler data");
                reader.pass("ff_byte", 8, rbsp.iter().take_while(|&&byte| byte == 0xFF).count());
                end(reader);
            }
            NalType::PREFIX_SEI | NalType::SUFFIX_SEI => {
                let mut reader = reader("SEI");
                messages::trace(&mut reader, nal.kind, sps, remark)?;
                end(reader);
            }
            kind if kind.is_vcl() => {
                let previous = self.previous.take();
                let read = SliceHeader::read(
                    &mut reader("slice header"),
                    nal,
                    &self.sets,
                    previous.as_ref(),
                );
                self.previous = Some(read?.0);
            }
            _ => {}
        }
        Ok(())
    }

    fn sps(
        &mut self,
        rbsp: &[u8],
        observe: &dyn Fn(Element),
        remark: &dyn Fn(Remark),
    ) -> Result<(), Error> {
        if rbsp.starts_with(SIGNATURE) {
            let reader = &mut BitReader::observed(rbsp, "SPS", observe);
            (0..SIGNATURE.len()).for_each(|index| _ = reader.at(index).u("signature", 8));
            reader.u("version", 8);
            reader.u("tools", 8);
        }
        let (prefix, rest) = Prefix::parse(rbsp)?;
        let observe = shifted(observe, rbsp.len() - rest.len());
        let read = Sps::read_strictly(&mut BitReader::observed(rest, "SPS", &observe), prefix);
        // As in the decoder, a damaged set leaves the stored one in place, and one that is only unusable removes it.
        if let (Err(Error::Unsupported { .. } | Error::OverLimit { .. }), Ok(id)) =
            (&read, Sps::parse_id(rbsp))
        {
            self.sets.remove_sps(id);
        }
        let mut sps = report_lapses(read?, remark);
        if !sps.profile_tier_level.has_extensions() {
            sps.range = Default::default();
        }
        self.sets.insert_sps(sps);
        Ok(())
    }
}
