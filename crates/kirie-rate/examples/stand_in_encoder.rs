//! Drives a stand-in encoder over a link that narrows, and prints each second's rates.

use kirie_rate::frame_rate::{BandwidthTrace, Coded, Error, FrameRateControl, Options, RateTable};

const FPS: u32 = 30;

/// Any encoder will do that takes a bit rate and tells the size of its pictures. This one spends
/// what it is given, and four times that on a keyframe.
fn encode(is_keyframe: bool, kbps: f64, fps: f64) -> u64 {
    (1000.0 * kbps / fps * if is_keyframe { 4.0 } else { 1.0 }) as u64
}

fn main() -> Result<(), Error> {
    let link = BandwidthTrace::from_csv("seconds,kbps\n0,800\n3,130\n6,190\n9,800\n")?;
    let table = RateTable::built_in(640, 360, FPS.into())?;
    let mut control = FrameRateControl::new(&table, FPS.into(), link.at(0.0), Options::default())?;

    println!("second  allowed  sent  pictures");
    for second in 0..13 {
        let (mut sent, mut pictures) = (0, 0);
        for index in second * FPS..(second + 1) * FPS {
            let time = f64::from(index) / f64::from(FPS);
            control.set_allowed(link.at(time))?;
            if control.admit(time) {
                let bits = encode(index == 0, control.bit_rate(), control.frame_rate());
                control.record(if index == 0 { Coded::intra(bits) } else { Coded::inter(bits) });
                (sent, pictures) = (sent + bits, pictures + 1);
            }
        }
        println!("{second:6}  {:7}  {:4}  {pictures:8}", link.at(second.into()), sent / 1000);
    }
    Ok(())
}
