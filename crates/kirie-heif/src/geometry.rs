//! How stored samples and shown ones lie to each other, and moving rectangles of them.

use kirie_convert::kirie_picture::{Block, Format, Limits, Orientation, Picture, Sample, Size};

use crate::Error;

/// An orientation as a reversal of the stored axes, and then perhaps their exchange.
#[derive(Debug, Clone, Copy)]
pub struct Axes {
    pub reverses_across: bool,
    pub reverses_down: bool,
    pub transposes: bool,
}

impl Axes {
    pub fn of(orientation: Orientation) -> Self {
        let degrees = orientation.degrees();
        Self {
            reverses_across: orientation.mirrored != matches!(degrees, 180 | 270),
            reverses_down: matches!(degrees, 90 | 180),
            transposes: matches!(degrees, 90 | 270),
        }
    }

    pub fn shown_size(self, stored: Size) -> Size {
        if self.transposes { Size::new(stored.height, stored.width) } else { stored }
    }

    /// The part of a picture of the `stored` size that is shown at `shown`.
    pub fn stored_block(self, shown: Block, stored: Size) -> Block {
        let (x, y) = if self.transposes { (shown.y, shown.x) } else { (shown.x, shown.y) };
        let size = self.shown_size(shown.size());
        let x = if self.reverses_across { stored.width - x - size.width } else { x };
        let y = if self.reverses_down { stored.height - y - size.height } else { y };
        Block::new(x, y, size)
    }
}

/// `first`, and then `second`.
pub fn chained(first: Orientation, second: Orientation) -> Orientation {
    let turns = first.quarter_turns % 4;
    let turns = if second.mirrored { 4 - turns } else { turns };
    Orientation {
        mirrored: first.mirrored != second.mirrored,
        quarter_turns: (turns + second.quarter_turns % 4) % 4,
    }
}

/// What undoes `orientation`.
pub fn inverse(orientation: Orientation) -> Orientation {
    let quarter_turns = (4 - orientation.quarter_turns % 4) % 4;
    if orientation.mirrored { orientation } else { Orientation { quarter_turns, ..orientation } }
}

pub fn with_size(mut format: Format, size: Size) -> Format {
    (format.width, format.height) = (size.width, size.height);
    format
}

/// A picture whose size has been checked against whatever limits apply.
pub fn blank(format: Format) -> Result<Picture, Error> {
    let mut limits = Limits::default();
    (limits.side, limits.luma_samples) = (usize::MAX, usize::MAX);
    Ok(Picture::with_limits(format, limits)?)
}

/// Copies the part `area` of `from` to (`x`, `y`) of `to`, as far as both reach. They have one
/// sample layout, and both places lie on chroma samples.
pub fn copy(from: &Picture, area: Block, to: &mut Picture, place: (usize, usize)) {
    copy_planes::<u8>(from, area, to, place);
    copy_planes::<u16>(from, area, to, place);
}

fn copy_planes<S: Sample>(from: &Picture, area: Block, to: &mut Picture, (x, y): (usize, usize)) {
    let chroma = from.format().chroma;
    for &component in chroma.components() {
        let (Some(source), Some(mut target)) =
            (from.plane::<S>(component), to.plane_mut::<S>(component))
        else {
            return;
        };
        let (across, down) = chroma.shifts(component);
        let size = with_size(from.format(), area.size()).plane_size(component);
        let sources = source.iter_rows().skip(area.y >> down).take(size.height);
        for (source, target) in sources.zip(target.iter_rows_mut().skip(y >> down)) {
            let (source, target) = (&source[area.x >> across..], &mut target[x >> across..]);
            let len = size.width.min(source.len()).min(target.len());
            target[..len].copy_from_slice(&source[..len]);
        }
    }
}
