//! What a stream tells players about showing its pictures.

use kirie_encoder::{Packet, Threads};
use kirie_picture::{Chroma, ContentLight, Format, MasteringDisplay, Orientation, Picture};

use crate::case::Case;
use crate::clip::Clip;
use crate::codec::{decode, encode};

const DISPLAY: MasteringDisplay = MasteringDisplay {
    primaries: [[13250, 34500], [7500, 3000], [34000, 16000]],
    white_point: [15635, 16450],
    max_luminance: 10_000_000,
    min_luminance: 1,
};
const LIGHT: ContentLight = ContentLight { max_sample: 1000, max_average: 400 };

type Described = (Option<MasteringDisplay>, Option<ContentLight>, Orientation);

fn coded(described: Described) -> Vec<Packet> {
    let Case { clip, mut config } =
        Case::new(Clip::moving(Format::new(16, 16, Chroma::Yuv420, 10), 11));
    (config.colour.mastering_display, config.colour.content_light, config.orientation) = described;
    config.keyint = 4;
    encode(&config, &clip.pictures())
}

fn shown(packets: &[Packet]) -> Vec<Described> {
    let describe =
        |p: &Picture| (p.colour.mastering_display, p.colour.content_light, p.orientation);
    decode(packets, &Threads::Count(1)).iter().map(describe).collect()
}

#[test]
fn hdr_metadata_and_orientation_reach_every_picture_from_any_keyframe() {
    for code in 0..8 {
        let orientation = Orientation { mirrored: code >= 4, quarter_turns: code % 4 };
        let described = (Some(DISPLAY), Some(LIGHT), orientation);
        let packets = coded(described);
        assert_eq!(shown(&packets), [described; 11]);
        let last_keyframe = packets.iter().rposition(|packet| packet.keyframe).unwrap();
        let rest = 11 - packets[last_keyframe].index as usize;
        assert!(rest < 11);
        assert_eq!(shown(&packets[last_keyframe..]), vec![described; rest]);
    }
}

#[test]
fn they_end_with_their_coded_sequence() {
    let turned = (Some(DISPLAY), Some(LIGHT), Orientation { mirrored: false, quarter_turns: 1 });
    let plain = Described::default();
    assert_eq!(
        shown(&[coded(turned), coded(plain)].concat()),
        [[turned; 11], [plain; 11]].concat()
    );
}
