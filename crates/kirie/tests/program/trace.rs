//! `kirie trace`, and the lists of tools in `kirie inspect`.

use serde_json::Value;

use crate::{Folder, Streams};

fn objects(bytes: &[u8]) -> Vec<Value> {
    str::from_utf8(bytes).unwrap().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn named<'a>(all: &'a [Value], name: &'a str) -> impl Iterator<Item = &'a Value> {
    all.iter().filter(move |object| object["name"] == name)
}

fn number(value: &Value) -> i64 {
    value.as_i64().unwrap()
}

#[test]
fn headers_have_the_values_that_are_coded_in_any_container() {
    let folder = Folder::new();
    for name in ["a.hevc", "a.mp4"] {
        folder.output(&format!("encode in.y4m -o {name} --qp 30 --bframes 0 --preset ultrafast"));
        let all = objects(&folder.output(&format!("trace {name} --json")));
        let first = |name| number(&named(&all, name).next().unwrap()["value"]);
        assert_eq!(first("pic_width_in_luma_samples"), 80);
        assert_eq!(26 + first("init_qp_minus26") + first("slice_qp_delta"), 27);
        assert_eq!(named(&all, "slice_qp_delta").count(), 10);
        assert_eq!(named(&all, "split_cu_flag").count(), 0);
    }
    let some = objects(&folder.output("trace a.hevc --json --seek 3 --frames 2"));
    assert!(named(&some, "slice_pic_order_cnt_lsb").map(|lsb| number(&lsb["value"])).eq([3, 4]));
    let text = String::from_utf8(folder.output("trace a.hevc --frames 1")).unwrap();
    assert!(text.contains(" 16  vps_video_parameter_set_id = 0\n"), "{text}");
}

#[test]
fn the_elements_of_a_slice_leave_no_bit_out_and_its_blocks_cover_the_picture() {
    let folder = Folder::new();
    for command in [
        "encode in.y4m --preset slow --wpp --crf 20",
        "encode in.y4m --preset slow --extended=shape-code,outlier,block-weights,three-refs --crf 20",
        "generate --seed 3 --size 80x48 --frames 10 --without skipped-pictures",
        "generate --seed 4 --size 80x48 --frames 10 --without skipped-pictures",
    ] {
        folder.output(&format!("{command} -o a.hevc"));
        let all = objects(&folder.output("trace a.hevc --json --blocks"));
        for unit in all.chunk_by(|a, b| a["unit"] == b["unit"]) {
            let mut end = 0;
            for element in unit.iter().filter(|object| object["kind"] == "element") {
                assert_eq!(number(&element["position"]), end, "{command}: {element}");
                end += number(&element["bits"]);
            }
            assert_eq!(end % 8, 0, "{command}: {}", unit[0]);
        }
        let first_picture = |name| named(&all, name).filter(|object| object["picture"] == 0);
        let side = |name| number(&first_picture(name).next().unwrap()["value"]);
        let area = |name| {
            first_picture(name).map(|b| number(&b["width"]) * number(&b["height"])).sum::<i64>()
        };
        let samples = side("pic_width_in_luma_samples") * side("pic_height_in_luma_samples");
        assert_eq!([area("coding_unit"), area("prediction_unit")], [samples; 2], "{command}");
        assert!(named(&all, "residual_coding").any(|block| block["levels"].is_array()));
    }
}

#[test]
fn a_damaged_stream_is_traced_up_to_its_fault() {
    let folder = Folder::new();
    let stream = folder.output("encode in.y4m -o - --lossless --frames 1 --preset ultrafast");
    let whole = objects(&folder.pipe("trace - --json --blocks", &stream[..]).success().printed());
    let cut = objects(
        &folder.pipe("trace - --json --blocks", &stream[..stream.len() / 2]).code(1).printed(),
    );
    let flags = |all| Vec::from_iter(named(all, "sig_coeff_flag").map(|flag| &flag["value"]));
    assert!(flags(&cut).len() > 100 && flags(&whole).starts_with(&flags(&cut)));
    assert_eq!(cut.last().unwrap()["kind"], "fault");
}

#[test]
fn inspect_tells_the_tools_that_are_enabled_from_those_that_are_used() {
    let folder = Folder::new();
    folder.output("encode in.y4m -o a.hevc --frames 1 --preset slow --lossless");
    let report: Value = serde_json::from_slice(&folder.output("inspect a.hevc --json")).unwrap();
    let has =
        |list: &str, tool: &str| report["summary"][list].to_string().to_lowercase().contains(tool);
    assert!(has("tools_enabled", "temporal") && !has("tools_used", "temporal"), "{report}");
    assert!(has("tools_used", "lossless") && !has("tools_enabled", "tiles"), "{report}");
}
