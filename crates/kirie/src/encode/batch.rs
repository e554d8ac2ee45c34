//! Many inputs into one folder.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use crate::error::{Context, Result, ensure};
use crate::files::{self, unfinished_name};
use crate::{Error, FileFormat, Monitor};

/// The settings of [`batch`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct BatchOptions {
    /// The extension of all outputs. By default MP4, MOV and Matroska keep theirs; transport streams
    /// and WebM get `mkv`, stills `heic`, and all others `mp4`.
    pub extension: Option<String>,
    /// The name of the output, where there is only one input.
    pub name: Option<PathBuf>,
    /// Whether an input is passed over if its output is there.
    pub skip_finished: bool,
    /// Cancels the inputs that have not begun.
    pub monitor: Monitor,
}

/// How one input of a [`batch`] has fared.
#[derive(Debug)]
#[non_exhaustive]
pub struct BatchEntry {
    /// The input.
    pub input: PathBuf,
    /// Its output, or after an error what there is of that.
    pub output: Option<PathBuf>,
    /// The bytes of the input.
    pub before: Option<u64>,
    /// The bytes of the output.
    pub after: Option<u64>,
    /// Whether the output was there already.
    pub was_skipped: bool,
    /// Why the output is not whole.
    pub error: Option<Error>,
}

/// Has `job` make an output in `folder` for each of the `inputs`, as the result is iterated. It goes on after an error.
///
/// `job` gets the input and a path to write, which is `NAME.unfinished.EXT`. Only if it succeeds does
/// that become `NAME.EXT`, so a file of that name is always whole.
pub fn batch<'a>(
    inputs: &'a [PathBuf],
    folder: &'a Path,
    options: &'a BatchOptions,
    mut job: impl FnMut(&Path, &Path) -> Result<()> + 'a,
) -> Result<impl Iterator<Item = BatchEntry> + 'a> {
    let is_named = options.name.is_some() || inputs.iter().all(|input| !files::is_standard(input));
    ensure!(
        is_named,
        Settings,
        "standard input has no name to give its output: name a file with -o"
    );
    fs::create_dir_all(folder)
        .with_context(|| format!("cannot make the folder {}", folder.display()))?;
    let sources: HashSet<_> = inputs.iter().flat_map(fs::canonicalize).collect();
    let mut claimed = HashMap::<String, &Path>::new();
    let size = |path: &Path| {
        fs::metadata(path).ok().filter(fs::Metadata::is_file).map(|found| found.len())
    };
    let entry = move |input: &'a PathBuf| {
        let output = folder.join(options.name.clone().unwrap_or_else(|| name_for(input, options)));
        let (unfinished, mut was_skipped, mut has_begun) = (unfinished_name(&output), false, false);
        let mut make = || {
            let name = output.display();
            let is_input =
                |path: &PathBuf| fs::canonicalize(path).is_ok_and(|path| sources.contains(&path));
            ensure!(
                !is_input(&output) && !is_input(&unfinished),
                Settings,
                "its output {name} is an input"
            );
            // Some file systems do not tell letter cases apart.
            let owner = *claimed.entry(output.to_string_lossy().to_lowercase()).or_insert(input);
            ensure!(owner == input, Settings, "{name} is the output of {}", owner.display());
            was_skipped = options.skip_finished && size(&output) > Some(0);
            if was_skipped {
                return Ok(());
            }
            has_begun = true;
            let _ = fs::remove_file(&unfinished);
            job(input, &unfinished)?;
            fs::rename(&unfinished, &output).with_context(|| format!("cannot write {name}"))
        };
        let error = make().err();
        let output = if error.is_none() {
            Some(output)
        } else {
            Some(unfinished).filter(|it| has_begun && it.exists())
        };
        let (before, after) = (size(input), output.as_deref().and_then(size));
        BatchEntry { input: input.clone(), output, before, after, was_skipped, error }
    };
    Ok(inputs.iter().take_while(|_| !options.monitor.is_cancelled()).map(entry))
}

fn name_for(input: &Path, options: &BatchOptions) -> PathBuf {
    let name = Path::new(input.file_name().unwrap_or_default());
    let usual = match (FileFormat::of(input), files::extension(input).as_str()) {
        (
            Some(FileFormat::Mp4 | FileFormat::QuickTime | FileFormat::Matroska | FileFormat::Heic),
            _,
        ) => None,
        (Some(FileFormat::Png), _) => Some("heic"),
        (_, "ts" | "m2ts" | "mts" | "webm") => Some("mkv"),
        _ => Some("mp4"),
    };
    options
        .extension
        .as_deref()
        .or(usual)
        .map_or(name.into(), |extension| name.with_extension(extension))
}
