//! A `.tar.gz` that depends on nothing but the names and the bytes of its files.

use std::collections::BTreeSet;

use anyhow::Result;
use flate2::Compression;
use flate2::write::GzEncoder;
use tar::{Builder, EntryType, Header};

use super::Contents;

/// The start of 2000. Some tools take a time of zero for a missing one.
const MODIFIED: u64 = 946_684_800;

/// Packs `contents` into the folder `root`. What lies in `bin` can be run.
pub fn pack(root: &str, contents: &Contents) -> Result<Vec<u8>> {
    let mut builder = Builder::new(GzEncoder::new(Vec::new(), Compression::default()));
    let mut append = |path: &str, kind, mode, bytes: &[u8]| {
        let mut header = Header::new_gnu();
        header.set_entry_type(kind);
        header.set_mode(mode);
        header.set_size(bytes.len() as u64);
        header.set_mtime(MODIFIED);
        header.set_uid(0);
        header.set_gid(0);
        builder.append_data(&mut header, path, bytes)
    };
    let mut folders = BTreeSet::new();
    for (name, bytes) in contents {
        let path = format!("{root}/{name}");
        for (end, _) in path.match_indices('/') {
            if folders.insert(path[..end].to_owned()) {
                append(&path[..=end], EntryType::Directory, 0o755, &[])?;
            }
        }
        let mode = if name.starts_with("bin/") { 0o755 } else { 0o644 };
        append(&path, EntryType::Regular, mode, bytes)?;
    }
    Ok(builder.into_inner()?.finish()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_are_sorted_with_fixed_owners_and_times() {
        let files = ["share/b", "bin/kirie", "share/a"].map(|name| (name.into(), vec![1]));
        let packed = pack("top", &Contents::from(files)).unwrap();
        assert_eq!(packed[4..8], [0; 4], "the time in the gzip header");
        let mut archive = tar::Archive::new(flate2::read::GzDecoder::new(&packed[..]));
        let rows = archive.entries().unwrap().map(|entry| {
            let header = entry.unwrap().header().clone();
            let fixed = [header.uid(), header.gid(), header.mtime()].map(Result::unwrap);
            assert_eq!(fixed, [0, 0, MODIFIED]);
            format!("{} {:o}", header.path().unwrap().display(), header.mode().unwrap())
        });
        assert_eq!(
            rows.collect::<Vec<_>>().join(", "),
            "top/ 755, top/bin/ 755, top/bin/kirie 755, top/share/ 755, top/share/a 644, top/share/b 644"
        );
    }
}
