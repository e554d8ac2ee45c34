//! The program as its users meet it.

mod adaptive;
mod audit;
mod check;
mod compare;
mod containers;
mod decode;
mod edits;
mod encode;
mod extended;
mod extras;
mod failures;
mod generate;
mod inspect;
mod join;
mod levels;
mod link;
#[cfg(unix)]
mod live;
mod manual;
mod many_files;
#[cfg(target_os = "linux")]
mod memory;
mod misread;
#[cfg(unix)]
mod other_codecs;
mod plan;
mod rate;
mod stills;
mod trace;
mod x265_flags;

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use assert_cmd::assert::Assert;
use tempfile::TempDir;

use audit::Audit;

/// The raw length of a picture of [`y4m`].
const PICTURE_LEN: usize = 80 * 48 * 3 / 2;
const PICTURES: usize = 10;

/// Raw 80x48 4:2:0 video of a pattern that slides sideways.
fn raw() -> Vec<u8> {
    let sample = |index: usize| {
        let (time, x, y) = (index / PICTURE_LEN, index % 80, index % PICTURE_LEN / 80);
        (40 + ((x + 2 * time).pow(2) / 23 + y * y / 11) % 170) as u8
    };
    (0..PICTURES * PICTURE_LEN).map(sample).collect()
}

/// Raw video of the same size that no picture predicts, so that it never counts as still.
fn noise(pictures: usize) -> Vec<u8> {
    let mut state = 1_u32;
    let sample = |index: usize| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (60 + index % 80 + (state >> 27) as usize) as u8
    };
    (0..pictures * PICTURE_LEN).map(sample).collect()
}

fn framed(tags: &str, raw: &[u8], picture_len: usize) -> Vec<u8> {
    let frames = raw.chunks(picture_len).flat_map(|picture| [b"FRAME\n", picture].concat());
    format!("YUV4MPEG2 {tags}\n").bytes().chain(frames).collect()
}

fn y4m() -> Vec<u8> {
    framed("W80 H48 F25:1", &raw(), PICTURE_LEN)
}

/// A temporary folder to run the program in. Each stream that it writes there must be legal.
struct Folder(TempDir, Audit);

/// For what the commands of [`Folder::command`] have written.
impl Drop for Folder {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.1.check(self.1.streams(), "");
        }
    }
}

impl Folder {
    /// It starts with [`y4m`] as `in.y4m`.
    fn new() -> Self {
        let place = tempfile::tempdir().unwrap();
        let audit = Audit::new(place.path());
        let folder = Self(place, audit);
        folder.write("in.y4m", y4m());
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        self.1.is_new(bytes.as_ref());
        fs::write(self.path(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// The program with `arguments`, which are split at spaces.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_kirie"));
        command.current_dir(self.0.path()).args(arguments.split(' '));
        command
    }

    fn pipe(&self, arguments: &str, input: impl Into<Vec<u8>>) -> Assert {
        let run = assert_cmd::Command::from(self.command(arguments)).write_stdin(input).assert();
        self.1.check_run(arguments, run.get_output());
        run
    }

    fn run(&self, arguments: &str) -> Assert {
        self.pipe(arguments, [])
    }

    /// The standard output of a run that must succeed.
    #[track_caller]
    fn output(&self, arguments: &str) -> Vec<u8> {
        self.run(arguments).success().printed()
    }

    /// The raw video in a stream that must be sound.
    #[track_caller]
    fn decoded(&self, stream: &str) -> Vec<u8> {
        self.run(&format!("decode {stream} --verify -o decoded.yuv")).success();
        self.read("decoded.yuv")
    }
}

trait Streams {
    fn printed(&self) -> Vec<u8>;
    fn messages(&self) -> String;
    /// Asserts that standard error holds `text`.
    fn says(self, text: &str) -> Self;
}

impl Streams for Assert {
    fn printed(&self) -> Vec<u8> {
        self.get_output().stdout.clone()
    }

    fn messages(&self) -> String {
        String::from_utf8_lossy(&self.get_output().stderr).into_owned()
    }

    #[track_caller]
    fn says(self, text: &str) -> Self {
        assert!(self.messages().contains(text), "{text:?} is not in {:?}", self.messages());
        self
    }
}
