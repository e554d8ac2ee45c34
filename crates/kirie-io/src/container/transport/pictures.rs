//! The pictures of any codec, with their stamps and their times.

use super::clock::SECOND;
use super::packets::Packets;
use super::reader::{Passing, Reader};
use crate::container::carried::Packet;
use crate::container::time::Time;
use crate::{Error, Input};

pub struct Pictures(Reader);

impl Pictures {
    pub fn open(input: Input, video: Option<u64>) -> Result<Self, Error> {
        Ok(Self(Reader::new(Packets::new(input), video)?.0))
    }

    pub fn next(&mut self) -> Result<Option<(i64, Packet)>, Error> {
        while let Some(passing) = self.0.next_passing()? {
            if let Passing::Picture { stamp, time, data } = passing {
                return Ok(Some((stamp, Packet::new(0, Time::new(time, SECOND as u32), data))));
            }
        }
        Ok(None)
    }
}
