//! A HEIC file as an input.

use std::io::{BufRead, Read, Seek};
use std::ops::ControlFlow;

use kirie_decoder::Threads;
use kirie_heif::{Heif, Progress, ReadOptions, Role, Still, is_heif};
use kirie_io::internal::Atom;
use kirie_io::{Input, Kind};

use crate::Monitor;
use crate::error::Result;

/// The bytes of a file whose index is sound.
pub struct HeicFile {
    bytes: Vec<u8>,
    options: ReadOptions,
    /// The items that are its pictures.
    pub ids: Vec<u32>,
}

impl HeicFile {
    /// Reads `input` if it is a HEIF still, and else leaves it at its start. A file with tracks
    /// counts as a video. A `track` picks one item in place of all photos.
    pub fn open(
        input: &mut Input,
        track: Option<u64>,
        threads: &Threads,
        monitor: &Monitor,
    ) -> Result<Option<Self>> {
        if input.kind() != Kind::Mp4 || !is_heif(input.fill_buf()?) {
            return Ok(None);
        }
        let mut bytes = Vec::new();
        input.read_to_end(&mut bytes)?;
        if (Atom { code: *b"file", body: &bytes, offset: 0 }).find(b"moov").is_some() {
            input.rewind()?;
            return Ok(None);
        }
        let mut options = ReadOptions::default();
        (options.threads, options.progress) = (threads.clone(), progress(monitor, false));
        let heif = Heif::with_options(&bytes, &options)?;
        let ids = match track {
            Some(number) => vec![heif.image(number.try_into().unwrap_or(u32::MAX))?.id()],
            None => heif.images(),
        };
        Ok(Some(Self { bytes, options, ids }))
    }

    fn heif(&self) -> Result<Heif<'_>> {
        Ok(Heif::with_options(&self.bytes, &self.options)?)
    }

    /// The item `id`, and in words what belongs to it and stays behind.
    pub fn decode(&self, id: u32) -> Result<(Still, Vec<String>)> {
        const MOST_NAMED: usize = 16;
        let heif = self.heif()?;
        let image = heif.image(id)?;
        let others = image.auxiliaries().into_iter().filter(|other| other.role != Role::Alpha);
        let others = others.map(|other| format!("the {other}, which --track {} reads", other.id));
        let video = heif.has_video().then(|| "the video of the motion photo".into());
        Ok((image.decode()?, others.take(MOST_NAMED).chain(video).collect()))
    }
}

/// Lets `monitor` cancel the work on tiles, and follow it if it is the `whole_job`.
pub fn progress(monitor: &Monitor, whole_job: bool) -> Progress {
    let monitor = monitor.clone();
    Progress::new(move |done, total| {
        if whole_job {
            monitor.progress((done == total).into(), done as u64, Some(total as u64));
        }
        if monitor.is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })
}
