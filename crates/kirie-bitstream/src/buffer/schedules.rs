//! The buffers that a stream declares, and what its timing messages mean to each of them.

use super::access_unit::AccessUnit;
use super::model::{Buffer, Period, Picture};
use super::report::Fault;
use super::{AssumedBuffer, BufferKind, BufferReport, STRUCTURE};
use crate::sei::BufferingPeriod;
use crate::sets::{HrdParameters, Timing};
use crate::{Error, NalType};

/// The different buffers that one stream may declare in its course.
const MAX_REPORTS: usize = 1 << 12;

#[derive(Debug, Default)]
pub(super) struct Schedules {
    assumed: Option<AssumedBuffer>,
    pictures: u64,
    stretch: Option<Stretch>,
    reports: Vec<BufferReport>,
}

/// Pictures that share one clock and one set of buffers.
#[derive(Debug)]
struct Stretch {
    clock: Option<Timing>,
    hrd: Option<HrdParameters>,
    /// Each with the index of its initial delay among those of its kind.
    declared: Vec<(usize, Buffer)>,
    /// Present from the first buffering period on.
    counter: Option<Counter>,
    /// With the ticks since its first picture.
    assumed: Option<(i128, Buffer)>,
}

/// What turns a sent removal delay, which wraps around, into ticks.
#[derive(Debug, Default)]
struct Counter {
    /// `AuCpbRemovalDelayVal` of the period's last non-discardable picture after the first.
    previous: i128,
    /// `CpbDelayOffset`.
    offset: i128,
}

impl Schedules {
    pub fn assuming(buffer: AssumedBuffer) -> Self {
        Self { assumed: Some(buffer), ..Self::default() }
    }

    pub fn run(&mut self, unit: Option<AccessUnit>) -> Result<(), Error> {
        let Some(unit) = unit else { return Ok(()) };
        let clock = unit.sps.vui.as_ref().and_then(|vui| vui.timing);
        let (index, hrd) = (self.pictures, unit.sps.hrd());
        self.pictures += 1;
        if self.stretch.as_ref().is_some_and(|old| (old.clock, old.hrd.as_ref()) != (clock, hrd)) {
            self.close()?;
        }
        let stretch = match &mut self.stretch {
            Some(stretch) => stretch,
            none => none.insert(Stretch::new(clock, hrd, self.assumed)?),
        };
        stretch.add(&unit, index)?;
        if unit.ends_bitstream { self.close() } else { Ok(()) }
    }

    pub fn finish(mut self) -> Result<Vec<BufferReport>, Error> {
        self.close()?;
        Ok(self.reports)
    }

    fn close(&mut self) -> Result<(), Error> {
        let Some(Stretch { declared, assumed, .. }) = self.stretch.take() else { return Ok(()) };
        let buffers = declared.into_iter().map(|(_, buffer)| buffer);
        let earlier = self.reports.len();
        for report in buffers.chain(assumed.map(|(_, buffer)| buffer)).map(Buffer::finish) {
            match self.reports[..earlier].iter_mut().find(|old| old.is_of_same_buffer(&report)) {
                Some(old) => old.absorb(&report),
                None => self.reports.push(report),
            }
        }
        if self.reports.len() > MAX_REPORTS {
            let (count, limit) = (self.reports.len() as u64, MAX_REPORTS as u64);
            return Err(Error::over_limit(STRUCTURE, "the number of buffers", count, limit));
        }
        Ok(())
    }
}

impl Stretch {
    fn new(
        clock: Option<Timing>,
        hrd: Option<&HrdParameters>,
        assumed: Option<AssumedBuffer>,
    ) -> Result<Self, Error> {
        let running_clock = || match clock.unwrap_or_default() {
            Timing { time_scale: 0, .. } => Err(Error::malformed(STRUCTURE, "vui_time_scale", 0)),
            Timing { num_units_in_tick: 0, .. } => {
                Err(Error::malformed(STRUCTURE, "vui_num_units_in_tick", 0))
            }
            clock => Ok(clock),
        };
        let mut declared = Vec::new();
        if let Some(hrd) = hrd
            && let Some(layer) = hrd.sub_layers.last()
        {
            for (kind, buffers) in [(BufferKind::Nal, &layer.nal), (BufferKind::Vcl, &layer.vcl)] {
                for (index, buffer) in buffers.iter().enumerate() {
                    // E.3.3
                    let rate = u64::from(buffer.bit_rate_value) << (6 + hrd.bit_rate_scale);
                    let size = u64::from(buffer.cpb_size_value) << (4 + hrd.cpb_size_scale);
                    let report = BufferReport::new(kind, rate, size, buffer.cbr);
                    declared
                        .push((index, Buffer::declared(report, running_clock()?, layer.low_delay)));
                }
            }
        }
        let assumed = match assumed {
            Some(buffer) => Some((0, Buffer::assumed(buffer, running_clock()?))),
            None => None,
        };
        Ok(Self { clock, hrd: hrd.cloned(), declared, counter: None, assumed })
    }

