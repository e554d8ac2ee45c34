//! Every set of the extended profile's tools, beside every other option.

use std::collections::HashSet;
use std::iter;

use kirie_bitstream::NalType;
use kirie_encoder::internal::ToolUsage;
use kirie_encoder::{Encoder, Form, OutlierRule, Packet, Preset, RateMode, Threads, Tools, Tune};
use kirie_picture::{Chroma, Format};
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestCaseResult, TestRunner};

use crate::buffer::{check_buffer, tight_cases};
use crate::case::{Case, cases};
use crate::clip::{Clip, Content, Shot};
use crate::codec::{assert_legal, assert_same_pictures, decode, encode, reconstruction, stream};
use crate::damage::{check_mutations, mutations};
use crate::pictures::shown_format;
use crate::playback::{Playback, joined, live, units};
use crate::seeded;
use crate::slices::sliced_cases;

const CHROMAS: [Chroma; 4] = [Chroma::Monochrome, Chroma::Yuv420, Chroma::Yuv422, Chroma::Yuv444];

fn all_sets() -> Vec<Tools> {
    let mut sets = vec![Tools::NONE];
    for &(_, tool) in Tools::NAMED {
        sets.extend(sets.clone().into_iter().map(|set| set | tool));
    }
    let mut seen = HashSet::from([Tools::NONE]);
    sets.retain(|&set| seen.insert(set));
    assert_eq!(sets.len(), 39);
    sets
}

fn all_tools() -> Tools {
    Tools::NAMED.iter().fold(Tools::NONE, |all, &(_, tool)| all | tool)
}

/// Runs `check` on so many values for each set of tools, and on other values for each.
fn for_each_set<S: Strategy>(
    count: u32,
    values: S,
    check: impl Fn(Tools, S::Value) -> TestCaseResult,
) {
    for (tools, offset) in all_sets().into_iter().zip(0..) {
        let mut config = seeded(count);
        if let RngSeed::Fixed(seed) = &mut config.rng_seed {
            *seed = seed.wrapping_mul(64).wrapping_add(offset);
        }
        if let Err(failure) = TestRunner::new(config).run(&values, |value| check(tools, value)) {
            panic!("{tools}: {failure}");
        }
    }
}

/// Flashes and a dissolve, which give every tool something to do.
fn flashing(format: Format, pictures: usize, tools: Tools) -> Case {
    let shots = vec![Shot { content: Content::Flashes, pictures, seed: 1 }];
    let Case { clip, mut config } = Case::new(Clip { format, shots });
    (config.tools, config.rate, config.bframes) = (tools, RateMode::Qp(20), Some(3));
    Case { clip, config }
}

fn round_trip(Case { clip, config }: &Case) -> Vec<Packet> {
    let packets = encode(config, &clip.pictures());
    assert_same_pictures(&decode(&packets, &config.threads), &reconstruction(&packets));
    assert!(units(&packets).iter().all(|unit| unit.header.layer_id == 63));
    packets
}

#[test]
fn the_decoder_shows_what_the_encoder_reconstructed() {
    for_each_set(2, prop_oneof![2 => cases(), 1 => sliced_cases()], |tools, mut case| {
        case.clip.shots.truncate(1);
        case.config.tools = tools;
        round_trip(&case);
        Ok(())
    });
}

#[test]
fn every_set_of_tools_survives_in_every_format() {
    for (tools, chroma) in all_sets().into_iter().flat_map(|tools| CHROMAS.map(|c| (tools, c))) {
        for depth in [8, 10, 12] {
            round_trip(&flashing(Format::new(32, 16, chroma, depth), 5, tools));
        }
    }
}

#[test]
fn a_tool_is_used_if_and_only_if_it_is_on() {
    type Count = fn(&ToolUsage) -> u32;
    let counts: [(Tools, Count); 5] = [
        (Tools::BINARY_TREE, |usage| usage.rectangles),
        (Tools::INTRA_67, |usage| usage.fine_angles),
        (Tools::OUTLIER, |usage| usage.outliers),
        (Tools::BLOCK_WEIGHTS, |usage| usage.block_weights),
        (Tools::THREE_REFS, |usage| usage.three_references),
    ];
    for (tools, _) in counts {
        let in_format = |chroma| {
            let mut case = flashing(Format::new(128, 32, chroma, 10), 9, tools);
            case.config.measure = true;
            round_trip(&case)
        };
        let packets = CHROMAS.map(in_format).concat();
        for (tool, count) in counts {
            let is_used = packets.iter().any(|packet| count(&packet.tool_usage.unwrap()) > 0);
            assert_eq!(is_used, tools.has(tool), "{tool} among {tools}");
        }
    }
}

