//! `kirie generate` and `kirie coverage`.

use serde_json::Value;

use crate::{Folder, Streams};

fn json(bytes: Vec<u8>) -> Value {
    serde_json::from_slice(&bytes).unwrap()
}

#[test]
fn a_seed_gives_one_stream_of_the_profile_size_and_length_that_are_asked_for() {
    let folder = Folder::new();
    let flags = "--profile main10 --size 100x52 --frames 7";
    let [first, again, other] =
        [5, 5, 6].map(|seed| folder.output(&format!("generate --seed {seed} -o - {flags}")));
    assert!(first == again && first != other);
    folder.output(&format!(
        "generate --seed 5 -o a.hevc {flags} --without skipped-pictures,hidden-pictures"
    ));
    let summary = &json(folder.output("inspect a.hevc --json"))["summary"];
    assert_eq!(summary["profiles"][0]["name"], "Main 10");
    assert_eq!([&summary["formats"][0]["width"], &summary["formats"][0]["height"]], [100, 52]);
    assert_eq!([&summary["shown"], &summary["hashes"]["holds"]], [7, 7]);
}

#[test]
fn settings_that_no_stream_fits_are_refused_by_their_cause() {
    let folder = Folder::new();
    for (flags, cause) in [
        ("--profile main --size 33x32", "needs even sides"),
        ("--profile mainstillpicture --frames 2", "has one picture"),
        ("--without nothing", "possible values"),
    ] {
        folder.run(&format!("generate --seed 1 -o a.hevc {flags}")).code(2).says(cause);
        assert!(!folder.path("a.hevc").exists());
    }
    folder.run("generate --seed 1 -o a.hevc --size 20000x64").failure().says("16384");
}

#[test]
fn coverage_counts_what_streams_have_and_names_what_they_lack() {
    let folder = Folder::new();
    let count = |flags: &str| {
        for seed in 0..8 {
            folder.output(&format!(
                "generate --seed {seed} -o {seed}.hevc --size 64x64 --frames 3{flags}"
            ));
        }
        let files = Vec::from_iter((0..8).map(|seed| format!("{seed}.hevc"))).join(" ");
        let report = json(folder.output(&format!("coverage {files} --json")));
        let mut rows = report["rows"].as_array().unwrap().iter();
        rows.find(|row| row["name"] == "pcm_flag").unwrap()["count"].as_u64().unwrap()
    };
    assert!(count("") > 0 && count(" --without pcm") == 0);
    folder.output("encode in.y4m -o in.hevc --preset ultrafast");
    let missing =
        String::from_utf8(folder.output("coverage in.hevc --profile main --missing")).unwrap();
    assert!(
        missing.contains("num_tile_columns_minus1") && !missing.contains("explicit_rdpcm_flag")
    );
    folder.run("coverage in.hevc in.y4m").code(1).says("1 of 2 streams");
}
