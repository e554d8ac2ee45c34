//! The streams of the generator.

use kirie_conformance::{Feature, GenerateConfig, Profile, Size, check, generate};
use md5::{Digest, Md5};

fn small() -> GenerateConfig {
    let mut config = GenerateConfig::default();
    config.size = Some(Size::new(72, 40));
    config
}

#[test]
fn each_profile_gets_legal_streams() {
    for (&profile, seed) in Profile::ALL.iter().flat_map(|profile| [profile; 2]).zip(1000..) {
        let mut config = small();
        config.profile = Some(profile);
        let report = check(&generate(seed, &config).unwrap());
        assert!(report.is_legal(), "seed {seed} in {profile}: {:?}", report.findings);
    }
}

#[test]
fn a_stream_is_legal_without_any_one_feature_and_without_all() {
    for (without, seed) in Feature::ALL.chunks(1).chain([Feature::ALL]).zip(2000..) {
        let mut config = small();
        (config.without, config.frames) = (without.into(), Some(8));
        let report = check(&generate(seed, &config).unwrap());
        assert!(report.is_legal(), "seed {seed} without {without:?}: {:?}", report.findings);
    }
}

/// Users name a fault by its seed, so the bytes must be the same on each platform.
#[test]
fn the_first_seeds_give_their_stored_bytes() {
    let streams = (0..12).flat_map(|seed| generate(seed, &GenerateConfig::default()).unwrap());
    let md5 = Md5::digest(Vec::from_iter(streams));
    assert_eq!(
        String::from_iter(md5.iter().map(|byte| format!("{byte:02x}"))),
        "38e65de21fb0c3a07fcab560845d1ea7"
    );
}
