//! The things that output can be written to.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex};

use super::{Void, lock};

pub(super) trait WriteSeek: Write + Seek + Send {}
impl<T: Write + Seek + Send> WriteSeek for T {}

/// The bytes of a [`Sink::memory`](crate::Sink::memory).
#[derive(Debug, Clone, Default)]
pub struct Buffer(Arc<Mutex<Cursor<Vec<u8>>>>);

impl Buffer {
    /// Takes what was written. Call it when the job has ended.
    pub fn take(&self) -> Vec<u8> {
        std::mem::take(&mut *lock(&self.0)).into_inner()
    }
}

pub(super) enum Device {
    File(File),
    Pipe(Box<dyn Write + Send>),
    Seekable(Box<dyn WriteSeek>),
    Memory(Buffer),
    Void(Void),
}

impl Device {
    pub fn file(&self) -> Option<&File> {
        if let Self::File(file) = self { Some(file) } else { None }
    }
}

impl Write for Device {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::File(file) => file.write(bytes),
            Self::Pipe(writer) => writer.write(bytes),
            Self::Seekable(writer) => writer.write(bytes),
            Self::Memory(buffer) => lock(&buffer.0).write(bytes),
            Self::Void(void) => void.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::File(_) | Self::Memory(_) | Self::Void(_) => Ok(()),
            Self::Pipe(writer) => writer.flush(),
            Self::Seekable(writer) => writer.flush(),
        }
    }
}

impl Read for Device {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::File(file) => file.read(bytes),
            Self::Memory(buffer) => lock(&buffer.0).read(bytes),
            Self::Void(void) => void.read(bytes),
            Self::Pipe(_) | Self::Seekable(_) => Err(io::ErrorKind::Unsupported.into()),
        }
    }
}

impl Seek for Device {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        match self {
            Self::File(file) => file.seek(target),
            Self::Pipe(_) => Err(io::ErrorKind::NotSeekable.into()),
            Self::Seekable(writer) => writer.seek(target),
            Self::Memory(buffer) => lock(&buffer.0).seek(target),
            Self::Void(void) => void.seek(target),
        }
    }
}
