//! The date and the tags: QuickTime's user data, iTunes' list, and Apple's keys.

use super::atom::{Atom, Code};
use super::chapters;
use super::compose::Composer;
use super::file::File;
use super::language::UNDETERMINED;
use super::movie::{Movie, Track};
use crate::Extra;
use crate::container::carried::{Attachment, Chapter, Metadata, NativeMetadata, TITLE, text};

/// Dates count from the start of 1904, which is so many seconds before that of 1970.
const EPOCH: i64 = 2_082_844_800;
/// Matroska's names for the items of iTunes' list. Of equal names, the first is written.
const LISTED: [(&Code, &str); 14] = [
    (b"\xa9nam", TITLE),
    (b"\xa9ART", "ARTIST"),
    (b"aART", "ALBUM_ARTIST"),
    (b"\xa9alb", "ALBUM"),
    (b"\xa9cmt", "COMMENT"),
    (b"\xa9day", "DATE"),
    (b"\xa9gen", "GENRE"),
    (b"\xa9wrt", "COMPOSER"),
    (b"cprt", "COPYRIGHT"),
    (b"\xa9cpy", "COPYRIGHT"),
    (b"desc", "DESCRIPTION"),
    (b"\xa9des", "DESCRIPTION"),
    (b"ldes", "SYNOPSIS"),
    (b"tvsh", "SHOW"),
];
/// The same for what cameras put into the user data.
const OF_CAMERAS: [(&Code, &str); 3] =
    [(b"\xa9xyz", PLACE), (b"\xa9mak", "MAKE"), (b"\xa9mod", "MODEL")];
const PLACE: &str = "LOCATION";
/// The types of a `data` box.
const UTF_8: u32 = 1;
const COVERS: [(u32, &str, &str); 2] =
    [(13, "image/jpeg", "cover.jpg"), (14, "image/png", "cover.png")];
const XMP: [u8; 16] = 0xbe7acfcb_97a9_42e8_9c71_999491e3afac_u128.to_be_bytes();

/// Whether a box of this name tells more than how the old file was coded. Names are in Latin-1.
fn counts(name: &[u8]) -> bool {
    Extra::of_tag(&String::from_iter(name.iter().copied().map(char::from))).is_some()
}

fn name_of(code: &Code) -> Option<&'static str> {
    LISTED.iter().chain(&OF_CAMERAS).find(|(known, _)| *known == code).map(|&(_, name)| name)
}

pub(super) fn read(file: &mut File, movie: &Movie, video: Option<&Track<'_>>) -> Metadata {
    let created =
        i64::try_from(movie.created).ok().filter(|&date| date != 0).map(|date| date - EPOCH);
    let mut metadata = Metadata { created, ..Metadata::default() };
    let [mut user_data, mut in_movie, mut in_video] = [(); 3].map(|()| Composer::default());
    let moov = movie.moov.atom();
    for item in moov.all(b"udta").flat_map(Atom::children) {
        let is_kept = match &item.code {
            b"meta" => read_meta(item, &mut metadata),
            b"chpl" | [0, 0, 0, 0] => false,
            code if counts(code) => {
                read_user_data(item, &mut metadata);
                true
            }
            _ => false,
        };
        if is_kept {
            user_data.leaf(&item.code, item.body);
        }
    }
    for (parent, kept) in
        [(Some(moov), &mut in_movie), (video.map(|track| track.trak), &mut in_video)]
    {
        for meta in parent.iter().flat_map(|parent| parent.all(b"meta")) {
            if read_meta(meta, &mut metadata) {
                kept.leaf(b"meta", meta.body);
            }
        }
    }
    let top = read_xmp(file);
    metadata.has_own_tags |= !top.is_empty();
    metadata.native =
        NativeMetadata::Mp4 { user_data: user_data.0, movie: in_movie.0, video: in_video.0, top };
    metadata
}

