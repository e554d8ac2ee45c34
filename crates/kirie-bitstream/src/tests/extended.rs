//! What marks a stream of the extended profile, against docs/extended-profile.md.

use crate::internal::{BaseLayer, Pps, ScalingList, SliceHeader, SliceType, Sps};
use crate::{Error, NalHeader, NalType, Tools};

use super::{fault, sets, written};

fn sps(tools: Tools) -> Sps {
    Sps { tools, ..Sps::default() }
}

fn with_prefix(version: u8, tools: u8) -> Vec<u8> {
    [b"kirie", &[version, tools][..], &written(|writer| Sps::default().write(writer))].concat()
}

#[test]
fn the_prefix_is_a_signature_a_version_and_a_bit_for_each_tool() {
    for (&(name, tools), bits) in Tools::NAMED.iter().zip([1, 2, 7, 8, 16, 32]) {
        for extended_version in [1, 2] {
            let (sps, bytes) =
                (Sps { extended_version, ..sps(tools) }, with_prefix(extended_version, bits));
            assert_eq!(written(|writer| sps.write(writer)), bytes, "{name}");
            assert_eq!(Sps::parse(&bytes), Ok(sps));
        }
    }
}

#[test]
fn only_known_tools_with_all_that_they_need_are_read() {
    for bits in 0..=255 {
        let parsed = Sps::parse(&with_prefix(1, bits));
        if (1..64).contains(&bits) && (bits & 4 == 0 || bits & 3 == 3) {
            assert_eq!(written(|writer| parsed.unwrap().write(writer)), with_prefix(1, bits));
        } else {
            assert_eq!(fault(parsed), ("the set of tools", bits.into()));
        }
    }
    assert_eq!(fault(Sps::parse(&with_prefix(0, 1))), ("the version", 0));
    assert!((5..8).all(|len| Sps::parse(&with_prefix(1, 1)[..len]).is_err()));
}

#[test]
fn a_newer_version_is_unsupported_whatever_follows_it() {
    for rbsp in [with_prefix(3, 1), with_prefix(3, 0xff), b"kirie\x03\x80".to_vec()] {
        let error = Sps::parse(&rbsp).unwrap_err();
        assert!(matches!(error, Error::Unsupported { value: 3, .. }), "{error:?}");
        assert!(error.to_string().contains("a later release of kirie"), "{error}");
    }
}

#[test]
fn features_that_the_tools_are_not_defined_for_are_refused_by_name() {
    type Change = fn(&mut Sps, &mut Pps);
    let changes: [(&str, Change); 11] = [
        ("block size", |sps, _| sps.log2_ctb_size = 5),
        ("block size", |sps, _| sps.log2_min_cb_size = 4),
        ("block size", |sps, _| sps.log2_max_tb_size = 4),
        ("depth", |sps, _| sps.bit_depth_chroma = 13),
        ("scaling_list", |sps, _| sps.scaling_list = Some(ScalingList::default())),
        ("pcm", |sps, _| sps.pcm = Some(Default::default())),
        ("sps_range", |sps, _| sps.range.implicit_rdpcm_enabled = true),
        ("pps_range", |_, pps| pps.range.log2_max_transform_skip_size = 3),
        ("constrained_intra", |_, pps| pps.constrained_intra_pred = true),
        ("merge level", |_, pps| pps.log2_parallel_merge_level = 3),
        ("quantisation group", |_, pps| pps.diff_cu_qp_delta_depth = 2),
    ];
    for (name, change) in changes {
        let (mut standard, mut pps) = (Sps::default(), Pps::default());
        standard.profile_tier_level.profile_idc = 4;
        assert!(sets(&Sps { tools: Tools::OUTLIER, ..standard.clone() }, &pps).active(0).is_ok());
        change(&mut standard, &mut pps);
        assert!(sets(&standard, &pps).active(0).is_ok(), "{name}");
        let (element, _) = fault(sets(&Sps { tools: Tools::OUTLIER, ..standard }, &pps).active(0));
        assert!(element.contains(name), "{name}: {element}");
    }
}

#[test]
fn the_binary_depth_is_two_bits_before_the_qp() {
    let (nal, pps) = (NalHeader::new(NalType::IDR_N_LP), Pps::default());
    let header =
        SliceHeader { slice_type: SliceType::I, binary_depth: 2, ..SliceHeader::inheriting(&pps) };
    let bytes = written(|writer| header.write(writer, nal, &sps(Tools::BINARY_TREE), &pps));
    assert_eq!(bytes, super::bits("1 0 1 011  10  1  1"));
}

#[test]
fn layer_63_counts_from_a_signed_sps_until_a_standard_one() {
    let mut base = BaseLayer::default();
    for (step, (kind, layer_id, payload, is_held)) in [
        (NalType::PPS, 63, "", false),
        (NalType::SPS, 63, "other", false),
        (NalType::SPS, 62, "kirie", false),
        (NalType::PPS, 63, "", false),
        (NalType::SPS, 63, "kirie", true),
        (NalType::PPS, 63, "", true),
        (NalType::PPS, 1, "", false),
        // Damage to a signature must be reported, not hide all that follows.
        (NalType::SPS, 63, "kyrie", true),
        (NalType::PPS, 63, "", true),
        (NalType::SPS, 0, "", true),
        (NalType::PPS, 63, "", false),
    ]
    .into_iter()
    .enumerate()
    {
        let header = NalHeader { layer_id, ..NalHeader::new(kind) };
        let unit = [&header.to_bytes(), payload.as_bytes()].concat();
        assert_eq!(base.holds(header, &unit), is_held, "step {step}");
    }
}
