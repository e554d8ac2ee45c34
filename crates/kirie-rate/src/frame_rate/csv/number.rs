//! Numbers with a decimal point or a decimal comma.

const MARKS: [char; 2] = ['.', ','];
const NO_NUMBER: &str = "is not a number";
const AMBIGUOUS: &str = "may have decimals or thousands; write it without a thousands separator, \
                         or with another number of decimals";

/// Whether a cell is meant as a number, even if it is mistyped or a spreadsheet's error.
pub fn starts_as_one(cell: &str) -> bool {
    let is_error = cell == "#N/A" || cell.starts_with('#') && cell.ends_with(['!', '?', '#']);
    is_error
        || cell
            .trim_start_matches(['-', '+', '.', ','])
            .starts_with(|first: char| first.is_ascii_digit())
}

pub fn looks_like_one(cell: &str) -> bool {
    starts_as_one(cell) && cell.chars().all(|c| c.is_ascii_digit() || "+-.,'/eE ".contains(c))
}

/// How one file writes its numbers.
#[derive(Clone, Copy)]
pub struct Notation {
    /// The decimal mark, if some number shows it beyond doubt.
    shown: Option<char>,
    /// The decimal mark that goes with the file's separator.
    customary: Option<char>,
}

impl Notation {
    pub fn of(separator: char, cells: impl Iterator<Item = String>) -> Self {
        let shown = cells.filter(|cell| looks_like_one(cell)).find_map(|cell| sure_mark(&cell));
        let customary = match separator {
            ',' | ' ' => Some('.'),
            ';' => Some(','),
            _ => None,
        };
        Self { shown, customary }
    }

    /// A number, or a fraction such as 30000/1001. The error completes a sentence about the cell.
    pub fn parse(self, cell: &str) -> Result<f64, &'static str> {
        match cell.split_once('/') {
            Some((above, below)) => Ok(self.decimal(above.trim())? / self.decimal(below.trim())?),
            None => self.decimal(cell),
        }
    }

    fn decimal(self, cell: &str) -> Result<f64, &'static str> {
        if !looks_like_one(cell) {
            return Err(NO_NUMBER);
        }
        let mark = match (doubtful_mark(cell), self.shown) {
            (None, _) => sure_mark(cell),
            (Some(_), Some(shown)) => Some(shown),
            (mark, None) if mark == self.customary => mark,
            _ => return Err(AMBIGUOUS),
        };
        let (whole, decimals) = mark.and_then(|mark| cell.rsplit_once(mark)).unzip();
        let mut groups = whole.unwrap_or(cell).split(['.', ',', ' ', '\'']);
        let mut plain = groups.next().unwrap_or_default().to_owned();
        for group in groups {
            if group.len() != 3 {
                return Err(NO_NUMBER);
            }
            plain += group;
        }
        if let Some(decimals) = decimals {
            plain = format!("{plain}.{decimals}");
        }
        plain.parse().map_err(|_| NO_NUMBER)
    }
}

/// The mark of a number such as 1,200 or 1.200, which can be read in two ways.
fn doubtful_mark(cell: &str) -> Option<char> {
    let (before, after) = cell.split_once(MARKS)?;
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let is_first_group = (1..=3).contains(&before.len()) && !before.starts_with('0');
    (is_first_group && after.len() == 3 && is_digits(before) && is_digits(after))
        .then(|| char::from(cell.as_bytes()[before.len()]))
}

/// The decimal mark of a number that can be read in only one way.
fn sure_mark(cell: &str) -> Option<char> {
    let last = cell.chars().rfind(|character| MARKS.contains(character))?;
    (doubtful_mark(cell).is_none() && cell.matches(last).count() == 1).then_some(last)
}
