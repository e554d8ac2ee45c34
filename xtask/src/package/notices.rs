//! The licences of the other people's crates that are linked into the program.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::{process, programs};

/// How the name of a file with a licence starts, in upper case.
const LICENCE_FILES: [&str; 5] = ["LICEN", "COPYING", "COPYRIGHT", "NOTICE", "UNLICENSE"];

/// A list of those crates for `target`, and then each of their licence texts once.
pub fn gather(target: &str) -> Result<String> {
    let cargo = |arguments: &str| -> Result<String> {
        let mut cargo = programs::cargo();
        Ok(process::run(cargo.args(arguments.split(' ')).args([target, "--locked"]))?.stdout)
    };
    let tree = cargo("tree -p kirie --edges normal,no-proc-macro --prefix none --target")?;
    let linked: BTreeSet<_> = tree.lines().map(|line| line.trim_end_matches(" (*)")).collect();
    let metadata: Value =
        serde_json::from_str(&cargo("metadata --format-version 1 --filter-platform")?)?;

    let mut list = String::from(
        "kirie is built with Rust's standard library (MIT OR Apache-2.0) and these crates:\n\n",
    );
    let mut users_of_texts = BTreeMap::<String, Vec<String>>::new();
    for package in metadata["packages"].as_array().context("cargo lists no packages")? {
        let field = |name: &str| package[name].as_str().unwrap_or_default();
        let name = format!("{} v{}", field("name"), field("version"));
        // The lines of the workspace's own crates end with a path, and so do not match.
        if linked.contains(name.as_str()) {
            let texts = licence_texts(&Path::new(field("manifest_path")).with_file_name(""))?;
            ensure!(!(texts.is_empty() && field("license").is_empty()), "{name} has no licence");
            list += &format!("{name}: {}\n", field("license"));
            for text in texts {
                users_of_texts.entry(text).or_default().push(name.clone());
            }
        }
    }
    ensure!(!users_of_texts.is_empty(), "no licence of a dependency was found");
    for (text, users) in users_of_texts {
        list += &format!("\n\n======== {} ========\n\n{text}\n", users.join(", "));
    }
    Ok(list)
}

fn licence_texts(folder: &Path) -> Result<BTreeSet<String>> {
    let mut texts = BTreeSet::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().to_uppercase();
        if LICENCE_FILES.iter().any(|start| name.starts_with(start)) && entry.path().is_file() {
            texts.insert(String::from_utf8_lossy(&fs::read(entry.path())?).trim_end().to_owned());
        }
    }
    Ok(texts)
}
