//! Prints which version of the kernels this machine runs. `KIRIE_CPU=portable` changes the answer.

fn main() {
    println!("{}", kirie_dsp::Cpu::detect().name());
}
