//! The samples and the bytes that come out.

use kirie_encoder::{Preset, RateMode, Threads, Tune};
use kirie_picture::{Chroma, Colour, Component, Format, Picture, Rational};
use proptest::prelude::*;

use crate::case::{Case, FRAME_RATE, cases};
use crate::clip::Clip;
use crate::codec::{
    assert_same_pictures, decode, encode, in_display_order, reconstruction, stream,
};
use crate::seeded;

/// HEVC crops in whole chroma samples (7.4.3.2.1), so a subsampled side must be even.
pub fn shown_format(Format { width, height, chroma, luma_depth, .. }: Format) -> Format {
    let (across, down) = match chroma {
        Chroma::Yuv420 => (2, 2),
        Chroma::Yuv422 => (2, 1),
        _ => (1, 1),
    };
    Format::new(width.next_multiple_of(across), height.next_multiple_of(down), chroma, luma_depth)
}

fn samples(picture: &Picture, component: Component) -> Vec<f64> {
    let rows = 0..picture.format().plane_size(component).height;
    match (picture.plane::<u8>(component), picture.plane::<u16>(component)) {
        (Some(plane), _) => rows.flat_map(|y| plane.row(y)).map(|&s| s.into()).collect(),
        (_, Some(plane)) => rows.flat_map(|y| plane.row(y)).map(|&s| s.into()).collect(),
        _ => Vec::new(),
    }
}

fn mean_squared_error(one: &Picture, other: &Picture, component: Component) -> f64 {
    let (one, other) = (samples(one, component), samples(other, component));
    let sum: f64 = one.iter().zip(other).map(|(a, b)| (a - b).powi(2)).sum();
    sum / one.len().max(1) as f64
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn the_decoder_shows_what_the_encoder_reconstructed(Case { clip, config } in cases()) {
        let packets = encode(&config, &clip.pictures());
        let decoded = decode(&packets, &config.threads);
        assert_same_pictures(&decoded, &reconstruction(&packets));
        prop_assert_eq!(decoded[0].format(), shown_format(clip.format));
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn lossless_pictures_equal_the_source(Case { clip, mut config } in cases()) {
        config.rate = RateMode::Lossless;
        let decoded = decode(&encode(&config, &clip.pictures()), &config.threads);
        assert_same_pictures(&decoded, &clip.pictures_in(shown_format(clip.format)));
    }

    #[test]
    fn the_bytes_are_the_same_on_1_2_and_7_threads(Case { clip, mut config } in cases()) {
        let pictures = clip.pictures();
        let [one, two, seven] = [1, 2, 7].map(|threads| {
            config.threads = Threads::Count(threads);
            stream(&encode(&config, &pictures))
        });
        prop_assert!(one == two && one == seven);
    }

    #[test]
    fn measuring_changes_no_byte_and_gives_the_true_errors(Case { mut clip, mut config } in cases()) {
        clip.format = shown_format(clip.format);
        (config.format, config.measure) = (clip.format, true);
        let pictures = clip.pictures();
        let packets = encode(&config, &pictures);
        for (packet, source) in in_display_order(&packets).iter().zip(&pictures) {
            let shown = packet.reconstruction.as_ref().unwrap();
            for (component, stated) in Component::ALL.into_iter().zip(packet.mean_squared_errors.unwrap()) {
                let actual = mean_squared_error(source, shown, component);
                prop_assert!((stated - actual).abs() <= actual * 1e-9, "{stated} is not {actual}");
            }
        }
        (config.measure, config.reconstruction) = (false, false);
        prop_assert!(stream(&encode(&config, &pictures)) == stream(&packets));
    }
}

#[test]
fn the_smallest_pictures_survive_in_every_format() {
    for chroma in [Chroma::Monochrome, Chroma::Yuv420, Chroma::Yuv422, Chroma::Yuv444] {
        for (side, depth) in [(1, 8), (2, 8), (2, 10), (2, 12)] {
            let Case { clip, config } =
                Case::new(Clip::moving(Format::new(side, side, chroma, depth), 5));
            let packets = encode(&config, &clip.pictures());
            assert_same_pictures(&decode(&packets, &config.threads), &reconstruction(&packets));
        }
    }
}

#[test]
fn order_counts_survive_wrapping_around() {
    let format = Format::new(16, 16, Chroma::Yuv420, 8);
    let Case { clip, mut config } = Case::new(Clip::moving(format, 1100));
    (config.preset, config.keyint) = (Preset::Veryfast, 700);
    let packets = encode(&config, &clip.pictures());
    assert_same_pictures(&decode(&packets, &config.threads), &reconstruction(&packets));
}

/// Both sides could agree on wrong pictures, so this one looks at the source.
#[test]
fn the_error_stays_within_half_a_quantiser_step_at_every_preset() {
    let formats = [(Chroma::Yuv420, 8), (Chroma::Yuv422, 10), (Chroma::Yuv444, 12)];
    for (preset, (chroma, depth)) in Preset::ALL.into_iter().zip(formats.into_iter().cycle()) {
        let Case { clip, mut config } =
            Case::new(Clip::moving(Format::new(80, 72, chroma, depth), 6));
        (config.preset, config.tune, config.rate) = (preset, Tune::Psnr, RateMode::Qp(22));
        // 8.6.3: the step is 8 at QP 22 and 8 bits, and doubles with each further bit.
        let half_step = f64::from(4 << (depth - 8));
        let pictures = clip.pictures();
        let decoded = decode(&encode(&config, &pictures), &config.threads);
        for component in Component::ALL {
            let errors =
                pictures.iter().zip(&decoded).map(|(a, b)| mean_squared_error(a, b, component));
            let error = (errors.sum::<f64>() / pictures.len() as f64).sqrt();
            assert!(error < half_step, "{preset:?}, {component:?}: {error}");
        }
    }
}

#[test]
fn colour_aspect_and_frame_rate_reach_the_decoder() {
    let Case { clip, mut config } =
        Case::new(Clip::moving(Format::new(16, 16, Chroma::Yuv420, 10), 1));
    let mut colour = Colour::default();
    (colour.primaries, colour.transfer, colour.matrix) = (9, 16, 9);
    (colour.full_range, colour.chroma_location) = (true, 2);
    (config.colour, config.sample_aspect) = (colour, Some(Rational::new(64, 45)));
    let decoded = &decode(&encode(&config, &clip.pictures()), &config.threads)[0];
    assert_eq!(decoded.colour, colour);
    assert_eq!(decoded.sample_aspect, config.sample_aspect);
    assert_eq!(decoded.frame_rate, Some(FRAME_RATE));
}
