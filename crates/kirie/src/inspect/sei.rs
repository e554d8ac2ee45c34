//! The kinds of SEI messages in a stream, and the text of its user data.

use kirie_bitstream::internal::sei_messages;

use super::census::Census;

const REGISTERED: u32 = 4;
const UNREGISTERED: u32 = 5;
/// Longer texts are cut. x265's list of its options takes about 2500 bytes.
const LONGEST_TEXT: usize = 4096;

#[derive(PartialEq)]
pub struct Kind {
    pub payload_type: u32,
    pub name: &'static str,
}

/// `user_data_unregistered()` (D.2.7).
#[derive(PartialEq)]
pub struct UserData {
    pub uuid: String,
    /// None for binary data.
    pub text: Option<String>,
}

#[derive(Default)]
pub struct Messages {
    pub kinds: Census<Kind>,
    pub user_data: Census<UserData>,
}

impl Messages {
    /// Takes the messages of one unit, as far as they can be read.
    pub fn add(&mut self, rbsp: &[u8]) {
        for (payload_type, payload) in sei_messages(rbsp).flatten() {
            self.kinds.add(Kind { payload_type, name: name(payload_type, payload) });
            if let (UNREGISTERED, Some((&uuid, data))) = (payload_type, payload.split_first_chunk())
            {
                let hex = format!("{:032x}", u128::from_be_bytes(uuid));
                let uuid = [0..8, 8..12, 12..16, 16..20, 20..32].map(|group| &hex[group]).join("-");
                self.user_data.add(UserData { uuid, text: text(data) });
            }
        }
    }
}

/// The data as text, if three quarters of it are.
fn text(data: &[u8]) -> Option<String> {
    let text = String::from_utf8_lossy(&data[..data.len().min(LONGEST_TEXT)]);
    let text = text.trim_end_matches('\0');
    let odd = text.chars().filter(|&c| c.is_control() || c == char::REPLACEMENT_CHARACTER).count();
    let cut = if data.len() > LONGEST_TEXT { "…" } else { "" };
    (4 * odd < text.chars().count()).then(|| format!("{text}{cut}"))
}

/// D.2.1.
fn name(payload_type: u32, payload: &[u8]) -> &'static str {
    match payload_type {
        0 => "buffering period",
        1 => "picture timing",
        2 => "pan-scan rectangle",
        3 => "filler",
        REGISTERED if payload.starts_with(b"\xb5\0\x3c\0\x01\x04") => "HDR10+",
        REGISTERED if payload.starts_with(b"\xb5\0\x31GA94\x03") => "closed captions",
        REGISTERED => "registered user data",
        UNREGISTERED => "user data",
        6 => "recovery point",
        9 => "scene information",
        15 => "picture snapshot",
        16 | 17 => "progressive refinement",
        19 => "film grain",
        22 => "post-filter hint",
        23 => "tone mapping",
        45 => "frame packing",
        47 => "display orientation",
        128 => "structure of pictures",
        129 => "active parameter sets",
        130 => "decoding unit information",
        131 => "temporal sub-layer zero index",
        132 => "picture hash",
        133 => "scalable nesting",
        134 => "region refresh",
        135 => "no display",
        136 => "time code",
        137 => "mastering display",
        141 => "knee function",
        142 => "colour remapping",
        144 => "content light level",
        147 => "alternative transfer",
        148 => "ambient viewing environment",
        165 => "alpha channel",
        176 => "3D reference displays",
        _ => "other",
    }
}
