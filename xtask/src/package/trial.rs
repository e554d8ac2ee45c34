//! Uses an archive as someone would who has nothing else.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::{COMPLETIONS, MANUAL};
use crate::checks::{self, Check};
use crate::process;

/// Loads the file `$1`, and prints what bash would offer after `kirie encode --pres`.
const BASH_TRIAL: &str = r#"source "$1" && read -r function < <(complete -p kirie | sed 's/.*-F //; s/ .*//') &&
    COMP_WORDS=(kirie encode --pres) COMP_CWORD=2 && "$function" kirie --pres encode; echo "${COMPREPLY[*]}""#;

/// Unpacks `archive`, whose one folder is `name`, with the system's tar, and checks what it holds.
pub fn run(archive: &[u8], name: &str) -> Result<()> {
    let folder = tempfile::tempdir()?;
    fs::write(folder.path().join("kirie.tar.gz"), archive)?;
    process::run(Command::new("tar").args(["-xzf", "kirie.tar.gz"]).current_dir(&folder))?;
    let unpacked = Unpacked(folder.path().join(name));
    let commands = unpacked.commands()?;
    let checks = vec![
        Check::new("the version is the archive's".into(), || unpacked.has_version()),
        Check::new("a round trip through files".into(), || unpacked.round_trip(folder.path())),
        Check::new("each command has a page".into(), || unpacked.has_pages(&commands)),
        Check::new("each shell knows each command".into(), || unpacked.completes(&commands)),
        Check::new("bash completes a flag".into(), || unpacked.bash_completes()),
    ];
    checks::conclude(&checks::run(checks, "", |row| println!("{row}"))?)
}

struct Unpacked(PathBuf);

impl Unpacked {
    fn kirie(&self) -> Command {
        let mut command = Command::new(self.0.join("bin/kirie"));
        command.env_clear().current_dir(&self.0);
        command
    }

    fn read(&self, path: &str) -> Result<String> {
        fs::read_to_string(self.0.join(path)).with_context(|| format!("cannot read {path}"))
    }

    /// The commands that the help lists.
    fn commands(&self) -> Result<Vec<String>> {
        let help = process::run(self.kirie().arg("--help"))?.stdout;
        let rows = help.lines().skip_while(|&line| line != "Commands:").skip(1);
        let names = rows.map_while(|row| row.split_whitespace().next());
        let names: Vec<_> = names.filter(|&name| name != "help").map(str::to_owned).collect();
        ensure!(names.iter().any(|name| name == "encode"), "the help lists only {names:?}");
        Ok(names)
    }

    fn has_version(&self) -> Result<()> {
        let said = process::run(self.kirie().arg("--version"))?.stdout;
        ensure!(said.trim() == concat!("kirie ", env!("CARGO_PKG_VERSION")), "it is {said}");
        Ok(())
    }

    fn round_trip(&self, folder: &Path) -> Result<()> {
        let video: Vec<_> =
            (0..4 * 64 * 48 * 3 / 2_usize).map(|i| (16 + i * i / 97 % 220) as u8).collect();
        fs::write(folder.join("in.yuv"), &video)?;
        for arguments in [
            "encode in.yuv --input-res 64x48 --fps 25 --lossless -o coded.hevc",
            "decode coded.hevc -o out.yuv",
        ] {
            process::run(self.kirie().args(arguments.split(' ')).current_dir(folder))?;
        }
        ensure!(fs::read(folder.join("out.yuv"))? == video, "the lossless video has changed");
        Ok(())
    }

    fn has_pages(&self, commands: &[String]) -> Result<()> {
        let front = self.read(&format!("{MANUAL}/kirie.1"))?;
        for command in commands {
            ensure!(front.contains(&format!(r"kirie\-{command}(1)")), "kirie.1 lacks {command}");
            let page = self.read(&format!("{MANUAL}/kirie-{command}.1"))?;
            ensure!(page.contains(&format!(r"\fBkirie {command}\fR")), "{command} has no synopsis");
        }
        Ok(())
    }

    fn completes(&self, commands: &[String]) -> Result<()> {
        for (shell, path) in COMPLETIONS {
            let script = self.read(path)?;
            for command in commands {
                let entry = match shell {
                    "bash" => format!("kirie,{command})"),
                    "fish" => format!("-a \"{command}\""),
                    _ => format!("'{command}:"),
                };
                ensure!(script.contains(&entry), "{path} lacks {command}");
            }
        }
        Ok(())
    }

    fn bash_completes(&self) -> Result<()> {
        let (shell, path) = COMPLETIONS[0];
        let mut bash = Command::new(shell);
        let run = process::run(bash.args(["-c", BASH_TRIAL, shell]).arg(self.0.join(path)))?;
        ensure!(run.stdout.trim() == "--preset", "it offers {:?}: {}", run.stdout, run.complaint());
        Ok(())
    }
}
