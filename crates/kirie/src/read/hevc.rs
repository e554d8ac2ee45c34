//! HEVC as a source, through kirie's own decoder.

use crate::error::Result;
use kirie_decoder::Config;
use kirie_picture::Picture;

use super::compressed::Decoding;
use crate::files::SharedFile;
use crate::hevc::{Coded, Goal, Seekable, Stream, Tally};
use crate::metadata::Findings;
use crate::{Monitor, ReadOptions};

pub struct Hevc {
    stream: Stream,
    config: Config,
    container: Option<Seekable>,
    total: Option<u64>,
    tally: Tally,
    name: String,
    monitor: Monitor,
}

impl Hevc {
    pub fn new(coded: Coded, file: Option<SharedFile>, options: &ReadOptions, name: &str) -> Self {
        let mut config = Config::default();
        (config.threads, config.side_data) = (options.threads.clone(), true);
        let total = coded.track.as_ref().and_then(|track| track.pictures);
        let container = Seekable::new(&coded, file);
        let stream = Stream::new(coded, &config);
        Self {
            stream,
            config,
            container,
            total,
            tally: Tally::default(),
            name: name.into(),
            monitor: options.monitor.clone(),
        }
    }
}

impl Decoding for Hevc {
    fn next(&mut self) -> Result<Option<Picture>> {
        while let Some(event) = self.stream.pull()? {
            match event {
                Ok(picture) => {
                    self.tally.add_picture(&picture);
                    return Ok(Some(picture));
                }
                Err(fault) => self.tally.add_fault(fault, &self.name, &self.monitor),
            }
        }
        Ok(None)
    }

    fn jump(&mut self, goal: Goal, first: &Picture) -> Option<(Picture, u64)> {
        let stream = (&mut self.stream, &self.config);
        let landing = self.container.as_ref()?.jump(stream, goal, first, self.tally.pictures)?;
        self.tally.add_picture(&landing.0);
        Some(landing)
    }

    fn verdict(&mut self) -> Result<()> {
        self.tally.mention_further_faults(&self.monitor);
        self.tally.verdict("it", &self.monitor)
    }

    fn findings(&mut self) -> &mut Findings {
        &mut self.stream.findings
    }

    fn total(&self) -> Option<u64> {
        self.total
    }
}
