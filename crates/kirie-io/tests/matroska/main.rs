//! Matroska, read from files that are put together by hand, and written.

mod blocks;
mod damage;
#[path = "../demuxing/mod.rs"]
mod demuxing;
mod disk;
mod parts;
mod times;
mod tracks;
mod writing;
