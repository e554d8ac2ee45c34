use kirie_heif::{Error, Heif, Layout, ReadOptions};

use crate::builder::{Builder, atom, words};
use crate::{ONE, Rows, decode, lossless};

/// The error that comes before anything is decoded.
fn refusal(file: &[u8]) -> Error {
    Heif::new(file).and_then(|heif| heif.primary().map(drop)).unwrap_err()
}

fn with_tile() -> (Builder, i64) {
    let mut builder = Builder::default();
    let tile = builder.coded(&Rows::pattern(16, 8).still(), &[]);
    (builder, tile)
}

#[test]
fn a_huge_grid_is_over_the_limit_which_the_caller_may_move() {
    let (mut builder, tile) = with_tile();
    for size in [[u32::MAX.into(); 2], [65_537, 1], [16_385, 16_384]] {
        let grid = builder.grid(1, size, &[tile], &[]);
        assert!(matches!(refusal(&builder.file(grid)), Error::OverLimit(_)), "{size:?}");
    }
    let grid = builder.grid(2, [17, 9], &[tile; 4], &[]);
    let (file, mut options) = (builder.file(grid), ReadOptions::default());
    // The last is enough for the image, but not for what its tiles hold beyond it.
    for (samples, is_refused) in [(256, false), (152, true), (153, true)] {
        options.grid_limits.luma_samples = samples;
        let outcome = Heif::with_options(&file, &options).unwrap().primary().map(drop);
        assert_eq!(matches!(outcome, Err(Error::OverLimit(_))), is_refused, "{samples}");
    }
}

#[test]
fn a_grid_that_its_tiles_do_not_fill_is_malformed() {
    let (mut builder, tile) = with_tile();
    let other = builder.coded(&Rows::pattern(8, 8).still(), &[]);
    for (size, tiles, text) in [
        ([16_000, 16_000], [tile, tile], "its tiles cover 32x8, but it claims 16000x16000"),
        ([24, 8], [tile, other], "but item 2 is 8x8"),
        ([24, 8], [tile, 99], "item 99 is missing"),
    ] {
        let grid = builder.grid(2, size, &tiles, &[]);
        let error = refusal(&builder.file(grid));
        assert!(matches!(&error, Error::Malformed(found) if found.contains(text)), "{error}");
    }
}

#[test]
fn a_circle_of_any_length_and_kind_is_refused_with_the_index() {
    for (kind, len) in [(b"dimg", 1), (b"dimg", 2), (b"dimg", 5000), (b"auxl", 2), (b"thmb", 3)] {
        let (mut builder, photo) = with_tile();
        let ids = Vec::from_iter((0..len).map(|_| builder.item(b"iden", &[], &[])));
        (0..len).for_each(|index| builder.refer(kind, ids[index], &[ids[(index + 1) % len]]));
        let error = Heif::new(&builder.file(photo)).unwrap_err();
        assert!(matches!(&error, Error::Malformed(text) if text.contains("circle")), "{error}");
    }
}

#[test]
fn tiles_that_share_much_data_are_over_a_limit() {
    let (mut builder, _) = with_tile();
    let file = builder.file(1);
    let start = file.windows(4).position(|code| code == b"hvcC").unwrap() - 4;
    let record = file[start..][..file[start + 3].into()].to_vec();
    let heavy = builder.item(b"hvc1", &[0; 100_000], &[record]);
    let grid = builder.grid(16, [256, 128], &[heavy; 256], &[]);
    assert!(matches!(decode(&builder.file(grid)), Err(Error::OverLimit(_))));
}

#[test]
fn what_is_not_supported_is_named() {
    let (mut builder, _) = with_tile();
    let unknown = builder.coded(&Rows::pattern(8, 8).still(), &[atom(b"iscl", &[&words(&[0; 3])])]);
    let [avif, overlay] = [b"av01", b"iovl"].map(|kind| builder.item(kind, &[0; 2], &[]));
    for (id, name) in [(unknown, "iscl"), (avif, "AVIF"), (overlay, "overlay")] {
        let error = refusal(&builder.file(id));
        assert!(matches!(&error, Error::Unsupported(text) if text.contains(name)), "{error}");
    }
}

#[test]
fn every_cut_is_an_error_and_no_changed_byte_of_the_index_is_a_panic() {
    let mut still = Rows::new(9, 7, |x, y| [x as u8, y as u8, 0, 9 * x as u8]).still();
    (still.exif, still.picture.orientation.quarter_turns) = (Some(crate::exif(1)), 1);
    let file = lossless(&still);
    let exif_start = file.windows(4).rposition(|code| code == b"Exif").unwrap() - 4;
    for len in 0..exif_start {
        assert!(matches!(decode(&file[..len]), Err(Error::Malformed(_))), "{len}");
    }
    assert_eq!(decode(&file[..exif_start + 5]).unwrap().exif, None);

    let mut options = ReadOptions::default();
    (options.threads, options.limits.luma_samples) = (ONE, 1 << 12);
    let data_start = file.windows(4).position(|code| code == b"mdat").unwrap();
    let mut refused = 0;
    for (at, change) in (0..data_start).flat_map(|at| [1, 0x82, 0xff].map(|change| (at, change))) {
        let mut file = file.clone();
        file[at] ^= change;
        let still = Heif::with_options(&file, &options).and_then(|heif| heif.primary()?.decode());
        refused +=
            usize::from(still.and_then(|it| it.to_pixels::<u8>(Layout::Rgba, &ONE)).is_err());
    }
    assert!(refused > data_start);
}
