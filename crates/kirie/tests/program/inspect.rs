//! `kirie inspect`. `cargo xtask page` tests what the page does in a browser.

use kirie_bitstream::internal::write_sei;
use kirie_bitstream::{NalHeader, NalType, nal_units, write_nal};
use serde_json::{Value, json};

use crate::{Folder, PICTURE_LEN, PICTURES, Streams, framed, noise};

fn parsed(bytes: &[u8]) -> Value {
    serde_json::from_slice(bytes).unwrap()
}

/// The field `name` of each of the objects in `list`.
fn column(list: &Value, name: &str) -> Value {
    list.as_array().unwrap().iter().map(|object| object[name].clone()).collect()
}

#[track_caller]
fn assert_holds(text: &[u8], parts: &[&str]) {
    let text = String::from_utf8(text.to_vec()).unwrap();
    parts.iter().for_each(|part| assert!(text.contains(part), "{part:?} is not in {text}"));
}

/// The numbers of the pictures on a page.
fn pictures_on(page: &[u8]) -> Vec<u64> {
    let page = String::from_utf8(page.to_vec()).unwrap();
    let data = page.lines().filter_map(|line| line.split_once("class=\"picture\">"));
    let data = data.map(|(_, rest)| parsed(rest.strip_suffix("</script>").unwrap().as_bytes()));
    data.map(|picture| picture["entry"]["index"].as_u64().unwrap()).collect()
}

#[test]
fn the_json_agrees_with_the_report_of_the_encoder() {
    let folder = Folder::new();
    folder.output("encode in.y4m -o in.hevc --slices 2 --hash md5 --keyint 6 --report report.json");
    let report = parsed(&folder.read("report.json"));
    let found = parsed(&folder.output("inspect in.hevc --json"));
    let (pictures, summary) = (&found["pictures"], &found["summary"]);
    // The encoder writes a P picture as B slices whose references all come before it.
    let types = column(&report["pictures"], "type").to_string().replace('P', "B");
    assert_eq!(column(pictures, "type").to_string(), types);
    for name in ["index", "copy"] {
        assert_eq!(column(pictures, name), column(&report["pictures"], name), "{name}");
    }
    assert_eq!(column(&pictures[3]["slices"], "first_ctu"), json!([0, 1]));
    assert_eq!(column(pictures, "hash"), json!(vec!["holds"; PICTURES]));
    assert_eq!((&found["version"], &pictures[5]["seconds"]), (&json!(1), &json!(0.2)));

    let bytes = folder.read("in.hevc").len();
    assert_eq!((&summary["bytes"], &summary["seconds"]), (&json!(bytes), &json!(0.4)));
    assert_eq!(summary["kbps"], json!(bytes as f64 / 50.0));
    assert_eq!(
        summary["profiles"],
        json!([{"name": "Main", "tier": "Main", "level": 1.0, "tools": [], "count": 2}])
    );
    assert_eq!(summary["sei"], json!([{"type": 132, "name": "picture hash", "count": 10}]));
}

#[test]
fn the_text_names_profiles_formats_and_what_the_stream_lacks() {
    let folder = Folder::new();
    folder.write("deep.y4m", framed("W8 H8 F30000:1001 A4:3 C422p10", &[1; 256], 256));
    folder.write("grey.y4m", framed("W8 H8 F25:1 Cmono", &[1; 64], 64));
    let parts = ["deep.y4m", "grey.y4m", "in.y4m --extended=intra67,outlier"];
    let stream = parts.map(|rest| folder.output(&format!("encode {rest} -o -"))).concat();
    let expected = [
        "Main 4:2:2 10, Main tier, level 1\n",
        "Monochrome, Main tier",
        "kirie extended",
        "intra67, outlier\n",
        "8x8 4:2:2 10-bit (1 picture)",
        "80x48 4:2:0 8-bit (10 pictures)",
        "samples 4:3",
        "29.970 fps (30000/1001) (1 picture)",
        "25 fps (11 pictures)",
        "12 shown in 0.47 s, 3 keyframes",
        "Hashes        none in the stream",
        "Buffer        none stated",
    ];
    assert_holds(&folder.pipe("inspect -", stream).success().printed(), &expected);
}

#[test]
fn a_wrong_hash_and_a_cut_are_reported_and_fail() {
    let folder = Folder::new();
    let mut stream = folder.output("encode in.y4m -o - --hash md5 --bframes 0 --lossless");
    // The stream ends with a hash and one byte of padding.
    let place = stream.len() - 2;
    stream[place] ^= 0x10;
    let run = folder.pipe("inspect -", stream.clone()).code(1).says("does not match its hash");
    assert_holds(&run.printed(), &["FAIL: 1 wrong, 9 right"]);

    let run = folder.pipe("inspect - --json", &stream[..1000]).code(1).says("cut short");
    let found = parsed(&run.printed());
    assert_eq!(column(&found["pictures"], "damaged"), json!([true]));
    assert_eq!(found["summary"]["errors"], 1);

    let run = folder.pipe("inspect - --json --html page.html", "no video").code(1);
    assert_eq!(parsed(&run.says("no HEVC pictures").printed())["pictures"], json!([]));
    assert!(!folder.path("page.html").exists());
}

