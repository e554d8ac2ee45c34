use std::fmt;

/// How the rows of a picture were taken.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scanning {
    /// All at one moment.
    #[default]
    Progressive,
    /// As two interlaced fields, of which the one with row 0 is the earlier.
    TopFirst,
    /// As two interlaced fields, of which the one with row 1 is the earlier.
    BottomFirst,
    /// The picture is one field: the even rows of a frame of twice its height.
    TopField,
    /// The picture is one field: the odd rows of a frame of twice its height.
    BottomField,
}

impl Scanning {
    /// Whether the picture holds two fields.
    pub fn is_woven(self) -> bool {
        matches!(self, Self::TopFirst | Self::BottomFirst)
    }

    /// Whether the picture is one field.
    pub fn is_field(self) -> bool {
        matches!(self, Self::TopField | Self::BottomField)
    }
}

impl fmt::Display for Scanning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Progressive => "progressive",
            Self::TopFirst => "interlaced, top field first",
            Self::BottomFirst => "interlaced, bottom field first",
            Self::TopField | Self::BottomField => "interlaced and coded as fields",
        })
    }
}
