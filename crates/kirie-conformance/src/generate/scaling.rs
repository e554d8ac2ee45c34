//! Scaling lists: default, copied, smooth and wild ones (7.3.4).

use kirie_bitstream::ScalingList;

use super::random::Random;

pub(super) fn list(random: &mut Random) -> ScalingList {
    let mut list = ScalingList::default();
    for matrices in &mut list.matrices {
        for index in 0..matrices.len() {
            match random.within(0..=5) {
                0 => {}
                1 | 2 => matrices[index] = matrices[random.within(0..=index)].clone(),
                kind => {
                    let matrix = &mut matrices[index];
                    let mut factor: u8 = random.within(4..=40);
                    for place in matrix.dc.iter_mut().chain(&mut matrix.coefficients) {
                        factor = match kind {
                            3 => random.edgy(1..=u8::MAX),
                            _ => factor.saturating_add_signed(random.within(-2..=3)).max(1),
                        };
                        *place = factor;
                    }
                }
            }
        }
    }
    list
}
