//! From bytes to lines and cells.

/// The most characters of a cell that a message repeats.
const QUOTED_CHARACTERS: usize = 40;
/// Old DOS programs end a file with this.
const END_OF_FILE: char = '\u{1a}';

/// The text, with `\n` for every kind of line end.
///
/// A legacy code page needs no decoding: digits are ASCII in all of them.
pub fn decode(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<_> = bytes.as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16_lossy(&units)
    };
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    text.chars().filter_map(plain).collect()
}

/// The ASCII character that a typographic one stands for, and nothing for an invisible one.
fn plain(character: char) -> Option<char> {
    const FULL_WIDTH_OFFSET: u32 = 0xfee0;
    match character {
        '\u{feff}' | '\u{200b}' | END_OF_FILE => None,
        '\u{a0}' | '\u{2009}' | '\u{202f}' | '\u{3000}' => Some(' '),
        '\u{2212}' => Some('-'),
        '\u{201c}' | '\u{201d}' => Some('"'),
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(u32::from(character) - FULL_WIDTH_OFFSET),
        _ => Some(character),
    }
}

/// The lines with their numbers, without blank ones, `#` comments and Markdown fences.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let is_content = |line: &str| match line.strip_prefix('#') {
        // A spreadsheet's #N/A or ### stands for a value, and must not hide its row.
        Some(rest) => rest.starts_with(|next: char| next.is_uppercase() || next == '#'),
        None => !line.is_empty() && !line.starts_with("```"),
    };
    (1..).zip(text.split('\n')).filter(move |(_, line)| is_content(line.trim()))
}

/// The cells of a line, without quotes, padding, and empty cells at the end.
pub fn cells(line: &str, separator: char) -> Vec<String> {
    let mut is_quoted = false;
    let parts = line.split(|character| {
        is_quoted ^= character == '"';
        character == separator && !is_quoted
    });
    let mut cells: Vec<_> = parts.map(|part| part.replace('"', "").trim().to_owned()).collect();
    if separator == ' ' {
        cells.retain(|cell| !cell.is_empty());
    }
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    cells
}

/// A cell as a message shows it.
pub fn quoted(cell: &str) -> String {
    let start: String = cell.chars().take(QUOTED_CHARACTERS).collect();
    format!("{start:?}{}", if start.len() < cell.len() { "..." } else { "" })
}