#[test]
fn a_stated_buffer_is_run_and_a_given_one_decides_the_exit_status() {
    let folder = Folder::new();
    folder.write("noise.y4m", framed("W80 H48 F25:1", &noise(PICTURES), PICTURE_LEN));
    folder.output("encode noise.y4m -o in.hevc --bitrate 200 --vbv-bufsize 200 --strict-cbr");
    assert_holds(&folder.output("inspect in.hevc"), &["holds: 200 kbit at 200 kbit/s (NAL, CBR)"]);
    let wide = folder.output("inspect in.hevc --vbv-maxrate 900 --vbv-bufsize 900");
    assert_holds(&wide, &["holds: 900 kbit at 900 kbit/s (given, VBR)"]);
    let narrow = folder.run("inspect in.hevc --vbv-maxrate 5 --vbv-bufsize 5").code(1);
    assert_holds(&narrow.says("does not fit").printed(), &["FAILS: 5 kbit at 5 kbit/s"]);
    folder.run("inspect in.hevc --vbv-maxrate 5").code(2);
}

#[test]
fn the_buffer_of_a_stream_that_is_joined_late_is_run_from_its_first_keyframe() {
    let folder = Folder::new();
    let stream =
        folder.output("encode in.y4m -o - --bitrate 200 --vbv-bufsize 200 --keyint 6 --bframes 0");
    let units = Vec::from_iter(nal_units(&stream));
    let first_slice = units.iter().position(|unit| NalHeader::parse(unit).unwrap().kind.is_vcl());
    let late = units[first_slice.unwrap() + 1..].iter().map(|unit| [&[0, 0, 1], *unit].concat());
    let run = folder.pipe("inspect - --json", Vec::from_iter(late.flatten())).success();
    let buffer = &parsed(&run.printed())["summary"]["buffers"][0];
    assert_eq!((&buffer["pictures"], &buffer["holds"]), (&json!(4), &json!(true)));
}

#[test]
fn the_page_takes_a_range_and_spares_older_files() {
    let folder = Folder::new();
    folder.output("encode in.y4m -o in.hevc");
    assert_eq!(pictures_on(&folder.output("inspect in.hevc --html -")), Vec::from_iter(0..10));
    assert_eq!(pictures_on(&folder.output("inspect in.hevc --html - --seek 3 --frames 2")), [3, 4]);
    assert_eq!(pictures_on(&folder.output("inspect in.hevc --html - --seek 9 --frames 2")), [9]);

    folder.write("old.html", "old");
    folder.run("inspect in.hevc --html old.html --seek 10").code(1).says("there are 10 pictures");
    assert_eq!(folder.read("old.html"), b"old");
    folder.run("inspect in.hevc --html in.hevc").code(2).says("is the same file");
    folder.run("inspect in.hevc --html - --json").code(2).says("only one output");
    folder.run("inspect in.hevc --frames 2").code(2).says("--html");
}

#[test]
fn large_pictures_are_scaled_down_and_few_of_them_fill_the_default_page() {
    let folder = Folder::new();
    let len = 1296 * 720;
    folder.write("large.y4m", framed("W1296 H720 F25:1 Cmono", &noise(162)[..len], len));
    let picture = folder.output("encode large.y4m -o - --lossless --preset ultrafast");
    folder.write("in.hevc", picture.repeat(7));
    assert_holds(
        &folder.output("inspect in.hevc --html - --frames 1"),
        &["\"planes\":[[648,360]]"],
    );
    let page = folder.output("inspect in.hevc --html - --full-size");
    assert_holds(&page, &["\"planes\":[[1296,720]]"]);
    assert!(page.len() < 4_100_000 && (2..7).contains(&pictures_on(&page).len()));
}

#[cfg(unix)]
#[test]
fn names_and_user_data_stay_text() {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;

    let folder = Folder::new();
    let payload = b"0123456789abcdef</script><!-- \"says\" \x1b[2J \xc2\x9b \xff and more\0";
    let mut stream = Vec::new();
    write_nal(&mut stream, NalHeader::new(NalType::PREFIX_SEI), &write_sei(&[(5, payload)]), true);
    stream.extend(folder.output("encode in.y4m -o - --frames 1"));
    let name = OsStr::from_bytes(b"<!--\x07\xfe.hevc");
    std::fs::write(folder.path("").join(name), stream).unwrap();
    let run = |arguments| folder.command(arguments).arg(name).output().unwrap().stdout;

    let shown = "</script><!-- \"says\" \\u{1b}[2J \\u{9b} \u{fffd} and more\n";
    assert_holds(&run("inspect"), &["<!--\\u{7}\u{fffd}.hevc\n", shown]);
    let text = "</script><!-- \"says\" \x1b[2J \u{9b} \u{fffd} and more";
    let uuid = "30313233-3435-3637-3839-616263646566";
    let user_data = &parsed(&run("inspect --json"))["summary"]["user_data"];
    assert_eq!(user_data, &json!([{"uuid": uuid, "text": text, "count": 1}]));
    let page = String::from_utf8(run("inspect --html -")).unwrap();
    assert_eq!((page.matches("</script").count(), page.matches("<!--").count()), (3, 0));
}
