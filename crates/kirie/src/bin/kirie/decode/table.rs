//! The table with which `kirie decode` of several files ends.

use kirie::DecodeSummary;

use crate::console::printable;

/// How one file has fared.
pub struct Row {
    pub name: String,
    pub summary: Option<DecodeSummary>,
    pub md5: Option<String>,
    pub is_clean: bool,
}

pub fn table(rows: &[Row], has_md5: bool, has_hashes: bool) -> String {
    let line = |[md5, result, pictures, hashes, name]: [&str; 5]| {
        let md5 = if has_md5 { format!("{md5:34}") } else { String::new() };
        let hashes = if has_hashes { format!("{hashes:>9}") } else { String::new() };
        printable(format_args!("{md5}{result:8}{pictures:>9}{hashes}  {name}")) + "\n"
    };
    let lines = rows.iter().map(|Row { name, summary, md5, is_clean }| {
        let Some(summary) = summary else { return line(["-", "failed", "-", "-", name]) };
        let [pictures, hashes] =
            [summary.pictures, summary.verified.unwrap_or(0)].map(|count| count.to_string());
        let result = if *is_clean { "clean" } else { "damaged" };
        line([md5.as_deref().unwrap_or("-"), result, &pictures, &hashes, name])
    });
    [line(["md5", "result", "pictures", "hashes", "file"])].into_iter().chain(lines).collect()
}
