//! The ways in which predictions can be weighted.

/// Which of two predictions is kept where they disagree.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// The lower sample: it drops a flash or a highlight.
    Darker,
    /// The higher sample: it drops a shadow.
    Brighter,
}

impl Rule {
    /// A rule that costs no bits, since it follows from a block's reference index: darker for an
    /// even one.
    pub fn of_reference_index(index: u8) -> Self {
        if index.is_multiple_of(2) { Self::Darker } else { Self::Brighter }
    }
}

/// What a rule is applied to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// Each sample.
    Sample,
    /// The mean of each 4x4 samples.
    Region,
    /// Each sample; the result then also draws on the eight weighted samples around it.
    Neighbourhood,
}

/// The weight of the first of two predictions, for a whole block.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum BlockWeight {
    /// 5/8.
    More,
    /// 3/8.
    Less,
    /// 10/8.
    Beyond,
    /// -2/8.
    Negative,
}

/// How predictions are weighted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Blend {
    /// Two, equally.
    #[default]
    Average,
    /// Two, with one pair of weights.
    Block(BlockWeight),
    /// Two, equally where they agree, and by a rule where they do not.
    Outlier(Rule, Form),
    /// Three, each by its nearness to their mean.
    Three,
}
