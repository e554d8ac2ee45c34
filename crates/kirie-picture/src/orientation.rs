use std::fmt;

/// What a player does to a picture before it shows it. kirie never moves the samples itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Orientation {
    /// First, whether left and right change places.
    pub mirrored: bool,
    /// Then, the clockwise quarter turns, counted modulo 4.
    pub quarter_turns: u8,
}

impl Orientation {
    /// The turn in clockwise degrees: 0, 90, 180 or 270.
    pub fn degrees(self) -> u16 {
        u16::from(self.quarter_turns % 4) * 90
    }

    /// Whether the picture is shown as it is stored.
    pub fn is_upright(self) -> bool {
        !self.mirrored && self.degrees() == 0
    }
}

impl fmt::Display for Orientation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.mirrored, self.degrees()) {
            (false, 0) => f.write_str("upright"),
            (true, 0) => f.write_str("mirrored"),
            (false, degrees) => write!(f, "turned {degrees}° clockwise"),
            (true, degrees) => write!(f, "mirrored and turned {degrees}° clockwise"),
        }
    }
}
