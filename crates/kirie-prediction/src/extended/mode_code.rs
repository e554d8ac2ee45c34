use kirie_picture::Size;

use super::{Mode67, SixProbable};

const PROBABLE: usize = 6;
const SELECTED: usize = 16;
/// So many of the 45 other modes take five bits, and the rest take six.
const SHORT_REST: u8 = 19;

/// The shape of a block.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// Higher than wide.
    Tall,
    /// As high as wide.
    Square,
    /// Wider than high.
    Wide,
}

impl From<Size> for Shape {
    #[inline]
    fn from(size: Size) -> Self {
        match size.width.cmp(&size.height) {
            std::cmp::Ordering::Less => Self::Tall,
            std::cmp::Ordering::Equal => Self::Square,
            std::cmp::Ordering::Greater => Self::Wide,
        }
    }
}

/// Which of a block's far neighbours are decoded before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Decoded {
    /// The samples below its left side.
    pub below_left: bool,
    /// The samples to the right of its top side.
    pub above_right: bool,
}

/// How one of 67 modes is sent: its class, and its place in that class.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Word {
    /// 0 to 5: a flag and a unary index.
    Probable(u8),
    /// 0 to 15: two flags and four bits.
    Selected(u8),
    /// 0 to 44: two flags and a truncated binary code.
    Rest(u8),
}

impl Word {
    /// The bits that follow the flags, and their number.
    #[inline]
    pub fn bits(self) -> (u32, u32) {
        match self {
            Self::Probable(5..) => (0b11111, 5),
            Self::Probable(place) => ((2 << place) - 2, u32::from(place) + 1),
            Self::Selected(place) => (place.into(), 4),
            Self::Rest(place @ ..SHORT_REST) => (place.into(), 5),
            Self::Rest(place) => (u32::from(place) + u32::from(SHORT_REST), 6),
        }
    }

    /// The word of the third class that starts with `five_bits`, and asks `sixth` for one more
    /// where it has six.
    #[inline]
    pub fn rest(five_bits: u8, sixth: impl FnOnce() -> bool) -> Self {
        Self::Rest(match five_bits & 31 {
            place @ ..SHORT_REST => place,
            start => 2 * start + u8::from(sixth()) - SHORT_REST,
        })
    }
}

/// How the modes that are not among the most probable get their codes.
#[derive(Clone, Copy)]
struct Walk {
    start: u8,
    goes_down: bool,
    step: usize,
    rest_descends: bool,
}

const FIXED: Walk = Walk { start: 0, goes_down: false, step: 4, rest_descends: false };
const UPWARDS: Walk = Walk { start: 2, goes_down: false, step: 3, rest_descends: false };
const DOWNWARDS: Walk = Walk { start: 66, goes_down: true, step: 3, rest_descends: true };

/// The intra modes of one block, ordered by the length of their codes.
///
/// Encoder and decoder both build it from facts that they already share, so it is never sent.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ModeCode {
    modes: [u8; Mode67::COUNT],
    /// Each mode's place in `modes`.
    places: [u8; Mode67::COUNT],
}

impl ModeCode {
    /// The code that gives its short words to the directions that suit the block.
    pub fn new(probable: &SixProbable, shape: Shape, decoded: Decoded) -> Self {
        let walk = match (shape, decoded.below_left, decoded.above_right) {
            (Shape::Tall, true, false) => UPWARDS,
            (Shape::Tall | Shape::Square, false, false) => Walk { start: 10, ..UPWARDS },
            (Shape::Wide, false, false) => Walk { start: 10, rest_descends: true, ..UPWARDS },
            (Shape::Wide, false, true) => DOWNWARDS,
            _ => FIXED,
        };
        Self::by_walk(probable, walk)
    }

    /// The same with rows for further cases, as in version 2 of the extended profile.
    pub fn with_mirror_cases(probable: &SixProbable, shape: Shape, decoded: Decoded) -> Self {
        match (shape, decoded.below_left, decoded.above_right) {
            (Shape::Tall, false, true) => Self::by_walk(probable, DOWNWARDS),
            (Shape::Wide, true, false) => Self::by_walk(probable, UPWARDS),
            _ => Self::new(probable, shape, decoded),
        }
    }

    /// The code that takes no notice of the block: the baseline.
    pub fn fixed(probable: &SixProbable) -> Self {
        Self::by_walk(probable, FIXED)
    }

    fn by_walk(probable: &SixProbable, walk: Walk) -> Self {
        const UNPLACED: u8 = u8::MAX;
        let mut code = Self { modes: [0; Mode67::COUNT], places: [UNPLACED; Mode67::COUNT] };
        for (place, mode) in probable.modes().into_iter().enumerate() {
            code.place(mode.0, place);
        }
        let (mut mode, mut len, mut to_pass) = (walk.start, PROBABLE, 0);
        while len < PROBABLE + SELECTED {
            if code.places[usize::from(mode)] == UNPLACED {
                if to_pass == 0 {
                    code.place(mode, len);
                    (len, to_pass) = (len + 1, walk.step);
                }
                to_pass -= 1;
            }
            mode = mode.wrapping_add_signed(if walk.goes_down { -1 } else { 1 });
        }
        for rank in 0..Mode67::COUNT as u8 {
            let mode = if walk.rest_descends { Mode67::COUNT as u8 - 1 - rank } else { rank };
            if code.places[usize::from(mode)] == UNPLACED {
                code.place(mode, len);
                len += 1;
            }
        }
        code
    }

    fn place(&mut self, mode: u8, place: usize) {
        (self.modes[place], self.places[usize::from(mode)]) = (mode, place as u8);
    }

    /// The word of `mode`.
    #[inline]
    pub fn encode(&self, mode: Mode67) -> Word {
        match usize::from(self.places[usize::from(mode.0)]) {
            place @ ..PROBABLE => Word::Probable(place as u8),
            place if place < PROBABLE + SELECTED => Word::Selected((place - PROBABLE) as u8),
            place => Word::Rest((place - PROBABLE - SELECTED) as u8),
        }
    }

    /// The mode of `word`. A place past its class counts as the last of that class.
    #[inline]
    pub fn decode(&self, word: Word) -> Mode67 {
        let (class, place) = match word {
            Word::Probable(place) => (&self.modes[..PROBABLE], place),
            Word::Selected(place) => (&self.modes[PROBABLE..][..SELECTED], place),
            Word::Rest(place) => (&self.modes[PROBABLE + SELECTED..], place),
        };
        Mode67(class[usize::from(place).min(class.len() - 1)])
    }
}
