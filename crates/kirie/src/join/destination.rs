//! An output that takes an older file's place only once it is whole.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use tempfile::NamedTempFile;

use crate::files::{self, Files, Output};

pub enum Destination {
    Pipe(BufWriter<Output>),
    File {
        /// Beside `path`, so that renaming it copies nothing. It is removed when dropped.
        draft: BufWriter<NamedTempFile>,
        /// With links followed, so that they stay links.
        path: PathBuf,
        /// Holds the name, and leaves it as it was found.
        claim: Output,
    },
}

pub fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

impl Destination {
    pub fn create(path: &Path, files: &mut Files) -> Result<Self> {
        let claim = files.create_binary(path)?;
        if files::is_stream(path) {
            return Ok(Self::Pipe(BufWriter::new(claim)));
        }
        let create = || -> Result<Self> {
            let path = path.canonicalize()?;
            let folder = path.parent().context("it is in no folder")?;
            let draft = NamedTempFile::with_prefix_in(".kirie-", folder)?;
            // Some shared file systems have no permissions to set.
            let _ = draft.as_file().set_permissions(fs::metadata(&path)?.permissions());
            Ok(Self::File { draft: BufWriter::new(draft), path, claim })
        };
        create().with_context(|| cannot_write(path))
    }

    /// The file itself, for a writer that seeks. A pipe has none.
    pub fn file(&self) -> Option<io::Result<File>> {
        match self {
            Self::Pipe(_) => None,
            Self::File { draft, .. } => Some(draft.get_ref().as_file().try_clone()),
        }
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        match self {
            Self::Pipe(pipe) => Ok(pipe.write_all(bytes)?),
            Self::File { draft, path, .. } => {
                draft.write_all(bytes).with_context(|| cannot_write(path))
            }
        }
    }

    pub fn finish(self) -> Result<()> {
        match self {
            Self::Pipe(mut pipe) => Ok(pipe.flush()?),
            Self::File { draft, path, claim } => {
                drop(claim);
                let replace = || -> Result<_> {
                    let draft = draft.into_inner().map_err(|failure| failure.into_error())?;
                    draft.as_file().sync_all()?;
                    Ok(draft.persist(&path).map_err(|failure| failure.error)?)
                };
                replace().map(drop).with_context(|| cannot_write(&path))
            }
        }
    }
}
