//! The checks that CI runs for other platforms.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::toolchain::{self, ARM, Toolchain, WASM, succeed};
use crate::checks::{self, Check};
use crate::{manifest, process, programs};

const PROFILE: &str = "cross";
/// QEMU's processors, each with the tier that it must get.
const ARM_CPUS: [(&str, &str); 2] = [("cortex-a72", "simd128"), ("neoverse-n1", "dotprod")];
/// The share of their cases that the kernels' property tests run here.
const SLOWDOWN: (&str, &str) = ("KIRIE_SLOWDOWN", "8");
/// Short streams that between them reach each kernel of the decoder, with samples of 8 and of 16 bits.
const STREAMS: [&str; 8] = [
    "WP_A_Toshiba",
    "WP_A_MAIN10",
    "SAO_H_Parabola",
    "DBLK_A_MAIN10",
    "DBLK_D_VIXS",
    "GENERAL_8b_420",
    "GENERAL_10b_422",
    "GENERAL_12b_400",
];

type Probe<'a> = &'a (dyn Fn() -> Command + Sync);

/// What a probe must print: its `tier`, the stored encodes, and the MD5s of the streams in `folder`.
fn probe_checks<'a>(
    name: &str,
    probe: Probe<'a>,
    tier: &str,
    folder: &Path,
) -> Result<Vec<Check<'a>>> {
    let encodes = fs::read_to_string(programs::workspace().join("tests/platforms/encodes.md5"))?;
    let mut answers = vec![("encodes", None, encodes), ("tier", None, tier.into())];
    let rows = manifest::read(folder)?;
    for stream in STREAMS {
        let listed = rows.iter().filter_map(|row| row.get("file").zip(row.get("md5")));
        let (file, md5) = listed
            .into_iter()
            .find(|(file, _)| file.contains(stream))
            .with_context(|| format!("the manifest lacks {stream}"))?;
        answers.push(("md5", Some((stream, folder.join(file))), md5.into()));
    }
    let check = |(command, stream, expected): (&'static str, Option<(&str, _)>, String)| {
        let (what, path) = stream.unzip();
        Check::new(format!("{name}: {}", what.unwrap_or(command)), move || {
            let printed = process::run(probe().arg(command).args(&path))?.stdout;
            ensure!(printed.lines().eq(expected.lines()), "it gives\n{printed}and not\n{expected}");
            Ok(())
        })
    };
    Ok(answers.into_iter().map(check).collect())
}

fn conclude(all: Vec<Check<'_>>) -> Result<()> {
    checks::conclude(&checks::run(all, "", |row| println!("{row}"))?)
}

pub fn arm(toolchain: &Toolchain, streams: &Path) -> Result<()> {
    let cargo = |subcommand| -> Result<_> {
        let mut cargo = toolchain.cargo(subcommand, &[ARM])?;
        cargo.args(["--profile", PROFILE]);
        Ok(cargo)
    };
    succeed(cargo("build")?.args(["-p", "kirie-platform-tests"]))?;
    let program = &toolchain::built(ARM, PROFILE, "probe");
    let probes = ARM_CPUS.map(|(cpu, _)| {
        move || {
            let mut command = toolchain::emulate(cpu);
            command.arg(program);
            command
        }
    });
    let mut all = Vec::new();
    for ((cpu, tier), probe) in ARM_CPUS.into_iter().zip(&probes) {
        let mut tests = cargo("test")?;
        tests.env(
            "CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER",
            toolchain::emulator(cpu).join(" "),
        );
        tests.envs([SLOWDOWN]).args(["-p", "kirie-dsp", "--lib", "--"]);
        // The tests of a tier fail on a processor that lacks it.
        tests.args(if tier == "dotprod" { &["dotprod"][..] } else { &["--skip", "dotprod"] });
        succeed(&mut tests)?;
        all.extend(probe_checks(cpu, probe, tier, streams)?);
    }
    conclude(all)
}

pub fn wasm(toolchain: &Toolchain, streams: &Path) -> Result<()> {
    let probe = toolchain.wasm_probe(PROFILE, &[])?;
    conclude(probe_checks("Node", &probe, "simd128", streams)?)
}

pub fn lint(toolchain: &Toolchain) -> Result<()> {
    let systems = ["x86_64-pc-windows-msvc", "aarch64-apple-darwin"];
    for (targets, package) in [(&systems[..], "kirie"), (&[WASM], "kirie-platform-tests")] {
        succeed(toolchain.cargo("clippy", targets)?.args(["-p", package, "--", "-D", "warnings"]))?;
    }
    Ok(())
}

pub fn sanitize() -> Result<()> {
    let mut cargo = programs::cargo();
    // With a named target, build scripts are built without the sanitizer.
    cargo.args([
        "test",
        "--quiet",
        "--target",
        "host-tuple",
        "--profile",
        PROFILE,
        "--lib",
        "--tests",
    ]);
    cargo.args(["-p", "kirie-dsp", "-p", "kirie-picture"]);
    cargo.envs([("RUSTC_BOOTSTRAP", "1"), ("RUSTFLAGS", "-Zsanitizer=address"), SLOWDOWN]);
    succeed(cargo.env("CARGO_TARGET_DIR", programs::target_dir().join("sanitized")))
}
