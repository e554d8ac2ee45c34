//! Pipes that stay open, and signals.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use crate::{Folder, PICTURE_LEN, Streams, framed, raw, y4m};

/// Turns a hang into a failure.
const DEADLINE: Duration = Duration::from_secs(120);

/// The running program, with pipes on all three streams.
struct Running(Child);

impl Running {
    /// Gives the program `input`, and leaves the pipe open.
    fn start(folder: &Folder, arguments: &str, input: &[u8]) -> Self {
        Self::spawn(folder.command(arguments), input)
    }

    fn spawn(mut command: Command, input: &[u8]) -> Self {
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        child.stdin.as_mut().unwrap().write_all(input).unwrap();
        Self(child)
    }

    /// The next `len` bytes of standard output, or fewer if it ends.
    fn read(&mut self, len: usize) -> Vec<u8> {
        let mut stdout = self.0.stdout.take().unwrap().take(len as u64);
        let (sender, receiver) = mpsc::channel();
        thread::spawn(move || {
            let mut bytes = Vec::new();
            stdout.read_to_end(&mut bytes).unwrap();
            sender.send((bytes, stdout.into_inner()))
        });
        let (bytes, stdout) = receiver.recv_timeout(DEADLINE).expect("the output is held back");
        self.0.stdout = Some(stdout);
        bytes
    }

    fn press_ctrl_c(&self) {
        self.signal("INT");
    }

    fn signal(&self, name: &str) {
        let script = format!("kill -{name} {}", self.0.id());
        assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
    }

    /// The rest of the output, and the exit status.
    fn finish(&mut self) -> (Vec<u8>, Option<i32>) {
        (self.read(usize::MAX), self.0.wait().unwrap().code())
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[test]
fn zerolatency_writes_a_packet_while_the_input_is_silent() {
    let folder = Folder::new();
    let expected = folder.output("encode in.y4m -o - --tune zerolatency --frames 1");
    let first = framed("W80 H48 F25:1", &raw()[..PICTURE_LEN], PICTURE_LEN);
    let mut running = Running::start(&folder, "encode - -o - --tune zerolatency", &first);
    assert!(running.read(expected.len()) == expected);
}

#[test]
fn decode_writes_finished_pictures_while_the_input_is_silent() {
    let folder = Folder::new();
    folder.output("encode in.y4m -o in.hevc --tune zerolatency");
    // A byte stream shows the end of a picture only by the whole first unit of the next.
    let expected = folder.output("decode in.hevc -o - --frames 8");
    let mut running = Running::start(&folder, "decode - -o - --threads 4", &folder.read("in.hevc"));
    assert!(running.read(expected.len()) == expected);
    running.press_ctrl_c();
    assert_eq!(running.finish().1, Some(1));
}

#[test]
fn ctrl_c_finishes_a_playable_stream() {
    let folder = Folder::new();
    let arguments = "roundtrip -o - --frames 1000000 --preset ultrafast --recon recon.yuv";
    let mut running = Running::start(&folder, arguments, &[]);
    let start = running.read(1);
    running.press_ctrl_c();
    let (rest, status) = running.finish();
    assert_eq!(status, Some(1));
    folder.write("out.hevc", [start, rest].concat());
    assert!(folder.decoded("out.hevc") == folder.read("recon.yuv"));
}

#[test]
fn ctrl_c_ends_an_encode_whose_input_is_silent() {
    let folder = Folder::new();
    let first = framed("W2 H2 F25:1", b"YYYYUV", 6);
    let mut running = Running::start(&folder, "encode - -o - --tune zerolatency", &first);
    running.read(1);
    running.press_ctrl_c();
    assert_eq!(running.finish().1, Some(1));
}

#[test]
fn a_second_ctrl_c_quits_although_the_output_is_stuck() {
    let folder = Folder::new();
    folder.output("roundtrip -o in.hevc --frames 1 --preset ultrafast");
    // One picture of the scene is more than a pipe holds.
    let mut running = Running::start(&folder, "decode in.hevc -o -", &[]);
    running.read(1);
    running.press_ctrl_c();
    let mut messages = BufReader::new(running.0.stderr.take().unwrap()).lines();
    assert!(messages.next().unwrap().unwrap().contains("Ctrl-C again"));
    running.press_ctrl_c();
    assert_eq!(running.0.wait().unwrap().code(), Some(130));
}

#[test]
fn inspect_lists_pictures_while_the_input_is_silent_and_ctrl_c_ends_its_json() {
    let folder = Folder::new();
    let stream = folder.output("encode in.y4m -o - --tune zerolatency");
    let mut running = Running::start(&folder, "inspect - --json", &stream);
    let start = running.read(1);
    running.press_ctrl_c();
    let (rest, status) = running.finish();
    let report: serde_json::Value = serde_json::from_slice(&[start, rest].concat()).unwrap();
    assert_eq!((status, report["summary"]["complete"].as_bool()), (Some(1), Some(false)));
}

/// The program with `arguments`, in a shell that has run `prelude`.
pub fn after_shell(folder: &Folder, prelude: &str, arguments: &str) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", &format!("{prelude} && exec \"$0\" {arguments}")]);
    command.arg(env!("CARGO_BIN_EXE_kirie")).current_dir(folder.path(""));
    command
}

