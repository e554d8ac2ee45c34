//! The language of a track, which MP4 packs from the three letters of ISO 639-2.

/// The language is not known.
pub(super) const UNDETERMINED: u16 = pack(*b"und");

/// QuickTime's own codes, from 0 and from 128.
const MACINTOSH: [&str; 2] = [
    "eng fra deu ita nld swe spa dan por nor heb jpn ara fin ell isl mlt tur hrv zho urd hin tha \
     kor lit pol hun est lav sme fao fas rus zho nld gle sqi ron ces slk slv yid srp mkd bul ukr \
     bel uzb kaz aze aze hye kat ron kir tgk tuk mon mon pus kur kas snd bod nep san mar ben asm \
     guj pan ori mal kan tam tel sin mya khm lao vie ind tgl msa msa amh tir orm som swa kin run \
     nya mlg epo",
    "cym eus cat lat que grn aym tat uig dzo jav",
];
const FIRST_PACKED: u16 = 0x400;
const MACINTOSH_UNSPECIFIED: u16 = 0x7fff;

pub(super) const fn pack([a, b, c]: [u8; 3]) -> u16 {
    (a as u16 & 31) << 10 | (b as u16 & 31) << 5 | c as u16 & 31
}

/// The packed form of a code from MP4 or QuickTime.
pub(super) fn packed(code: u16) -> u16 {
    if (FIRST_PACKED..MACINTOSH_UNSPECIFIED).contains(&code) {
        return code;
    }
    let names = MACINTOSH.get(usize::from(code / 128));
    let name = names.and_then(|names| names.split(' ').nth(usize::from(code % 128)));
    name.and_then(|name| name.as_bytes().try_into().ok()).map_or(UNDETERMINED, pack)
}

/// The letters of a code from MP4 or QuickTime.
pub(super) fn letters(code: u16) -> [u8; 3] {
    [10, 5, 0].map(|shift| 0x60 | (packed(code) >> shift) as u8 & 31)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn macintosh_codes_become_packed_letters() {
        let (english, japanese, undetermined) = (0x15c7, 0x2a0e, 0x55c4);
        assert_eq!([0, 11, japanese].map(packed), [english, japanese, japanese]);
        assert_eq!([95, 0x3ff, 0x7fff].map(packed), [undetermined; 3]);
        assert_eq!([80, 94, 130].map(packed), [*b"vie", *b"epo", *b"cat"].map(pack));
    }
}
