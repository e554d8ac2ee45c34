//! How the rate follows the link.

use std::time::Duration;

use kirie_rtp::internal::{Path, Random};
use kirie_rtp::{Port, Sender, SenderConfig};

use crate::simulation::{Simulation, picture};

const SEEDS: std::ops::Range<u64> = 0..5;

#[test]
fn after_a_fall_from_1200_to_200_the_queue_is_short_within_three_seconds_and_the_link_is_used() {
    let deep = Path::new(1200.0);
    let paths = [
        deep,
        Path { queue_len: 16_000, ..deep },
        Path { delay: Duration::from_millis(75), ..deep },
        Path { loss: 0.02, jitter: Duration::from_millis(10), ..deep },
    ];
    for (path, seed) in paths.into_iter().flat_map(|path| SEEDS.map(move |seed| (path, seed))) {
        let mut link = Simulation::new(1200, path, seed);
        link.run_until(8.0);
        link.forward.path.kbps = 200.0;
        link.run_until(30.0);
        link.forward.path.kbps = 1200.0;
        link.run_until(50.0);
        let queue = link.longest_queue(11.0..30.0);
        let used = [(2.0..8.0, 1200.0), (11.0..30.0, 200.0), (40.0..50.0, 1200.0)]
            .map(|(seconds, kbps)| link.kbps(seconds) / kbps);
        let latency = link.mean_latency(11.0..30.0) - path.delay.as_millis() as u64;
        println!("queue {queue} ms, mean latency {latency} ms, used {used:.2?}");
        assert!(latency < 300, "the queue has moved into the sender: {latency} ms");
        assert!(queue < 300, "{queue} ms on {path:?} with seed {seed}");
        assert!(used.iter().all(|&share| share > 0.7), "{used:?} on {path:?} with seed {seed}");
    }
}

#[test]
fn a_link_that_drops_instead_of_queueing_is_found_by_its_losses() {
    for seed in SEEDS {
        let mut link = Simulation::new(4000, Path { queue_len: 4000, ..Path::new(1000.0) }, seed);
        link.run_until(20.0);
        let made: usize = link.sent.iter().filter(|s| s.0 >= 5000).map(|s| s.1.len()).sum();
        let kbps = made * 8 / 15_000;
        assert!((600..1000).contains(&kbps), "{kbps} with seed {seed}");
    }
}

#[test]
fn light_loss_and_jitter_on_a_wide_link_cost_little_rate() {
    let path = Path { loss: 0.03, jitter: Duration::from_millis(30), ..Path::new(20_000.0) };
    for seed in SEEDS {
        let mut link = Simulation::new(1000, path, seed);
        link.run_until(20.0);
        assert!(link.kbps(0.0..20.0) > 900.0, "{} with seed {seed}", link.kbps(0.0..20.0));
    }
}

#[test]
fn the_rate_comes_back_after_a_change_to_a_longer_route() {
    let mut link = Simulation::new(1000, Path::new(5000.0), 1);
    link.run_until(3.0);
    link.forward.path.delay = Duration::from_millis(200);
    link.run_until(22.0);
    assert!(link.kbps(18.0..22.0) > 900.0, "{}", link.kbps(18.0..22.0));
}

#[test]
fn a_receiver_that_never_answers_gets_every_picture_at_the_asked_rate() {
    let mut link = Simulation::new(1000, Path::new(5000.0), 1);
    link.back.path.loss = 1.0;
    link.run_until(10.0);
    assert_eq!((link.sent.len(), link.sender.allowed_kbps()), (250, 1000));
    link.finish();
    assert!(link.is_exact());
}

/// The first RTP packet and the sender report of a sender at 1000 kbit/s, at one second.
fn sender_after_a_second() -> (Sender, Vec<u8>, Vec<u8>) {
    let mut sender = Sender::new(&SenderConfig::new(1000, 1)).unwrap();
    sender.push(&picture(true, 60_000, &mut Random(0)), Duration::ZERO, Duration::ZERO);
    let all: Vec<_> = (0..=1000).filter_map(|ms| sender.poll(Duration::from_millis(ms))).collect();
    let report = all.iter().find(|datagram| datagram.port == Port::Control).unwrap();
    (sender, all[0].bytes.to_vec(), report.bytes.to_vec())
}

#[test]
fn a_plain_receiver_report_lowers_the_rate_by_its_loss_and_gives_the_round_trip() {
    let (mut sender, packet, report) = sender_after_a_second();
    let (ssrc, half_lost, time) = (&packet[8..12], [128, 0, 0, 9], &report[10..14]);
    let answer = [&[0x81, 201, 0, 7, 0, 0, 0, 1], ssrc, &half_lost, &[0; 8], time, &[0, 0, 64, 0]];
    sender.handle(&answer.concat(), Port::Control, Duration::from_millis(1375)).unwrap();
    assert!((400..=500).contains(&sender.allowed_kbps()));
    assert_eq!(sender.report().round_trip, Some(Duration::from_millis(125)));
}

#[test]
fn requests_to_resend_alone_lower_the_rate() {
    let (mut sender, packet, _) = sender_after_a_second();
    let nack = [&[0x81, 205, 0, 3, 0, 0, 0, 1], &packet[8..12], &packet[2..4], &[0xff, 0xff]];
    sender.handle(&nack.concat(), Port::Control, Duration::from_secs(1)).unwrap();
    assert!(sender.allowed_kbps() < 700);
    assert_eq!(sender.poll(Duration::from_secs(1)).unwrap().bytes, packet);
}

#[test]
fn a_large_picture_leaves_at_twice_the_rate_and_not_at_once() {
    let mut sender = Sender::new(&SenderConfig::new(1000, 1)).unwrap();
    sender.push(&picture(true, 50_000, &mut Random(0)), Duration::ZERO, Duration::ZERO);
    for now in (0..100).map(Duration::from_millis) {
        while sender.poll(now).is_some() {}
    }
    assert!((23_500..26_500).contains(&sender.report().bytes));
}
