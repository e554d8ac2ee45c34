//! Several inputs into one folder.

use std::fs::{self, File};
use std::time::{Duration, UNIX_EPOCH};

use crate::{Folder, Streams, raw, y4m};

#[test]
fn a_bad_input_costs_neither_the_others_nor_an_older_output() {
    let folder = Folder::new();
    folder.write("bad.avi", "no video");
    folder.write("cut.y4m", &y4m()[..y4m().len() - 1]);
    fs::create_dir(folder.path("small")).unwrap();
    folder.write("small/cut.mp4", "older");
    let run = folder.run("encode bad.avi cut.y4m in.y4m -o small/ --lossless").code(1);
    let messages = run.says("no whole output for 2 of 3 inputs").messages();
    for (result, name) in
        [("failed", "bad.avi"), ("unfinished", "cut.unfinished.mp4"), ("done", "in.mp4")]
    {
        assert!(
            messages.lines().any(|line| line.starts_with(result) && line.ends_with(name)),
            "{messages}"
        );
    }
    assert!(folder.decoded("small/in.mp4") == raw());
    assert_eq!(folder.read("small/cut.mp4"), b"older");
}

#[test]
fn finished_outputs_are_passed_over_on_request_and_quiet_leaves_only_errors() {
    let folder = Folder::new();
    assert_eq!(folder.run("encode in.y4m -o new/ --lossless --quiet").success().messages(), "");
    folder.run("encode in.y4m -o new --no-overwrite").success().says("skipped");
    folder.run("encode in.y4m -o new/in.mp4 --no-overwrite").success().says("skipped");
    assert!(folder.decoded("new/in.mp4") == raw());
    folder.write("cut.y4m", &y4m()[..y4m().len() - 1]);
    folder.run("encode cut.y4m -o cut.mkv --no-overwrite").code(1).says("is cut.unfinished.mkv");
    assert!(!folder.path("cut.mkv").exists());
    folder.run("encode absent.y4m -o new --quiet").code(1).says("absent.y4m");
}

#[test]
fn no_output_takes_the_place_of_an_input_or_of_another_output() {
    let folder = Folder::new();
    folder.output("encode in.y4m -o in.mp4 --lossless");
    folder.run("encode in.y4m in.mp4 -o ./").code(1).says("is an input");
    assert!(folder.decoded("in.mp4") == raw());
    folder.run("encode in.y4m in.mp4 -o new/").code(1).says("is the output of in.y4m");
    folder.run("encode in.y4m in.mp4 -o out.mp4").code(2).says("-o FOLDER/");
}

#[test]
fn a_container_passes_its_time_on_unless_metadata_is_left_out() {
    let (folder, time) = (Folder::new(), UNIX_EPOCH + Duration::from_secs(1_000_000_000));
    folder.output("encode in.y4m -o in.MOV");
    File::options().write(true).open(folder.path("in.MOV")).unwrap().set_modified(time).unwrap();
    for (flags, is_kept) in [("", true), (" --no-metadata", false)] {
        folder.output(&format!("encode in.MOV -o new/{flags}"));
        assert_eq!(
            fs::metadata(folder.path("new/in.MOV")).unwrap().modified().unwrap() == time,
            is_kept
        );
    }
}
