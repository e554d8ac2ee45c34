//! Recognising transport streams (ITU-T H.222.0, 2.4.3.2).

use std::collections::HashMap;

/// Plain packets, those with a time code (M2TS) and those with error correction.
pub(crate) const PACKET_LENS: [usize; 3] = [188, 192, 204];
pub(crate) const SYNC: u8 = 0x47;
const NULL_PID: u16 = 0x1fff;
/// Enough to rule out chance, and few enough that later damage does not matter.
const PACKETS_CHECKED: usize = 64;

/// Whether packets follow each other from some offset on: a recording can start inside one, or
/// with damage.
pub(super) fn is_transport_stream(head: &[u8]) -> bool {
    PACKET_LENS
        .into_iter()
        .any(|len| (0..head.len()).any(|offset| are_packets(&head[offset..], len)))
}

/// A column of raw video can repeat the sync byte, but not the counters that go with it.
fn are_packets(bytes: &[u8], packet_len: usize) -> bool {
    let mut counters = HashMap::new();
    let (mut packets, mut in_step, mut out_of_step) = (0, 0, 0);
    let mut has_programme_table = false;
    for packet in bytes.chunks(packet_len).take(PACKETS_CHECKED) {
        let &[sync, high, low, control, ref rest @ ..] = packet else { break };
        if sync != SYNC || control & 0x30 == 0 {
            break;
        }
        packets += 1;
        let pid = u16::from_be_bytes([high & 0x1f, low]);
        let payload = match rest {
            [len, padded @ ..] if control & 0x20 != 0 => padded.get(usize::from(*len)..),
            _ => Some(rest),
        };
        has_programme_table |= pid == 0 && matches!(payload, Some([0, 0, 0xb0, ..]));
        if control & 0x10 != 0 && pid != NULL_PID {
            match counters.insert(pid, control & 15) {
                Some(last) if (last + 1) & 15 == control & 15 => in_step += 1,
                Some(_) => out_of_step += 1,
                None => {}
            }
        }
    }
    (has_programme_table && packets >= 3) || in_step >= 8 + 4 * out_of_step
}
