//! MPEG transport streams (ITU-T H.222.0).

mod clock;
mod codecs;
mod companions;
mod framer;
mod packets;
mod pes;
mod pictures;
mod reader;
mod seam;
mod splitter;
mod survey;
mod tables;

pub(super) use clock::{SECOND, distance};
pub(super) use companions::Companions;
pub(super) use pictures::Pictures;
pub(super) use reader::open;
