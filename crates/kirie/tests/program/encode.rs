//! `kirie encode` and `kirie roundtrip` on sound input.

use serde_json::Value;

use crate::{Folder, PICTURE_LEN, PICTURES, Streams, framed, raw, y4m};

fn report(folder: &Folder, flags: &str) -> Vec<Value> {
    let text = folder.output(&format!("encode in.y4m -o out.hevc --report - {flags}"));
    serde_json::from_slice::<Value>(&text).unwrap()["pictures"].as_array().unwrap().clone()
}

#[test]
fn the_reconstruction_is_the_decoded_video_in_display_order() {
    let folder = Folder::new();
    let run = folder.run("encode in.y4m -o out.HEVC --bframes 3 --recon recon.y4m").success();
    assert_eq!((run.printed().len(), run.messages().lines().count()), (0, 1));
    run.says("10 pictures of 80x48");
    assert!(folder.read("recon.y4m") == folder.output("decode out.HEVC -o -"));
}

#[test]
fn the_bytes_are_the_same_from_a_pipe_on_any_threads_and_without_simd() {
    let folder = Folder::new();
    let deep: Vec<_> = raw().iter().flat_map(|&s| (u16::from(s) * 4 + 1).to_le_bytes()).collect();
    folder.write("deep.y4m", framed("W80 H48 F25:1 C420p10", &deep, 2 * PICTURE_LEN));
    for input in ["in.y4m", "deep.y4m"] {
        for flags in ["--preset ultrafast", "--preset medium", "--preset veryslow --qp 15"] {
            let command = format!("encode {input} -o - --hash md5 {flags}");
            let expected = folder.output(&format!("{command} --threads 1"));
            let piped = folder.pipe(&command.replace(input, "-"), folder.read(input));
            assert!(piped.success().printed() == expected, "{command}");
            assert!(folder.output(&format!("{command} --threads 7")) == expected, "{command}");
            let portable =
                |line| folder.command(line).env("KIRIE_CPU", "portable").output().unwrap();
            assert!(portable(&command).stdout == expected, "{command}");
            folder.write("out.hevc", expected);
            assert!(portable("decode out.hevc --verify").status.success(), "{command}");
        }
    }
}

#[test]
fn raw_video_is_read_as_its_flags_say() {
    let folder = Folder::new();
    let samples: Vec<_> = (0..3 * 16 * 8 * 2_u16).flat_map(u16::to_le_bytes).collect();
    folder.write("in.yuv", &samples);
    let format = "--input-res 16x8 --input-csp i422 --input-depth 10 --fps 30000/1001";
    folder.output(&format!("encode in.yuv -o out.hevc --lossless {format}"));
    assert!(folder.decoded("out.hevc") == samples);
    let header = folder.output("decode out.hevc -o -");
    assert!(header.starts_with(b"YUV4MPEG2 W16 H8 F30000:1001 Ip A0:0 C422p10"));
}

#[test]
fn range_and_aspect_reach_the_output_and_fps_overrides_the_header() {
    let folder = Folder::new();
    folder.write("in.y4m", framed("XCOLORRANGE=FULL A4:3 H2 W2 F25:1", b"YYYYUV", 6));
    folder.output("encode in.y4m -o out.hevc --fps 12.5");
    let header = b"YUV4MPEG2 W2 H2 F25:2 Ip A4:3 C420mpeg2 XCOLORRANGE=FULL\n";
    assert!(folder.output("decode out.hevc -o -").starts_with(header));
}

#[test]
fn seek_and_frames_pick_the_pictures_of_a_file_or_a_pipe() {
    let folder = Folder::new();
    for input in ["in.y4m", "-"] {
        folder
            .pipe(&format!("encode {input} -o out.hevc --lossless --seek 3 --frames 2"), y4m())
            .success();
        assert!(folder.decoded("out.hevc") == raw()[3 * PICTURE_LEN..5 * PICTURE_LEN]);
    }
}

