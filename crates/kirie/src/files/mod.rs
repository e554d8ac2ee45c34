//! Opening the input and the outputs without harm to either.

mod device;
mod draft;
mod output;
mod shared;
mod sink;
mod source;
mod unfinished;
mod void;

use std::fs::{self, File};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use kirie_io::{Input, Kind};
use same_file::Handle;

use crate::error::{Context, Result, bail};
pub use device::Buffer;
use device::Device;
pub use draft::Draft;
pub use output::Output;
use output::State;
pub use shared::SharedFile;
use sink::Place;
pub use sink::{FileFormat, Sink};
pub use source::Source;
use source::Supply;
use unfinished::Unfinished;
pub use unfinished::remove_unfinished;
pub use void::Void;

/// Whether `path` stands for standard input or output.
pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Whether `path` is a pipe or a device, whose name need not tell a format.
pub fn is_stream(path: &Path) -> bool {
    let is_special = fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir());
    is_standard(path) || is_special || path == Path::new("/dev/stdout")
}

/// The extension in lower case, or nothing.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// What messages call the input at `path`.
pub fn input_name(path: &Path) -> String {
    if is_standard(path) { "standard input".into() } else { path.display().to_string() }
}

/// Where an output that is not whole goes, in place of `path`.
pub fn unfinished_name(path: &Path) -> PathBuf {
    let mut ending = std::ffi::OsString::from("unfinished.");
    ending.push(path.extension().unwrap_or_default());
    path.with_extension(ending)
}

/// Gives the file at `path` the `time` of its last change, or a notice.
pub fn set_time(path: &Path, time: SystemTime, monitor: &crate::Monitor) {
    if let Err(error) =
        File::options().write(true).open(path).and_then(|file| file.set_modified(time))
    {
        monitor.mention_loss(format_args!(
            "{} does not get the time of the input: {error}",
            path.display()
        ));
    }
}

/// Locks a mutex whose content stays usable after a panic.
pub fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The regular files of one job. No two may be the same, whatever links lead to them, so no
/// output overwrites an input.
#[derive(Debug, Default)]
pub struct Files {
    used: Vec<(Handle, String)>,
    standard_output_taken: bool,
}

impl Files {
    /// Opens an input, and recognises what it holds.
    pub fn open(&mut self, source: impl Into<Source>) -> Result<Input> {
        Ok(self.open_shared(source.into())?.0)
    }

    /// The input, and the file for further readers unless it is a pipe.
    pub(crate) fn open_shared(&mut self, source: Source) -> Result<(Input, Option<SharedFile>)> {
        let Source { supply, name } = source;
        let context = || format!("cannot read {name}");
        let supply = match supply {
            Supply::Path(path) => self.open_path(&path, &name)?,
            open => open,
        };
        let file = match supply {
            Supply::Seekable(file) => file,
            Supply::Pipe(pipe) => {
                let mut pipe = Input::from_pipe(pipe).with_context(context)?;
                if pipe.kind() != Kind::Mp4 {
                    return Ok((pipe, None));
                }
                // The index of MP4 may come last, and points anywhere.
                let failure = || format!("cannot copy the MP4 on {name} to a temporary file");
                SharedFile::new(shared::spool(&mut pipe).with_context(failure)?)
            }
            Supply::Path(_) => unreachable!("it was opened above"),
        };
        Ok((Input::from_seekable(file.clone()).with_context(context)?, Some(file)))
    }

    fn open_path(&mut self, path: &Path, name: &str) -> Result<Supply> {
        if is_standard(path) && io::stdin().is_terminal() {
            bail!(Settings, "standard input is a terminal: name a file, or pipe video in");
        }
        let file = if is_standard(path) { duplicate(io::stdin()) } else { File::open(path) };
        let file = file.with_context(|| format!("cannot read {name}"))?;
        let is_regular = self.register(&file, format!("the input, {name}"))?;
        // Standard input is read from where it stands, even if it is a file.
        Ok(if is_regular && !is_standard(path) {
            Supply::Seekable(SharedFile::new(file))
        } else {
            Supply::Pipe(Box::new(file))
        })
    }

    /// The same files, for a further job that must not overwrite them.
    pub(crate) fn copy(&self) -> io::Result<Self> {
        let again = |(handle, role): &(Handle, String)| {
            Ok((Handle::from_file(handle.as_file().try_clone()?)?, role.clone()))
        };
        Ok(Self { used: self.used.iter().map(again).collect::<io::Result<_>>()?, ..*self })
    }

    /// Opens one of many inputs, after the outputs. It is not held open, and may come again.
    pub fn open_in_turn(&mut self, source: impl Into<Source>) -> Result<Input> {
        let others = self.used.len();
        let input = self.open(source);
        self.used.truncate(others);
        input
    }

    /// Opens an output for video, which is never sent to a terminal.
    pub fn create_binary(&mut self, sink: impl Into<Sink>) -> Result<Output> {
        let output = self.create(sink)?;
        if output.device.file().is_some_and(File::is_terminal) {
            bail!(Settings, "{} is a terminal: name a file, or pipe it on", output.name);
        }
        Ok(output)
    }

