//! A file in memory, and a walk through it that shares no code with the reader.

use std::collections::BTreeMap;
use std::io::{self, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex};

use crate::parts::{CUES, INFO, SEEK_HEAD, SEGMENT, SIMPLE_BLOCK, TRACKS};

/// A file that stays readable while a muxer owns it. Of a long write it keeps only the length.
#[derive(Clone, Default)]
pub struct Disk {
    bytes: Arc<Mutex<BTreeMap<u64, u8>>>,
    position: u64,
}

impl Write for Disk {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.len() < 100_000 {
            self.bytes.lock().unwrap().extend((self.position..).zip(bytes.iter().copied()));
        }
        self.position += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Disk {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        match target {
            SeekFrom::Start(offset) => self.position = offset,
            other => assert_eq!(other, SeekFrom::Current(0)),
        }
        Ok(self.position)
    }
}

/// An element on the disk.
#[derive(Clone, Copy)]
pub struct Element<'a> {
    disk: &'a Disk,
    id: u32,
    pub start: u64,
    body: u64,
    end: u64,
}

impl Disk {
    pub fn contents(&self) -> Vec<u8> {
        self.bytes.lock().unwrap().values().copied().collect()
    }

    fn number(&self, start: u64, end: u64) -> u64 {
        let bytes = self.bytes.lock().unwrap();
        (start..end).fold(0, |number, offset| number << 8 | u64::from(bytes[&offset]))
    }

    fn element(&self, start: u64) -> Element<'_> {
        let len = |at| u64::from((self.number(at, at + 1) as u8).leading_zeros()) + 1;
        let size = start + len(start);
        let body = size + len(size);
        let end = body + (self.number(size, body) ^ 1 << (7 * len(size)));
        Element { disk: self, id: self.number(start, size) as u32, start, body, end }
    }

    pub fn segment(&self) -> Element<'_> {
        let segment = self.element(self.element(0).end);
        assert_eq!(segment.id, SEGMENT);
        assert_eq!(self.bytes.lock().unwrap().keys().last(), Some(&(segment.end - 1)));
        segment
    }
}

impl Element<'_> {
    pub fn all(self, id: u32) -> Vec<Self> {
        let (mut found, mut offset) = (Vec::new(), self.body);
        while offset < self.end {
            let child = self.disk.element(offset);
            found.extend((child.id == id).then_some(child));
            offset = child.end;
        }
        assert_eq!(offset, self.end);
        found
    }

    pub fn child(self, id: u32) -> Self {
        self.all(id)[0]
    }

    fn value(self, id: u32) -> u64 {
        let child = self.child(id);
        self.disk.number(child.body, child.end)
    }

    /// The times of a segment's cues, each of which must lead to a keyframe of that time.
    pub fn cue_times(self) -> Vec<u64> {
        let seeks = self.child(SEEK_HEAD).all(0x4dbb).into_iter();
        let found = seeks
            .map(|seek| (seek.value(0x53ab), self.disk.element(self.body + seek.value(0x53ac)).id));
        assert_eq!(found.collect::<Vec<_>>(), [INFO, TRACKS, CUES].map(|id| (id.into(), id)));
        let times = self.child(CUES).all(0xbb).into_iter().map(|point| {
            let cluster = self.disk.element(self.body + point.child(0xb7).value(0xf1));
            let block = cluster.child(SIMPLE_BLOCK).body;
            assert_eq!(self.disk.number(block, block + 4), 0x8100_0080);
            assert_eq!(cluster.value(0xe7), point.value(0xb3));
            point.value(0xb3)
        });
        times.collect()
    }

    pub fn duration(self) -> f64 {
        f64::from_bits(self.child(INFO).value(0x4489))
    }
}
