//! Sends stand-in pictures through a link of 300 kbit/s, on a simulated clock, and prints how the
//! allowed rate comes down from 1000.

use std::collections::VecDeque;
use std::time::Duration;

use kirie_rtp::{Port, Receiver, ReceiverConfig, Sender, SenderConfig};

const LINK_BYTES_PER_SECOND: f64 = 300_000.0 / 8.0;
const PICTURE_MILLIS: u64 = 40;
/// A stand-in parameter set, and the header of a keyframe's slice.
const SLICE_START: [u8; 11] = [0, 0, 1, 0x40, 1, 9, 0, 0, 1, 0x26, 1];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut sender = Sender::new(&SenderConfig::new(1000, 1))?;
    let mut receiver = Receiver::new(&ReceiverConfig::new(2));
    let (mut link, mut free_at, mut pictures) = (VecDeque::new(), Duration::ZERO, 0);
    for millis in 0..=8000 {
        let now = Duration::from_millis(millis);
        if millis % PICTURE_MILLIS == 0 && sender.has_room(now) {
            let len = u64::from(sender.allowed_kbps()) * PICTURE_MILLIS / 8;
            sender.push(&[&SLICE_START[..], &vec![0x80; len as usize]].concat(), now, now);
        }
        while let Some(datagram) = sender.poll(now) {
            let seconds = datagram.bytes.len() as f64 / LINK_BYTES_PER_SECOND;
            free_at = free_at.max(now) + Duration::from_secs_f64(seconds);
            link.push_back((free_at, datagram.bytes));
        }
        while let Some((_, bytes)) = link.pop_front_if(|(due, _)| *due <= now) {
            receiver.handle(&bytes, "127.0.0.1:5004".parse()?, now)?;
        }
        while let Some(feedback) = receiver.poll(now) {
            sender.handle(&feedback, Port::Media, now)?;
        }
        pictures += std::iter::from_fn(|| receiver.pull()).count();
        if millis % 500 == 0 {
            let (kbps, queue) = (sender.allowed_kbps(), free_at.saturating_sub(now).as_millis());
            println!("{millis:4} ms: {kbps:4} kbit/s, {queue:3} ms queued, {pictures} pictures");
        }
    }
    Ok(())
}
