//! What a decoder that starts at a keyframe must be told of the stream before it.

use std::collections::BTreeMap;
use std::sync::Arc;

use kirie_bitstream::internal::{
    CONTENT_LIGHT_PAYLOAD_TYPE, DisplayOrientation, MASTERING_DISPLAY_PAYLOAD_TYPE, sei_messages,
    write_sei,
};
use kirie_bitstream::{NalHeader, NalType, nal_units, write_nal};

use crate::container::demuxer::START_CODE;

/// The `payloadType` of `alternative_transfer_characteristics()`.
const PREFERRED_TRANSFER_PAYLOAD_TYPE: u32 = 147;
const AMBIENT_LIGHT_PAYLOAD_TYPE: u32 = 148;
/// The messages that hold to the end of a coded video sequence.
const LASTING_PAYLOAD_TYPES: [u32; 5] = [
    AMBIENT_LIGHT_PAYLOAD_TYPE,
    MASTERING_DISPLAY_PAYLOAD_TYPE,
    CONTENT_LIGHT_PAYLOAD_TYPE,
    PREFERRED_TRANSFER_PAYLOAD_TYPE,
    DisplayOrientation::PAYLOAD_TYPE,
];
/// The most that a configuration record can hold. Only padding makes a set or a message longer.
const MAX_LEN: usize = u16::MAX as usize;

/// The payload of the latest lasting SEI message of each type. `None` cancels an earlier one.
type Messages = BTreeMap<u32, Option<Arc<[u8]>>>;

#[derive(Clone, Default)]
pub struct Carried {
    /// The latest parameter set of each NAL type and id.
    sets: BTreeMap<(u8, u8), Arc<[u8]>>,
    /// Those of the current coded video sequence.
    messages: Messages,
    /// Those that wait for their picture.
    announced: Messages,
}

impl Carried {
    pub fn add_set(&mut self, kind: NalType, id: u8, nal_unit: &[u8]) {
        let nal_unit = &nal_unit[..nal_unit.len().min(MAX_LEN)];
        if self.sets.get(&(kind.0, id)).is_none_or(|known| **known != *nal_unit) {
            self.sets.insert((kind.0, id), nal_unit.into());
        }
    }

    /// Takes the RBSP of a prefix SEI unit.
    pub fn add_messages(&mut self, rbsp: &[u8]) {
        for (kind, payload) in sei_messages(rbsp).flatten() {
            if LASTING_PAYLOAD_TYPES.contains(&kind) && payload.len() <= MAX_LEN {
                let lasts = kind != DisplayOrientation::PAYLOAD_TYPE
                    || DisplayOrientation::parse(payload).is_ok_and(|turn| turn.persistence);
                self.announced.insert(kind, lasts.then(|| payload.into()));
            }
        }
    }

    pub fn start_picture(&mut self, starts_sequence: bool) {
        if starts_sequence {
            self.messages.clear();
        }
        self.messages.append(&mut self.announced);
    }

    /// Puts it all at the start of `access_unit`, whose own sets and messages then prevail.
    pub fn insert_into(&self, access_unit: &mut Vec<u8>, starts_sequence: bool) {
        let mut carried = Vec::new();
        for set in self.sets.values() {
            carried.extend(START_CODE.iter().chain(&**set));
        }
        let mut messages = if starts_sequence { Messages::new() } else { self.messages.clone() };
        messages.extend(self.announced.clone());
        for (kind, payload) in messages {
            if let Some(payload) = payload {
                let rbsp = write_sei(&[(kind, &payload)]);
                write_nal(&mut carried, NalHeader::new(NalType::PREFIX_SEI), &rbsp, true);
            }
        }
        // A delimiter must stay the first NAL unit (7.4.2.4.4).
        let is_delimiter =
            |unit: &&[u8]| NalHeader::parse(unit).is_ok_and(|header| header.kind == NalType::AUD);
        let delimiter = nal_units(access_unit).next().filter(is_delimiter);
        let place = delimiter
            .map_or(0, |unit| unit.as_ptr_range().end.addr() - access_unit.as_ptr().addr());
        access_unit.splice(place..place, carried);
    }
}
