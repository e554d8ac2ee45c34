//! A file that several readers use at once.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex};

use super::lock;

trait ReadSeek: Read + Seek + Send {}
impl<T: Read + Seek + Send> ReadSeek for T {}

enum Backing {
    File(File),
    Reader(Mutex<Box<dyn ReadSeek>>),
}

/// Each clone has a position of its own.
#[derive(Clone)]
pub struct SharedFile {
    backing: Arc<Backing>,
    position: u64,
}

impl SharedFile {
    pub fn new(file: File) -> Self {
        Self { backing: Arc::new(Backing::File(file)), position: 0 }
    }

    pub fn of_reader(reader: impl Read + Seek + Send + 'static) -> Self {
        Self { backing: Arc::new(Backing::Reader(Mutex::new(Box::new(reader)))), position: 0 }
    }

    /// A handle for another program. A caller's reader is copied to a temporary file for that.
    pub fn rewound(&self) -> io::Result<File> {
        let mut file = match &*self.backing {
            Backing::File(file) => file.try_clone()?,
            Backing::Reader(_) => spool(&mut Self { position: 0, ..self.clone() })?,
        };
        file.rewind()?;
        Ok(file)
    }

    /// When the file was last changed.
    pub fn modified(&self) -> Option<std::time::SystemTime> {
        let Backing::File(file) = &*self.backing else { return None };
        file.metadata().and_then(|found| found.modified()).ok()
    }

    fn len(&self) -> io::Result<u64> {
        match &*self.backing {
            Backing::File(file) => Ok(file.metadata()?.len()),
            Backing::Reader(reader) => lock(reader).seek(SeekFrom::End(0)),
        }
    }
}

/// Copies the rest of `reader` to a temporary file.
pub(super) fn spool(reader: &mut impl Read) -> io::Result<File> {
    let mut file = tempfile::tempfile()?;
    io::copy(reader, &mut file)?;
    Ok(file)
}

impl Read for SharedFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match &*self.backing {
            #[cfg(unix)]
            Backing::File(file) => std::os::unix::fs::FileExt::read_at(file, buffer, self.position),
            #[cfg(windows)]
            Backing::File(file) => {
                std::os::windows::fs::FileExt::seek_read(file, buffer, self.position)
            }
            #[cfg(not(any(unix, windows)))]
            Backing::File(file) => read_at(&mut &*file, buffer, self.position),
            Backing::Reader(reader) => read_at(&mut *lock(reader), buffer, self.position),
        }?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for SharedFile {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.len()?.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

fn read_at(reader: &mut (impl Read + Seek), buffer: &mut [u8], position: u64) -> io::Result<usize> {
    reader.seek(SeekFrom::Start(position))?;
    reader.read(buffer)
}
