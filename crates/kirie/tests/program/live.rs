//! Pipes that stay open, and Ctrl-C.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use crate::{Folder, PICTURE_LEN, framed, raw, y4m};

/// Turns a hang into a failure.
const DEADLINE: Duration = Duration::from_secs(120);

/// The running program, with pipes on all three streams.
struct Running(Child);

impl Running {
    /// Gives the program `input`, and leaves the pipe open.
    fn start(folder: &Folder, arguments: &str, input: &[u8]) -> Self {
        let mut command = folder.command(arguments);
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
        let script = format!("kill -INT {}", self.0.id());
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

#[test]
fn ctrl_c_finishes_a_playable_container() {
    let folder = Folder::new();
    for name in ["out.mp4", "out.mkv"] {
        let arguments = format!("encode - -o {name} --tune zerolatency --lossless --recon -");
        let mut running = Running::start(&folder, &arguments, &y4m());
        let expected = folder.output("encode in.y4m -o /dev/null --lossless --recon -");
        assert!(running.read(expected.len()) == expected);
        running.press_ctrl_c();
        assert_eq!(running.finish().1, Some(1));
        assert!(folder.decoded(name) == raw(), "{name}");
    }
}
