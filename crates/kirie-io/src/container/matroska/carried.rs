//! The entries of sound and subtitle tracks, read and written.

use super::build::{binary, float, master, string, unsigned};
use super::ebml::Element;
use super::{id, nanos, time, tracks};
use crate::TrackKind;
use crate::container::carried::{Coding, Label, Native, Pcm, Role, Track, aac, frames};
use crate::container::time::Time;

const ROLES: [(u32, Role); 5] = [
    (id::FLAG_FORCED, Role::Forced),
    (id::FLAG_HEARING_IMPAIRED, Role::HearingImpaired),
    (id::FLAG_VISUAL_IMPAIRED, Role::VisuallyImpaired),
    (id::FLAG_COMMENTARY, Role::Commentary),
    (id::FLAG_ORIGINAL, Role::Original),
];
/// The codecs that need no `CodecPrivate`.
const PLAIN: [(&str, Coding); 6] = [
    ("A_AC3", Coding::Ac3),
    ("A_EAC3", Coding::Eac3),
    ("A_DTS", Coding::Dts),
    ("A_TRUEHD", Coding::TrueHd),
    ("S_TEXT/UTF8", Coding::SubRip),
    ("S_HDMV/PGS", Coding::Pgs),
];
const FLAC_MARKER: &[u8] = b"fLaC";

/// The track of an `entry`, whose `CodecPrivate` is given without any compression.
pub fn read(entry: Element, private: Option<&[u8]>) -> Track {
    let sound = entry.child(id::AUDIO).unwrap_or_default();
    let rate = sound.float(id::SAMPLING_FREQUENCY).unwrap_or(8000.0).round() as u32;
    let channels = sound.unsigned(id::CHANNELS).unwrap_or(1).try_into().unwrap_or(0);
    let bits = sound.unsigned(id::BIT_DEPTH).unwrap_or(16).try_into().unwrap_or(0);
    let coding =
        coding(&entry.string(id::CODEC_ID), private.unwrap_or_default(), (rate, channels, bits));
    let rewritten = [
        id::TRACK_NUMBER,
        id::TRACK_UID,
        id::CONTENT_ENCODINGS,
        id::CODEC_PRIVATE,
        id::CRC_32,
        id::VOID,
    ];
    let kept =
        entry.children().filter(|child| !rewritten.contains(&child.id)).map(Element::to_bytes);
    let elements =
        kept.chain(private.map(|data| binary(id::CODEC_PRIVATE, data))).flatten().collect();
    Track {
        rate,
        channels,
        label: read_label(entry),
        delay: time(entry.unsigned(id::CODEC_DELAY).unwrap_or(0)),
        native: Native::Matroska { uid: entry.unsigned(id::TRACK_UID).unwrap_or(0), elements },
        ..Track::new(tracks::listing(entry), coding.unwrap_or(Coding::Other))
    }
}

fn coding(code: &str, private: &[u8], (rate, channels, bits): (u32, u16, u8)) -> Option<Coding> {
    let pcm = |is_float, is_big_endian| Coding::Pcm(Pcm { bits, is_float, is_big_endian });
    Some(match code {
        "A_AAC" => Coding::Aac(private.to_vec()),
        // Old files name the profile in the ID.
        _ if code.starts_with("A_AAC/") => {
            let profile =
                ["MAIN", "LC", "SSR", "LTP"].iter().position(|name| code.contains(name))?;
            Coding::Aac(aac::plain_config(profile as u16 + 1, rate, channels)?)
        }
        "A_MPEG/L1" | "A_MPEG/L2" | "A_MPEG/L3" => Coding::Mpeg,
        "A_OPUS" => Coding::Opus(private.to_vec()),
        "A_FLAC" => Coding::Flac(private.strip_prefix(FLAC_MARKER)?.to_vec()),
        "A_ALAC" => Coding::Alac(private.to_vec()),
        "A_PCM/INT/LIT" => pcm(false, false),
        "A_PCM/INT/BIG" => pcm(false, true),
        "A_PCM/FLOAT/IEEE" => pcm(true, false),
        _ => PLAIN.into_iter().find(|(known, _)| *known == code)?.1,
    })
}

