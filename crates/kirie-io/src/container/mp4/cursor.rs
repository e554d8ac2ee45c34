//! The samples of one track as packets, at the times that its edits give them.

use super::edits::Edit;
use super::file::File;
use super::samples::{Run, Samples};
use crate::Error;
use crate::container::carried::Packet;
use crate::container::time::Time;

const MAX_PACKET_LEN: u64 = 64 << 20;

pub(super) struct Cursor {
    pub id: u32,
    timescale: u32,
    start: Samples,
    samples: Samples,
    /// Those that are yet to be played, the current one last.
    edits: Vec<Edit>,
    /// How much is wanted before the current edit, to prime a decoder.
    pub lead: Time,
    /// The most samples in a packet.
    pub batch: u32,
    /// The next samples, and their time in the movie.
    due: Option<(Run, Time)>,
    has_warned: bool,
}

impl Cursor {
    pub fn new(id: u32, timescale: u32, samples: Samples, edits: Option<Vec<Edit>>) -> Self {
        let mut edits = edits.unwrap_or(vec![Edit::WHOLE]);
        edits.reverse();
        let (start, lead) = (samples.clone(), Time::ZERO);
        Self { id, timescale, start, samples, edits, lead, batch: 1, due: None, has_warned: false }
    }

    /// The time of the next packet.
    pub fn peek(&mut self, file: &mut File) -> Option<Time> {
        while self.due.is_none() {
            let edit = *self.edits.last()?;
            let run = match self.samples.next(file, self.batch) {
                Ok(Some(run)) if run.len() > MAX_PACKET_LEN => {
                    self.warn(&format!("has a packet of over {MAX_PACKET_LEN} bytes"));
                    continue;
                }
                Err(error) => {
                    self.warn(&format!("is damaged ({error})"));
                    continue;
                }
                Ok(run) => run.filter(|run| self.time(run.decoded) < edit.to),
            };
            match run {
                Some(run)
                    if self.time(run.end() + i64::from(run.delay)) + self.lead <= edit.from => {}
                Some(run) => {
                    self.due = Some((run, self.time(run.shown()) - edit.from + edit.start))
                }
                None => self.end_edit(),
            }
        }
        self.due.map(|(_, time)| time)
    }

    /// The next edit may lie anywhere. The work adds up, so that many edits cannot walk without end.
    fn end_edit(&mut self) {
        let work = self.samples.work;
        (self.samples, self.lead) = (self.start.clone(), Time::ZERO);
        self.samples.work = work;
        self.edits.pop();
    }

    /// The packet that [`Self::peek`] has found.
    pub fn take(&mut self, file: &mut File) -> Result<Option<Packet>, Error> {
        let Some((run, time)) = self.due.take() else { return Ok(None) };
        let mut data = vec![0; run.len() as usize];
        file.read_at(run.offset, &mut data)?;
        let duration = Some(self.time(run.end() - run.decoded));
        Ok(Some(Packet { duration, ..Packet::new(self.id.into(), time, data) }))
    }

    fn time(&self, ticks: i64) -> Time {
        Time::new(ticks, self.timescale)
    }

    fn warn(&mut self, predicate: &str) {
        if !std::mem::replace(&mut self.has_warned, true) {
            tracing::warn!("track {} {predicate}; what is whole of it is copied", self.id);
        }
    }
}