/// The box of XMP at the top of the file, or nothing.
fn read_xmp(file: &mut File) -> Vec<u8> {
    const MOST_BOXES: usize = 16;
    const MAX_LEN: u64 = 16 << 20;
    let mut offset = 0;
    for _ in 0..MOST_BOXES {
        let Ok(Some(extent)) = file.extent_at(offset) else { break };
        if extent.code == *b"uuid"
            && let Ok(uuid) = file.load(extent, MAX_LEN)
            && uuid.atom().body.starts_with(&XMP)
        {
            return Composer::collect(|out| _ = out.leaf(b"uuid", uuid.atom().body));
        }
        offset = extent.end;
    }
    Vec::new()
}

fn read_user_data(mut item: Atom<'_>, metadata: &mut Metadata) {
    let tag = match &item.code {
        b"loci" => place(item.body).map(|place| (PLACE, place)),
        // 3GPP has a version and a language before the text, and QuickTime a length and a language.
        b"titl" | b"cprt" => {
            item.body.get(6..).map(|rest| (name_of(&item.code).unwrap_or(TITLE), text(rest)))
        }
        code @ [0xa9, ..] => name_of(code).and_then(|name| {
            let (len, _language) = (item.u16().ok()?, item.u16().ok()?);
            Some((name, text(item.bytes(len.into()).ok()?)))
        }),
        _ => None,
    };
    match tag {
        Some((name, value)) => metadata.add_tag(name, value),
        None => metadata.has_own_tags = true,
    }
}

/// 3GPP TS 26.244, table 8.10, as ISO 6709 spells it.
fn place(loci: &[u8]) -> Option<String> {
    let named = loci.get(6..)?;
    let numbers = named.get(named.iter().position(|&byte| byte == 0)? + 2..)?;
    let [longitude, latitude, altitude] = numbers
        .as_chunks()
        .0
        .first_chunk()?
        .map(|fixed| f64::from(i32::from_be_bytes(fixed)) / 65536.0);
    let height = if altitude == 0.0 { String::new() } else { format!("{altitude:+.3}") };
    Some(format!("{latitude:+08.4}{longitude:+09.4}{height}/"))
}

/// Tells whether the box holds anything that counts.
fn read_meta(mut meta: Atom<'_>, metadata: &mut Metadata) -> bool {
    // MP4 has a version here, and QuickTime none.
    meta.body = meta.body.strip_prefix(&[0; 4]).unwrap_or(meta.body);
    // After the version and the count, a key is laid out like a box.
    let keys = meta
        .find(b"keys")
        .map(|keys| Atom { body: keys.body.get(8..).unwrap_or_default(), ..keys });
    let keys: Vec<_> = keys.into_iter().flat_map(Atom::children).map(|key| key.body).collect();
    let mut holds_any = false;
    for item in meta.all(b"ilst").flat_map(Atom::children) {
        let own_name = item.find(b"name").and_then(|name| name.body.get(4..));
        let key = keys
            .get((u32::from_be_bytes(item.code) as usize).wrapping_sub(1))
            .copied()
            .or(own_name);
        if !counts(key.unwrap_or(&item.code)) {
            continue;
        }
        holds_any = true;
        let name = key.map(text).or(name_of(&item.code).map(String::from));
        for mut data in item.all(b"data") {
            let (Ok(kind), Ok(_locale)) = (data.u32(), data.u32()) else { continue };
            let cover = COVERS.iter().find(|(known, ..)| *known == kind && item.code == *b"covr");
            match (cover, name.as_ref().zip(value(kind, data.body))) {
                (Some(&(_, media_type, name)), _) => metadata.attachments.push(Attachment {
                    name: name.into(),
                    media_type: media_type.into(),
                    data: data.body.to_vec(),
                    ..Attachment::default()
                }),
                (_, Some((name, value))) if name.eq_ignore_ascii_case(TITLE) => {
                    metadata.add_tag(TITLE, value)
                }
                (_, Some((name, value))) => metadata.add_tag(name, value),
                _ => metadata.has_own_tags = true,
            }
        }
    }
    holds_any
}

/// Text, or a number as text.
fn value(kind: u32, bytes: &[u8]) -> Option<String> {
    let number = |first: i128| {
        bytes.iter().fold(first, |sum, &byte| sum << 8 | i128::from(byte)).to_string()
    };
    match (kind, bytes) {
        (UTF_8, _) => Some(text(bytes)),
        (21, [0x80..=0xff, ..]) if bytes.len() <= 8 => Some(number(-1)),
        (21 | 22, _) if bytes.len() <= 8 => Some(number(0)),
        (23, _) => Some(f32::from_be_bytes(bytes.try_into().ok()?).to_string()),
        _ => None,
    }
}