#[test]
fn an_odd_size_grows_to_even_with_a_notice() {
    let folder = Folder::new();
    folder.write("in.y4m", framed("W3 H1 F25:1", b"abcUUVV", 7));
    folder.run("encode in.y4m -o out.hevc --lossless").success().says("notice:").says("4x2");
    assert_eq!(folder.decoded("out.hevc"), b"abccabccUUVV");
}

#[test]
fn every_coding_flag_changes_the_stream() {
    let folder = Folder::new();
    let flags = [
        "--crf 28",
        "--crf 20.5",
        "--qp 28",
        "--lossless",
        "--preset ultrafast",
        "--tune psnr",
        "--tune ssim",
        "--tune zerolatency",
        "--keyint 4",
        "--bframes 0",
        "--hash md5",
        "--wpp",
        "--partition rdo",
        "--partition sad-tree",
    ];
    let streams = flags.map(|flags| folder.output(&format!("encode in.y4m -o - {flags}")));
    for (index, stream) in streams.iter().enumerate() {
        assert!(!streams[..index].contains(stream), "{}", flags[index]);
    }
    assert!(folder.output("encode in.y4m -o - --wpp --no-wpp --hash none") == streams[0]);
}

#[test]
fn the_report_accounts_for_every_picture_and_byte() {
    let folder = Folder::new();
    let pictures = report(&folder, "--bframes 3");
    let column =
        |name| pictures.iter().map(move |picture| picture[name].as_u64().unwrap() as usize);
    assert!(column("index").eq(0..PICTURES));
    assert_eq!(column("bytes").sum::<usize>(), folder.read("out.hevc").len());
    assert_eq!(pictures[0]["type"], "I");
    assert!(pictures.iter().any(|picture| picture["type"] == "B"));

    let (source, decoded) = (raw(), folder.decoded("out.hevc"));
    for (index, picture) in pictures.iter().enumerate() {
        let luma = (0..80 * 48).map(|place| index * PICTURE_LEN + place);
        let squares: f64 = luma.map(|at| f64::from(source[at].abs_diff(decoded[at])).powi(2)).sum();
        let psnr = 10.0 * (255.0 * 255.0 * 80.0 * 48.0 / squares).log10();
        assert!((picture["psnr"][0].as_f64().unwrap() - psnr).abs() < 1e-6);
        assert!(picture["qp"].is_f64() && picture["copy"] == false);
        assert_eq!(picture["slices"][0]["ctus"], 2);
    }
}

#[test]
fn the_report_gives_each_slice_its_ctus_and_its_predicted_time() {
    for picture in report(&Folder::new(), "--slices 2 --report-ctus --preset ultrafast") {
        for (index, area) in [0.75, 0.1875].into_iter().enumerate() {
            let (slice, ctu) =
                (&picture["slices"][index], &picture["slices"][index]["each_ctu"][0]);
            assert!(slice["first_ctu"] == index && slice["ctus"] == 1 && ctu["area"] == area);
            assert!(
                slice["cpu_seconds"].is_f64() && slice["predicted_seconds"].as_f64() > Some(0.0)
            );
            assert_eq!(slice["predicted_seconds"], ctu["predicted_seconds"]);
        }
    }
}

#[test]
fn equal_planes_have_a_psnr_of_100() {
    assert_eq!(report(&Folder::new(), "--lossless")[0]["psnr"], Value::from([100.0; 3]));
}

#[test]
fn roundtrip_works_on_its_own_scene_and_on_a_file() {
    let folder = Folder::new();
    folder.run("roundtrip --frames 3 --preset ultrafast").success().says("PSNR Y").says("exact");
    folder.run("roundtrip in.y4m -o kept.hevc --qp 30").success().says("decoded 10 pictures");
    assert!(folder.read("kept.hevc") == folder.output("encode in.y4m -o - --qp 30"));
}