fn names(folder: &Folder) -> Vec<String> {
    let entries = std::fs::read_dir(folder.path("")).unwrap();
    let mut names: Vec<_> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

/// An encode into `name` that has coded all of [`y4m`], and waits for more.
fn waiting_encode(folder: &Folder, prelude: &str, name: &str) -> Running {
    let arguments = format!("encode - -o {name} --tune zerolatency --lossless --recon -");
    let mut running = Running::spawn(after_shell(folder, prelude, &arguments), &y4m());
    let expected = folder.output("encode in.y4m -o /dev/null --lossless --recon -");
    assert!(running.read(expected.len()) == expected);
    running
}

#[test]
fn each_signal_finishes_a_playable_container_beside_any_older_one() {
    // Only Linux tells a program without a terminal that it is not under nohup.
    let hang_ups: &[_] = if cfg!(target_os = "linux") { &["HUP", "HUP"] } else { &["INT"] };
    for signals in [&["INT"][..], &["TERM"], &["XCPU"], hang_ups] {
        let folder = Folder::new();
        folder.write("old.mp4", "older");
        for name in ["new.mp4", "old.mp4", "new.mkv"] {
            let mut running = waiting_encode(&folder, "true", name);
            signals.iter().for_each(|signal| running.signal(signal));
            assert_eq!(running.finish().1, Some(1), "{signals:?} {name}");
            let written = name.replace("old.", "old.unfinished.");
            assert!(folder.decoded(&written) == raw(), "{signals:?} {name}");
        }
        assert_eq!(folder.read("old.mp4"), b"older");
        assert_eq!(
            names(&folder),
            ["decoded.yuv", "in.y4m", "new.mkv", "new.mp4", "old.mp4", "old.unfinished.mp4"]
        );
    }
}

#[test]
fn an_encode_under_nohup_outlives_its_terminal() {
    let folder = Folder::new();
    let mut running = waiting_encode(&folder, "trap '' HUP", "out.mp4");
    running.signal("HUP");
    let mut input = running.0.stdin.take().unwrap();
    input.write_all(&[b"FRAME\n", &raw()[..PICTURE_LEN]].concat()).unwrap();
    drop(input);
    assert_eq!(running.finish().1, Some(0));
    assert!(folder.decoded("out.mp4") == [&raw()[..], &raw()[..PICTURE_LEN]].concat());
}

#[test]
fn an_older_container_survives_an_encode_that_is_killed() {
    let folder = Folder::new();
    folder.write("old.mp4", "older");
    let mut running = waiting_encode(&folder, "true", "old.mp4");
    running.signal("KILL");
    assert_eq!(running.finish().1, None);
    assert_eq!(folder.read("old.mp4"), b"older");
}

#[test]
fn an_older_container_survives_a_file_that_cannot_grow() {
    let folder = Folder::new();
    for name in ["old.mkv", "old.mp4"] {
        folder.write(name, "older");
        let arguments = format!("encode in.y4m -o {name} --lossless");
        let run = after_shell(&folder, "ulimit -f 2", &arguments).output().unwrap();
        assert_cmd::assert::Assert::new(run).code(1).says(&format!("cannot write {name}"));
        assert_eq!(folder.read(name), b"older");
    }
    assert_eq!(names(&folder), ["in.y4m", "old.mkv", "old.mp4"]);
}

#[test]
fn a_replaced_container_keeps_its_permissions_and_its_symbolic_link() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::new();
    folder.write("old.mp4", "older");
    std::fs::set_permissions(folder.path("old.mp4"), PermissionsExt::from_mode(0o640)).unwrap();
    symlink("old.mp4", folder.path("link.mp4")).unwrap();
    folder.output("encode in.y4m -o link.mp4 --lossless");
    assert!(folder.path("link.mp4").is_symlink() && folder.decoded("old.mp4") == raw());
    assert_eq!(folder.path("old.mp4").metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn a_second_signal_leaves_the_older_container_and_no_draft() {
    let folder = Folder::new();
    folder.output("roundtrip -o in.hevc --frames 1 --preset ultrafast");
    folder.write("old.mp4", "older");
    // One picture of the scene is more than a pipe holds.
    let mut running = Running::start(&folder, "encode in.hevc -o old.mp4 --recon -", &[]);
    running.read(1);
    running.signal("TERM");
    let mut messages = BufReader::new(running.0.stderr.take().unwrap()).lines();
    assert!(messages.any(|line| line.unwrap().contains("finishing")));
    running.press_ctrl_c();
    assert_eq!(running.0.wait().unwrap().code(), Some(130));
    assert_eq!(names(&folder), ["in.hevc", "in.y4m", "old.mp4"]);
    assert_eq!(folder.read("old.mp4"), b"older");
}

#[test]
fn a_closed_pipe_of_the_reconstruction_finishes_the_container() {
    let folder = Folder::new();
    let mut running = waiting_encode(&folder, "true", "out.mp4");
    running.0.stdout = None;
    // A process that another test is starting may hold the read end for a moment.
    let picture = [b"FRAME\n", &raw()[..PICTURE_LEN]].concat();
    while running.0.stdin.as_mut().unwrap().write_all(&picture).is_ok() {}
    assert_eq!(running.0.wait().unwrap().code(), Some(1));
    assert!(folder.decoded("out.mp4").starts_with(&raw()));
}

#[test]
fn a_signal_ends_a_waiting_join_and_leaves_nothing_behind() {
    let folder = Folder::new();
    let part = folder.output("encode in.y4m -o -");
    folder.write("old.hevc", "older");
    for (signal, name) in [("INT", "new.mp4"), ("TERM", "new.hevc"), ("TERM", "old.hevc")] {
        let mut running = Running::start(&folder, &format!("join - -o {name}"), &part);
        while !names(&folder).iter().any(|name| name.ends_with(".draft")) {
            assert!(running.0.try_wait().unwrap().is_none());
            thread::yield_now();
        }
        running.signal(signal);
        assert_eq!(running.finish().1, Some(1));
        assert_eq!(names(&folder), ["in.y4m", "old.hevc"]);
        assert_eq!(folder.read("old.hevc"), b"older");
    }
}
