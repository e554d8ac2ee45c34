//! The names of numbered PNG files, such as `frame%04d.png`.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use crate::FileFormat;
use crate::error::{Context, Result, ensure};

#[derive(Debug, Clone, PartialEq)]
pub struct Pattern {
    folder: PathBuf,
    before: String,
    /// Shorter numbers get zeros in front.
    digits: usize,
    after: String,
}

impl Pattern {
    /// The pattern in the name of a PNG file: its last `%d` or `%0Nd`. Any other `%` is text.
    pub fn of(path: &Path) -> Option<Self> {
        FileFormat::of(path).filter(|&format| format == FileFormat::Png)?;
        let name = path.file_name()?.to_str()?;
        name.rmatch_indices('%').find_map(|(start, _)| {
            let (width, after) = name[start + 1..].split_once('d')?;
            let digits = match width.as_bytes() {
                [] => 1,
                [b'0', b'1'..=b'9'] | [b'0', b'1'..=b'9', b'0'..=b'9'] => width.parse().ok()?,
                _ => return None,
            };
            let folder = path.parent()?.into();
            Some(Self { folder, before: name[..start].into(), digits, after: after.into() })
        })
    }

    fn name(&self, number: u64) -> String {
        let Self { before, digits, after, .. } = self;
        format!("{before}{number:0digits$}{after}")
    }

    pub fn path(&self, number: u64) -> PathBuf {
        self.folder.join(self.name(number))
    }

    /// The numbers of the files that exist, in rising order. There is at least one.
    pub fn numbers(&self) -> Result<Vec<u64>> {
        let (folder, mut numbers) = (Path::new(".").join(&self.folder), BTreeSet::new());
        let context = || format!("cannot list {}", folder.display());
        for entry in fs::read_dir(&folder).with_context(context)? {
            let name = entry.with_context(context)?.file_name();
            numbers.extend(name.to_str().and_then(|name| self.number_in(name)));
        }
        ensure!(!numbers.is_empty(), Io, "there is no file such as {}", self.path(1).display());
        Ok(numbers.into_iter().collect())
    }

    fn number_in(&self, name: &str) -> Option<u64> {
        let digits = name.strip_prefix(&self.before)?.strip_suffix(&self.after)?;
        digits.parse().ok().filter(|&number| self.name(number) == name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_forms_of_printf_for_a_padded_number_are_patterns() {
        for (name, seventh) in [
            ("a/f%04d.png", Some("a/f0007.png")),
            ("%d.PNG", Some("7.PNG")),
            ("50%_%010d%.png", Some("50%_0000000007%.png")),
            ("my%20dog.png", None),
            ("100%.png", None),
            ("%d/f.png", None),
            ("f%04d.y4m", None),
        ] {
            let found = Pattern::of(Path::new(name)).map(|pattern| pattern.path(7));
            assert_eq!(found, seventh.map(PathBuf::from), "{name}");
        }
    }

    #[test]
    fn a_name_fits_only_if_the_pattern_would_give_it() {
        let pattern = Pattern::of(Path::new("f%03d.png")).unwrap();
        let names = ["f012.png", "f1234.png", "f12.png", "f0012.png", "f+12.png", "g012.png"];
        let expected = [Some(12), Some(1234), None, None, None, None];
        assert_eq!(names.map(|name| pattern.number_in(name)), expected);
    }
}
