//! Putting blocks into clusters, and noting where the keyframes are.

use std::io::{self, BufWriter, Seek, SeekFrom, Write};

use super::outline::{Cue, TRACK_NUMBER};
use super::{NANOS_PER_SECOND, block, build, id};

// The bounds on a cluster that RFC 9559 recommends.
const MAX_CLUSTER_NANOS: i128 = 5 * NANOS_PER_SECOND as i128;
const MAX_CLUSTER_LEN: u64 = 5_000_000;

/// A block that is to be written.
pub struct NewBlock<'a> {
    pub track: u8,
    pub ticks: i128,
    pub frames: &'a [Vec<u8>],
    pub is_keyframe: bool,
    /// Further elements, which make it a group.
    pub elements: &'a [u8],
}

#[derive(Clone, Copy)]
struct Cluster {
    offset: u64,
    ticks: i128,
}

/// A file that knows where its end is.
pub struct Clusters<W: Write> {
    file: BufWriter<W>,
    pub position: u64,
    open: Option<Cluster>,
    /// Their places count from the start of the file.
    pub cues: Vec<Cue>,
}

impl<W: Write + Seek> Clusters<W> {
    pub fn new(file: W) -> Self {
        Self { file: BufWriter::new(file), position: 0, open: None, cues: Vec::new() }
    }

    /// Finds where the file stands. It comes before the first byte.
    pub fn start(&mut self) -> io::Result<u64> {
        self.file.stream_position().inspect(|&position| self.position = position)
    }

    pub fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.position += bytes.len() as u64;
        self.file.write_all(bytes)
    }

    pub fn patch(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(offset))?;
        self.file.write_all(bytes)?;
        self.file.seek(SeekFrom::Start(self.position)).map(drop)
    }

    /// A tick has `scale` nanoseconds. A keyframe of the video starts a cluster.
    pub fn put_block(&mut self, new: &NewBlock, scale: u64) -> io::Result<()> {
        let (ticks, data_len) = (new.ticks, new.frames.iter().map(Vec::len).sum::<usize>());
        let is_cue = new.is_keyframe && new.track == TRACK_NUMBER;
        let in_cluster = self.open.filter(|cluster| {
            let len = self.position - cluster.offset + data_len as u64;
            !is_cue
                && len < MAX_CLUSTER_LEN
                && (ticks - cluster.ticks) * i128::from(scale) < MAX_CLUSTER_NANOS
        });
        let relative = in_cluster.and_then(|cluster| i16::try_from(ticks - cluster.ticks).ok());
        if relative.is_none() {
            self.close()?;
            self.cues.extend(is_cue.then_some(Cue { ticks: ticks as u64, place: self.position }));
            self.open = Some(Cluster { offset: self.position, ticks });
            self.put(&build::wide_header(id::CLUSTER, None))?;
            self.put(&build::unsigned(id::TIMESTAMP, ticks as u64))?;
        }
        let is_simple = new.elements.is_empty();
        let flags = if is_simple && new.is_keyframe { block::KEYFRAME } else { 0 };
        let fields = block::header(new.track, relative.unwrap_or(0), flags, new.frames);
        let size = fields.len() + data_len;
        let header =
            build::header(if is_simple { id::SIMPLE_BLOCK } else { id::BLOCK }, size as u64);
        if !is_simple {
            self.put(&build::header(
                id::BLOCK_GROUP,
                (header.len() + size + new.elements.len()) as u64,
            ))?;
        }
        [&header, &fields].into_iter().chain(new.frames).try_for_each(|bytes| self.put(bytes))?;
        self.put(new.elements)
    }

    /// Ends the open cluster.
    pub fn close(&mut self) -> io::Result<()> {
        let Some(Cluster { offset, .. }) = self.open.take() else { return Ok(()) };
        let size = self.position - offset - build::wide_header(id::CLUSTER, None).len() as u64;
        self.patch(offset, &build::wide_header(id::CLUSTER, Some(size)))
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
