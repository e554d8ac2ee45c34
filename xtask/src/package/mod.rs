//! `cargo xtask package`: the archive of a release.

mod archive;
mod notices;
mod trial;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, ensure};

use crate::process;
use crate::programs::{self, Kirie, Programs};

const MANUAL: &str = "share/man/man1";
const DOCUMENTS: &str = "share/doc/kirie";
/// Each shell, and where it looks for completions.
const COMPLETIONS: [(&str, &str); 3] = [
    ("bash", "share/bash-completion/completions/kirie"),
    ("fish", "share/fish/vendor_completions.d/kirie.fish"),
    ("zsh", "share/zsh/site-functions/_kirie"),
];

/// Files by their paths inside the archive's one folder.
type Contents = BTreeMap<String, Vec<u8>>;

pub fn run(programs: &Programs) -> Result<()> {
    let (folder, target) = (programs::target_dir().join("dist"), host()?);
    fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
    let is_own_build = !programs.names_kirie();
    let kirie = if is_own_build { build(&folder.join("build"))? } else { programs.kirie()? };
    let contents = gather(kirie.path(), &target)?;
    if let Some(leak) = local_path_in(&contents, &local_folders()) {
        ensure!(!is_own_build, "{leak}");
        eprintln!("note: {leak}; without --kirie, the build leaves such paths out");
    }

    let name = format!("kirie-{}-{target}", env!("CARGO_PKG_VERSION"));
    let (path, packed) = (folder.join(format!("{name}.tar.gz")), archive::pack(&name, &contents)?);
    trial::run(&packed, &name)?;
    fs::write(&path, &packed).with_context(|| format!("cannot write {}", path.display()))?;
    println!("{}: {} files, {} bytes", path.display(), contents.len(), packed.len());
    Ok(())
}

/// The target that cargo builds for.
fn host() -> Result<String> {
    let about = process::run(programs::cargo().arg("-vV"))?.stdout;
    let host = about.lines().find_map(|line| line.strip_prefix("host: "));
    Ok(host.context("cargo does not name its host")?.to_owned())
}

/// The folders of sources that the compiler knows by their whole paths, each with the name that
/// stands for it in a release.
fn local_folders() -> Vec<(PathBuf, &'static str)> {
    let tool = |variable: &str, usual: &str| {
        env::var_os(variable).map(PathBuf::from).or_else(|| Some(env::home_dir()?.join(usual)))
    };
    let folders = [
        (tool("CARGO_HOME", ".cargo"), "cargo"),
        (tool("RUSTUP_HOME", ".rustup"), "rustup"),
        (std::path::absolute(programs::target_dir()).ok(), "target"),
    ];
    folders.into_iter().filter_map(|(folder, name)| Some((folder?, name))).collect()
}

/// A release build without the paths of this machine, which the messages of panics would hold.
/// Its flags differ from those of other builds, so it has a `folder` of its own.
fn build(folder: &Path) -> Result<Kirie> {
    let flag = |(from, to): (PathBuf, _)| format!("--remap-path-prefix={}={to}", from.display());
    let flags: Vec<_> = local_folders().into_iter().map(flag).collect();
    Kirie::build(programs::cargo().env("CARGO_ENCODED_RUSTFLAGS", flags.join("\x1f")), folder)
}

fn local_path_in(contents: &Contents, folders: &[(PathBuf, &str)]) -> Option<String> {
    contents.iter().find_map(|(name, bytes)| {
        let text = String::from_utf8_lossy(bytes);
        let is_held = |folder: &Path| text.contains(&*folder.join("").to_string_lossy());
        let (folder, _) = folders.iter().find(|(folder, _)| is_held(folder))?;
        Some(format!("{name} holds the path {}", folder.display()))
    })
}

fn gather(kirie: &Path, target: &str) -> Result<Contents> {
    let mut contents = Contents::new();
    add(&mut contents, &format!("bin/kirie{}", env::consts::EXE_SUFFIX), kirie)?;
    let pages = tempfile::tempdir()?;
    process::run(Command::new(kirie).arg("man").arg(pages.path()))?;
    add(&mut contents, MANUAL, pages.path())?;
    for (shell, path) in COMPLETIONS {
        let script = process::run(Command::new(kirie).args(["completions", shell]))?.stdout;
        contents.insert(path.to_owned(), script.into());
    }
    for name in ["README.md", "LICENSE-APACHE", "LICENSE-MIT", "docs"] {
        add(&mut contents, &format!("{DOCUMENTS}/{name}"), &programs::workspace().join(name))?;
    }
    contents.insert(format!("{DOCUMENTS}/THIRD-PARTY-LICENSES"), notices::gather(target)?.into());
    Ok(contents)
}

/// Adds a file, or all that a folder holds, under `name`.
fn add(contents: &mut Contents, name: &str, path: &Path) -> Result<()> {
    let context = || format!("cannot read {}", path.display());
    if !path.is_dir() {
        contents.insert(name.to_owned(), fs::read(path).with_context(context)?);
        return Ok(());
    }
    for entry in fs::read_dir(path).with_context(context)? {
        let entry = entry.with_context(context)?;
        add(contents, &format!("{name}/{}", entry.file_name().display()), &entry.path())?;
    }
    Ok(())
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_local_path_is_found_among_other_bytes() {
        let contents = Contents::from([("bin/a".into(), b"\xff/home/me/.cargo/x.rs\0".to_vec())]);
        let found = |folder: &str| local_path_in(&contents, &[(folder.into(), "cargo")]);
        assert_eq!(found("/home/me/.cargo").unwrap(), "bin/a holds the path /home/me/.cargo");
        assert_eq!(found("/home/me/.car"), None);
    }
}