#[test]
fn each_outlier_rule_and_form_gives_a_stream_of_its_own() {
    let rules = [OutlierRule::Auto, OutlierRule::Darker, OutlierRule::Brighter];
    let mut streams = HashSet::new();
    for rule in rules.into_iter().chain([OutlierRule::ReferenceIndex]) {
        for form in [Form::Sample, Form::Neighbourhood, Form::Region] {
            let mut case = flashing(Format::new(128, 32, Chroma::Yuv420, 8), 9, Tools::OUTLIER);
            (case.config.outlier_rule, case.config.outlier_form) = (rule, Some(form));
            case.config.info = false;
            assert!(streams.insert(stream(&round_trip(&case))), "{rule:?}, {form:?}");
            case.config.tools = Tools::BLOCK_WEIGHTS;
            let error = Encoder::new(&case.config).err().unwrap().to_string();
            assert!(error.contains("without the tool outlier"), "{error}");
        }
    }
}

#[test]
fn lossless_pictures_equal_the_source_on_any_number_of_threads() {
    for_each_set(1, cases(), |tools, Case { mut clip, mut config }| {
        clip.shots = vec![Shot { pictures: 3, ..clip.shots[0] }];
        (config.tools, config.rate) = (tools, RateMode::Lossless);
        config.preset = config.preset.min(Preset::Medium);
        let decoded = decode(&encode(&config, &clip.pictures()), &config.threads);
        assert_same_pictures(&decoded, &clip.pictures_in(shown_format(clip.format)));
        Ok(())
    });
}

#[test]
fn a_tight_buffer_holds_and_threads_change_no_byte() {
    for_each_set(1, tight_cases(), |tools, mut case| {
        (case.clip.format.width, case.config.preset) =
            (16, case.config.preset.min(Preset::Veryfast));
        case.clip.shots.iter_mut().for_each(|shot| shot.pictures = shot.pictures.div_ceil(3));
        (case.config.format, case.config.tools) = (case.clip.format, tools);
        case.config.slices.count = case.config.slices.count.min(3);
        check_buffer(case)
    });
}

#[test]
fn a_copy_repeats_the_picture_before_it() {
    for tools in all_sets() {
        let Case { clip, mut config } = flashing(Format::new(72, 24, Chroma::Yuv420, 8), 4, tools);
        (config.tune, config.bframes) = (Tune::ZeroLatency, None);
        let (mut encoder, mut packets) = (Encoder::new(&config).unwrap(), Vec::new());
        for (index, picture) in clip.pictures().into_iter().enumerate() {
            if index == 2 { encoder.push_copy(picture) } else { encoder.push(picture) }.unwrap();
            packets.extend(iter::from_fn(|| encoder.pull()));
        }
        assert_legal(&packets);
        let decoded = decode(&packets, &Threads::Count(1));
        assert_same_pictures(&decoded, &reconstruction(&packets));
        assert_same_pictures(&decoded[2..3], &decoded[1..2]);
    }
}

#[test]
fn a_mutated_stream_gives_the_same_pictures_and_errors_on_any_number_of_threads() {
    let source = |(index, tools): (usize, Tools)| {
        let format =
            Format::new(72, [24, 72][index % 2], CHROMAS[index / 2 % 4], [8, 10, 12][index % 3]);
        let Case { clip, mut config } = flashing(format, 5, tools);
        (config.preset, config.rate) = (Preset::Fast, RateMode::Crf(24.0));
        (config.wavefronts, config.slices.count) =
            [(true, 1), (false, 2), (false, 1)][index / 3 % 3];
        (tools, units(&encode(&config, &clip.pictures())))
    };
    let sources: Vec<_> = all_sets().into_iter().enumerate().map(source).collect();
    for_each_set(12, mutations(), |tools, mutations| {
        let (_, units) = sources.iter().find(|source| source.0 == tools).unwrap();
        check_mutations(units.clone(), mutations);
        Ok(())
    });
}

fn with_two_keyframes() -> Vec<Packet> {
    let mut case = flashing(Format::new(24, 16, Chroma::Yuv420, 8), 6, all_tools());
    (case.config.keyint, case.config.bframes) = (3, Some(0));
    round_trip(&case)
}

#[test]
fn standard_and_extended_streams_may_follow_each_other() {
    let parts = [with_two_keyframes(), live(), with_two_keyframes()];
    let pictures = Playback::of(&stream(&parts.concat())).clean();
    assert_same_pictures(&pictures, &parts.map(|part| reconstruction(&part)).concat());
}

#[test]
fn a_damaged_signature_in_a_later_sps_is_an_error_and_no_silent_end() {
    let mut units = units(&with_two_keyframes());
    units.iter_mut().filter(|unit| unit.header.kind == NalType::SPS).nth(1).unwrap().rbsp[2] ^= 1;
    assert!(!Playback::of(&joined(&units)).errors.is_empty());
}
