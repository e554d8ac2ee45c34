//! A picture's blocks as the page takes them: tables by column, since those pack well.

use std::collections::BTreeMap;

use kirie_decoder::inspect::{Mode, Part, PictureInfo, Vector};
use kirie_decoder::internal::describe_blend;
use kirie_picture::Block;

#[derive(Default)]
struct Table {
    columns: BTreeMap<&'static str, Vec<i32>>,
    last: Block,
}

impl Table {
    /// Starts a row. Its place counts from that of the row before.
    fn start(&mut self, block: Block) {
        let last = std::mem::replace(&mut self.last, block);
        self.put("x", block.x as i32 - last.x as i32);
        self.put("y", block.y as i32 - last.y as i32);
        self.put("width", block.width as i32);
        self.put("height", block.height as i32);
    }

    fn put(&mut self, column: &'static str, value: impl Into<i32>) {
        self.columns.entry(column).or_default().push(value.into());
    }
}

/// The place of `value` in `list`, which gets it if it is new.
fn place<T: PartialEq>(list: &mut Vec<T>, value: T) -> i32 {
    let known = list.iter().position(|other| *other == value);
    known.unwrap_or_else(|| {
        list.push(value);
        list.len() - 1
    }) as i32
}

/// The JSON that `unpackBlocks` in unpack.js reads.
pub fn tables(info: &PictureInfo) -> serde_json::Result<Vec<u8>> {
    let [mut units, mut parts, mut leaves]: [Table; 3] = Default::default();
    for unit in &info.units {
        units.start(unit.block);
        units.put("slice", unit.slice as i32);
        units.put("qp", unit.qp);
        units.put("lossless", unit.is_lossless);
        units.put("tenthsOfBits", (10.0 * unit.bits).round() as i32);
    }
    for leaf in &info.leaves {
        leaves.start(leaf.block);
        leaves.put("coded", leaf.is_coded);
    }
    let (mut modes, mut blends, mut sets) = (Vec::new(), Vec::new(), Vec::new());
    let mut weights = Vec::new();
    for part in &info.parts {
        parts.start(part.block);
        parts.put("mode", place(&mut modes, mode(part)));
        parts.put("blend", place(&mut blends, part.blend));
        parts.put("weighted", !part.weights.is_empty());
        weights.extend(part.weights.iter().map(|&set| place(&mut sets, set) as u8));
        let columns = [
            ["has0", "x0", "y0", "poc0"],
            ["has1", "x1", "y1", "poc1"],
            ["has2", "x2", "y2", "poc2"],
        ];
        for (vector, names) in part.vectors.iter().zip(columns) {
            let values =
                vector.map(|Vector { x, y, reference, .. }| [1, x.into(), y.into(), reference]);
            names.into_iter().zip(values.unwrap_or_default()).for_each(|(n, v)| parts.put(n, v));
        }
    }
    let blends = Vec::from_iter(blends.into_iter().map(describe_blend));
    serde_json::to_vec(&(
        units.columns,
        parts.columns,
        leaves.columns,
        modes,
        blends,
        sets,
        weights,
    ))
}

/// Its kind; for an intra mode, also its number and how many modes there are.
fn mode(part: &Part) -> (&'static str, u8, u8) {
    let (number, count) = match part.mode {
        Mode::Intra(number) => (number, 35),
        Mode::Intra67(number) => (number, 67),
        _ => (0, 0),
    };
    (part.mode.name(), number, count)
}
