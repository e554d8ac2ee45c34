//! Notices for the SEI messages that viewers would miss, and that a new encode does not carry.

use kirie_bitstream::internal::sei_messages;
use kirie_bitstream::{NalHeader, NalSplitter, NalType, unescape};

use crate::sei_names::{self, REGISTERED};

const FILM_GRAIN: u32 = 19;
const FRAME_PACKING: u32 = 45;

#[derive(Default)]
pub struct LostMessages {
    splitter: NalSplitter,
    mentioned: Vec<&'static str>,
}

impl LostMessages {
    /// Takes Annex B bytes, cut anywhere. Faults are left for the decoder to report.
    pub fn watch(&mut self, bytes: &[u8]) {
        self.splitter.push(bytes);
        while let Some(unit) = self.splitter.next_unit() {
            let is_message = |unit: &&[u8]| {
                NalHeader::parse(unit).is_ok_and(|nal| nal.kind == NalType::PREFIX_SEI)
            };
            let Some(unit) = unit.ok().filter(is_message) else { continue };
            let mut rbsp = Vec::new();
            unescape(&unit[NalHeader::LEN..], &mut rbsp);
            for (kind, payload) in sei_messages(&rbsp).flatten() {
                let name = sei_names::name(kind, payload);
                if matches!(kind, REGISTERED | FILM_GRAIN | FRAME_PACKING)
                    && !self.mentioned.contains(&name)
                {
                    tracing::warn!("leaving out the SEI messages for {name}");
                    self.mentioned.push(name);
                }
            }
        }
    }
}
