//! The encodes whose bytes are the same on every platform. Between them they take each way in which
//! the encoder decides with floating point.

use std::fmt::Write;
use std::iter;
use std::sync::Arc;

use kirie_encoder::{
    Config, Encoder, Guard, Packet, Partition, Pass, Preset, RateMode, Statistics, Threads, Tools,
    Tune, Vbv,
};
use kirie_picture::{Chroma, Format, Picture, Rational};
use md5::{Digest, Md5};

use crate::{decode, hex, scene};

const MAIN: Format = Format::new(136, 72, Chroma::Yuv420, 8);
const MAIN_10: Format = Format::new(136, 72, Chroma::Yuv420, 10);

/// A name, a format, a number of pictures, and the options.
type Case = (&'static str, Format, usize, fn(&mut Config));

const CASES: [Case; 12] = [
    ("medium", MAIN, 15, |_| {}),
    ("ultrafast", MAIN, 9, |config| config.preset = Preset::Ultrafast),
    ("veryslow-psnr", MAIN, 5, |config| {
        (config.preset, config.tune) = (Preset::Veryslow, Tune::Psnr);
    }),
    ("slow-10", MAIN_10, 6, |config| config.preset = Preset::Slow),
    ("grain-422-12", Format::new(72, 72, Chroma::Yuv422, 12), 6, |config| {
        (config.tune, config.rate) = (Tune::Grain, RateMode::Crf(20.0));
    }),
    ("lossless-444", Format::new(40, 24, Chroma::Yuv444, 8), 3, |config| {
        config.rate = RateMode::Lossless;
    }),
    ("bit-rate", MAIN, 15, |config| config.rate = RateMode::Bitrate(80)),
    ("live", MAIN, 15, |config| {
        (config.tune, config.rate) = (Tune::ZeroLatency, RateMode::Bitrate(60));
        config.vbv = Some(Vbv::new(60, 20));
    }),
    ("two-passes", MAIN, 9, |config| {
        (config.rate, config.pass) = (RateMode::Bitrate(80), Pass::First);
    }),
    ("slices", Format::new(136, 200, Chroma::Monochrome, 8), 5, |config| config.slices.count = 3),
    ("sad-tree", MAIN, 9, |config| {
        (config.partition, config.sad_guard) = (Partition::SadTree, Guard::Auto);
    }),
    ("extended", MAIN, 6, |config| {
        config.tools = Tools::NAMED.iter().fold(Tools::NONE, |all, &(_, tool)| all | tool);
    }),
];

/// The MD5 and the name of each encode, as `md5sum` prints them. `inspect` gets each stream.
pub fn list(inspect: impl Fn(&[u8])) -> String {
    let mut lines = String::new();
    for (name, format, count, set_options) in CASES {
        let source = scene::pictures(format, count);
        let mut config = Config::new(format, Rational::new(30, 1));
        (config.reconstruction, config.info, config.threads) = (true, false, Threads::Count(2));
        set_options(&mut config);
        let (mut packets, statistics) = encode(&config, &source);
        if let (Pass::First, Some(statistics)) = (&config.pass, statistics) {
            config.pass = Pass::Second(Arc::new(statistics));
            packets = encode(&config, &source).0;
        }
        let mut stream = Vec::from_iter(packets.iter().flat_map(|p| p.data.iter().copied()));
        packets.last().unwrap().needed_level.inspect(|level| level.write_into(&mut stream));

        let mut decoded = Vec::new();
        decode(&stream, 1, |picture| decoded.push(picture.to_raw()));
        packets.sort_by_key(|packet| packet.index);
        let expected = match config.rate {
            RateMode::Lossless => source,
            _ => packets.into_iter().map(|packet| packet.reconstruction.unwrap()).collect(),
        };
        assert_eq!(decoded.len(), count, "the pictures of {name}");
        assert!(expected.iter().map(Picture::to_raw).eq(decoded), "{name} decodes wrongly");
        inspect(&stream);
        writeln!(lines, "{}  {name}", hex(Md5::new_with_prefix(&stream))).unwrap();
    }
    lines
}

fn encode(config: &Config, pictures: &[Picture]) -> (Vec<Packet>, Option<Statistics>) {
    let mut encoder = Encoder::new(config).unwrap();
    pictures.iter().for_each(|picture| encoder.push(picture.clone()).unwrap());
    encoder.finish();
    (iter::from_fn(|| encoder.pull()).collect(), encoder.statistics())
}

#[test]
fn each_encode_is_legal_and_has_its_stored_md5() {
    let lines = list(|stream| {
        let mut checker = kirie_conformance::Checker::new(&Default::default());
        checker.push(stream);
        let report = checker.finish();
        assert!(report.is_legal(), "{:?}", report.findings);
    });
    assert!(
        lines.lines().eq(include_str!("../encodes.md5").lines()),
        "the encoder now gives\n{lines}If its decisions have changed on purpose, run\n\
         cargo run -p kirie-platform-tests -- encodes > tests/platforms/encodes.md5"
    );
}
