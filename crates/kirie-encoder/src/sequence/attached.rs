//! What a picture brings into its access unit beside its samples.

use kirie_bitstream::internal::{FrameField, PictureTiming, Sps, write_sei};
use kirie_bitstream::{NalHeader, NalType, write_nal};
use kirie_picture::{Picture, Scanning, SideData};

use crate::config::Config;

pub(crate) struct Attached {
    /// It is there in an interlaced stream.
    pub frame_field: Option<FrameField>,
    data: Vec<SideData>,
}

impl Attached {
    /// That of the picture with this `index`.
    pub(crate) fn new(picture: &Picture, index: u64, config: &Config) -> Self {
        let (own, stream) = (picture.scanning, config.scanning);
        let is_alike = (own.is_woven(), own.is_field()) == (stream.is_woven(), stream.is_field());
        let turn = u8::from(!is_alike && index % 2 == 1);
        // Table D.2.
        let pic_struct = match if is_alike { own } else { stream } {
            Scanning::TopField => Some(1 + turn),
            Scanning::BottomField => Some(2 - turn),
            Scanning::TopFirst => Some(3),
            Scanning::BottomFirst => Some(4),
            _ => None,
        };
        let frame_field =
            pic_struct.map(|pic_struct| FrameField { pic_struct, ..Default::default() });
        Self { frame_field, data: picture.side_data.clone() }
    }

    /// Makes the lasting messages of `picture` its own where they differ from the `earlier` ones, so
    /// that they are written even between keyframes.
    pub(crate) fn mark_changes(picture: &mut Picture, earlier: &mut Vec<SideData>) {
        let lasting = picture.side_data.iter().filter(|data| matches!(data, SideData::Lasting(..)));
        let before = std::mem::replace(earlier, lasting.cloned().collect());
        for data in picture.side_data.iter_mut().filter(|data| !before.contains(data)) {
            if let SideData::Lasting(kind, payload) = data {
                *data = SideData::Message(*kind, std::mem::take(payload));
            }
        }
    }

    /// The picture timing of a stream without HRD parameters, which would share that message.
    pub(crate) fn write_timing(&self, out: &mut Vec<u8>, header: NalHeader, sps: &Sps) {
        if self.frame_field.is_some() && sps.hrd().is_none() {
            let mut timing = PictureTiming::default();
            timing.frame_field = self.frame_field;
            let message = write_sei(&[(PictureTiming::PAYLOAD_TYPE, &timing.to_payload(sps))]);
            write_nal(out, header, &message, true);
        }
    }

    /// The messages that stand before the slices, in units with this `header`.
    pub(crate) fn write_messages(&self, out: &mut Vec<u8>, header: NalHeader, is_keyframe: bool) {
        for data in &self.data {
            let (kind, payload) = match data {
                SideData::Message(kind, payload) => (*kind, payload),
                SideData::Lasting(kind, payload) if is_keyframe => (*kind, payload),
                _ => continue,
            };
            write_nal(out, header, &write_sei(&[(kind, payload)]), true);
        }
    }

    /// Dolby Vision's metadata, which ends the access unit. Its readers know only sub-layer 0.
    pub(crate) fn write_rpu(&self, out: &mut Vec<u8>) {
        for data in &self.data {
            if let SideData::DolbyVision(rpu) = data {
                write_nal(out, NalHeader::new(NalType::DOLBY_RPU), rpu, true);
            }
        }
    }
}
