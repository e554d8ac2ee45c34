//! Encoding in real time, and sending RTP.

use std::net::SocketAddr;
use std::time::Duration;
use std::{fmt, mem};

use kirie_picture::Rational;
use kirie_rtp::SenderReport;

use super::pacing::Pacing;
use super::settings::BroadcastOptions;
use super::uplink::Uplink;
use crate::encode::{EncoderInput, Outputs};
use crate::error::{Result, ensure};
use crate::words::counted;
use crate::{AdaptiveEncoder, Error, Monitor, Reader};

/// What a [`Broadcast`] has done. It displays as one line.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct BroadcastSummary {
    /// Where the stream went.
    pub destination: SocketAddr,
    /// The pictures that were sent.
    pub pictures: u64,
    /// Those that were left out, to fit the link.
    pub left_out: u64,
    /// How long the stream plays.
    pub duration: Duration,
    /// The lowest rate that the link has allowed, in kbit/s.
    pub lowest_kbps: u32,
    /// What became of the packets.
    pub link: SenderReport,
}

impl fmt::Display for BroadcastSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { destination, left_out, lowest_kbps, link, .. } = self;
        let pictures = counted(self.pictures, "picture");
        let kbps = link.bytes as f64 * 8.0 / 1000.0 / self.duration.as_secs_f64();
        write!(f, "{pictures} to {destination} at {kbps:.1} kbit/s, and left out {left_out}; ")?;
        match link.basis.zip(link.round_trip) {
            Some((basis, trip)) => write!(f, "{basis}: round trip {} ms, ", trip.as_millis())?,
            None if link.resent + link.keyframe_requests > 0 => {}
            None => return f.write_str("no feedback"),
        }
        write!(
            f,
            "lowest allowed rate {lowest_kbps} kbit/s, {} resent, {}",
            counted(link.resent, "packet"),
            counted(link.keyframe_requests, "keyframe request"),
        )
    }
}

/// The job of `kirie stream`: it encodes each picture when it is due and sends it as RTP,
/// following the bandwidth of the link.
///
/// The link is neither encrypted nor authenticated.
pub struct Broadcast {
    /// Until the job is run.
    open: Option<(EncoderInput, Pacing)>,
    uplink: Uplink,
    frame_rate: Rational,
    highest_kbps: u32,
    monitor: Monitor,
    summary: Option<BroadcastSummary>,
}

impl Broadcast {
    /// Prepares to send the rest of the pictures of `reader` to the UDP `destination`.
    pub fn new(reader: Reader, destination: SocketAddr, options: BroadcastOptions) -> Result<Self> {
        let monitor = options.encoding.monitor.clone();
        let _relay = monitor.relay();
        let is_reachable = destination.port() != 0 && !destination.ip().is_unspecified();
        ensure!(is_reachable, Settings, "nothing can be sent to {destination}");
        let (mut config, highest_kbps) = options.live_config()?;
        let BroadcastOptions { encoding, sdp, wait, profile, origin, .. } = options;
        let mut input = reader.for_encoder(&mut config, encoding.depth)?;
        let mut files = mem::take(&mut input.files);
        crate::Keep::default().mention_rest(&input.origin, (false, None), &monitor);
        let encoder = AdaptiveEncoder::new(&config, encoding.adaptation.clone(), &monitor)?;
        let uplink = Uplink::open(origin, destination, highest_kbps, profile, &monitor)?;
        let sdp = sdp.map(|sink| files.create(sink)).transpose()?;
        let outputs = Outputs::create(None, encoding, files)?;
        let open = Some((input, Pacing::new(encoder, outputs, sdp, wait, monitor.clone())));
        let frame_rate = config.frame_rate;
        Ok(Self { open, uplink, frame_rate, highest_kbps, monitor, summary: None })
    }

    /// Sends all pictures, and says goodbye. That takes as long as they play.
    pub fn run(&mut self) -> Result<()> {
        let (input, mut pacing) = self.open.take().ok_or_else(Error::ran_twice)?;
        let (uplink, _relay) = (&self.uplink, self.monitor.relay());
        let sending = uplink.run(|| pacing.run(input, self.frame_rate, uplink));
        let Pacing { outputs, tally, end, .. } = pacing;
        outputs.finish(None, None)??;
        self.summary = (tally.sent > 0).then(|| BroadcastSummary {
            destination: uplink.destination,
            pictures: tally.sent,
            left_out: tally.left_out,
            duration: end,
            lowest_kbps: tally.lowest_kbps.into_iter().fold(self.highest_kbps, u32::min),
            link: uplink.with(|sender, _| sender.report()),
        });
        sending
    }

    /// What [`Self::run`] has sent, if that is any picture.
    pub fn summary(&self) -> Option<&BroadcastSummary> {
        self.summary.as_ref()
    }
}

impl fmt::Debug for Broadcast {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let destination = self.uplink.destination;
        f.debug_struct("Broadcast").field("destination", &destination).finish_non_exhaustive()
    }
}
