//! Moving bytes from the input to the decoder.

use std::io::{self, Read};
use std::task::Poll;

use kirie_decoder::{Config, Decoder};
use kirie_io::Input;
use kirie_picture::Picture;

use crate::feed::Feed;
use crate::interrupt;

const CHUNK_LEN: usize = 64 << 10;

/// The decoder, kept supplied with input.
pub struct Stream {
    pub decoder: Decoder,
    chunks: Feed<io::Result<Vec<u8>>>,
    pub bytes_read: u64,
    at_end: bool,
}

impl Stream {
    pub fn new(mut input: Input, config: &Config) -> io::Result<Self> {
        let is_pipe = input.size().is_none();
        let chunks = std::iter::from_fn(move || read_chunk(&mut input).transpose());
        let chunks = if is_pipe { Feed::live(chunks)? } else { Feed::direct(chunks) };
        Ok(Self { decoder: Decoder::new(config), chunks, bytes_read: 0, at_end: false })
    }

    /// The next picture or fault. It waits for input only when the decoder has nothing to give.
    pub fn pull(&mut self) -> io::Result<Option<Result<Picture, kirie_decoder::Error>>> {
        loop {
            while !self.at_end
                && self.decoder.wants_input()
                && let Poll::Ready(chunk) = self.chunks.poll()
            {
                self.push(chunk.transpose()?);
            }
            let event = self.decoder.pull().transpose();
            if event.is_some() || self.at_end {
                return Ok(event);
            }
            let chunk = self.chunks.next();
            if interrupt::requested() {
                return Ok(None);
            }
            self.push(chunk.transpose()?);
        }
    }

    fn push(&mut self, chunk: Option<Vec<u8>>) {
        match chunk {
            Some(chunk) => {
                self.bytes_read += chunk.len() as u64;
                self.decoder.push(&chunk);
            }
            None => {
                self.decoder.finish();
                self.at_end = true;
            }
        }
    }
}

/// Whatever one read gives, or `None` at the end.
fn read_chunk(input: &mut Input) -> io::Result<Option<Vec<u8>>> {
    let mut chunk = vec![0; CHUNK_LEN];
    let len = loop {
        match input.read(&mut chunk) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            outcome => break outcome?,
        }
    };
    chunk.truncate(len);
    Ok((len > 0).then_some(chunk))
}
