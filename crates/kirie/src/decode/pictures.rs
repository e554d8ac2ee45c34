//! The pictures that a decode takes, from the place that it seeks.

use kirie_decoder::Config;
use kirie_io::VideoInfo;
use kirie_picture::Picture;

use super::DecodeOptions;
use crate::Position;
use crate::error::{Context, Result};
use crate::files::SharedFile;
use crate::hevc::{Coded, Goal, Seekable, Stream, Tally};

pub struct Pictures<'a> {
    pub stream: Stream,
    /// It has the faults. The caller adds the pictures.
    pub tally: Tally,
    config: Config,
    container: Option<Seekable>,
    /// What seeking has pulled and not passed over, the next one last.
    early: Vec<Picture>,
    name: &'a str,
    options: &'a DecodeOptions,
    has_output: bool,
}

impl<'a> Pictures<'a> {
    pub fn new(
        (coded, file): (Coded, Option<SharedFile>),
        name: &'a str,
        options: &'a DecodeOptions,
        has_output: bool,
    ) -> Self {
        let mut config = Config::default();
        (config.threads, config.verify) = (options.threads.clone(), options.verify);
        let container = Seekable::new(&coded, file);
        let (stream, tally, early) = (Stream::new(coded, &config), Tally::default(), Vec::new());
        Self { stream, tally, config, container, early, name, options, has_output }
    }

    /// There is none at the end, or once the job is cancelled.
    pub fn next(&mut self) -> Result<Option<Picture>> {
        let (name, monitor) = (self.name, &self.options.monitor);
        while self.early.is_empty() && !monitor.is_cancelled() {
            let event = self.stream.pull().with_context(|| format!("cannot read {name}"))?;
            self.stream.findings.mention(monitor, self.has_output);
            match event {
                None => break,
                Some(Ok(picture)) => return Ok(Some(picture)),
                Some(Err(fault)) if self.options.strict => return Err(fault).context(name),
                Some(Err(fault)) => self.tally.add_fault(fault, name, monitor),
            }
        }
        Ok(self.early.pop())
    }

    /// Passes over the pictures before [`DecodeOptions::seek`].
    pub fn seek(&mut self) -> Result<()> {
        let position = self.options.seek;
        if position == Position::default() {
            return Ok(());
        }
        let Some(first) = self.next()? else { return Ok(()) };
        let rate = first.frame_rate.unwrap_or(VideoInfo::DEFAULT_FRAME_RATE);
        let goal = position.goal(first.timestamp, rate);
        let landing = self.container.as_ref().and_then(|container| {
            container.jump((&mut self.stream, &self.config), goal, &first, 1)
        });
        let (mut picture, mut number) = landing.unwrap_or((first, 0));
        loop {
            if matches!(goal, Goal::Number(wanted) if number >= wanted) {
                self.early = vec![picture];
                return Ok(());
            }
            let next = self.next()?;
            let by_rate = picture.timestamp.map(|own| own.seconds() + rate.inverse().to_f64());
            let end = next.as_ref().and_then(|next| Some(next.timestamp?.seconds())).or(by_rate);
            if matches!((goal, end), (Goal::Seconds(wanted), Some(end)) if end > wanted) {
                self.early = next.into_iter().chain([picture]).collect();
                return Ok(());
            }
            number += 1;
            self.options.monitor.check(0)?;
            picture = next.ok_or_else(|| position.nothing_left(number).context(self.name))?;
        }
    }
}
