//! MP4 (ISO/IEC 14496-12) and QuickTime. Clause numbers are those of that standard.
//!
//! A box is called an atom here, as in QuickTime, since `Box` is taken.

#[expect(missing_docs, reason = "only sibling crates see it")]
pub(crate) mod atom;
mod audio;
mod codec;
#[expect(missing_docs, reason = "only sibling crates see it")]
pub(crate) mod compose;
mod edits;
mod extras;
mod file;
mod fragment;
mod groups;
mod index;
mod language;
mod layout;
mod main_track;
mod matrix;
mod movie;
mod outline;
mod pictures;
mod playlist;
mod rate;
mod reader;
mod samples;
mod sound;
mod sound_entry;
mod table;
mod time;
mod video_entry;
mod writer;

pub use audio::Audio;
pub(super) use reader::open;
pub use writer::Mp4Options;