pub fn read_label(entry: Element) -> Label {
    let roles = ROLES.iter().filter(|(flag, _)| entry.unsigned(*flag) == Some(1));
    let mut label = Label {
        name: entry.string(id::NAME),
        is_default: entry.unsigned(id::FLAG_DEFAULT) != Some(0),
        roles: roles.map(|&(_, role)| role).collect(),
        ..Label::default()
    };
    label.set_language(entry.child(id::LANGUAGE).map_or(b"eng", |code| code.body));
    label
}

/// The language and the name. Without the first, a track would be English.
pub fn write_label(label: &Label) -> Vec<u8> {
    [binary(id::LANGUAGE, &label.language), string(id::NAME, &label.name)].concat()
}

/// The `CodecID` and the `CodecPrivate` of a track from another kind of container.
fn codec(track: &Track) -> Option<(String, Vec<u8>)> {
    let (code, private): (_, &[u8]) = match &track.coding {
        Coding::Mpeg => {
            return Some((
                format!("A_MPEG/L{}", frames::mpeg_layer(&track.first_frame)?),
                Vec::new(),
            ));
        }
        Coding::Flac(blocks) => return Some(("A_FLAC".into(), [FLAC_MARKER, blocks].concat())),
        Coding::Aac(config) => ("A_AAC", config),
        Coding::Opus(head) => ("A_OPUS", head),
        Coding::Alac(config) => ("A_ALAC", config),
        Coding::Pcm(Pcm { is_float: true, is_big_endian: true, .. }) => return None,
        Coding::Pcm(Pcm { is_float: true, .. }) => ("A_PCM/FLOAT/IEEE", &[]),
        Coding::Pcm(Pcm { is_big_endian: true, .. }) => ("A_PCM/INT/BIG", &[]),
        Coding::Pcm(_) => ("A_PCM/INT/LIT", &[]),
        Coding::TimedText => ("S_TEXT/UTF8", &[]),
        Coding::DvbSubtitles(pages) => ("S_DVBSUB", pages),
        coding => (PLAIN.iter().find(|(_, known)| known == coding)?.0, &[]),
    };
    Some((code.into(), private.to_vec()))
}

pub fn holds(track: &Track) -> bool {
    matches!(track.native, Native::Matroska { .. }) || codec(track).is_some()
}

/// The entry of a track that Matroska [`holds`].
pub fn write(track: &Track, number: u8, uid: u64) -> Vec<u8> {
    const OPUS_PRE_ROLL_MILLISECONDS: u32 = 80;
    let mut fields = vec![unsigned(id::TRACK_NUMBER, number.into()), unsigned(id::TRACK_UID, uid)];
    if let Native::Matroska { elements, .. } = &track.native {
        fields.push(elements.clone());
        return master(id::TRACK_ENTRY, &fields);
    }
    let ((code, private), label) = (codec(track).unwrap_or_default(), &track.label);
    let is_sound = track.listing.kind == TrackKind::Audio;
    fields.extend([
        unsigned(id::TRACK_TYPE, if is_sound { 2 } else { 17 }),
        unsigned(id::FLAG_LACING, 0),
        unsigned(id::FLAG_DEFAULT, label.is_default.into()),
        write_label(label),
        string(id::CODEC_ID, &code),
    ]);
    let roles = ROLES.iter().filter(|(_, role)| label.roles.contains(role));
    fields.extend(roles.map(|&(flag, _)| unsigned(flag, 1)));
    fields.extend((!private.is_empty()).then(|| binary(id::CODEC_PRIVATE, &private)));
    if track.delay > Time::ZERO {
        fields.push(unsigned(id::CODEC_DELAY, nanos(track.delay) as u64));
    }
    if matches!(track.coding, Coding::Opus(_)) {
        fields.push(unsigned(
            id::SEEK_PRE_ROLL,
            nanos(Time::millis(OPUS_PRE_ROLL_MILLISECONDS)) as u64,
        ));
    }
    if is_sound {
        let mut sound = vec![
            float(id::SAMPLING_FREQUENCY, track.rate.into()),
            unsigned(id::CHANNELS, track.channels.into()),
        ];
        if let Coding::Pcm(pcm) = track.coding {
            sound.push(unsigned(id::BIT_DEPTH, pcm.bits.into()));
        }
        fields.push(master(id::AUDIO, &sound));
    }
    master(id::TRACK_ENTRY, &fields)
}
