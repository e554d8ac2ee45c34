//! Prints the QPs of one block along a chain of pictures, each predicted from the one before.

use kirie_rate::{ConstantQuality, Predicted};

fn main() {
    let quality = ConstantQuality::new(28.0, 25.0);
    let block = Predicted { intra_error: 12.0, inter_error: 1.5 };
    let mut importance = 1.0;
    for picture in (0..10).rev() {
        println!("picture {picture}: importance {importance:.2}, QP {:.1}", quality.qp(importance));
        importance = 1.0 + quality.handed_back(importance, block);
    }
}
