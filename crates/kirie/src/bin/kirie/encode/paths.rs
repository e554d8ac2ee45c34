//! The input and the output of `kirie encode`, each named by a flag or by its place.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use crate::Usage;
use crate::command_line::is_standard;

#[derive(clap::Args)]
pub struct Paths {
    /// y4m, raw video, HEVC, MP4, MOV, Matroska, a transport stream, HEIC, PNG or a sequence such as
    /// f%04d.png, or - for standard input. Other codecs are read through ffmpeg. Without --output,
    /// the second name is the output
    #[arg(value_name = "IN")]
    names: Vec<PathBuf>,
    /// The same as IN
    #[arg(long = "input", value_name = "IN")]
    named_input: Option<PathBuf>,
    /// A .mp4, .mov, .mkv or .heic file; Annex B, as .hevc, .h265, .265, .bit, .bin or - for standard
    /// output; or a folder for all inputs, which ends in / if it is new
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
}

pub enum Resolved<'a> {
    File(&'a Path, &'a Path),
    Folder(Vec<PathBuf>, &'a Path),
}

impl Paths {
    /// The input and the output. Bare names stand for those that no flag gives, in that order.
    pub fn resolve(&self) -> Result<Resolved<'_>> {
        let mut bare = self.names.iter();
        let Some(input) = self.named_input.as_ref().or_else(|| bare.next()) else {
            bail!(Usage("name the input, as IN or with --input".into()));
        };
        // A folder that is named like a video is a mistake, which opening it will tell of.
        let is_folder = |path: &&PathBuf| {
            path.to_string_lossy().ends_with(std::path::is_separator)
                || path.is_dir() && kirie::FileFormat::of(path).is_none()
        };
        if let Some(folder) = self.output.as_ref().filter(is_folder) {
            return Ok(Resolved::Folder(
                [input].into_iter().chain(bare).cloned().collect(),
                folder,
            ));
        }
        let Some(output) = self.output.as_ref().or_else(|| bare.next()) else {
            bail!(Usage("name the output, with -o or --output".into()));
        };
        if let Some(extra) = bare.next() {
            bail!(Usage(format!(
                "{} is neither the input nor the output: for several inputs, give -o FOLDER/",
                extra.display()
            )));
        }
        // A pattern such as *.mp4 must not cost its second file.
        let extension = |path: &Path| path.extension().map(|text| text.to_ascii_lowercase());
        let is_stream = is_standard(output) || output == Path::new("/dev/stdout");
        if self.output.is_none()
            && extension(input) == extension(output)
            && !is_stream
            && output.is_file()
        {
            let name = output.display();
            bail!(Usage(format!(
                "{name} looks like a second input: to replace it, name it with -o"
            )));
        }
        Ok(Resolved::File(input, output))
    }
}
