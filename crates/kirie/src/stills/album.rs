//! The stills of one input, in any order.

use std::fs::File;
use std::io::{BufRead, Cursor, Read};
use std::sync::Mutex;

use kirie_heif::Still;
use kirie_io::{Input, Kind};

use super::{HeicFile, Pattern, png};
use crate::Monitor;
use crate::error::{Context, Result};
use crate::files::lock;

enum Content {
    Heic(HeicFile),
    Png(Vec<u8>),
    Sequence(Pattern, Vec<u64>),
}

pub struct Album {
    content: Content,
    /// The latest still with its index. A job asks for its picture first, and then for the rest.
    latest: Mutex<Option<(u64, Still)>>,
    monitor: Monitor,
}

impl Album {
    fn new(content: Content, monitor: &Monitor) -> Self {
        Self { content, latest: Mutex::default(), monitor: monitor.without_repeats() }
    }

    pub fn of_heic(file: HeicFile, monitor: &Monitor) -> Self {
        Self::new(Content::Heic(file), monitor)
    }

    /// Reads `input` if it is PNG and no animation, and else leaves it at its start.
    pub fn of_png(input: &mut Input, monitor: &Monitor) -> Result<Option<Self>> {
        if !matches!(input.kind(), Kind::Other("PNG")) || png::is_animated(input.fill_buf()?) {
            return Ok(None);
        }
        let mut bytes = Vec::new();
        input.read_to_end(&mut bytes)?;
        Ok(Some(Self::new(Content::Png(bytes), monitor)))
    }

    /// The files of `pattern` with these rising `numbers`.
    pub fn of_sequence(pattern: Pattern, numbers: Vec<u64>, monitor: &Monitor) -> Self {
        if let Some(pair) = numbers.windows(2).find(|pair| pair[0] + 1 < pair[1]) {
            let missing = pattern.path(pair[0] + 1);
            monitor.mention(format_args!(
                "{} is missing: each gap in the numbers is closed up",
                missing.display()
            ));
        }
        Self::new(Content::Sequence(pattern, numbers), monitor)
    }

    pub fn len(&self) -> u64 {
        match &self.content {
            Content::Heic(file) => file.ids.len() as u64,
            Content::Png(_) => 1,
            Content::Sequence(_, numbers) => numbers.len() as u64,
        }
    }

    /// The still at `index`, which is below [`Self::len`]. A notice names what it leaves behind.
    pub fn still(&self, index: u64) -> Result<Still> {
        if let Some((_, still)) = lock(&self.latest).as_ref().filter(|(at, _)| *at == index) {
            return Ok(still.clone());
        }
        let (still, left) = match &self.content {
            Content::Heic(file) => file.decode(file.ids[index as usize])?,
            Content::Png(bytes) => png::read(Cursor::new(bytes))?,
            Content::Sequence(pattern, numbers) => {
                let path = pattern.path(numbers[index as usize]);
                let read = || png::read(std::io::BufReader::new(File::open(&path)?));
                read().with_context(|| path.display().to_string())?
            }
        };
        for what in left {
            self.monitor.mention_loss(format_args!("leaving out {what}"));
        }
        *lock(&self.latest) = Some((index, still.clone()));
        Ok(still)
    }

    /// Names what the latest still has beside its picture, for an output that is video.
    pub fn mention_companions(&self) {
        let Some((_, still)) = lock(&self.latest).clone() else { return };
        let held = [
            ("alpha", still.alpha.is_some()),
            ("the ICC profile", still.icc.is_some()),
            ("Exif", still.exif.is_some()),
            ("XMP", still.xmp.is_some()),
        ];
        let names = Vec::from_iter(held.into_iter().filter(|held| held.1).map(|(name, _)| name));
        self.monitor.mention_tracks(&names, "only .heic and .png hold that");
    }
}
