//! The flags that override the input's metadata.

use kirie_picture::{ContentLight, MasteringDisplay, Orientation, Rational};

use crate::{Folder, Streams};

const HDR: &str = "--colorprim bt2020 --transfer smpte2084 --colormatrix bt2020nc --range full \
                   --chromaloc 2 --sar 64:45 --rotate 90 --max-cll 1000,400 --master-display \
                   G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,1)";

/// It has `hdr.hevc`, which was made with [`HDR`].
fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("hdr.hevc", folder.coded(&format!("in.y4m -f 2 {HDR}")).0);
    folder
}

#[test]
fn metadata_reaches_the_stream_and_survives_another_encode() {
    let picture = &folder().coded("hdr.hevc -D 10").pictures()[1];
    let colour = picture.colour;
    assert_eq!([colour.primaries, colour.transfer, colour.matrix], [9, 16, 9]);
    assert_eq!((colour.full_range, colour.chroma_location), (true, 2));
    let display = MasteringDisplay {
        primaries: [[13250, 34500], [7500, 3000], [34000, 16000]],
        white_point: [15635, 16450],
        max_luminance: 10_000_000,
        min_luminance: 1,
    };
    assert_eq!(colour.mastering_display, Some(display));
    assert_eq!(colour.content_light, Some(ContentLight { max_sample: 1000, max_average: 400 }));
    assert_eq!(picture.sample_aspect, Some(Rational::new(64, 45)));
    assert_eq!(picture.orientation, Orientation { mirrored: false, quarter_turns: 1 });
}

#[test]
fn flags_override_the_input_by_name_or_by_number() {
    let folder = folder();
    let shown = |arguments: &str| folder.coded(arguments).pictures().remove(0);
    let flags = "--colorprim 1 --transfer 18 --colormatrix unknown --range limited --chromaloc 0";
    let picture = shown(&format!("hdr.hevc {flags} --sar 2 --rotate -90 --no-hdr10"));
    let mut expected = kirie_picture::Colour::default();
    (expected.primaries, expected.transfer) = (1, 18);
    assert_eq!(picture.colour, expected);
    assert_eq!(
        (picture.sample_aspect, picture.orientation.degrees()),
        (Some(Rational::new(12, 11)), 270)
    );

    let picture = shown("hdr.hevc --sar 0 --rotate 0 --hdr10");
    assert_eq!((picture.sample_aspect, picture.orientation.degrees()), (None, 0));
    assert_eq!(picture.colour.content_light.unwrap().max_sample, 1000);
    let unknown = ContentLight { max_sample: 0, max_average: 0 };
    assert_eq!(shown("in.y4m -f 1 --hdr").colour.content_light, Some(unknown));
}

#[test]
fn values_that_mean_nothing_are_refused() {
    let folder = Folder::new();
    folder.write("grey.y4m", "YUV4MPEG2 W1 H1 Cmono\nFRAME\nY");
    for (arguments, cause) in [
        ("in.y4m --colorprim 3", "bt709"),
        ("in.y4m --transfer pq", "smpte2084"),
        ("in.y4m --colormatrix gbr", "4:4:4"),
        ("grey.y4m --chromaloc 1", "4:2:0"),
        ("in.y4m --chromaloc 6", "--chromaloc"),
        ("in.y4m --sar 17", "up to 16"),
        ("in.y4m --sar 4:0", "above 0"),
        ("in.y4m --rotate 45", "270"),
        ("in.y4m --max-cll 70000,1", "65535"),
        ("in.y4m --master-display G(1,2)B(3,4)R(5,6)WP(7,8)", "WP(15635,16450)"),
        ("in.y4m --master-display G(1,2)B(3,4)R(5,6)WP(7,8)L(9,1)x", "WP(15635,16450)"),
        ("in.y4m --master-display G(1,2)B(3,4)R(5,6)WP(7,8)L(1,9)", "highest luminance first"),
    ] {
        folder.run(&format!("{arguments} -o out.hevc")).code(2).says(cause);
    }
}
