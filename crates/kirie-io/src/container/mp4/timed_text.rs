//! The text samples of 3GPP TS 26.245, to and from SubRip's text with its tags.

use super::atom::{Atom, Code};
use super::compose::{Composer, ENTRY_START};

/// Each tag with its bit in `face-style-flags`.
const FACES: [(&str, u8); 3] = [("b", 1), ("i", 2), ("u", 4)];
const WHITE: u32 = u32::MAX;
const FONT_ID: u16 = 1;
const FONT_SIZE: u8 = 18;
/// With four bytes for each, the length of the text still fits its 16 bits.
const MAX_CHARACTERS: usize = 16_000;

#[derive(Clone, Copy, PartialEq)]
struct Style {
    faces: u8,
    rgba: u32,
}

impl Style {
    const PLAIN: Self = Self { faces: 0, rgba: WHITE };

    /// 5.15: the record for the characters from `start` to `end`.
    fn write(self, out: &mut Composer, [start, end]: [usize; 2]) {
        out.u16(start as u16)
            .u16(end as u16)
            .u16(FONT_ID)
            .bytes(&[self.faces, FONT_SIZE])
            .u32(self.rgba);
    }

    /// The style after a `tag`, or `None` if that is only text in brackets.
    fn after(mut self, tag: &str) -> Option<Self> {
        let tag = tag.to_ascii_lowercase();
        let name = tag.strip_prefix('/');
        if let Some((_, bit)) = FACES.iter().find(|(face, _)| *face == name.unwrap_or(&tag)) {
            self.faces = if name.is_some() { self.faces & !bit } else { self.faces | bit };
        } else if name == Some("font") {
            self.rgba = WHITE;
        } else {
            let digits =
                tag.strip_prefix("font ")?.split_once('#').and_then(|(_, rest)| rest.get(..6));
            let rgb = digits.and_then(|digits| u32::from_str_radix(digits, 16).ok());
            self.rgba = rgb.map_or(self.rgba, |rgb| rgb << 8 | 0xff);
        }
        Some(self)
    }
}

/// 5.16: white text at the bottom, in the middle.
pub(super) fn entry(code: &Code) -> Vec<u8> {
    const FONT: &[u8] = b"\x0aSans-Serif";
    Composer::collect(|out| {
        out.atom(code, |out| {
            out.bytes(&ENTRY_START).zeros(4).bytes(&[1, 0xff]).zeros(12);
            Style::PLAIN.write(out, [0, 0]);
            out.atom(b"ftab", |out| _ = out.u16(1).u16(FONT_ID).bytes(FONT));
        });
    })
}

/// A sample of `text` as it is.
pub(super) fn plain(text: &str) -> Vec<u8> {
    let text: String = text.chars().take(MAX_CHARACTERS).collect();
    Composer::collect(|out| _ = out.u16(text.len() as u16).bytes(text.as_bytes()))
}

pub(super) fn from_markup(markup: &str) -> Vec<u8> {
    const MAX_TAG_LEN: usize = 256;
    let (mut rest, mut style, mut characters) = (markup, Style::PLAIN, Vec::new());
    while let Some(character) = rest.chars().next().filter(|_| characters.len() < MAX_CHARACTERS) {
        rest = &rest[character.len_utf8()..];
        let len = || rest.bytes().take(MAX_TAG_LEN).position(|byte| byte == b'>');
        let tag = (character == '<').then(len).flatten();
        match tag.and_then(|len| Some((style.after(&rest[..len])?, &rest[len + 1..]))) {
            Some(next) => (style, rest) = next,
            None => characters.extend((character != '\r').then_some((character, style))),
        }
    }
    let (mut records, mut count, mut start) = (Composer::default(), 0, 0);
    for run in characters.chunk_by(|one, next| one.1 == next.1) {
        if run[0].1 != Style::PLAIN {
            run[0].1.write(&mut records, [start, start + run.len()]);
            count += 1;
        }
        start += run.len();
    }
    let mut sample = Composer(plain(&String::from_iter(characters.iter().map(|one| one.0))));
    if count > 0 {
        sample.atom(b"styl", |out| _ = out.u16(count).bytes(&records.0));
    }
    sample.0
}

/// The text of a sample, and the boxes behind it.
pub(super) fn text(sample: &[u8]) -> (String, &[u8]) {
    let Some((len, rest)) = sample.split_first_chunk() else { return Default::default() };
    let (bytes, boxes) = rest.split_at(usize::from(u16::from_be_bytes(*len)).min(rest.len()));
    let wide = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&Vec::from_iter(rest.as_chunks().0.iter().copied().map(unit)))
    };
    let text = match bytes {
        [0xfe, 0xff, rest @ ..] => wide(rest, u16::from_be_bytes),
        [0xff, 0xfe, rest @ ..] => wide(rest, u16::from_le_bytes),
        _ => String::from_utf8_lossy(bytes).into(),
    };
    (text, boxes)
}

pub fn to_markup(sample: &[u8]) -> String {
    let (text, body) = text(sample);
    let mut characters: Vec<_> = text.chars().map(|character| (character, Style::PLAIN)).collect();
    let styles = Atom { code: *b"text", body, offset: 0 }.find(b"styl");
    let mut reached = 0;
    for record in styles.and_then(|styl| styl.body.get(2..)).unwrap_or_default().as_chunks::<12>().0
    {
        let [start, end] =
            [0, 2].map(|at| usize::from(u16::from_be_bytes([record[at], record[at + 1]])));
        let rgba = u32::from_be_bytes([record[8], record[9], record[10], 0xff]);
        let (start, end) = (start.max(reached), end.min(characters.len()));
        for (_, style) in characters.get_mut(start..end).unwrap_or_default() {
            (*style, reached) = (Style { faces: record[6] & 7, rgba }, end);
        }
    }
    let tagged = |run: &[(char, Style)]| {
        let (Style { faces, rgba }, text) =
            (run[0].1, String::from_iter(run.iter().map(|one| one.0)));
        let tags = FACES.iter().filter(|(_, bit)| faces & bit != 0);
        let text = tags.fold(text, |text, (tag, _)| format!("<{tag}>{text}</{tag}>"));
        if rgba == WHITE {
            text
        } else {
            format!("<font color=\"#{:06x}\">{text}</font>", rgba >> 8)
        }
    };
    characters.chunk_by(|one, next| one.1 == next.1).map(tagged).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tags_become_records_that_count_characters() {
        let sample = from_markup("é <I>b</i>\r\n1<2>");
        let record = b"\0\0\0\x16styl\0\x01\0\x02\0\x03\0\x01\x02\x12\xff\xff\xff\xff";
        assert_eq!(sample, [b"\0\x09", "é b\n1<2>".as_bytes(), record].concat());
        assert_eq!(to_markup(&sample), "é <i>b</i>\n1<2>");
        let coloured = "<font color=\"#ff8000\"><b>a</b></font>b";
        assert_eq!(to_markup(&from_markup(coloured)), coloured);
        assert_eq!(to_markup(b"\0\x04\xfe\xff\0\xe9"), "é");
    }
}
