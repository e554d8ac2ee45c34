//! One run of the encoder, from a source to the outputs.

use std::iter;
use std::time::Instant;

use anyhow::{Result, anyhow};
use kirie_encoder::{Config, Packet, Pass};
use kirie_picture::Picture;

use super::rate_flags::check_length;
use super::totals::Totals;
use super::{AdaptiveEncoder, Flags, Outputs, Source};
use crate::console::{Progress, counted};
use crate::files::Files;
use crate::interrupt;

pub struct Session {
    encoder: AdaptiveEncoder,
    totals: Totals,
    pass: Pass,
}

impl Session {
    pub fn new(config: &Config, flags: &Flags, files: &mut Files) -> Result<Self> {
        let encoder = AdaptiveEncoder::new(config, flags.adaptive.read(files)?)?;
        let totals = Totals::new(encoder.output_format(), config.frame_rate, flags)?;
        Ok(Self { encoder, totals, pass: config.pass.clone() })
    }

    /// Encodes the source, and shows `observe` each packet.
    ///
    /// The outer error is one of the outputs. The inner one tells why the source ended early;
    /// the outputs are then complete as far as they go.
    pub fn run(
        self,
        mut source: Source,
        mut outputs: Outputs,
        mut observe: impl FnMut(&Packet) -> Result<()>,
    ) -> Result<(Totals, Result<()>)> {
        let Self { mut encoder, mut totals, pass } = self;
        let format = encoder.output_format();
        interrupt::catch();
        let (started, progress) = (Instant::now(), Progress::new(source.total));
        let mut drain = |next: Option<Picture>, encoder: &mut AdaptiveEncoder| -> Result<()> {
            next.iter().for_each(|picture| totals.expect(picture));
            let first = next.map(|picture| encoder.push(picture)).transpose()?.flatten();
            for packet in first.into_iter().chain(iter::from_fn(|| encoder.pull())) {
                totals.add(&packet);
                observe(&packet)?;
                outputs.write(packet, format)?;
            }
            totals.dropped = encoder.dropped();
            progress.show(totals.pictures + totals.dropped, totals.pictures);
            Ok(())
        };
        let mut reading = loop {
            match source.pictures.next() {
                Some(Ok(picture)) => drain(Some(picture), &mut encoder)?,
                Some(Err(error)) => break Err(error),
                None => break Ok(()),
            }
        };
        encoder.finish();
        drain(None, &mut encoder)?;
        outputs.finish(encoder.statistics())?;
        if let Pass::Second(statistics) = pass {
            reading = reading.and_then(|()| check_length(&statistics, totals.pictures));
        }
        totals.seconds = started.elapsed().as_secs_f64();
        if interrupt::requested() {
            reading = Err(anyhow!("interrupted after {}", counted(totals.pictures, "picture")));
        }
        Ok((totals, reading))
    }
}
