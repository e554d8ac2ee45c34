//! The top of a file that is being written: the brands, the index, and then the media data.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};

use super::atom::{HEADER_LEN, LONG_HEADER_LEN};
use super::compose::Composer;

/// The most bytes that are copied at a time.
pub(super) const BLOCK_LEN: usize = 1 << 20;
const WRITE_BUFFER_LEN: usize = 64 << 10;
const HEADER: u64 = HEADER_LEN as u64;
/// Until its size is known, the box of the media data runs to the end of the file.
const OPEN_HEADER: &[u8] = b"\0\0\0\0mdat";
/// Room for the index is made once the media data is so many times as long. A wrong guess of the
/// index's length then wastes little, and a right one still saves moving most of the data.
const DATA_PER_ROOM: u64 = 64;

pub(in crate::container) trait Storage: Read + Write + Seek + Send {}
impl<T: Read + Write + Seek + Send> Storage for T {}

/// Where samples go.
pub(super) trait MediaData {
    /// The bytes so far.
    fn len(&self) -> u64;
    fn append(&mut self, bytes: &[u8]) -> io::Result<()>;
}

impl MediaData for Vec<u8> {
    fn len(&self) -> u64 {
        self.as_slice().len() as u64
    }

    fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.write_all(bytes)
    }
}

impl MediaData for Layout {
    fn len(&self) -> u64 {
        self.len
    }

    fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        Layout::append(self, bytes)
    }
}

/// Where the media data is read from, when it has to move.
enum ReadBack {
    File,
    /// The file is open for writing alone, so a temporary one gets the media data too.
    Copy(BufWriter<File>),
    /// There is no such copy, for this reason.
    Impossible(io::Error),
}

pub(super) struct Layout {
    file: BufWriter<Box<dyn Storage>>,
    read_back: ReadBack,
    brands: Vec<u8>,
    /// The bytes that are yet to be made free for the index.
    room: Option<u64>,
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
        let file = BufWriter::with_capacity(WRITE_BUFFER_LEN, file);
        Self { file, read_back: ReadBack::File, brands, room: None, base: 0, len: 0 }
    }

    /// Writes what stands before the media data. The index may take about `room` bytes.
    pub fn start(&mut self, room: Option<u64>) -> io::Result<()> {
        if self.file.get_mut().read(&mut [0]).is_ok() {
            self.room = room;
        } else {
            let copy = tempfile::tempfile().map(BufWriter::new);
            self.read_back = copy.map_or_else(ReadBack::Impossible, ReadBack::Copy);
        }
        self.base = self.brands.len() as u64 + 2 * HEADER;
        self.write_top(&[], OPEN_HEADER)
    }

    pub fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.file.write_all(bytes)?;
        self.len += bytes.len() as u64;
        if let ReadBack::Copy(copy) = &mut self.read_back
            && let Err(error) = copy.write_all(bytes)
        {
            self.read_back = ReadBack::Impossible(error);
        }
        if let Some(room) = self.room.take_if(|room| self.len / DATA_PER_ROOM >= *room) {
            self.move_data(self.base + room)?;
            self.write_top(&[], OPEN_HEADER)?;
            self.file.seek(SeekFrom::Start(self.base + self.len))?;
        }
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
        let index_for = |base| {
            Some(index_for(base)).filter(|index| index.len() <= u32::MAX as usize).ok_or_else(
                || io::Error::new(io::ErrorKind::FileTooLarge, "the index is over 4 GiB"),
            )
        };
        if let ReadBack::Copy(copy) = &mut self.read_back
            && let Err(error) = copy.flush()
        {
            self.read_back = ReadBack::Impossible(error);
        }
        if let ReadBack::Impossible(cause) = &self.read_back {
            tracing::warn!(
                "the MP4's index comes last: the file is not open for reading, \
                 and a temporary copy failed: {cause}"
            );
            self.file.write_all(&index_for(self.base)?)?;
            self.write_top(&[], &header)?;
            return self.file.flush();
        }
        // Moving the data can make its offsets, and so the index, longer.
        let mut base = self.base;
        let index = loop {
            let index = index_for(base)?;
            let needed = (self.brands.len() + index.len() + header.len()) as u64;
            base = match base.checked_sub(needed) {
                Some(0 | HEADER..) => break index,
                Some(_) => needed + HEADER,
                None => needed,
            };
        };
        if base > self.base {
            self.move_data(base)?;
        }
        self.write_top(&index, &header)?;
        self.file.flush()
    }

    /// Writes all that stands before the media data. A `free` box takes up what is left.
    fn write_top(&mut self, index: &[u8], data_header: &[u8]) -> io::Result<()> {
        self.file.rewind()?;
        self.file.write_all(&self.brands)?;
        self.file.write_all(index)?;
        let spare = self.base - (self.brands.len() + index.len() + data_header.len()) as u64;
        if spare > 0 {
            self.file.write_all(&(spare as u32).to_be_bytes())?;
            self.file.write_all(b"free")?;
            io::copy(&mut io::repeat(0).take(spare - HEADER), &mut self.file)?;
        }
        self.file.write_all(data_header)
    }

    /// Moves the media data back to `base`, the last block first.
    fn move_data(&mut self, base: u64) -> io::Result<()> {
        self.file.flush()?;
        let (file, mut left) = (self.file.get_mut(), self.len);
        let mut block = vec![0; left.min(BLOCK_LEN as u64) as usize];
        while left > 0 {
            block.truncate(left.min(BLOCK_LEN as u64) as usize);
            left -= block.len() as u64;
            let (source, start): (&mut dyn Storage, _) = match &mut self.read_back {
                ReadBack::Copy(copy) => (copy.get_mut(), 0),
                _ => (file, self.base),
            };
            source.seek(SeekFrom::Start(start + left))?;
            source.read_exact(&mut block)?;
            file.seek(SeekFrom::Start(base + left))?;
            file.write_all(&block)?;
        }
        self.base = base;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn without_a_way_to_read_the_data_back_the_index_comes_last() {
        let mut file = tempfile::tempfile().unwrap();
        let mut layout = Layout::new(Box::new(file.try_clone().unwrap()), true);
        layout.start(None).unwrap();
        layout.append(b"data").unwrap();
        layout.read_back = ReadBack::Impossible(io::ErrorKind::StorageFull.into());
        layout.finish(|base| format!("index for {base}").into()).unwrap();
        let mut bytes = Vec::new();
        file.rewind().and_then(|()| file.read_to_end(&mut bytes)).unwrap();
        assert_eq!(bytes[20..], *b"\0\0\0\x08free\0\0\0\x0cmdatdataindex for 36");
    }
}
