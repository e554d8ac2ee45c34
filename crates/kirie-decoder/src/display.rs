//! The SEI messages that say how pictures are shown, and how long each of them holds (D.3).

use kirie_bitstream::internal::{
    CONTENT_LIGHT_PAYLOAD_TYPE, DisplayOrientation, MASTERING_DISPLAY_PAYLOAD_TYPE, sei_messages,
};
use kirie_picture::{Colour, ContentLight, MasteringDisplay, Orientation, Picture};

use crate::side_data::Lasting;

/// The `payloadType` of `alternative_transfer_characteristics()`, by which broadcasts state HLG.
const PREFERRED_TRANSFER_PAYLOAD_TYPE: u32 = 147;

/// Those of one access unit.
#[derive(Clone, Copy, Default)]
pub(crate) struct DisplayMessages {
    mastering_display: Option<MasteringDisplay>,
    content_light: Option<ContentLight>,
    preferred_transfer: Option<u8>,
    orientation: Option<DisplayOrientation>,
}

impl DisplayMessages {
    /// Adds those in a prefix SEI unit. Decoding needs none, so a malformed one is passed over.
    pub(crate) fn read(&mut self, rbsp: &[u8]) {
        for (payload_type, payload) in sei_messages(rbsp).flatten() {
            match payload_type {
                MASTERING_DISPLAY_PAYLOAD_TYPE => {
                    self.mastering_display = MasteringDisplay::from_bytes(payload);
                }
                CONTENT_LIGHT_PAYLOAD_TYPE => {
                    self.content_light = ContentLight::from_bytes(payload)
                }
                PREFERRED_TRANSFER_PAYLOAD_TYPE => {
                    self.preferred_transfer = payload.first().copied()
                }
                DisplayOrientation::PAYLOAD_TYPE => {
                    self.orientation = DisplayOrientation::parse(payload).ok();
                }
                _ => {}
            }
        }
    }
}

/// What holds in one coded sequence.
#[derive(Default)]
pub(crate) struct Display {
    mastering_display: Option<MasteringDisplay>,
    content_light: Option<ContentLight>,
    preferred_transfer: Option<u8>,
    /// Orientations persist in output order, so the latest are kept, by rising order count.
    orientations: Vec<(i32, DisplayOrientation)>,
    lasting: Lasting,
}

impl Display {
    /// More pictures never wait for output (A.4.2).
    const MOST_WAITING: usize = 16;

    /// Takes the messages of the next picture in decoding order.
    pub(crate) fn add(&mut self, messages: DisplayMessages, poc: i32) {
        self.mastering_display = messages.mastering_display.or(self.mastering_display);
        self.content_light = messages.content_light.or(self.content_light);
        self.preferred_transfer = messages.preferred_transfer.or(self.preferred_transfer);
        if let Some(orientation) = messages.orientation {
            let place = self.orientations.partition_point(|&(other, _)| other <= poc);
            self.orientations.insert(place, (poc, orientation));
            if self.orientations.len() > Self::MOST_WAITING + 1 {
                self.orientations.remove(0);
            }
        }
    }

    /// Describes a picture as it is output.
    pub(crate) fn describe(&mut self, picture: &mut Picture, poc: i32) {
        self.lasting.pass_on(&mut picture.side_data);
        picture.colour.mastering_display = self.mastering_display;
        picture.colour.content_light = self.content_light;
        let preferred = self.preferred_transfer.filter(|&code| code != Colour::UNSPECIFIED);
        picture.colour.transfer = preferred.unwrap_or(picture.colour.transfer);
        let last = self.orientations.iter().rfind(|&&(other, _)| other <= poc);
        let holding = last.filter(|(other, message)| message.persistence || *other == poc);
        picture.orientation = holding.map(|&(_, message)| nearest(message)).unwrap_or_default();
    }
}

/// To the nearest quarter turn. A vertical flip is a horizontal one and half a turn.
fn nearest(message: DisplayOrientation) -> Orientation {
    const QUARTER: u16 = DisplayOrientation::QUARTER_TURN;
    let quarters =
        message.anticlockwise_rotation.wrapping_neg().wrapping_add(QUARTER / 2) / QUARTER;
    Orientation {
        mirrored: message.hor_flip != message.ver_flip,
        quarter_turns: (quarters as u8 + 2 * u8::from(message.ver_flip)) % 4,
    }
}

#[cfg(test)]
mod tests {
    use kirie_picture::{Chroma, Format};

    use super::*;

    /// The clockwise degrees of pictures 0 to 7, after payloads with their order counts.
    fn turns(payloads: &[(i32, &[u8])]) -> Vec<u16> {
        let mut display = Display::default();
        for &(poc, payload) in payloads {
            let mut messages = DisplayMessages::default();
            messages.read(&[&[47, payload.len() as u8], payload, &[0x80]].concat());
            display.add(messages, poc);
        }
        let mut picture = Picture::new(Format::new(2, 2, Chroma::Yuv420, 8)).unwrap();
        let turn = |poc| {
            display.describe(&mut picture, poc);
            picture.orientation.degrees()
        };
        (0..8).map(turn).collect()
    }

    #[test]
    fn an_orientation_holds_in_output_order_until_the_next_message() {
        // D.2.17: three flags, 16 bits of anticlockwise turn, persistence, and alignment.
        let (left, right_once, cancel) = ([0x08, 0, 0x18], [0x18, 0, 0x08], [0xc0]);
        assert_eq!(turns(&[(6, &cancel), (2, &left)]), [0, 0, 270, 270, 270, 270, 0, 0]);
        assert_eq!(turns(&[(0, &left), (3, &right_once)]), [270, 270, 270, 90, 0, 0, 0, 0]);
        assert_eq!(turns(&[(0, &left), (3, &left[..1])]), [270; 8]);
    }

    #[test]
    fn both_flips_are_half_a_turn() {
        let flipped = |hor_flip| {
            nearest(DisplayOrientation { hor_flip, ver_flip: true, ..Default::default() })
        };
        assert_eq!(flipped(true), Orientation { mirrored: false, quarter_turns: 2 });
        assert_eq!(flipped(false), Orientation { mirrored: true, quarter_turns: 2 });
    }
}
