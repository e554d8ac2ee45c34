//! A track's language, name and purpose.

use super::atom::Atom;
use super::compose::Composer;
use super::language;
use super::movie::{ENABLED, Track};
use crate::container::carried::{Label, Role, text};

/// The scheme of ISO/IEC 23009-1 for the `kind` box (8.10.4), and its values.
const SCHEME: &[u8] = b"urn:mpeg:dash:role:2011\0";
const ROLES: [(&str, Role); 4] = [
    ("forced-subtitle", Role::Forced),
    ("caption", Role::HearingImpaired),
    ("description", Role::VisuallyImpaired),
    ("commentary", Role::Commentary),
];

pub(super) fn read(track: &Track<'_>) -> Label {
    let user_data = || track.trak.all(b"udta").flat_map(Atom::children);
    let role = |kind: Atom<'_>| {
        let value = text(kind.body.get(4..)?.strip_prefix(SCHEME)?);
        ROLES.iter().find(|(known, _)| *known == value).map(|&(_, role)| role)
    };
    let name = user_data().find_map(|child| match &child.code {
        b"name" => Some(child.body),
        // Its version and language come first.
        b"titl" => child.body.get(6..),
        _ => None,
    });
    let mut label = Label {
        name: name.map(text).unwrap_or_default(),
        is_default: track.presentation.flags & ENABLED != 0,
        roles: user_data().filter(|child| child.code == *b"kind").filter_map(role).collect(),
        ..Label::default()
    };
    label.set_language(&language::letters(track.presentation.language));
    label
}

/// The `udta` box with the name and the roles, or nothing.
pub(super) fn write(label: &Label) -> Vec<u8> {
    let mut boxes = Composer::default();
    if !label.name.is_empty() {
        boxes.leaf(b"name", label.name.as_bytes());
    }
    for (value, _) in ROLES.iter().filter(|(_, role)| label.roles.contains(role)) {
        boxes.full(b"kind", (0, 0), |out| _ = out.bytes(SCHEME).bytes(value.as_bytes()).zeros(1));
    }
    Composer::collect(|out| _ = out.unless_empty(b"udta", &boxes.0))
}
