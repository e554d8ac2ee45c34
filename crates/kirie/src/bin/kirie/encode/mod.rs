//! `kirie encode`.

mod file_flags;
mod flags;
mod paths;
mod table;

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use kirie::{
    BatchOptions, Error, ErrorKind, Reader, Sink, Threads, Transcode, batch, record_tasks,
    transcode_to_size,
};

use crate::console::{self, counted};
use crate::{Usage, failure, interrupt};
use file_flags::FileFlags;
pub use flags::{Flags, InputFlags, Quality};
use paths::{Paths, Resolved};

const EXAMPLES: &str = "\
Examples:
  kirie encode phone.mov -o small.mp4
  kirie encode *.MOV -o small/ --scale x720 --no-overwrite
  kirie encode film.mkv -o part.mp4 --seek 1:23 --crop auto --target-size 25M
  kirie encode photo.png -o photo.heic
  kirie encode in.y4m -o out.mkv --preset slow --crf 22 --output-depth 10
  kirie encode in.yuv -o out.hevc --input-res 1920x1080 --fps 30000/1001 --input-depth 10
  kirie --input in.y4m --output out.hevc -p slow --level-idc 4.1

Colour, HDR, rotation, times, sound, subtitles, chapters, date and place are kept by default.
Flags are spelt as in x265, and the word encode may be left out: docs/x265.md has the table.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(
    override_usage = "kirie encode [OPTIONS] <IN> -o <OUT>\n       kirie encode [OPTIONS] <IN>... -o <FOLDER>/"
)]
pub struct Options {
    #[command(flatten)]
    paths: Paths,
    #[command(flatten)]
    flags: Flags,
    #[command(flatten)]
    files: FileFlags,
    /// Run the tasks of --threads on one thread, and write their times and waits to this new file
    #[arg(long, value_name = "FILE", requires = "threads", hide = true)]
    record_tasks: Option<PathBuf>,
}

pub fn run(options: &Options) -> Result<()> {
    let (Some(path), Threads::Count(workers)) = (&options.record_tasks, options.flags.threads())
    else {
        return encode(options);
    };
    let context = || format!("cannot write {}", path.display());
    let mut file = File::create_new(path).with_context(context)?;
    let (outcome, record) = record_tasks(workers, || encode(options));
    outcome.and(file.write_all(record.as_bytes()).with_context(context))
}

fn encode(options: &Options) -> Result<()> {
    match options.paths.resolve()? {
        Resolved::Folder(inputs, folder) => encode_many(&inputs, folder, options),
        Resolved::File(input, output)
            if options.files.no_overwrite && kirie::FileFormat::of(output).is_some() =>
        {
            encode_unless_finished(input, output, options)
        }
        Resolved::File(_, output) if options.files.no_overwrite => {
            bail!(Usage(format!(
                "--no-overwrite needs a video file or a folder, not {}",
                output.display()
            )))
        }
        Resolved::File(input, output) => encode_one(input, output, options),
    }
}

fn encode_one(input: &Path, output: &Path, Options { flags, files, .. }: &Options) -> Result<()> {
    let sink = if files.fragment.is_some() { Sink::from(output) } else { flags.sink(output)? };
    let mut reader = flags.open_for(input, sink.format())?;
    let options_for = |reader: &mut Reader| {
        let mut options = flags.options(reader)?;
        files.apply(&mut options);
        anyhow::Ok(options)
    };
    if let Some(bytes) = files.target_size {
        interrupt::catch();
        let summary = transcode_to_size(reader, output, bytes, |reader| {
            options_for(reader).map_err(of_library)
        })?;
        flags.conclude(Some(&summary));
        return Ok(());
    }
    let options = options_for(&mut reader)?;
    interrupt::catch();
    let mut job = Transcode::new(reader, sink, options)?;
    let outcome = job.run();
    flags.conclude(job.summary());
    outcome.map_err(failure)
}

/// As in a batch, the output gets its name only when it is whole.
fn encode_unless_finished(input: &Path, output: &Path, options: &Options) -> Result<()> {
    let (inputs, mut settings) = ([input.into()], BatchOptions::default());
    (settings.skip_finished, settings.name) = (true, Some(output.into()));
    let job = |input: &Path, output: &Path| encode_one(input, output, options).map_err(of_library);
    for entry in batch(&inputs, Path::new(""), &settings, job)? {
        if entry.was_skipped {
            console::conclude(format_args!("skipped: {} is there", output.display()));
        }
        let Some(error) = entry.error else { continue };
        let Some(partial) = entry.output else { return Err(error.into()) };
        console::notice(format_args!("the unfinished output is {}", partial.display()));
        return Err(failure(error));
    }
    Ok(())
}

fn of_library(error: anyhow::Error) -> Error {
    error.downcast().unwrap_or_else(|other| {
        let kind = if other.is::<Usage>() { ErrorKind::Settings } else { ErrorKind::Malformed };
        Error::new(kind, format_args!("{other:#}"))
    })
}

fn encode_many(inputs: &[PathBuf], folder: &Path, options: &Options) -> Result<()> {
    let Options { flags, files, .. } = options;
    let [passes, ..] = flags.rate.fixed_rate_flags();
    for (flag, is_given) in
        [("--recon", flags.recon.is_some()), ("--report", flags.report.is_some()), passes]
    {
        ensure!(!is_given || inputs.len() == 1, Usage(format!("{flag} goes with one input")));
    }
    let mut settings = BatchOptions::default();
    (settings.skip_finished, settings.monitor) = (files.no_overwrite, console::monitor().clone());
    settings.extension =
        flags.extended.as_ref().map(|_| "hevc".into()).or(files.fragment.map(|_| "mp4".into()));
    let job = |input: &Path, output: &Path| {
        console::conclude(format_args!("{}:", input.display()));
        encode_one(input, output, options).map_err(of_library)
    };
    let mut entries = Vec::new();
    for entry in batch(inputs, folder, &settings, job)? {
        console::end_progress();
        let name = entry.input.display().to_string();
        match entry.error.as_ref().map(ToString::to_string) {
            Some(message) if message.contains(&name) => console::complain(message),
            Some(message) => console::complain(format_args!("{name}: {message}")),
            None => {}
        }
        entries.push(entry);
    }
    table::table(&entries).into_iter().for_each(console::conclude);
    let missing = inputs.len() - entries.iter().filter(|entry| entry.error.is_none()).count();
    ensure!(
        missing == 0,
        "no whole output for {missing} of {}",
        counted(inputs.len() as u64, "input")
    );
    Ok(())
}
