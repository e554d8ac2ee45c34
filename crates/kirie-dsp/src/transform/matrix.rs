//! The transform matrices of H.265 8.6.4.2.

use super::Basis;

/// The magnitudes in the matrix: about 64 √2 cos(iπ / 64), except for the first.
const COSINES: [i16; 33] = [
    64, 90, 90, 90, 89, 88, 87, 85, 83, 82, 80, 78, 75, 73, 70, 67, 64, 61, 57, 54, 50, 46, 43, 38,
    36, 31, 25, 22, 18, 13, 9, 4, 0,
];

pub(super) static DST: [[i16; 4]; 4] =
    [[29, 55, 74, 84], [74, 74, 0, -74], [84, -29, -74, 55], [55, -84, 74, -29]];

/// One row for each frequency. Smaller transforms use the start of every second, fourth or eighth.
pub(super) static DCT: [[i16; 32]; 32] = {
    let mut matrix = [[0; 32]; 32];
    let mut index = 0;
    while index < 32 * 32 {
        let (frequency, position) = (index / 32, index % 32);
        let phase = frequency * (2 * position + 1) % 128;
        let phase = if phase > 64 { 128 - phase } else { phase };
        matrix[frequency][position] =
            if phase > 32 { -COSINES[64 - phase] } else { COSINES[phase] };
        index += 1;
    }
    matrix
};

/// The basis function of `frequency` in a transform of `points` samples.
#[inline]
pub(super) const fn basis_function(
    basis: Basis,
    points: usize,
    frequency: usize,
) -> &'static [i16] {
    match basis {
        Basis::Dst => &DST[frequency],
        Basis::Dct => DCT[frequency << (5 - points.trailing_zeros())].split_at(points).0,
    }
}
