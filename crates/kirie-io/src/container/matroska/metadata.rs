//! Tags, chapters and attachments, read and written.

use std::ops::Range;

use super::build::{binary, master, string, unsigned};
use super::ebml::{self, Element};
use super::{NANOS_PER_SECOND, id, nanos, time};
use crate::Extra;
use crate::container::carried::{Attachment, Chapter, Metadata, NativeMetadata, TITLE};
use crate::container::time::Time;

/// Dates count from the start of 2001, which is so many seconds after that of 1970.
const EPOCH: i64 = 978_307_200;
/// The `TargetTypeValue` of a whole film or episode.
const WHOLE: u64 = 50;

/// Adds what an `element` of the segment says to `metadata`, whose native part is Matroska's.
pub fn read(element: Element, metadata: &mut Metadata) {
    match element.id {
        id::INFO => {
            metadata.add_tag(TITLE, element.string(id::TITLE));
            let date = element.child(id::DATE_UTC).and_then(|date| date.body.try_into().ok());
            metadata.created = date
                .map(|date| i64::from_be_bytes(date).div_euclid(NANOS_PER_SECOND as i64) + EPOCH);
        }
        id::TAGS => element.all(id::TAG).for_each(|tag| read_tag(tag, metadata)),
        id::CHAPTERS => read_chapters(element, metadata),
        id::ATTACHMENTS => {
            metadata.attachments.extend(element.all(id::ATTACHED_FILE).map(|file| Attachment {
                name: file.string(id::FILE_NAME),
                media_type: file.string(id::FILE_MEDIA_TYPE),
                description: file.string(id::FILE_DESCRIPTION),
                uid: file.unsigned(id::FILE_UID),
                data: file.child(id::FILE_DATA).unwrap_or_default().body.to_vec(),
            }))
        }
        _ => {}
    }
}

/// Tags that only describe the old coding are left out.
fn read_tag(tag: Element, metadata: &mut Metadata) {
    let targets =
        tag.child(id::TARGETS).unwrap_or(Element { id: id::TARGETS, ..Element::default() });
    let uids =
        |id| targets.all(id).filter_map(|uid| ebml::unsigned(uid.body)).filter(|&uid| uid != 0);
    let parts =
        [id::TAG_TRACK_UID, id::TAG_EDITION_UID, id::TAG_CHAPTER_UID, id::TAG_ATTACHMENT_UID];
    let is_whole = parts.into_iter().flat_map(uids).next().is_none()
        && targets.unsigned(id::TARGET_TYPE_VALUE).is_none_or(|level| level <= WHOLE);
    let mut kept = vec![targets.to_bytes()];
    for simple in tag.all(id::SIMPLE_TAG) {
        let name = simple.string(id::TAG_NAME);
        if Extra::of_tag(&name).is_some() {
            let is_text = is_whole && simple.child(id::TAG_STRING).is_some();
            metadata.has_own_tags |= !is_text || simple.child(id::SIMPLE_TAG).is_some();
            if is_text {
                metadata.add_tag(&name, simple.string(id::TAG_STRING));
            }
            kept.push(simple.to_bytes());
        }
    }
    if let (NativeMetadata::Matroska { tags, .. }, 2..) = (&mut metadata.native, kept.len()) {
        tags.push((uids(id::TAG_TRACK_UID).collect(), master(id::TAG, &kept)));
    }
}

/// Of several editions, other containers get the default one.
fn read_chapters(element: Element, metadata: &mut Metadata) {
    let editions = || element.all(id::EDITION_ENTRY);
    let default = editions().find(|edition| edition.unsigned(id::EDITION_FLAG_DEFAULT) == Some(1));
    let atoms = default.or(editions().next()).unwrap_or_default().all(id::CHAPTER_ATOM);
    let shown = atoms.filter(|atom| atom.unsigned(id::CHAPTER_FLAG_HIDDEN) != Some(1));
    let chapter = |atom: Element| Chapter {
        start: time(atom.unsigned(id::CHAPTER_TIME_START).unwrap_or(0)),
        end: atom.unsigned(id::CHAPTER_TIME_END).map(time),
        title: atom.child(id::CHAPTER_DISPLAY).unwrap_or_default().string(id::CHAP_STRING),
    };
    metadata.chapters = shown.map(chapter).collect();
    metadata.chapters.sort_by_key(|chapter| chapter.start);
    if let NativeMetadata::Matroska { chapters, .. } = &mut metadata.native {
        *chapters = editions().flat_map(Element::to_bytes).collect();
    }
}

