//! `scaling_list_data()` (7.3.4, 7.4.5): quantisation steps that vary with frequency.

use crate::Error;
use crate::bits::{BitReader, BitWriter};

const FLAT: u8 = 16;

/// Table 7-6, for `matrixId` 0 to 2.
#[rustfmt::skip]
const DEFAULT_INTRA: [u8; 64] = [
    16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 17, 16, 17, 16, 17, 18,
    17, 18, 18, 17, 18, 21, 19, 20, 21, 20, 19, 21, 24, 22, 22, 24,
    24, 22, 22, 24, 25, 25, 27, 30, 27, 25, 25, 29, 31, 35, 35, 31,
    29, 36, 41, 44, 41, 36, 47, 54, 54, 47, 65, 70, 65, 88, 88, 115,
];

/// Table 7-6, for `matrixId` 3 to 5.
#[rustfmt::skip]
const DEFAULT_INTER: [u8; 64] = [
    16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 17, 17, 17, 17, 17, 18,
    18, 18, 18, 18, 18, 20, 20, 20, 20, 20, 20, 20, 24, 24, 24, 24,
    24, 24, 24, 24, 25, 25, 25, 25, 25, 25, 25, 28, 28, 28, 28, 28,
    28, 33, 33, 33, 33, 33, 41, 41, 41, 41, 54, 54, 54, 71, 71, 91,
];

/// One list as it is sent. No value is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ScalingMatrix {
    /// In up-right diagonal order: 16 for 4×4 blocks, otherwise 64.
    pub coefficients: Vec<u8>,
    /// The factor of the lowest frequency, for 16×16 and 32×32 blocks.
    pub dc: Option<u8>,
}

/// All scaling lists, with prediction resolved. The default is the standard's (Tables 7-5 and 7-6).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ScalingList {
    /// By `sizeId`: intra Y, Cb, Cr, then inter Y, Cb, Cr; for 32×32 blocks only intra Y and inter Y.
    pub matrices: [Vec<ScalingMatrix>; 4],
}

impl Default for ScalingList {
    fn default() -> Self {
        let of_size = |size_id| {
            (0..matrix_count(size_id)).map(|index| default_matrix(size_id, index)).collect()
        };
        Self { matrices: std::array::from_fn(of_size) }
    }
}

fn matrix_count(size_id: usize) -> usize {
    if size_id == 3 { 2 } else { 6 }
}

fn default_matrix(size_id: usize, index: usize) -> ScalingMatrix {
    let coefficients = match size_id {
        0 => vec![FLAT; 16],
        _ if index < matrix_count(size_id) / 2 => DEFAULT_INTRA.to_vec(),
        _ => DEFAULT_INTER.to_vec(),
    };
    ScalingMatrix { coefficients, dc: (size_id > 1).then_some(FLAT) }
}

impl ScalingList {
    /// `ScalingFactor` (7.4.5), row by row, for a `log2_size` from 2 to 5 and a `matrix_id` from 0 to 5 (Table 7-4).
    #[doc(hidden)]
    pub fn factors(&self, log2_size: u8, matrix_id: usize) -> Vec<u8> {
        let matrix = match (log2_size, matrix_id) {
            (5, 0 | 3) => &self.matrices[3][matrix_id / 3],
            // Only 4:4:4 has 32×32 chroma blocks; they stretch the lists of 16×16 ones.
            (5, _) => &self.matrices[2][matrix_id],
            _ => &self.matrices[usize::from(log2_size) - 2][matrix_id],
        };
        let size = 1usize << log2_size;
        let side = size.min(8);
        let stretch = size / side;
        let diagonal_scan = (0..2 * side - 1).flat_map(|sum| (0..=sum).map(move |x| (x, sum - x)));
        let mut factors = vec![0; size * size];
        for ((x, y), &value) in
            diagonal_scan.filter(|&(x, y)| x < side && y < side).zip(&matrix.coefficients)
        {
            for row in factors.chunks_mut(size).skip(y * stretch).take(stretch) {
                row[x * stretch..][..stretch].fill(value);
            }
        }
        factors[0] = matrix.dc.unwrap_or(factors[0]);
        factors
    }

    pub(crate) fn parse(reader: &mut BitReader) -> Result<Self, Error> {
        let mut list = Self::default();
        for (size_id, matrices) in list.matrices.iter_mut().enumerate() {
            for index in 0..matrix_count(size_id) {
                let matrix_id = if size_id == 3 { 3 * index } else { index };
                if reader.at(size_id).at(matrix_id).flag("scaling_list_pred_mode_flag") {
                    matrices[index].parse(reader, (size_id, matrix_id))?;
                } else {
                    // A distance of zero asks for the default, which is what the entry holds.
                    let distance: usize = reader
                        .at(size_id)
                        .at(matrix_id)
                        .ue("scaling_list_pred_matrix_id_delta", 0..=index as u32)?;
                    matrices[index] = matrices[index - distance].clone();
                }
            }
        }
        Ok(list)
    }

    pub(crate) fn write(&self, writer: &mut BitWriter) {
        for (size_id, matrices) in self.matrices.iter().enumerate() {
            for (index, matrix) in matrices.iter().enumerate().take(matrix_count(size_id)) {
                let default = default_matrix(size_id, index);
                let distance = [&default]
                    .into_iter()
                    .chain(matrices[..index].iter().rev())
                    .position(|m| m == matrix);
                writer.flag(distance.is_none());
                match distance {
                    Some(distance) => writer.ue(distance as u32),
                    None => matrix.write(writer),
                }
            }
        }
    }
}

impl ScalingMatrix {
    /// Replaces the values of a matrix that already has the right shape.
    fn parse(
        &mut self,
        reader: &mut BitReader,
        (size_id, matrix_id): (usize, usize),
    ) -> Result<(), Error> {
        if let Some(dc) = &mut self.dc {
            *dc = (reader
                .at(size_id - 2)
                .at(matrix_id)
                .se("scaling_list_dc_coef_minus8", -7..=247)?
                + 8) as u8;
        }
        let mut value = self.dc.unwrap_or(8);
        for coefficient in &mut self.coefficients {
            value =
                value.wrapping_add_signed(reader.se("scaling_list_delta_coef", -128..=127)? as i8);
            *coefficient = reader.within("a scaling list entry", value, 1..=255)?;
        }
        Ok(())
    }

    fn write(&self, writer: &mut BitWriter) {
        if let Some(dc) = self.dc {
            writer.se(i32::from(dc) - 8);
        }
        let mut previous = self.dc.unwrap_or(8);
        for &coefficient in &self.coefficients {
            writer.se((coefficient.wrapping_sub(previous) as i8).into());
            previous = coefficient;
        }
    }
}
