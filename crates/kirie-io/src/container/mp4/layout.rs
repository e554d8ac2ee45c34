//! The top of a file that is being written: the brands, the index, and then the media data.

use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};

use super::atom::{HEADER_LEN, LONG_HEADER_LEN};
use super::compose::Composer;

/// The most bytes that are copied at a time.
pub(super) const BLOCK_LEN: usize = 1 << 20;
const WRITE_BUFFER_LEN: usize = 64 << 10;
const HEADER: u64 = HEADER_LEN as u64;

pub(super) trait Storage: Read + Write + Seek + Send {}
impl<T: Read + Write + Seek + Send> Storage for T {}

pub(super) struct Layout {
    file: BufWriter<Box<dyn Storage>>,
    brands: Vec<u8>,
    /// Where the media data starts for now.
    base: u64,
    /// The bytes of media data so far.
    pub len: u64,
}

impl Layout {
    pub fn new(file: Box<dyn Storage>, quicktime: bool) -> Self {
        let brands: &[u8] =
            if quicktime { b"qt  \0\0\0\0qt  " } else { b"mp42\0\0\0\0isomiso2mp42" };
        let brands = Composer::collect(|out| _ = out.leaf(b"ftyp", brands));
        Self { file: BufWriter::with_capacity(WRITE_BUFFER_LEN, file), brands, base: 0, len: 0 }
    }

    /// Writes what stands before the media data, with `room` bytes for the index.
    pub fn start(&mut self, room: u32) -> io::Result<()> {
        self.file.rewind()?;
        self.file.write_all(&self.brands)?;
        self.write_free(u64::from(room) + HEADER)?;
        // Until the size is known, the box runs to the end of the file.
        self.file.write_all(b"\0\0\0\0mdat")?;
        self.base = self.brands.len() as u64 + u64::from(room) + 2 * HEADER;
        Ok(())
    }

    pub fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.file.write_all(bytes)?;
        self.len += bytes.len() as u64;
        Ok(())
    }

    /// Puts in the index, which `index_for` gives for media data that starts at some offset.
    pub fn finish(mut self, index_for: impl Fn(u64) -> Vec<u8>) -> io::Result<()> {
        let header = Composer::collect(|out| match u32::try_from(self.len + HEADER) {
            Ok(size) => _ = out.u32(size).bytes(b"mdat"),
            Err(_) => {
                out.u32(1).bytes(b"mdat").bytes(&(self.len + LONG_HEADER_LEN as u64).to_be_bytes());
            }
        });
        // Moving the data can make its offsets, and so the index, longer.
        let mut base = self.base;
        let (index, spare) = loop {
            let index = index_for(base);
            let needed = (self.brands.len() + index.len() + header.len()) as u64;
            base = match base.checked_sub(needed) {
                Some(spare @ (0 | HEADER..)) => break (index, spare),
                Some(_) => needed + HEADER,
                None => needed,
            };
        };
        if index.len() > u32::MAX as usize {
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, "the index is over 4 GiB"));
        }
        self.file.flush()?;
        if base > self.base {
            self.move_data(base)?;
        }
        self.file.seek(SeekFrom::Start(self.brands.len() as u64))?;
        self.file.write_all(&index)?;
        if spare > 0 {
            self.write_free(spare)?;
        }
        self.file.write_all(&header)?;
        self.file.flush()
    }

    fn write_free(&mut self, size: u64) -> io::Result<()> {
        self.file.write_all(&(size as u32).to_be_bytes())?;
        self.file.write_all(b"free")?;
        io::copy(&mut io::repeat(0).take(size - HEADER), &mut self.file).map(drop)
    }

    /// Moves the media data back to `base`, the last block first.
    fn move_data(&mut self, base: u64) -> io::Result<()> {
        let (file, mut left) = (self.file.get_mut(), self.len);
        let mut block = vec![0; left.min(BLOCK_LEN as u64) as usize];
        while left > 0 {
            block.truncate(left.min(BLOCK_LEN as u64) as usize);
            left -= block.len() as u64;
            file.seek(SeekFrom::Start(self.base + left))?;
            file.read_exact(&mut block)?;
            file.seek(SeekFrom::Start(base + left))?;
            file.write_all(&block)?;
        }
        Ok(())
    }
}
