//! One run of the encoder, from a source to the outputs.

use std::time::Instant;

use anyhow::{Result, anyhow};
use kirie_encoder::{Config, Encoder, Error, Packet, Pass};

use super::rate_flags::check_length;
use super::totals::Totals;
use super::{Outputs, Source};
use crate::console::{Progress, counted};
use crate::{Usage, interrupt};

pub struct Session {
    encoder: Encoder,
    totals: Totals,
    pass: Pass,
}

impl Session {
    pub fn new(config: &Config) -> Result<Self> {
        let encoder = Encoder::new(config).map_err(|error| match error {
            Error::Option { .. } | Error::TooSmall { .. } => anyhow!(Usage(error.to_string())),
            _ => anyhow!(error),
        })?;
        let totals = Totals::new(encoder.output_format(), config.frame_rate);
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
        interrupt::catch();
        let (started, progress) = (Instant::now(), Progress::new(source.total));
        let mut drain = |encoder: &mut Encoder| -> Result<()> {
            while let Some(packet) = encoder.pull() {
                totals.add(&packet);
                observe(&packet)?;
                outputs.write(packet, encoder.output_format())?;
                progress.show(totals.pictures, totals.pictures);
            }
            Ok(())
        };
        let mut reading = loop {
            match source.pictures.next() {
                Some(Ok(picture)) => encoder.push(picture)?,
                Some(Err(error)) => break Err(error),
                None => break Ok(()),
            }
            drain(&mut encoder)?;
        };
        encoder.finish();
        drain(&mut encoder)?;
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
