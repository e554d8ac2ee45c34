//! Runs the parser of slice data alone, for a trace.

use kirie_picture::Limits;

use crate::input::Item;
use crate::log::SegmentLog;
use crate::stream::Stream;
use crate::{Config, Error, Threads};

/// Gives the log of each slice segment, once its picture is complete. Units are numbered from 0.
pub struct SliceDataTracer(Stream);

impl SliceDataTracer {
    /// A tracer at the start of a stream.
    pub fn new(limits: Limits) -> Self {
        Self(Stream::traced(&Config { threads: Threads::Count(1), limits, ..Config::default() }))
    }

    /// Takes the next NAL unit, and gives the logs of the picture that it shows to be complete.
    pub fn push(&mut self, unit: &[u8]) -> Vec<SegmentLog> {
        self.0.take(Item::Unit(unit.to_vec(), None));
        self.0.take_logs()
    }

    /// Declares the last picture complete.
    pub fn end_picture(&mut self) -> Vec<SegmentLog> {
        self.0.take(Item::EndOfAccessUnit);
        self.0.take_logs()
    }

    /// The first unit whose log is yet to come.
    pub fn first_open_unit(&self) -> Option<u64> {
        self.0.first_open_unit()
    }

    /// Why slices are left out at present.
    pub fn refusal(&self) -> Option<&Error> {
        self.0.last_refusal()
    }
}
