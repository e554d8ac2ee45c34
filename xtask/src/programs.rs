//! Finding the programs under test: kirie and its peer, FFmpeg.

use std::env;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::process;

const PEER_VERSION: &str = "9";
const PEER_ADVICE: &str = "FFmpeg 9 with libx265 is needed: name it with --ffmpeg or FFMPEG \
                           (the PyPI package imageio-ffmpeg==0.8.1 holds one)";

/// Where the programs are.
#[derive(clap::Args)]
pub struct Programs {
    /// The kirie program [default: a fresh release build]
    #[arg(long, global = true, value_name = "PATH", help_heading = "Programs")]
    kirie: Option<PathBuf>,
    /// FFmpeg 9 with libx265
    #[arg(long, global = true, value_name = "PATH", help_heading = "Programs")]
    #[arg(env = "FFMPEG", default_value = "ffmpeg")]
    ffmpeg: PathBuf,
}

impl Programs {
    /// The kirie that was named, or else one built now.
    pub fn kirie(&self) -> Result<Kirie> {
        if let Some(path) = &self.kirie {
            ensure!(path.is_file(), "there is no program at {}", path.display());
            return Ok(Kirie(path.canonicalize()?));
        }
        Kirie::build(&mut cargo(), &target_dir())
    }

    /// Whether the user has named the kirie to take.
    pub fn names_kirie(&self) -> bool {
        self.kirie.is_some()
    }

    /// FFmpeg, checked to be the right peer.
    pub fn ffmpeg(&self) -> Result<Ffmpeg> {
        let about = process::run(Command::new(&self.ffmpeg).arg("-version"))
            .and_then(|finished| check_peer(&finished.stdout).map(str::to_owned));
        Ok(Ffmpeg { path: self.ffmpeg.clone(), version: about.context(PEER_ADVICE)? })
    }
}

/// The version in the output of `ffmpeg -version`, if it is that of the peer.
fn check_peer(about: &str) -> Result<&str> {
    let version = about.split_whitespace().nth(2).context("this one states no version")?;
    let major = version.trim_start_matches('n').split(['.', '-']).next();
    ensure!(major == Some(PEER_VERSION), "this one is version {version}");
    ensure!(about.contains("--enable-libx265"), "this one lacks libx265");
    Ok(version)
}

/// Cargo, in the workspace.
pub fn cargo() -> Command {
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.current_dir(workspace());
    cargo
}

/// The root of the checkout.
pub fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies inside the workspace")
}

/// Where cargo puts what it builds.
pub fn target_dir() -> PathBuf {
    env::var_os("CARGO_TARGET_DIR").map_or_else(|| workspace().join("target"), PathBuf::from)
}

/// The kirie program.
pub struct Kirie(PathBuf);

impl Kirie {
    /// Has `cargo` make a release build under `folder`.
    pub fn build(cargo: &mut Command, folder: &Path) -> Result<Self> {
        let folder = std::path::absolute(folder)?;
        cargo.args(["build", "--release", "--bin", "kirie", "--target-dir"]).arg(&folder);
        ensure!(cargo.status().context("cannot start cargo")?.success(), "building kirie failed");
        Ok(Self(folder.join(format!("release/kirie{}", env::consts::EXE_SUFFIX))))
    }

    /// The program's file.
    pub fn path(&self) -> &Path {
        &self.0
    }

    /// `kirie NAME`
    pub fn command(&self, name: &str) -> Command {
        let mut command = Command::new(&self.0);
        command.arg(name);
        command
    }

    /// `kirie encode SOURCE -o STREAM`
    pub fn encode(&self, source: &Path, stream: &Path) -> Command {
        let mut command = Command::new(&self.0);
        command.arg("encode").arg(source).arg("-o").arg(stream);
        command
    }

    /// `kirie stream SOURCE --to ADDRESS`
    pub fn stream(&self, source: &Path, address: SocketAddr) -> Command {
        let mut command = Command::new(&self.0);
        command.arg("stream").arg(source).args(["--to", &address.to_string()]);
        command
    }

    /// `kirie receive --listen ADDRESS -o OUTPUT`
    pub fn receive(&self, address: SocketAddr, output: &Path) -> Command {
        let mut command = Command::new(&self.0);
        command.args(["receive", "--listen", &address.to_string(), "-o"]).arg(output);
        command
    }

    /// `kirie plan SOURCE --chunks CHUNKS`
    pub fn plan(&self, source: &Path, chunks: usize) -> Command {
        let mut command = Command::new(&self.0);
        command.arg("plan").arg(source).args(["--chunks", &chunks.to_string()]);
        command
    }

    /// `kirie join PARTS -o STREAM`
    pub fn join(&self, parts: &[PathBuf], stream: &Path) -> Command {
        let mut command = Command::new(&self.0);
        command.arg("join").args(parts).arg("-o").arg(stream);
        command
    }

    /// `kirie roundtrip -o STREAM`
    pub fn roundtrip(&self, stream: &Path) -> Command {
        let mut command = Command::new(&self.0);
        command.args(["roundtrip", "-o"]).arg(stream);
        command
    }

    /// `kirie inspect STREAM`
    pub fn inspect(&self, stream: &Path) -> Command {
        let mut command = Command::new(&self.0);
        command.arg("inspect").arg(stream);
        command
    }

    /// `kirie decode STREAM`
    pub fn decode(&self, stream: &Path) -> Command {
        let mut command = Command::new(&self.0);
        command.arg("decode").arg(stream);
        command
    }
}

/// How kirie uses the machine. None of it may change the output.
#[derive(Clone, Copy)]
pub struct Machine {
    /// `None` leaves the choice to kirie.
    pub threads: Option<usize>,
    /// Whether SIMD is off.
    pub portable: bool,
}

impl Machine {
    /// Makes a kirie command run this way.
    pub fn apply(self, command: &mut Command) -> &mut Command {
        if let Some(threads) = self.threads {
            command.arg("--threads").arg(threads.to_string());
        }
        if self.portable {
            command.env("KIRIE_CPU", "portable");
        }
        command
    }

    /// The words that follow a check's name; none for the defaults.
    pub fn suffix(self) -> String {
        let threads = self.threads.map(|threads| format!(" --threads {threads}"));
        threads.unwrap_or_default() + if self.portable { " (portable)" } else { "" }
    }
}

/// FFmpeg 9 with libx265.
pub struct Ffmpeg {
    path: PathBuf,
    pub version: String,
}

impl Ffmpeg {
    /// The program's file, or its name on the PATH.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// A command that prints only errors and overwrites its output.
    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.path);
        command.args(["-nostdin", "-v", "error", "-y"]);
        command
    }

    /// A decode of `stream` that stops at any fault and neither repeats nor drops a picture.
    /// The caller adds the output.
    pub fn strict_decode(&self, stream: &Path) -> Command {
        let mut command = self.command();
        command.args(["-xerror", "-err_detect", "crccheck+explode", "-threads", "1"]);
        command.args(["-f", "hevc", "-i"]).arg(stream).args(["-fps_mode", "passthrough"]);
        command
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_ffmpeg_9_with_x265_is_the_peer() {
        let about = |version| format!("ffmpeg version {version} Copyright\n--enable-libx265");
        for (version, fits) in [("n9.0.2-17", true), ("9.1", true), ("5.1.9", false), ("90", false)]
        {
            assert_eq!(check_peer(&about(version)).is_ok(), fits, "{version}");
        }
        assert!(check_peer("ffmpeg version 9.0 Copyright\n--enable-libx264").is_err());
    }
}
