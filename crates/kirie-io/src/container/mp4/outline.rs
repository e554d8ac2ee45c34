//! Writing the `moov` box. It holds no dates, so that the same video gives the same bytes.

use kirie_picture::Size;

use super::compose::{Composer, version_for};
use super::edits::{EditList, NORMAL_RATE};
use super::groups::Group;
use super::index::Index;
use super::matrix::Matrix;
use super::movie::Presentation;

const FULL_VOLUME: u16 = 1 << 8;

/// All that `moov` says of one track.
pub(super) struct Outline {
    /// The size on the screen, for video. Any other track is sound.
    pub picture: Option<Size>,
    pub presentation: Presentation,
    pub timescale: u32,
    pub edits: EditList,
    /// The version of `stsd`, and its entries.
    pub entry_version: u8,
    pub entries: Vec<Vec<u8>>,
    pub index: Index,
    pub groups: Vec<Group>,
    /// Further boxes of `trak`.
    pub notes: Vec<u8>,
}

/// The `moov` box, for media data that starts at `base`.
pub(super) fn moov(tracks: &[Outline], timescale: u32, base: u64) -> Vec<u8> {
    let duration = tracks.iter().map(|track| track.edits.duration()).max().unwrap_or(0);
    let version = version_for(duration);
    let mut out = Composer::default();
    out.atom(b"moov", |out| {
        out.full(b"mvhd", (version, 0), |out| {
            out.time(version, 0).time(version, 0).u32(timescale).time(version, duration);
            out.u32(NORMAL_RATE).u16(FULL_VOLUME).zeros(10).words(Matrix::IDENTITY.words());
            let next_id = tracks.len() as u32 + 1;
            out.zeros(24).u32(next_id);
        });
        for (track, id) in tracks.iter().zip(1..) {
            out.atom(b"trak", |out| {
                track.write_header(out, id);
                track.edits.write(out);
                out.atom(b"mdia", |out| track.write_media(out, base)).bytes(&track.notes);
            });
        }
    });
    out.0
}

impl Outline {
    fn write_header(&self, out: &mut Composer, id: u32) {
        let Presentation { flags, alternate_group, volume, matrix, .. } = self.presentation;
        let duration = self.edits.duration();
        let version = version_for(duration);
        let sides = self.picture.map_or([0, 0], |size| [size.width, size.height]);
        out.full(b"tkhd", (version, flags), |out| {
            out.time(version, 0).time(version, 0).u32(id).zeros(4).time(version, duration);
            out.zeros(10).u16(alternate_group).u16(volume).zeros(2).words(matrix.words());
            out.words(sides.map(|side| (side as u32) << 16));
        });
    }

    fn write_media(&self, out: &mut Composer, base: u64) {
        let duration = self.index.end - self.index.start;
        let version = version_for(duration);
        out.full(b"mdhd", (version, 0), |out| {
            out.time(version, 0).time(version, 0).u32(self.timescale).time(version, duration);
            out.u16(self.presentation.language).zeros(2);
        });
        let handler = if self.picture.is_some() { b"vide" } else { b"soun" };
        // An empty name is the same in MP4, where it ends in 0, and in QuickTime, where it is counted.
        out.full(b"hdlr", (0, 0), |out| _ = out.zeros(4).bytes(handler).zeros(13));
        out.atom(b"minf", |out| {
            match self.picture {
                Some(_) => out.full(b"vmhd", (0, 1), |out| _ = out.zeros(8)),
                None => out.full(b"smhd", (0, 0), |out| _ = out.zeros(4)),
            };
            out.atom(b"dinf", |out| {
                let in_this_file = [0, 0, 0, 1];
                out.full(b"dref", (0, 0), |out| _ = out.u32(1).leaf(b"url ", &in_this_file));
            });
            out.atom(b"stbl", |out| {
                out.full(b"stsd", (self.entry_version, 0), |out| {
                    out.u32(self.entries.len() as u32).bytes(&self.entries.concat());
                });
                self.index.write(out, base);
                self.groups.iter().for_each(|group| group.write(out));
            });
        });
    }
}
