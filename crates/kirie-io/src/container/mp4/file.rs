//! The boxes at the top of a file, which are read only on demand.

use std::io::{self, Read, Seek, SeekFrom};

use super::atom::{Atom, Code, HEADER_LEN, Header, LONG_HEADER_LEN};
use crate::{Error, Input};

/// A step forward of up to this many bytes is read through, which keeps the input's buffer.
const SHORT_STEP: u64 = 4 << 10;

/// An input that can seek.
#[derive(Debug)]
pub(super) struct File {
    input: Input,
    pub size: u64,
}

/// Where a box is. Its end may lie past that of the file.
#[derive(Debug, Clone, Copy)]
pub(super) struct Extent {
    pub code: Code,
    pub start: u64,
    body: u64,
    pub end: u64,
}

/// A box that has been read.
#[derive(Debug)]
pub(super) struct Loaded {
    pub extent: Extent,
    body: Vec<u8>,
}

impl Loaded {
    pub fn atom(&self) -> Atom<'_> {
        Atom { code: self.extent.code, body: &self.body, offset: self.extent.body }
    }
}

impl File {
    pub fn new(input: Input) -> Result<Self, Error> {
        let size = input.size().ok_or(Error::Unsupported { feature: "MP4 from a pipe".into() })?;
        Ok(Self { input, size })
    }

    pub fn read_at(&mut self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        match offset.checked_sub(self.input.position()) {
            Some(0) => {}
            Some(step @ ..=SHORT_STEP) => self.input.read_exact(&mut vec![0; step as usize])?,
            _ => drop(self.input.seek(SeekFrom::Start(offset))?),
        }
        self.input.read_exact(bytes)
    }

    /// The box that starts at `start`, or `None` at the end of the file.
    pub fn extent_at(&mut self, start: u64) -> Result<Option<Extent>, Error> {
        let room = self.size.saturating_sub(start);
        if room == 0 {
            return Ok(None);
        }
        let mut bytes = [0; LONG_HEADER_LEN];
        let bytes = &mut bytes[..room.min(LONG_HEADER_LEN as u64) as usize];
        let (short, long) = bytes.split_at_mut(HEADER_LEN.min(bytes.len()));
        self.read_at(start, short)?;
        if short.starts_with(&1_u32.to_be_bytes()) {
            self.input.read_exact(long)?;
        }
        let Some(Header { code, len, body_len }) = Header::parse(bytes, room) else {
            let problem = match bytes.len() {
                LONG_HEADER_LEN => "a box is smaller than its own header",
                _ => "the file is cut off inside the header of a box",
            };
            return Err(Error::Malformed { offset: start, problem: problem.into() });
        };
        let body = start + len as u64;
        Ok(Some(Extent { code, start, body, end: body.saturating_add(body_len) }))
    }

    /// Fails if the file ends inside the box.
    pub fn check_whole(&self, extent: Extent) -> Result<(), Error> {
        if extent.end <= self.size {
            return Ok(());
        }
        let (code, missing) = (extent.code.escape_ascii(), extent.end - self.size);
        let problem = format!("the file is cut off {missing} bytes before the end of a {code} box");
        Err(Error::Malformed { offset: extent.start, problem })
    }

    /// Reads a box of up to `limit` bytes.
    pub fn load(&mut self, extent: Extent, limit: u64) -> Result<Loaded, Error> {
        self.check_whole(extent)?;
        let (code, len) = (extent.code.escape_ascii(), extent.end - extent.body);
        if len > limit {
            let feature = format!("a {code} box of {len} bytes, over the limit of {limit},");
            return Err(Error::Unsupported { feature });
        }
        let mut body = vec![0; len as usize];
        self.read_at(extent.body, &mut body)?;
        Ok(Loaded { extent, body })
    }
}
