//! MP4 (ISO/IEC 14496-12) and QuickTime. Clause numbers are those of that standard.
//!
//! A box is called an atom here, as in QuickTime, since `Box` is taken.

#[expect(missing_docs, reason = "only sibling crates see it")]
pub(crate) mod atom;
mod chapters;
mod codec;
mod coding;
#[expect(missing_docs, reason = "only sibling crates see it")]
pub(crate) mod compose;
mod copied;
mod cursor;
mod edits;
mod extras;
mod file;
mod fragment;
mod fragmenter;
mod groups;
mod index;
mod label;
mod language;
mod layout;
mod main_track;
mod matrix;
mod movie;
mod outline;
mod packed;
mod pictures;
mod playlist;
mod rate;
mod reader;
mod sample_entry;
mod samples;
mod source;
mod table;
mod tags;
pub(super) mod timed_text;
mod video_entry;
mod viewing;
mod writer;

pub(super) use copied::Description;
pub(super) use fragmenter::fragmenter;
pub(super) use packed::holds;
pub(super) use reader::open;
pub(super) use source::Source;
pub(super) use viewing::holds_stereo;
pub use writer::Mp4Options;
pub(super) use writer::writer;
