//! Building for other targets, and running what was built.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::{process, programs};

pub const ARM: &str = "aarch64-unknown-linux-gnu";
pub const WASM: &str = "wasm32-unknown-unknown";
/// Where Debian's `libc6-arm64-cross` puts the libraries.
const ARM_LIBRARIES: &str = "/usr/aarch64-linux-gnu";

#[derive(clap::Args)]
pub struct Toolchain {
    /// The bin folder of a Rust that has the targets, or the sources of std [default: this one]
    #[arg(long, global = true, value_name = "DIR", env = "KIRIE_CROSS_TOOLCHAIN")]
    toolchain: Option<PathBuf>,
}

impl Toolchain {
    fn program(&self, name: &str) -> PathBuf {
        self.toolchain.as_ref().map_or(name.into(), |folder| folder.join(name))
    }

    /// `cargo SUBCOMMAND` for `targets`. It builds std where the toolchain has none.
    pub fn cargo(&self, subcommand: &str, targets: &[&str]) -> Result<Command> {
        let mut cargo = Command::new(self.program("cargo"));
        cargo.current_dir(programs::workspace()).args([subcommand, "--quiet"]);
        if let Some(folder) = &self.toolchain {
            let rest = env::var_os("PATH").unwrap_or_default();
            let path =
                env::join_paths([folder.clone()].into_iter().chain(env::split_paths(&rest)))?;
            cargo.env("PATH", path).env("RUSTC", self.program("rustc"));
        }
        let sysroot = process::run(Command::new(self.program("rustc")).arg("--print=sysroot"))?;
        let libraries = Path::new(sysroot.stdout.trim()).join("lib/rustlib");
        if let Some(target) = targets.iter().find(|target| !libraries.join(target).is_dir()) {
            ensure!(libraries.join("src").is_dir(), "std is missing: `rustup target add {target}`");
            cargo.env("RUSTC_BOOTSTRAP", "1").arg("-Zbuild-std");
        }
        cargo.env("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER", "aarch64-linux-gnu-gcc");
        cargo.env("CARGO_TARGET_DIR", folder());
        cargo.args(targets.iter().flat_map(|target| ["--target", target]));
        Ok(cargo)
    }

    /// Builds the probe for WebAssembly, and returns how to start it in Node.
    pub fn wasm_probe(
        &self,
        profile: &str,
        flags: &[&str],
    ) -> Result<impl Fn() -> Command + use<>> {
        let mut cargo = self.cargo("rustc", &[WASM])?;
        cargo.args(["-p", "kirie-platform-tests", "--lib", "--crate-type", "cdylib"]);
        succeed(cargo.args(["--profile", profile]).args(flags))?;
        let module = built(WASM, profile, "kirie_probe.wasm");
        Ok(move || {
            let mut node = script("probe.mjs");
            node.arg(&module);
            node
        })
    }
}

/// The builds have a folder of their own, so that they can run beside those for this machine.
pub fn folder() -> PathBuf {
    programs::target_dir().join("cross")
}

/// The path of a file that cargo has built.
pub fn built(target: &str, profile: &str, name: &str) -> PathBuf {
    folder().join(target).join(profile).join(name)
}

/// Node with one of the probe's scripts.
pub fn script(name: &str) -> Command {
    let mut node = Command::new("node");
    node.arg(programs::workspace().join("tests/platforms").join(name));
    node
}

/// The words that start a program on an emulated `cpu`.
pub fn emulator(cpu: &str) -> [&str; 5] {
    ["qemu-aarch64", "-L", ARM_LIBRARIES, "-cpu", cpu]
}

/// The same as a command.
pub fn emulate(cpu: &str) -> Command {
    let [qemu, flags @ ..] = emulator(cpu);
    let mut command = Command::new(qemu);
    command.args(flags);
    command
}

/// Runs `command`, which prints for itself.
pub fn succeed(command: &mut Command) -> Result<()> {
    let status = command.status().with_context(|| format!("cannot start {command:?}"))?;
    ensure!(status.success(), "{command:?} failed");
    Ok(())
}
