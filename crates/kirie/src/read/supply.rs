//! Where a reader gets its video from, each time that it starts anew.

use std::sync::Arc;

use kirie_io::Input;

use super::video::Seekable;
use super::{ReadOptions, Video, stills};
use crate::error::{Context, Result, bail, ensure};
use crate::stills::Album;
use crate::{Crop, Edits, Position};

pub enum Supply {
    File(Seekable),
    /// A numbered sequence.
    Stills(Arc<Album>),
    Scene,
    Pipe,
}

impl Supply {
    pub fn again(&self) -> Self {
        match self {
            Self::File(Seekable { file, way }) => way
                .again()
                .map_or(Self::Pipe, |way| Self::File(Seekable { file: file.clone(), way })),
            Self::Stills(album) => Self::Stills(album.clone()),
            Self::Scene => Self::Scene,
            Self::Pipe => Self::Pipe,
        }
    }

    pub fn open(&self, options: &ReadOptions, name: &str) -> Result<Video> {
        match self {
            Self::File(seekable) => {
                let input = Input::from_seekable(seekable.file.clone());
                Video::open(
                    input.with_context(|| format!("cannot read {name}"))?,
                    Some(seekable),
                    options,
                    name,
                )
            }
            Self::Stills(album) => {
                stills::read(album.clone(), options, name).context(name)?.finished(options, name)
            }
            Self::Scene => Video::generated(options)?.edited(options),
            Self::Pipe => {
                bail!(Unsupported, "{name} is a pipe, which can seek only when it is opened")
            }
        }
    }

    /// Replaces [`Crop::Auto`] by what it comes to. The whole video counts, so that its parts get one size.
    pub fn settle_crop(&self, options: &mut ReadOptions, name: &str) -> Result<()> {
        if options.edits.crop != Some(Crop::Auto) {
            return Ok(());
        }
        ensure!(
            !matches!(self, Self::Pipe),
            Settings,
            "--crop auto reads the video twice, but {name} is a pipe"
        );
        let scouting = ReadOptions {
            edits: Edits {
                filters: options.edits.filters.clone(),
                crop: Some(Crop::Auto),
                ..Edits::default()
            },
            seek: Position::default(),
            frames: None,
            upright: true,
            monitor: options.monitor.silent(),
            ..options.clone()
        };
        let _relay = scouting.monitor.relay();
        options.edits.crop = self.open(&scouting, name)?.find_crop(&options.monitor)?;
        Ok(())
    }
}