    fn add(&mut self, unit: &AccessUnit, index: u64) -> Result<(), Error> {
        let picture = Picture {
            index,
            bytes: unit.bytes.nal,
            ticks: 0,
            period: None,
            is_non_discardable: unit.is_non_discardable(),
        };
        let elapsed = self.add_to_declared(unit, picture)?.unwrap_or(1);
        if let Some((ticks, buffer)) = &mut self.assumed {
            if buffer.report.pictures > 0 {
                *ticks += elapsed;
            }
            buffer.add(Picture { ticks: *ticks, ..picture })?;
        }
        Ok(())
    }

    /// Gives the ticks since the picture before, if the messages tell them.
    fn add_to_declared(
        &mut self,
        unit: &AccessUnit,
        picture: Picture,
    ) -> Result<Option<i128>, Error> {
        let Some(hrd) = &self.hrd else { return Ok(None) };
        if unit.period.is_none() && unit.header.kind.is_irap() {
            for (_, buffer) in &mut self.declared {
                buffer.report.count(Fault::Timing, picture.index);
            }
        }
        let is_first = self.counter.is_none();
        if is_first && unit.period.is_none() {
            return Ok(None);
        }
        let missing = |what| Error::malformed(STRUCTURE, what, picture.index as i64);
        let sent =
            unit.removal_delay.ok_or_else(|| missing("its timing is missing; the picture"))?;
        let counter = self.counter.get_or_insert_default();
        let ticks = counter.ticks(sent, hrd.au_cpb_removal_delay_length, unit);

        let mut elapsed = None;
        for (index, buffer) in &mut self.declared {
            let is_vcl = buffer.report.kind == BufferKind::Vcl;
            let mut picture = Picture { ticks, ..picture };
            if is_vcl {
                picture.bytes = unit.bytes.vcl;
            }
            if let Some(period) = &unit.period {
                let initial = if is_vcl { &period.vcl } else { &period.nal }.get(*index);
                let initial = initial.ok_or_else(|| missing("a delay is missing; the picture"))?;
                let (delay, offset) = if is_first && lacks_rasl(period, unit.header.kind) {
                    (initial.alt_delay, initial.alt_offset)
                } else {
                    (initial.delay, initial.offset)
                };
                let splice_ticks =
                    period.concatenation.then_some(period.au_cpb_removal_delay_delta);
                picture.period = Some(Period { delay, offset, splice_ticks });
            }
            elapsed.get_or_insert(buffer.add(picture)?);
        }
        Ok(elapsed.filter(|_| !is_first))
    }
}

impl Counter {
    /// `AuCpbRemovalDelayVal − CpbDelayOffset` (D.3.3, C.2.3), for a delay that was `sent` in `length` bits.
    fn ticks(&mut self, sent: u64, length: u8, unit: &AccessUnit) -> i128 {
        let step = (i128::from(sent) - self.previous - 1).rem_euclid(1 << length) + 1;
        let value = self.previous + step;
        let ticks = value - self.offset;
        if let Some(period) = &unit.period {
            let offsets = period.irap_offsets.filter(|_| lacks_rasl(period, unit.header.kind));
            *self =
                Self { previous: 0, offset: offsets.unwrap_or_default().cpb_delay_offset.into() };
        } else if unit.is_non_discardable() {
            self.previous = value;
        }
        ticks
    }
}

/// Whether the period's alternative values apply, because its RASL pictures were taken out (C.2.2).
fn lacks_rasl(period: &BufferingPeriod, kind: NalType) -> bool {
    period.irap_offsets.is_some()
        && match kind {
            NalType::BLA_W_RADL | NalType::BLA_N_LP => true,
            NalType::BLA_W_LP | NalType::CRA => period.use_alt_cpb_params,
            _ => false,
        }
}
