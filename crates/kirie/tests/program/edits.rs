//! Crop, scale, frame rate, size and fragments. `cargo xtask files` holds them to FFmpeg.

use crate::{Folder, PICTURE_LEN, Streams, framed, noise, raw};

fn header(folder: &Folder, name: &str) -> String {
    let video = folder.output(&format!("decode {name} -o -"));
    String::from_utf8_lossy(video.split(|&byte| byte == b'\n').next().unwrap()).into()
}

#[test]
fn auto_crop_keeps_all_that_any_picture_lights() {
    let folder = Folder::new();
    let sample = |index: usize| match (index / PICTURE_LEN, index % 80, index % PICTURE_LEN / 80) {
        (_, _, 48..) => 128,
        (1.., 4.., 10..40) | (7, 30..50, 6..10) => 200,
        _ => 16 + (index % 5) as u8,
    };
    folder.write(
        "bars.y4m",
        framed("W80 H48 F25:1", &Vec::from_iter((0..10 * PICTURE_LEN).map(sample)), PICTURE_LEN),
    );
    folder
        .run("encode bars.y4m -o out.hevc --crop auto --frames 2")
        .success()
        .says("is 76:34:4:6 of 80x48");
    assert!(header(&folder, "out.hevc").contains("W76 H34"));
    folder.run("encode in.y4m -o out.hevc --crop auto").success().says("no black bars");
    folder.pipe("encode - -o out.hevc --crop auto", crate::y4m()).code(2).says("is a pipe");
    folder
        .run("encode in.y4m -o out.hevc --crop 80:48:2:0")
        .code(2)
        .says("inside the video, which is 80x48");
}

#[test]
fn a_free_side_makes_samples_square_and_two_sides_keep_the_shape() {
    let folder = Folder::new();
    folder.write("wide.y4m", framed("W80 H48 F25:1 A3:2", &raw(), PICTURE_LEN));
    for (scale, size, aspect) in
        [("x24", "W60 H24", "A1:1"), ("50x", "W50 H20", "A1:1"), ("32x32", "W32 H32", "A5:2")]
    {
        folder.output(&format!("encode wide.y4m -o out.hevc --scale {scale}"));
        let header = header(&folder, "out.hevc");
        assert!(header.contains(size) && header.contains(aspect), "{scale}: {header}");
    }
}

#[test]
fn with_a_scale_a_video_whose_format_changes_is_encoded_to_its_end() {
    let folder = Folder::new();
    let second =
        folder.output("encode in.y4m -o - --scale 160x --output-depth 10 --output-csp i444");
    folder.write("both.hevc", [folder.output("encode in.y4m -o -"), second].concat());
    folder
        .run("encode both.hevc -o out.mp4 --scale 40x")
        .success()
        .says("20 pictures of 40x24 4:2:0 8-bit");
}

#[test]
fn the_fields_of_a_frame_are_scaled_apart_and_stay_marked() {
    let folder = Folder::new();
    let stripes =
        |width: usize, len| Vec::from_iter((0..len).map(|index| [50, 200][index / width % 2]));
    folder.write("woven.y4m", framed("W32 H32 F25:1 Ib Cmono", &stripes(32, 1024), 1024));
    folder.output("encode woven.y4m -o out.mkv --lossless --scale 24x24");
    assert_eq!(folder.decoded("out.mkv"), stripes(24, 576));
    assert!(header(&folder, "out.mkv").contains(" Ib "));
    folder.run("encode woven.y4m -o out.mkv --scale 24x22").code(2).says("multiple of 4");
    folder.run("encode woven.y4m -o out.mkv --output-fps 30").code(2).says("--vf bwdif");
}

#[test]
fn another_frame_rate_shows_what_is_on_the_screen_at_each_beat() {
    let folder = Folder::new();
    let twice = Vec::from_iter((0..20).map(|index| index / 2));
    for (rate, numbers) in [("10", vec![0, 2, 5, 7]), ("50", twice)] {
        folder.output(&format!("encode in.y4m -o out.mp4 --lossless --output-fps {rate}"));
        let expected =
            numbers.iter().flat_map(|number| raw()[number * PICTURE_LEN..][..PICTURE_LEN].to_vec());
        assert!(folder.decoded("out.mp4").into_iter().eq(expected), "{rate}");
    }
}

#[test]
fn a_target_size_is_met_from_below_or_refused() {
    let folder = Folder::new();
    folder.write("noise.y4m", framed("W80 H48 F25:1", &noise(50), PICTURE_LEN));
    folder.write("out.mp4", "older");
    folder.output("encode noise.y4m -o out.mp4 --preset ultrafast --target-size 40k");
    assert!((39_200..=40_000).contains(&folder.read("out.mp4").len()));
    folder.run("encode noise.y4m -o tiny.mp4 --target-size 1k").code(2).says("the container take");
    folder.run("encode noise.y4m -o noise.y4m.mp4 --target-size 40k --crf 20").code(2);
    folder.pipe("encode - -o out.mp4 --target-size 40k", crate::y4m()).failure().says("is a pipe");
}

#[test]
fn fragments_start_at_the_multiples_of_their_length_and_a_cut_file_keeps_the_whole_ones() {
    let folder = Folder::new();
    let file = folder.output("encode in.y4m -o - --lossless --fragment 0.14");
    folder.write("out.mp4", &file);
    assert!(folder.decoded("out.mp4") == raw());
    assert_eq!(folder.sorted_times("out.mp4"), [0, 40, 80, 120, 160, 200, 240, 280, 320, 360]);
    let starts = Vec::from_iter((4..file.len()).filter(|&at| file[at..].starts_with(b"moof")));
    assert_eq!(starts.len(), 3);
    for (start, pictures) in starts[1..].iter().zip([4, 7]) {
        folder.write("cut.mp4", &file[..start - 4]);
        assert!(folder.decoded("cut.mp4") == raw()[..pictures * PICTURE_LEN]);
    }
    folder.run("encode in.y4m -o out.mkv --fragment 2").code(2).says("writes MP4");
}