    /// An output whose start is written last, and whose data may have to move. Since it is of no
    /// use before its end, a draft stands in for it where it would replace an older file.
    pub(crate) fn create_container(&mut self, sink: Sink) -> Result<(Output, Option<Draft>)> {
        let (is_stream, path) = (sink.is_stream(), sink.path().map(Path::to_owned));
        let Some(path) = path else {
            let output = self.create(sink)?;
            if !is_stream {
                return Ok((output, None));
            }
            let (draft, output) = Draft::spooled(output).context("cannot make a temporary file")?;
            return Ok((output, Some(draft)));
        };
        let is_pipe = || {
            let file = File::options().read(true).write(true).open(&path);
            file.and_then(|mut file| io::Seek::stream_position(&mut file)).is_err()
        };
        if is_stream && (is_standard(&path) || is_pipe()) {
            bail!(Settings, "{} cannot seek, which a container needs: name a file", sink.name);
        }
        let output = self.create_with(sink, true)?;
        let replaces = matches!(output.state, State::Older) && !is_stream;
        // In a folder that takes no new file, the older one can only be overwritten.
        Ok(match replaces.then(|| Draft::new(&output, &path)) {
            Some(Ok((draft, stand_in))) => (stand_in, Some(draft)),
            _ => (output, None),
        })
    }

    /// An output that is written from front to back. Only a regular file can seek in it.
    pub(crate) fn create_in_order(&mut self, sink: Sink) -> Result<(Output, Option<Draft>)> {
        if !sink.is_stream() {
            return self.create_container(sink);
        }
        let mut output = self.create_binary(sink)?;
        if let Some(file) = output.device.file() {
            output.device = Device::Pipe(Box::new(file.try_clone()?));
        }
        Ok((output, None))
    }

    /// An output under a name that the user has not given, or `None` if anything has that name.
    pub(crate) fn create_new(path: &Path) -> Result<Option<Output>> {
        let name = path.display().to_string();
        match Unfinished::create(|| Ok((File::create_new(path)?, path.into()))) {
            Ok((file, new)) => {
                Ok(Some(Output { device: Device::File(file), name, state: State::New(new) }))
            }
            Err(_) if fs::symlink_metadata(path).is_ok() => Ok(None),
            Err(error) => Err(error).with_context(|| format!("cannot write {name}")),
        }
    }

    /// Opens an output.
    pub fn create(&mut self, sink: impl Into<Sink>) -> Result<Output> {
        self.create_with(sink.into(), false)
    }

    fn create_with(&mut self, sink: Sink, is_read_back: bool) -> Result<Output> {
        let name = sink.name;
        let path = &match sink.place {
            Place::Path(path) => path,
            Place::Device(device) => return Ok(Output { device, name, state: State::InUse }),
        };
        if is_standard(path) {
            if std::mem::replace(&mut self.standard_output_taken, true) {
                bail!(Settings, "only one output can go to standard output");
            }
            let file = duplicate(io::stdout()).context("cannot write standard output")?;
            let name = String::from("standard output");
            self.register(&file, name.clone())?;
            return Ok(Output { device: Device::File(file), name, state: State::InUse });
        }
        let is_new = fs::symlink_metadata(path).is_err();
        let file =
            File::options().read(is_read_back).write(true).create(true).truncate(false).open(path);
        let file = file.with_context(|| format!("cannot write {name}"))?;
        let is_regular = self.register(&file, format!("the output {name}"))?;
        let state = match (is_new, is_regular) {
            (true, _) => State::New(Unfinished::create(|| Ok(((), path.into())))?.1),
            (false, true) => State::Older,
            (false, false) => State::InUse,
        };
        Ok(Output { device: Device::File(file), name, state })
    }

    /// Refuses a second use of a regular file, and tells whether `file` is one.
    fn register(&mut self, file: &File, role: String) -> Result<bool> {
        if !file.metadata().is_ok_and(|metadata| metadata.is_file()) {
            return Ok(false);
        }
        let handle = file.try_clone().and_then(Handle::from_file).with_context(|| role.clone())?;
        if let Some((_, other)) = self.used.iter().find(|(used, _)| *used == handle) {
            bail!(Settings, "{role} is the same file as {other}");
        }
        self.used.push((handle, role));
        Ok(true)
    }
}

/// A standard stream as a file, without the buffering by lines that slows video down.
#[cfg(unix)]
fn duplicate(stream: impl std::os::fd::AsFd) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

#[cfg(windows)]
fn duplicate(stream: impl std::os::windows::io::AsHandle) -> io::Result<File> {
    Ok(stream.as_handle().try_clone_to_owned()?.into())
}

#[cfg(not(any(unix, windows)))]
fn duplicate<T>(_: T) -> io::Result<File> {
    Err(io::ErrorKind::Unsupported.into())
}
