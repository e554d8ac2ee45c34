//! What the sender makes of RTCP from the receiver.

use std::mem;
use std::time::Duration;

use super::history::kbit;
use super::{Port, Sender};
use crate::Error;
use crate::estimate::Arrival;
use crate::packet::widen_time;
use crate::rtcp::{self, AGE_RATE, AGE_UNKNOWN, Message, Reception, SHORT_TIME_RATE};

/// For a round trip and this long after a keyframe, a request for one is taken to have crossed it.
const KEYFRAME_GRACE: Duration = Duration::from_millis(300);
/// A longer round trip is a mistake in the report.
const LONGEST_ROUND_TRIP: Duration = Duration::from_secs(10);

impl Sender {
    /// Takes a datagram that came from the receiver's `port`. Feedback about other streams is
    /// passed over.
    pub fn handle(&mut self, datagram: &[u8], port: Port, now: Duration) -> Result<(), Error> {
        let mut messages = rtcp::parse(datagram)?;
        messages.retain(|&(stream, _)| stream == self.next.ssrc);
        if messages.is_empty() {
            return Ok(());
        }
        self.report_port = port;
        if messages.iter().any(|(_, message)| matches!(message, Message::Arrivals { .. })) {
            self.gives_arrivals = true;
        }
        if self.gives_arrivals && self.heard_at.is_none() {
            self.estimate.add_newcomer(now.as_secs_f64());
        }
        self.heard_at = self.gives_arrivals.then_some(now);
        let mut is_cut = false;
        for (_, message) in messages {
            match message {
                Message::Received(reception) => is_cut |= self.take_reception(reception, now),
                Message::Arrivals { first, ages, time } => {
                    self.take_arrivals(first, &ages, time, now);
                }
                Message::Nack(sequences) => self.take_nack(&sequences, now),
                Message::KeyframeRequest => self.take_keyframe_wish(now),
                _ => {}
            }
        }
        if !is_cut {
            self.estimate.update(now.as_secs_f64());
        }
        Ok(())
    }

    /// Tells whether it lowered the estimate.
    fn take_reception(&mut self, reception: Reception, now: Duration) -> bool {
        self.history.confirm(reception.highest_sequence as u16);
        if self.gives_arrivals {
            return false;
        }
        if reception.last_report != 0 {
            let elapsed = rtcp::short_time(self.ntp_time(now)).wrapping_sub(reception.last_report);
            let travel = elapsed.saturating_sub(reception.delay_since_report);
            self.add_round_trip(Duration::from_secs_f64(f64::from(travel) / SHORT_TIME_RATE));
        }
        let rise = self.round_trip().saturating_sub(self.least_round_trip);
        self.estimate.add_summary(f64::from(reception.fraction_lost) / 256.0, rise.as_secs_f64())
    }

    fn take_arrivals(&mut self, first: u16, ages: &[Option<u16>], time: u32, now: Duration) {
        self.receiver_time = widen_time(time, self.receiver_time);
        let reported = self.receiver_time as f64 / SHORT_TIME_RATE;
        for (offset, &age) in ages.iter().enumerate() {
            let sequence = first.wrapping_add(offset as u16);
            self.history.confirm(sequence);
            let Some(packet) = self.history.get(sequence) else { continue };
            if mem::replace(&mut packet.is_accounted, true) {
                continue;
            }
            let (sent_at, kbit) = (packet.first_sent, kbit(&packet.bytes));
            match age {
                None => self.estimate.add_missed(sent_at.as_secs_f64()),
                // Of a packet that was sent twice, nobody knows which copy arrived.
                Some(age) if age < AGE_UNKNOWN && packet.last_sent == sent_at => {
                    let age = f64::from(age) / AGE_RATE;
                    let (sent, arrived) = (sent_at.as_secs_f64(), reported - age);
                    self.estimate.add_arrival(Arrival { sent, arrived, kbit });
                    self.add_round_trip(now.saturating_sub(sent_at + Duration::from_secs_f64(age)));
                }
                Some(_) => {}
            }
        }
    }

    fn take_nack(&mut self, sequences: &[u16], now: Duration) {
        self.busy_at = now;
        let round_trip = self.round_trip();
        for &sequence in sequences {
            let Some(packet) = self.history.get(sequence) else { continue };
            if !mem::replace(&mut packet.is_accounted, true) {
                self.estimate.add_missed(packet.first_sent.as_secs_f64());
            }
            let is_on_its_way =
                packet.last_sent != packet.first_sent && now < packet.last_sent + round_trip;
            if !is_on_its_way && !mem::replace(&mut packet.awaits_resend, true) {
                self.resends.push_back((sequence, now));
            }
        }
    }

    fn take_keyframe_wish(&mut self, now: Duration) {
        let grace = self.round_trip() + KEYFRAME_GRACE;
        let is_answered =
            self.keyframe_at.is_some_and(|at| now < at + grace) || self.pacer.holds_keyframe();
        if !is_answered && !mem::replace(&mut self.wants_keyframe, true) {
            self.report.keyframe_requests += 1;
        }
    }

    fn add_round_trip(&mut self, round_trip: Duration) {
        if round_trip < LONGEST_ROUND_TRIP {
            let is_first = self.report.round_trip.replace(round_trip).is_none();
            if is_first || round_trip < self.least_round_trip {
                self.least_round_trip = round_trip;
            }
        }
    }
}