/// What a new file gets of its [`Metadata`].
#[derive(Default)]
pub(super) struct Notes {
    /// The date, or 0.
    pub created: i64,
    /// Boxes of the movie, and boxes behind it.
    pub in_movie: Vec<u8>,
    pub top: Vec<u8>,
}

impl Notes {
    pub fn new(metadata: &Metadata, chapters: &[Chapter]) -> Self {
        let (user_data, in_movie, top) = match &metadata.native {
            NativeMetadata::Mp4 { user_data, movie, top, .. } => {
                (user_data.clone(), movie.clone(), top.clone())
            }
            _ => (write_user_data(metadata), write_keys(metadata), Vec::new()),
        };
        let user_data = [user_data, chapters::list(chapters)].concat();
        Self {
            created: metadata.created.map_or(0, |date| date.saturating_add(EPOCH).max(0)),
            in_movie: Composer::collect(|out| {
                _ = out.unless_empty(b"udta", &user_data).bytes(&in_movie)
            }),
            top,
        }
    }
}

fn code_of(table: &[(&'static Code, &str)], name: &str) -> Option<&'static Code> {
    table.iter().find(|(_, known)| known.eq_ignore_ascii_case(name)).map(|&(code, _)| code)
}

fn write_item(out: &mut Composer, code: &Code, kind: u32, bytes: &[u8]) {
    out.atom(code, |out| _ = out.atom(b"data", |out| _ = out.words([kind, 0]).bytes(bytes)));
}

fn write_user_data(metadata: &Metadata) -> Vec<u8> {
    let (mut out, mut list) = (Composer::default(), Composer::default());
    for (name, value) in &metadata.tags {
        if let Some(code) = code_of(&LISTED, name) {
            write_item(&mut list, code, UTF_8, value.as_bytes());
        } else if let Some(code) = code_of(&OF_CAMERAS, name) {
            let value = &value[..value.floor_char_boundary(u16::MAX.into())];
            out.atom(code, |out| {
                _ = out.u16(value.len() as u16).u16(UNDETERMINED).bytes(value.as_bytes())
            });
        }
    }
    for file in &metadata.attachments {
        let kinds = COVERS.iter().filter(|(_, media_type, _)| *media_type == file.media_type);
        kinds.for_each(|&(kind, ..)| write_item(&mut list, b"covr", kind, &file.data));
    }
    if !list.0.is_empty() {
        out.full(b"meta", (0, 0), |out| {
            out.full(b"hdlr", (0, 0), |out| _ = out.zeros(4).bytes(b"mdirappl").zeros(9));
            out.leaf(b"ilst", &list.0);
        });
    }
    out.0
}

/// The `meta` box for the tags that have no code, or nothing.
fn write_keys(metadata: &Metadata) -> Vec<u8> {
    let lacks_code = |(name, _): &&(String, String)| {
        code_of(&LISTED, name).or(code_of(&OF_CAMERAS, name)).is_none()
    };
    let (mut keys, mut list, mut count) = (Composer::default(), Composer::default(), 0_u32);
    for (name, value) in metadata.tags.iter().filter(lacks_code) {
        // Matroska's writers put names into capitals.
        let lower = name.to_ascii_lowercase().replace("iso6709", "ISO6709");
        count += 1;
        keys.leaf(
            b"mdta",
            if *name == name.to_ascii_uppercase() { &lower } else { name }.as_bytes(),
        );
        write_item(&mut list, &count.to_be_bytes(), UTF_8, value.as_bytes());
    }
    let mut out = Composer::default();
    if count > 0 {
        out.atom(b"meta", |out| {
            out.full(b"hdlr", (0, 0), |out| _ = out.zeros(4).bytes(b"mdta").zeros(13));
            out.full(b"keys", (0, 0), |out| _ = out.u32(count).bytes(&keys.0))
                .leaf(b"ilst", &list.0);
        });
    }
    out.0
}
