//! A file that keeps only its length.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// Its clones share the length. What is read is whatever the buffer held.
#[derive(Clone, Default)]
pub struct Void {
    len: Arc<AtomicU64>,
    position: u64,
}

impl Void {
    pub fn len(&self) -> u64 {
        self.len.load(Ordering::Relaxed)
    }
}

impl Write for Void {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.position += bytes.len() as u64;
        self.len.fetch_max(self.position, Ordering::Relaxed);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Void {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.len().saturating_sub(self.position).min(buffer.len() as u64);
        self.position += count;
        Ok(count as usize)
    }
}

impl Seek for Void {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.position = match target {
            SeekFrom::Start(position) => position,
            SeekFrom::End(offset) => self.len().saturating_add_signed(offset),
            SeekFrom::Current(offset) => self.position.saturating_add_signed(offset),
        };
        Ok(self.position)
    }
}
