//! Writing the `moov` box. Its dates are the source's, so that the same video gives the same bytes.

use super::atom::Code;
use super::compose::{Composer, version_for};
use super::edits::{EditList, NORMAL_RATE};
use super::groups::Group;
use super::index::Index;
use super::matrix::Matrix;
use super::movie::Presentation;
use super::tags::Notes;

pub(super) const FULL_VOLUME: u16 = 1 << 8;

/// All that `moov` says of one track.
pub(super) struct Outline {
    pub handler: Code,
    pub holds_chapters: bool,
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

/// The `moov` box and what follows it, for media data that starts at `base`. The video comes first.
pub(super) fn moov(tracks: &[Outline], timescale: u32, base: u64, notes: &Notes) -> Vec<u8> {
    let duration = tracks.iter().map(|track| track.edits.duration()).max().unwrap_or(0);
    let chapters = (1..).zip(tracks).find(|(_, track)| track.holds_chapters).map(|(id, _)| id);
    let mut out = Composer::default();
    out.atom(b"moov", |out| {
        header(out, (b"mvhd", 0), notes.created, &[timescale], duration, |out| {
            out.u32(NORMAL_RATE).u16(FULL_VOLUME).zeros(10).words(Matrix::IDENTITY.words());
            let next_id = tracks.len() as u32 + 1;
            out.zeros(24).u32(next_id);
        });
        for (track, id) in tracks.iter().zip(1..) {
            out.atom(b"trak", |out| {
                track.write_header(out, id, notes.created);
                if let (1, Some(chapters)) = (id, chapters) {
                    out.atom(b"tref", |out| _ = out.atom(b"chap", |out| _ = out.u32(chapters)));
                }
                track.edits.write(out);
                out.atom(b"mdia", |out| track.write_media(out, base, notes.created))
                    .bytes(&track.notes);
            });
        }
        out.bytes(&notes.in_movie);
    });
    out.bytes(&notes.top);
    out.0
}

/// A box that starts with two dates, some `words` and a duration.
fn header(
    out: &mut Composer,
    (code, flags): (&Code, u32),
    date: i64,
    words: &[u32],
    duration: i64,
    rest: impl FnOnce(&mut Composer),
) {
    let version = version_for(duration).max((date > u32::MAX.into()).into());
    out.full(code, (version, flags), |out| {
        rest(
            out.time(version, date)
                .time(version, date)
                .words(words.iter().copied())
                .time(version, duration),
        );
    });
}

impl Outline {
    fn write_header(&self, out: &mut Composer, id: u32, date: i64) {
        let Presentation { flags, alternate_group, volume, matrix, sides, .. } = self.presentation;
        header(out, (b"tkhd", flags), date, &[id, 0], self.edits.duration(), |out| {
            out.zeros(10)
                .u16(alternate_group)
                .u16(volume)
                .zeros(2)
                .words(matrix.words())
                .words(sides);
        });
    }

    fn write_media(&self, out: &mut Composer, base: u64, date: i64) {
        header(
            out,
            (b"mdhd", 0),
            date,
            &[self.timescale],
            self.index.end - self.index.start,
            |out| {
                out.u16(self.presentation.language).zeros(2);
            },
        );
        // An empty name is the same in MP4, where it ends in 0, and in QuickTime, where it is counted.
        out.full(b"hdlr", (0, 0), |out| _ = out.zeros(4).bytes(&self.handler).zeros(13));
        out.atom(b"minf", |out| {
            match &self.handler {
                b"vide" => out.full(b"vmhd", (0, 1), |out| _ = out.zeros(8)),
                b"soun" => out.full(b"smhd", (0, 0), |out| _ = out.zeros(4)),
                b"subt" => out.full(b"sthd", (0, 0), |_| {}),
                _ if self.holds_chapters => out.atom(b"gmhd", |out| {
                    out.full(b"gmin", (0, 0), |out| _ = out.zeros(12));
                    out.atom(b"text", |out| _ = out.words(Matrix::IDENTITY.words()));
                }),
                _ => out.full(b"nmhd", (0, 0), |_| {}),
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
