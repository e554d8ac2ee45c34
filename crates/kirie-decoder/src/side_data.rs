//! What a picture's access unit holds for players, and for an encoder that is to pass it on.

use kirie_bitstream::internal::{BitReader, PictureTiming, Sps, sei_messages};
use kirie_picture::{Picture, Scanning, SideData};

const REGISTERED: u32 = 4;
const FRAME_PACKING: u32 = 45;
const AMBIENT_LIGHT: u32 = 148;
/// The equirectangular and the cube map projection, and the rotation of the sphere.
const SPHERICAL: [u32; 3] = [150, 151, 154];
/// A picture keeps no more than this many messages, of this many bytes each.
const MOST_KEPT: usize = 32;
const MAX_LEN: usize = 64 << 10;

/// That of one access unit.
#[derive(Default)]
pub(crate) struct Attached {
    /// The first byte of `pic_timing()`.
    timing: Option<u8>,
    data: Vec<SideData>,
}

impl Attached {
    /// Reads a prefix SEI unit. Unless it `keeps` side data, only the picture timing counts.
    pub(crate) fn read(&mut self, rbsp: &[u8], keeps: bool) {
        for (kind, payload) in sei_messages(rbsp).flatten() {
            if kind == PictureTiming::PAYLOAD_TYPE {
                self.timing = payload.first().copied();
            } else if let Some(lasts) = persists(kind, payload).filter(|_| keeps) {
                self.add(payload, |bytes| match lasts {
                    true => SideData::Lasting(kind, bytes),
                    false => SideData::Message(kind, bytes),
                });
            }
        }
    }

    pub(crate) fn add(&mut self, bytes: &[u8], wrap: impl FnOnce(Vec<u8>) -> SideData) {
        if self.data.len() < MOST_KEPT && bytes.len() <= MAX_LEN {
            self.data.push(wrap(bytes.to_vec()));
        }
    }

    pub(crate) fn give_to(self, picture: &mut Picture, sps: &Sps) {
        picture.scanning = scanning(self.timing, sps);
        picture.side_data = self.data;
    }
}

/// Whether a message outlasts its picture (D.3), or `None` if it is of no kind that is kept.
fn persists(kind: u32, payload: &[u8]) -> Option<bool> {
    /// The packing in which the views take turns, so that there are no grid positions.
    const TEMPORAL: u32 = 5;
    let mut bits = BitReader::new(payload, "SEI");
    match kind {
        REGISTERED => Some(false),
        AMBIENT_LIGHT => Some(true),
        FRAME_PACKING => {
            bits.any_ue("frame_packing_arrangement_id").ok()?;
            let (cancels, packing, is_quincunx) = (bits.bit(), bits.bits(7), bits.bit());
            bits.skip(if is_quincunx || packing == TEMPORAL { 20 } else { 36 });
            Some(!cancels && bits.bit())
        }
        _ => SPHERICAL.contains(&kind).then(|| !bits.bit() && bits.bit()),
    }
}

/// Table D.2. Film that is only shown as fields counts as progressive.
fn scanning(timing: Option<u8>, sps: &Sps) -> Scanning {
    const PROGRESSIVE_SOURCE: u8 = 1;
    let (source, vui) = (&sps.profile_tier_level, sps.vui.as_ref());
    let stated = timing.filter(|_| vui.is_some_and(|vui| vui.frame_field_info_present));
    match stated.map(|byte| (byte >> 4, byte >> 2 & 3)) {
        Some((2 | 10 | 12, _)) => Scanning::BottomField,
        Some((1 | 9 | 11, _)) => Scanning::TopField,
        _ if vui.is_some_and(|vui| vui.field_seq) => Scanning::TopField,
        Some((_, PROGRESSIVE_SOURCE)) => Scanning::Progressive,
        Some((3 | 5, _)) => Scanning::TopFirst,
        Some((4 | 6, _)) => Scanning::BottomFirst,
        _ if source.interlaced_source && !source.progressive_source => Scanning::TopFirst,
        _ => Scanning::Progressive,
    }
}

/// The messages that hold at the latest picture in output order.
#[derive(Default)]
pub(crate) struct Lasting(Vec<SideData>);

impl Lasting {
    /// Gives the next picture those that it does not replace.
    pub(crate) fn pass_on(&mut self, own: &mut Vec<SideData>) {
        let kind = |data: &SideData| match data {
            SideData::Message(kind, _) | SideData::Lasting(kind, _) => Some(*kind),
            _ => None,
        };
        self.0.retain(|old| own.iter().all(|new| kind(new) != kind(old)));
        own.append(&mut self.0);
        self.0.extend(own.iter().filter(|data| matches!(data, SideData::Lasting(..))).cloned());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lasting_message_holds_until_one_of_its_type_cancels_it() {
        let mut lasting = Lasting::default();
        let mut next = |rbsp: &[u8]| {
            let mut attached = Attached::default();
            attached.read(rbsp, true);
            lasting.pass_on(&mut attached.data);
            attached.data
        };
        // D.2.41.1: the cancel flag, and then the persistence flag.
        let projection = [SideData::Lasting(150, vec![0x44])];
        assert_eq!(next(&[150, 1, 0x44, 0x80]), projection);
        assert_eq!(next(&[0x80]), projection);
        assert_eq!(next(&[150, 1, 0xc0, 0x80]), [SideData::Message(150, vec![0xc0])]);
        assert_eq!(next(&[0x80]), []);
    }

    #[test]
    fn frame_packing_tells_its_persistence_behind_the_grid_positions() {
        // D.2.16: side by side, with the flag as bit 46.
        assert_eq!(persists(45, &[0x81, 0x81, 0, 0, 0, 0x02]), Some(true));
        assert_eq!(persists(45, &[0x81, 0x81, 0, 0, 0, 0x01]), Some(false));
    }
}
