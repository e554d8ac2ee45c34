//! The `manifest.tsv` that lists a folder's files and their right results.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

pub const FILE_NAME: &str = "manifest.tsv";

/// One line of a manifest.
pub struct Row(HashMap<String, String>);

impl Row {
    /// The value in the column `name`, unless it is absent or `-`.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str).filter(|&value| value != "-")
    }
}

/// Reads the manifest of `folder`.
pub fn read(folder: &Path) -> Result<Vec<Row>> {
    let path = folder.join(FILE_NAME);
    let text =
        fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))?;
    let mut lines = text.lines().filter(|line| !line.is_empty());
    let cells = |line: &str| line.split('\t').map(str::to_owned).collect::<Vec<_>>();
    let columns = cells(lines.next().unwrap_or_default());
    Ok(lines.map(|line| Row(columns.iter().cloned().zip(cells(line)).collect())).collect())
}
