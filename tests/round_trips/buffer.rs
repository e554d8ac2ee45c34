//! Hard clips under tight buffers, judged by a checker that reads only the stream.

use kirie_bitstream::{AssumedBuffer, BufferChecker, BufferKind, BufferReport};
use kirie_encoder::{Preset, RateMode, Threads, Tune, Vbv};
use kirie_picture::{Chroma, Format};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::TestCaseResult;

use crate::case::Case;
use crate::clip::{Clip, Content, Shot};
use crate::codec::{assert_same_pictures, decode, encode, reconstruction, stream};
use crate::seeded;

const NOISE: &[(Content, usize)] = &[(Content::Noise, 24)];
const CUTS: &[(Content, usize)] =
    &[(Content::Flat, 10), (Content::Noise, 5), (Content::Flat, 6), (Content::Extreme, 7)];
const FADE: &[(Content, usize)] = &[(Content::Fade, 20), (Content::Noise, 4)];

#[derive(Debug, Clone, Copy)]
enum Mode {
    Crf,
    DeclaredCrf,
    Bitrate,
    Filler,
}

fn case(shots: &[(Content, usize)], mode: Mode, kbps: u32, milliseconds: u32) -> Case {
    let shots = shots.iter().map(|&(content, pictures)| Shot { content, pictures, seed: 7 });
    let clip = Clip { format: Format::new(96, 136, Chroma::Yuv420, 8), shots: shots.collect() };
    let Case { clip, mut config } = Case::new(clip);
    config.vbv = Some(Vbv::new(kbps, kbps * milliseconds / 1000));
    (config.rate, config.hrd, config.filler) = match mode {
        Mode::Crf => (RateMode::Crf(12.0), false, false),
        Mode::DeclaredCrf => (RateMode::Crf(20.0), true, false),
        Mode::Bitrate => (RateMode::Bitrate(kbps), true, false),
        Mode::Filler => (RateMode::Bitrate(kbps), true, true),
    };
    Case { clip, config }
}

pub fn tight_cases() -> impl Strategy<Value = Case> {
    let clip = select(&[NOISE, CUTS, FADE][..]);
    let mode = select(&[Mode::Crf, Mode::DeclaredCrf, Mode::Bitrate, Mode::Filler][..]);
    let link = select(&[(50, 500), (150, 200), (400, 70), (1500, 300)][..]);
    let preset = select(&[Preset::Ultrafast, Preset::Veryfast, Preset::Medium][..]);
    let tune = select(&[Tune::Eye, Tune::ZeroLatency][..]);
    let options = (preset, tune, select(&[9, 250][..]), any::<bool>());
    let slices = select(&[1, 2, 5][..]);
    (clip, mode, link, options, slices).prop_map(
        |(shots, mode, (kbps, milliseconds), options, slices)| {
            let Case { clip, mut config } = case(shots, mode, kbps, milliseconds);
            (config.preset, config.tune, config.keyint, config.wavefronts) = options;
            config.slices.count = if config.wavefronts { 1 } else { slices };
            Case { clip, config }
        },
    )
}

/// The buffers that `stream` declares, and then the one that `vbv` asks for.
fn buffers(stream: &[u8], vbv: Vbv) -> Vec<BufferReport> {
    let [rate, size] = [vbv.max_rate, vbv.size].map(|kilobits| u64::from(kilobits) * 1000);
    let mut checker = BufferChecker::assuming(AssumedBuffer::new(rate, size)).unwrap();
    checker.push(stream).unwrap();
    checker.finish().unwrap()
}

pub fn check_buffer(Case { clip, mut config }: Case) -> TestCaseResult {
    let pictures = clip.pictures();
    let packets = encode(&config, &pictures);
    let buffers = buffers(&stream(&packets), config.vbv.unwrap());
    for buffer in &buffers {
        prop_assert!(buffer.conforms() && buffer.pictures == pictures.len() as u64, "{buffer:?}");
    }
    let declared = buffers.iter().find(|buffer| buffer.kind == BufferKind::Nal);
    let constant_rate = declared.map(|buffer| buffer.constant_rate);
    prop_assert_eq!(constant_rate, config.hrd.then_some(config.filler));

    assert_same_pictures(&decode(&packets, &Threads::Count(1)), &reconstruction(&packets));
    config.threads = Threads::Count(3);
    prop_assert!(stream(&encode(&config, &pictures)) == stream(&packets), "3 threads differ");
    Ok(())
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn noise_cuts_and_fades_keep_to_a_tight_buffer(case in tight_cases()) {
        check_buffer(case)?;
    }
}

#[test]
fn the_checker_notices_an_encode_without_a_buffer_and_an_inflated_picture() {
    let Case { clip, mut config } = case(CUTS, Mode::DeclaredCrf, 150, 200);
    config.preset = Preset::Ultrafast;
    let (pictures, vbv) = (clip.pictures(), config.vbv.unwrap());

    let mut inflated = stream(&encode(&config, &pictures));
    inflated.extend(vec![0; vbv.size as usize * 1000 / 8]);
    let faults = buffers(&inflated, vbv);
    let faults: Vec<_> = faults.iter().map(|b| (b.underflows, b.first_fault)).collect();
    assert_eq!(faults, [(1, Some(pictures.len() as u64 - 1)); 2]);

    (config.vbv, config.hrd) = (None, false);
    assert!(buffers(&stream(&encode(&config, &pictures)), vbv)[0].underflows > 0);
}
