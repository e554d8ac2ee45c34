//! Tags, chapters and attachments.

use std::ops::Range;

use super::Label;
use crate::container::time::Time;

pub const TITLE: &str = "TITLE";

#[derive(Debug, Clone, Default)]
pub struct Metadata {
    /// When the video was made, in seconds since 1970.
    pub created: Option<i64>,
    /// Names and texts. A name is Matroska's, or else a key of QuickTime.
    pub tags: Vec<(String, String)>,
    /// Whether there are further tags, which only [`Self::native`] holds.
    pub has_own_tags: bool,
    pub chapters: Vec<Chapter>,
    pub attachments: Vec<Attachment>,
    pub video: Label,
    pub native: NativeMetadata,
}

/// The same as its own container stores it. A file of the same kind gets that unchanged.
#[derive(Debug, Clone, Default)]
pub enum NativeMetadata {
    #[default]
    None,
    Matroska {
        video_uid: Option<u64>,
        /// Each `Tag` element, with the UIDs of the tracks that it is about.
        tags: Vec<(Vec<u64>, Vec<u8>)>,
        /// The body of `Chapters`.
        chapters: Vec<u8>,
    },
    /// Whole boxes: in the movie's `udta`, in the movie, in the video's track, and at the top.
    Mp4 { user_data: Vec<u8>, movie: Vec<u8>, video: Vec<u8>, top: Vec<u8> },
}

#[derive(Debug, Clone, PartialEq)]
pub struct Chapter {
    pub start: Time,
    pub end: Option<Time>,
    pub title: String,
}

#[derive(Debug, Clone, Default)]
pub struct Attachment {
    pub name: String,
    pub media_type: String,
    pub description: String,
    pub uid: Option<u64>,
    pub data: Vec<u8>,
}

impl Attachment {
    /// Whether it is the picture that players show for the file.
    pub fn is_cover(&self) -> bool {
        let is_named = self.name.to_lowercase().starts_with("cover");
        is_named && ["image/jpeg", "image/png"].contains(&&*self.media_type)
    }

    fn is_font(&self) -> bool {
        let name = self.name.to_lowercase();
        [".ttf", ".otf", ".ttc"].iter().any(|ending| name.ends_with(ending))
            || ["font", "opentype", "truetype"].iter().any(|word| self.media_type.contains(word))
    }
}

impl Metadata {
    /// Takes a tag, unless it is empty or there already.
    pub fn add_tag(&mut self, name: &str, value: String) {
        /// With more, the search for a repeat would take too long.
        const MAX_TAGS: usize = 1024;
        self.has_own_tags |= self.tags.len() == MAX_TAGS;
        let is_known = |(old, text): &(String, String)| old == name && *text == value;
        if !value.is_empty() && self.tags.len() < MAX_TAGS && !self.tags.iter().any(is_known) {
            self.tags.push((name.into(), value));
        }
    }

    pub fn tag(&self, name: &str) -> Option<&str> {
        self.tags.iter().find(|(own, _)| own.eq_ignore_ascii_case(name)).map(|(_, text)| &**text)
    }

    /// Leaves only what playing needs: the chapters, and the fonts of subtitles.
    pub fn remove_personal(&mut self) {
        (self.created, self.tags, self.has_own_tags, self.video.name) = Default::default();
        self.attachments.retain(Attachment::is_font);
        match &mut self.native {
            NativeMetadata::Matroska { tags, .. } => tags.clear(),
            native => *native = NativeMetadata::None,
        }
    }

    /// The chapters that lie in `window`, counted from its start. Each has its end.
    pub fn chapters_in(&self, window: &Range<Time>) -> Vec<Chapter> {
        let cut = |(index, chapter): (usize, &Chapter)| {
            let next = self.chapters.get(index + 1).map_or(Time::NEVER, |next| next.start);
            let end =
                chapter.end.filter(|&end| end > chapter.start).unwrap_or(next).min(window.end);
            let start = chapter.start.max(window.start);
            (start < end).then(|| Chapter {
                start: start - window.start,
                end: (end < Time::NEVER).then_some(end - window.start),
                title: chapter.title.clone(),
            })
        };
        self.chapters.iter().enumerate().filter_map(cut).collect()
    }
}
