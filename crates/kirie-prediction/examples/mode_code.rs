//! Prints the codeword of every intra mode for a block with a horizontal and a planar neighbour.

use kirie_prediction::{IntraMode, MostProbable};

fn main() {
    let probable = MostProbable::new(IntraMode::HORIZONTAL, IntraMode::PLANAR);
    for mode in IntraMode::all() {
        println!("mode {:2}: {:?}", mode.number(), probable.encode(mode));
    }
}
