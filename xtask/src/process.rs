//! Running a child process and learning what it cost.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use wait4::{ResUse, Wait4};

const POLL_INTERVAL: Duration = Duration::from_millis(2);
/// The lines quoted from each end of standard error. FFmpeg names the cause first, kirie last.
const QUOTED_LINES: usize = 2;

/// A process that has ended.
pub struct Finished {
    program: String,
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
    pub wall_seconds: f64,
    /// User and system time of all threads.
    pub cpu_seconds: f64,
    /// The peak resident memory.
    pub peak_bytes: u64,
}

impl Finished {
    /// Fails unless the exit status is `expected`.
    pub fn exited_with(self, expected: i32) -> Result<Self> {
        let Self { program, status, .. } = &self;
        ensure!(
            status.code() == Some(expected),
            "{program} ended with {status}, expected {expected}: {}",
            self.complaint()
        );
        Ok(self)
    }

    /// Both ends of standard error, on one line.
    pub fn complaint(&self) -> String {
        let mut lines: Vec<_> =
            self.stderr.lines().filter(|line| !line.trim().is_empty()).collect();
        if lines.len() > 2 * QUOTED_LINES {
            lines.splice(QUOTED_LINES..lines.len() - QUOTED_LINES, ["..."]);
        }
        lines.join(" / ")
    }
}

/// Runs `command` to its end, which must be a success.
pub fn run(command: &mut Command) -> Result<Finished> {
    supervise(command, |child| Ok(child.wait4()?))?.exited_with(0)
}

/// Runs `command` to any end, and kills it if that takes longer than `limit`.
pub fn run_within(command: &mut Command, limit: Duration) -> Result<Finished> {
    supervise(command, |mut child| {
        let start = Instant::now();
        while start.elapsed() < limit {
            if let Some(usage) = child.try_wait4()? {
                return Ok(usage);
            }
            thread::sleep(POLL_INTERVAL);
        }
        child.kill()?;
        child.wait()?;
        bail!("timed out after {limit:?}")
    })
}

fn supervise(
    command: &mut Command,
    wait: impl FnOnce(Child) -> Result<ResUse>,
) -> Result<Finished> {
    let program = command.get_program().display().to_string();
    // Files, unlike pipes, never fill up and stall the child.
    let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    command.stdin(Stdio::null()).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
    let start = Instant::now();
    let child = command.spawn().with_context(|| format!("cannot start {program}"))?;
    let ResUse { status, rusage } = wait(child).with_context(|| program.clone())?;
    Ok(Finished {
        wall_seconds: start.elapsed().as_secs_f64(),
        cpu_seconds: (rusage.utime + rusage.stime).as_secs_f64(),
        peak_bytes: rusage.maxrss,
        program,
        status,
        stdout: text_of(stdout)?,
        stderr: text_of(stderr)?,
    })
}

fn text_of(mut file: File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_failure_quotes_the_status_and_the_message() {
        let outcome = run(Command::new("sh").args(["-c", "echo broken >&2; exit 3"]));
        let message = outcome.err().unwrap().to_string();
        assert!(message.contains('3') && message.ends_with("broken"), "{message}");
    }

    #[test]
    fn a_process_past_its_limit_is_killed() {
        let outcome = run_within(Command::new("sleep").arg("600"), Duration::ZERO);
        assert!(format!("{:#}", outcome.err().unwrap()).contains("timed out"));
    }
}
