//! The matrix that places a track on the screen (6.2.2).

use kirie_picture::{Orientation, Size};

use super::atom::Atom;
use crate::Error;

/// 1 in the first two columns, and in the third.
const ONE: i32 = 1 << 16;
const FINE_ONE: i32 = 1 << 30;

/// A step right in the picture goes by the first row on the screen, and a step down by the second.
#[derive(Debug, Clone, Copy)]
pub(super) struct Matrix([[i32; 3]; 3]);

impl Matrix {
    pub const IDENTITY: Self = Self([[ONE, 0, 0], [0, ONE, 0], [0, 0, FINE_ONE]]);

    /// Turns a picture of `size`, and moves its new top left corner to the origin.
    pub fn new(orientation: Orientation, size: Size) -> Self {
        let turned =
            |step| (0..orientation.quarter_turns % 4).fold(step, |[x, y]: [i32; 2], _| [-y, x]);
        let right = turned([if orientation.mirrored { -1 } else { 1 }, 0]);
        let down = turned([0, 1]);
        let [x, y] = [0, 1].map(|axis| {
            -(right[axis] * size.width as i32 + down[axis] * size.height as i32).min(0)
        });
        let row = |[x, y]: [i32; 2], last| [x * ONE, y * ONE, last];
        Self([row(right, 0), row(down, 0), row([x, y], FINE_ONE)])
    }

    pub fn words(self) -> impl Iterator<Item = u32> {
        self.0.into_iter().flatten().map(i32::cast_unsigned)
    }

    pub fn read(header: &mut Atom<'_>) -> Result<Self, Error> {
        let mut rows = [[0; 3]; 3];
        for value in rows.as_flattened_mut() {
            *value = header.u32()?.cast_signed();
        }
        Ok(Self(rows))
    }

    /// The orientation nearest to this matrix followed by `outer`.
    pub fn orientation_within(self, outer: Self) -> Orientation {
        let [[a, b], [c, d]] = [0, 1].map(|row| {
            let term = |k: usize, column| f64::from(self.0[row][k]) * f64::from(outer.0[k][column]);
            [0_usize, 1].map(|column| term(0, column) + term(1, column))
        });
        let mirrored = a * d < b * c;
        // A mirror does not change where a step down goes.
        let quarter_turns = match (c.abs() > d.abs(), c < 0.0, d < 0.0) {
            (false, _, false) => 0,
            (true, true, _) => 1,
            (false, _, true) => 2,
            (true, false, _) => 3,
        };
        Orientation { mirrored, quarter_turns }
    }
}
