//! The messages that tell a player how to show pictures.

use super::into_payload;
use crate::Error;
use crate::bits::{BitReader, BitWriter};

/// The `payloadType` of `mastering_display_colour_volume()` (D.2.28), in a prefix SEI unit.
pub const MASTERING_DISPLAY_PAYLOAD_TYPE: u32 = 137;
/// The `payloadType` of `content_light_level_info()` (D.2.35), in a prefix SEI unit.
pub const CONTENT_LIGHT_PAYLOAD_TYPE: u32 = 144;

/// `display_orientation()` (D.2.17): flips, and then a turn. The default is a message that cancels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DisplayOrientation {
    /// Whether left and right change places.
    pub hor_flip: bool,
    /// Whether top and bottom change places.
    pub ver_flip: bool,
    /// In 65536ths of a full turn.
    pub anticlockwise_rotation: u16,
    /// Whether it also holds for later pictures in output order.
    pub persistence: bool,
}

impl DisplayOrientation {
    /// Its `payloadType`, in a prefix SEI unit.
    pub const PAYLOAD_TYPE: u32 = 47;
    /// The `anticlockwise_rotation` of 90 degrees.
    pub const QUARTER_TURN: u16 = 1 << 14;

    /// Reads the message.
    #[doc(hidden)]
    pub fn parse(payload: &[u8]) -> Result<Self, Error> {
        Self::read(&mut BitReader::new(payload, "display orientation"))
    }

    pub(crate) fn read(reader: &mut BitReader) -> Result<Self, Error> {
        let cancels = reader.flag("display_orientation_cancel_flag");
        let orientation = (!cancels).then(|| Self {
            hor_flip: reader.flag("hor_flip"),
            ver_flip: reader.flag("ver_flip"),
            anticlockwise_rotation: reader.u("anticlockwise_rotation", 16) as u16,
            persistence: reader.flag("display_orientation_persistence_flag"),
        });
        reader.check()?;
        Ok(orientation.unwrap_or_default())
    }

    /// The payload for [`write_sei`](super::write_sei).
    #[doc(hidden)]
    pub fn to_payload(&self) -> Vec<u8> {
        let (mut writer, cancels) = (BitWriter::new(), *self == Self::default());
        writer.flag(cancels);
        if !cancels {
            writer.flag(self.hor_flip);
            writer.flag(self.ver_flip);
            writer.bits(self.anticlockwise_rotation, 16);
            writer.flag(self.persistence);
        }
        into_payload(writer)
    }
}
