use crate::IntraMode;

/// One of 67 intra modes: 0 is planar, 1 is DC, and 2 to 66 are angles.
///
/// The even angles are those of HEVC. Each odd one lies between two of them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mode67(pub(super) u8);

impl Mode67 {
    /// A plane through the neighbours.
    pub const PLANAR: Self = Self(0);
    /// The mean of the neighbours.
    pub const DC: Self = Self(1);
    /// From the left.
    pub const HORIZONTAL: Self = Self(18);
    /// From above.
    pub const VERTICAL: Self = Self(50);
    /// The number of modes.
    pub const COUNT: usize = 67;

    /// The mode with this number.
    #[inline]
    pub const fn new(number: u8) -> Option<Self> {
        if (number as usize) < Self::COUNT { Some(Self(number)) } else { None }
    }

    /// All modes in the order of their numbers.
    pub fn all() -> impl DoubleEndedIterator<Item = Self> + Clone {
        (0..Self::COUNT as u8).map(Self)
    }

    /// The number of the mode.
    #[inline]
    pub const fn number(self) -> u8 {
        self.0
    }

    /// The angle so many steps on. Both ends of the range lie on one line, so it wraps.
    fn turned(self, steps: i8) -> Self {
        Self(2 + (self.0 - 2 + 64).wrapping_add_signed(steps) % 64)
    }

    /// The mode as intra prediction takes it.
    #[doc(hidden)]
    #[inline]
    pub fn for_prediction(self) -> IntraMode {
        IntraMode::from_67(self.0)
    }
}

impl From<IntraMode> for Mode67 {
    #[inline]
    fn from(mode: IntraMode) -> Self {
        Self(mode.number_of_67())
    }
}

/// The six modes with the shortest codes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SixProbable([Mode67; 6]);

impl SixProbable {
    /// The list for a block with these neighbours. A neighbour without a mode counts as DC.
    #[inline]
    pub fn new(left: Mode67, above: Mode67) -> Self {
        let mut list = [Mode67::PLANAR; 6];
        let mut len = 1;
        let mut offer = |mode: Mode67| {
            if len < list.len() && !list[..len].contains(&mode) {
                list[len] = mode;
                len += 1;
            }
        };
        let angles = [left, above].into_iter().filter(|&mode| mode > Mode67::DC);
        angles.clone().chain([Mode67::DC]).for_each(&mut offer);
        for steps in [[-1, 1], [-2, 2]] {
            angles.clone().flat_map(|mode| steps.map(|by| mode.turned(by))).for_each(&mut offer);
        }
        [50, 18, 46, 54].map(Mode67).into_iter().for_each(offer);
        Self(list)
    }

    /// A list of the caller's own, if its modes are all different.
    pub fn from_modes(modes: [Mode67; 6]) -> Option<Self> {
        (1..6).all(|place| !modes[..place].contains(&modes[place])).then_some(Self(modes))
    }

    /// The modes, most probable first.
    #[inline]
    pub fn modes(&self) -> [Mode67; 6] {
        self.0
    }
}