/// The title and the date, which stand in `Info`.
pub fn info(metadata: &Metadata) -> Vec<u8> {
    let date = metadata
        .created
        .and_then(|date| date.checked_sub(EPOCH)?.checked_mul(NANOS_PER_SECOND as i64));
    let date = date.map(|date| binary(id::DATE_UTC, &date.to_be_bytes()));
    [string(id::TITLE, metadata.tag(TITLE).unwrap_or_default()), date.unwrap_or_default()].concat()
}

fn unless_empty(id: u32, body: Vec<u8>) -> Vec<u8> {
    if body.is_empty() { body } else { binary(id, &body) }
}

/// The `Tags` of a file whose tracks have these `uids`.
pub fn tags(metadata: &Metadata, uids: &[u64]) -> Vec<u8> {
    if let NativeMetadata::Matroska { tags, .. } = &metadata.native {
        let kept = tags.iter().filter(|(about, _)| about.iter().all(|uid| uids.contains(uid)));
        return unless_empty(id::TAGS, kept.flat_map(|(_, tag)| tag).copied().collect());
    }
    let simple = |(name, text): &(String, String)| {
        master(id::SIMPLE_TAG, &[string(id::TAG_NAME, name), string(id::TAG_STRING, text)])
    };
    let others: Vec<_> =
        metadata.tags.iter().filter(|(name, _)| name != TITLE).flat_map(simple).collect();
    match others.is_empty() {
        true => others,
        false => master(id::TAGS, &[master(id::TAG, &[master(id::TARGETS, &[]), others])]),
    }
}

pub fn attachments(metadata: &Metadata) -> Vec<u8> {
    let file = |(file, number): (&Attachment, u64)| {
        let fields = [
            string(id::FILE_DESCRIPTION, &file.description),
            binary(id::FILE_NAME, file.name.as_bytes()),
            binary(id::FILE_MEDIA_TYPE, file.media_type.as_bytes()),
            binary(id::FILE_DATA, &file.data),
            unsigned(id::FILE_UID, file.uid.unwrap_or(number)),
        ];
        master(id::ATTACHED_FILE, &fields)
    };
    unless_empty(
        id::ATTACHMENTS,
        metadata.attachments.iter().zip(1..).map(file).collect::<Vec<_>>().concat(),
    )
}

/// The `Chapters` as the source has them, if that is Matroska.
pub fn native_chapters(metadata: &Metadata) -> Option<Vec<u8>> {
    let NativeMetadata::Matroska { chapters, .. } = &metadata.native else { return None };
    Some(unless_empty(id::CHAPTERS, chapters.clone()))
}

/// The `Chapters` of a `window` of the source, which has an end. A wider one never takes less room.
pub fn chapters(metadata: &Metadata, window: &Range<Time>) -> Vec<u8> {
    let atom = |(chapter, uid): (Chapter, u64)| {
        let moment = |id, time: Time| binary(id, &nanos(time).to_be_bytes());
        let title =
            [binary(id::CHAP_STRING, chapter.title.as_bytes()), string(id::CHAP_LANGUAGE, "und")];
        let fields = [
            unsigned(id::CHAPTER_UID, uid),
            moment(id::CHAPTER_TIME_START, chapter.start),
            chapter.end.map_or(Vec::new(), |end| moment(id::CHAPTER_TIME_END, end)),
            master(id::CHAPTER_DISPLAY, &title),
        ];
        master(id::CHAPTER_ATOM, &fields)
    };
    let atoms = metadata.chapters_in(window).into_iter().zip(1..).flat_map(atom).collect();
    unless_empty(id::CHAPTERS, unless_empty(id::EDITION_ENTRY, atoms))
}
