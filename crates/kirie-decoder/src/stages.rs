//! What a picture was like on its way through reconstruction, to tell where another decoder goes wrong.

use kirie_core::internal::SaoPlane;
use kirie_picture::internal::RowsMut;
use kirie_picture::{Format, Sample};

use crate::levels::TransformBlock;
use crate::row::CodedRow;

/// The planes of a picture that is not cropped, row by row.
pub type Planes = [Vec<u16>; 3];

/// What a picture was like on its way through reconstruction.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Stages {
    /// Prediction plus residual.
    pub before_deblocking: Planes,
    /// The same after deblocking.
    pub before_sao: Planes,
    /// The blocks that have levels.
    pub residuals: Vec<TransformBlock>,
    /// The offsets of each CTU, in raster order.
    pub sao: Vec<[SaoPlane; 3]>,
}

impl Stages {
    /// Keeps how the row of CTUs that starts at luma line `top` is coded.
    pub(crate) fn add_row(&mut self, row: &CodedRow, top: usize, format: &Format) {
        self.sao.extend(row.sao.iter().map(|ctu| ctu.planes));
        let mut rest = &row.steps.levels[..];
        for step in &row.steps.blocks {
            if let Some(levels @ [_, ..]) = rest.split_off(..step.levels.into()) {
                self.residuals.push(
                    step.describe(top >> format.chroma.shifts(step.coding.component).1, levels),
                );
            }
        }
    }
}

/// Adds to `kept` the next `lines` luma lines of a picture, or what is left of it, which `planes` start at.
pub(crate) fn keep_lines<S: Sample>(
    kept: &mut Planes,
    mut planes: [RowsMut<'_, S>; 3],
    lines: usize,
    format: &Format,
) {
    for &component in format.chroma.components() {
        let (kept, size) = (&mut kept[component.index()], format.plane_size(component));
        let lines =
            (lines >> format.chroma.shifts(component).1).min(size.height - kept.len() / size.width);
        for y in 0..lines {
            let line = planes[component.index()].row_mut(y, size.width);
            kept.extend(line.iter().map(|sample| sample.to_i32() as u16));
        }
    }
}
