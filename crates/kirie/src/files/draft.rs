//! A file that takes an output's place only once it is whole.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use super::device::Device;
use super::output::{Output, State};
use super::unfinished::Unfinished;
use crate::error::{Context, Result};

/// If it is dropped, the output's name holds what it held before.
pub struct Draft {
    file: File,
    /// Its name, which is beside the target so that renaming copies nothing, and the target's,
    /// with links followed so that they stay links. A caller's writer has neither.
    names: Option<(Unfinished, PathBuf)>,
    /// The target, open for writing.
    claim: Output,
}

impl Draft {
    /// A draft for the regular file `claim` at `path`, and the way to write it.
    pub fn new(claim: &Output, path: &Path) -> io::Result<(Self, Output)> {
        let claimed = claim.device.file().ok_or(io::ErrorKind::InvalidInput)?;
        let target = path.canonicalize()?;
        let (file, name) = Unfinished::create(|| {
            let folder = target.parent().ok_or(io::ErrorKind::NotFound)?;
            Ok(tempfile::Builder::new()
                .prefix("kirie-")
                .suffix(".draft")
                .tempfile_in(folder)?
                .keep()?)
        })?;
        let older = claimed.metadata()?;
        // Only root can keep another's ownership, and some file systems have neither of these.
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            let _ = fchown(&file, None, Some(older.gid()));
            let _ = fchown(&file, Some(older.uid()), None);
        }
        let _ = file.set_permissions(older.permissions());
        let through = |file: &File, state| {
            file.try_clone().map(|file| Output {
                device: Device::File(file),
                name: claim.name.clone(),
                state,
            })
        };
        let (output, claim) = (through(&file, State::InUse)?, through(claimed, State::Older)?);
        Ok((Self { file, names: Some((name, target)), claim }, output))
    }

    /// A draft that is copied into `claim`, and the way to write it.
    pub fn spooled(claim: Output) -> io::Result<(Self, Output)> {
        let file = tempfile::tempfile()?;
        let (device, name) = (Device::File(file.try_clone()?), "a temporary file".into());
        Ok((Self { file, names: None, claim }, Output { device, name, state: State::InUse }))
    }

    /// Puts the draft in the output's place.
    pub fn commit(mut self) -> Result<()> {
        let Some((name, target)) = self.names.take() else { return Ok(self.copy()?) };
        self.file.sync_all().with_context(|| format!("cannot write {}", self.claim.name))?;
        if fs::rename(name.path(), target).is_ok() {
            name.keep();
            return Ok(());
        }
        // A file that is a mount point, or that another program holds, can only be overwritten.
        self.copy()
            .inspect_err(|_| name.keep())
            .with_context(|| format!("the output is left in {}", name.path().display()))
    }

    /// Keeps a draft that is not whole beside the older file, and gives its name. Without such a file,
    /// it takes the output's place.
    pub fn set_aside(mut self) -> Result<Option<PathBuf>> {
        let is_empty = |(_, target): &(Unfinished, PathBuf)| {
            fs::metadata(target).is_ok_and(|it| it.len() == 0)
        };
        let Some((name, target)) = self.names.take_if(|names| !is_empty(names)) else {
            return self.commit().map(|()| None);
        };
        name.keep();
        let aside = super::unfinished_name(&target);
        Ok(Some(fs::rename(name.path(), &aside).map_or(name.path().into(), |()| aside)))
    }

    fn copy(&mut self) -> io::Result<()> {
        self.file.rewind()?;
        io::copy(&mut self.file, &mut self.claim)?;
        self.claim.flush()
    }
}
