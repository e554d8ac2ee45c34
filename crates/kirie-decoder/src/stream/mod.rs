//! Reads NAL units and gathers them into pictures.

mod late_start;
mod notices;

use std::collections::VecDeque;
use std::sync::Arc;

use kirie_bitstream::internal::{
    BaseLayer, ParameterSets, PictureHash, Pps, SliceHeader, Sps, sei_messages,
};
use kirie_bitstream::{Error as Cause, NalHeader, NalType, unescape};
use kirie_core::internal::coded_format;
use kirie_picture::{SideData, Timestamp};

use crate::buffer::Event;
use crate::display::DisplayMessages;
use crate::input::Item;
use crate::inspect::Detail;
use crate::job::{CodedPicture, CodedSlice};
use crate::launch::Launcher;
use crate::log::SegmentLog;
use crate::side_data::Attached;
use crate::tiles::TileLayout;
use crate::{Config, Error};
use late_start::Held;
use notices::{Notice, Notices};

/// NAL types from here on are left to other specifications, such as Dolby Vision.
const FIRST_UNSPECIFIED: u8 = 48;
/// The `payloadType` of `recovery_point()`, which says that decoding can start at its picture.
const RECOVERY_POINT: u32 = 6;

/// Where the stream is in relation to its keyframes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    /// No slice has come since the start or a flush.
    Start,
    /// Slices came before any keyframe, which is no fault.
    Joining,
    /// No keyframe is in sight, so decoding starts at the next slice.
    Refreshing,
    InSequence,
    /// A sequence has ended, so a keyframe must come next.
    BetweenSequences,
}

pub(crate) struct Stream {
    config: Config,
    sets: ParameterSets,
    base_layer: BaseLayer,
    /// Whether a parameter set was refused. Slices that then lack theirs are no further fault.
    lacks_sets: bool,
    units: u64,
    gathering: Option<CodedPicture>,
    /// Those since the last slice.
    messages: DisplayMessages,
    attached: Attached,
    position: Position,
    held: Option<Held>,
    /// Whether a recovery point has been announced since the last slice.
    has_recovery_point: bool,
    /// What was held, and is read again before any new input.
    replay: VecDeque<Item>,
    launcher: Launcher,
    notices: Notices,
    /// The last fault since a slice was accepted.
    last_refusal: Option<Error>,
    hashes_checked: u64,
}

impl Stream {
    pub(crate) fn new(config: &Config) -> Self {
        Self {
            config: config.clone(),
            sets: ParameterSets::new(),
            base_layer: BaseLayer::default(),
            lacks_sets: false,
            units: 0,
            gathering: None,
            messages: DisplayMessages::default(),
            attached: Attached::default(),
            position: Position::Start,
            held: None,
            has_recovery_point: false,
            replay: VecDeque::new(),
            launcher: Launcher::new(config),
            notices: Notices::default(),
            last_refusal: None,
            hashes_checked: 0,
        }
    }

    pub(crate) fn set_detail(&mut self, detail: Detail) {
        self.launcher.detail = detail;
    }

    /// A stream whose slice data is traced, and not decoded.
    pub(crate) fn traced(config: &Config) -> Self {
        let mut stream = Self::new(config);
        stream.launcher.traced = Some(Vec::new());
        stream
    }

    pub(crate) fn take_logs(&mut self) -> Vec<SegmentLog> {
        self.launcher.take_logs()
    }

    /// The number of the first NAL unit of the picture that may still get slices.
    pub(crate) fn first_open_unit(&self) -> Option<u64> {
        self.gathering.as_ref().map(|picture| picture.slices[0].unit)
    }

    pub(crate) fn last_refusal(&self) -> Option<&Error> {
        self.last_refusal.as_ref()
    }

    pub(crate) fn has_room(&mut self) -> bool {
        self.launcher.has_room()
    }

    pub(crate) fn await_oldest(&mut self) {
        self.launcher.await_oldest();
    }

    pub(crate) fn events(&self) -> &VecDeque<Event> {
        &self.launcher.buffer.events
    }

    pub(crate) fn pop_event(&mut self) -> Option<Event> {
        let event = self.launcher.buffer.events.pop_front();
        if let Some(Event::Picture { decoded, .. }) = &event {
            self.hashes_checked += u64::from(decoded.was_checked());
        }
        event
    }

    pub(crate) fn hashes_checked(&self) -> u64 {
        self.hashes_checked
    }

    pub(crate) fn flush(&mut self) {
        (self.gathering, self.has_recovery_point) = (None, false);
        self.replay.clear();
        (self.messages, self.attached) = Default::default();
        self.launcher.flush();
        self.move_to(Position::Start);
    }

    /// Leaves earlier faults behind, so that they neither hide nor excuse later ones.
    fn move_to(&mut self, position: Position) {
        (self.position, self.lacks_sets, self.last_refusal) = (position, false, None);
        self.held = None;
    }

    fn has_started(&self) -> bool {
        matches!(self.position, Position::InSequence | Position::BetweenSequences)
    }

    /// The next item that is to be taken again.
    pub(crate) fn next_held(&mut self) -> Option<Item> {
        self.replay.pop_front()
    }

    pub(crate) fn take(&mut self, item: Item) {
        let is_end = matches!(item, Item::EndOfStream { .. });
        if !(is_end && self.held.is_some()) {
            self.read(&item);
        }
        let is_slice = matches!(&item, Item::Unit(unit, _) if NalHeader::parse(unit).is_ok_and(|nal| nal.kind.is_vcl()));
        let can_recover = is_slice && std::mem::take(&mut self.has_recovery_point);
        if let Some(held) = &mut self.held {
            held.add(item);
            if is_end || can_recover || held.is_full() {
                self.start_without_keyframe();
            }
        }
    }

    fn read(&mut self, item: &Item) {
        let outcome = match item {
            Item::Unit(unit, timestamp) => self.take_unit(unit, *timestamp),
            Item::Refused(cause) => Err(cause.clone()),
            Item::EndOfAccessUnit => return self.end_picture(),
            Item::EndOfStream { is_empty } => return self.end_stream(*is_empty),
        };
        if let Err(cause) = outcome {
            self.refuse(Error::Header { unit: self.units, cause });
        }
        self.units += 1;
    }

    /// Reports a fault, unless it is the last one again: a lacking feature shows in every picture.
    fn refuse(&mut self, fault: Error) {
        let repeats = match (&self.last_refusal, &fault) {
            (Some(Error::Header { cause: last, .. }), Error::Header { cause, .. }) => last == cause,
            (last, _) => last.as_ref() == Some(&fault),
        };
        if !repeats {
            self.last_refusal = Some(fault.clone());
            self.launcher.buffer.events.push_back(Event::Fault(fault));
        }
    }

    fn take_unit(&mut self, unit: &[u8], timestamp: Option<Timestamp>) -> Result<(), Cause> {
        let nal = NalHeader::parse(unit)?;
        let is_kept = nal.kind == NalType::DOLBY_RPU && self.config.side_data;
        if !is_kept && (!self.base_layer.holds(nal, unit) || nal.kind.0 >= FIRST_UNSPECIFIED) {
            Notice::of_foreign(nal).into_iter().for_each(|notice| self.notices.give(notice));
            return Ok(());
        }
        let rbsp = || {
            let mut rbsp = Vec::new();
            unescape(&unit[NalHeader::LEN..], &mut rbsp);
            rbsp
        };
        match nal.kind {
            NalType::SPS => self.take_sps(&rbsp()).inspect_err(|_| self.lacks_sets = true)?,
            NalType::PPS => {
                self.sets.insert_pps(Pps::parse(&rbsp()).inspect_err(|_| self.lacks_sets = true)?)
            }
            NalType::AUD => self.end_picture(),
            NalType::EOS => self.end_sequence(),
            NalType::EOB => self.end_bitstream(),
            NalType::PREFIX_SEI => {
                let rbsp = rbsp();
                self.messages.read(&rbsp);
                self.attached.read(&rbsp, self.config.side_data);
                self.has_recovery_point |=
                    sei_messages(&rbsp).flatten().any(|(kind, _)| kind == RECOVERY_POINT);
            }
            NalType::DOLBY_RPU => {
                if let Some(picture) = &mut self.gathering {
                    picture.attached.add(&rbsp(), SideData::DolbyVision);
                }
            }
            NalType::SUFFIX_SEI if self.config.verify => self.take_hash(&rbsp())?,
            kind if kind.is_vcl() && !kind.is_reserved() => {
                self.take_slice(nal, (rbsp(), unit.len()), timestamp)?
            }
            _ => {}
        }
        Ok(())
    }

    fn take_sps(&mut self, rbsp: &[u8]) -> Result<(), Cause> {
        let parsed = Sps::parse(rbsp);
        // A damaged set is most likely a repeat of the stored one. A sound one replaces it.
        if let Err(Cause::Unsupported { .. } | Cause::OverLimit { .. }) = parsed {
            match Sps::parse_id(rbsp) {
                Ok(id) => self.sets.remove_sps(id),
                Err(_) => self.sets = ParameterSets::new(),
            }
        }
        self.sets.insert_sps(parsed?);
        Ok(())
    }

    fn take_hash(&mut self, rbsp: &[u8]) -> Result<(), Cause> {
        let Some(picture) = &mut self.gathering else { return Ok(()) };
        let planes = coded_format(&picture.sps).chroma.components().len();
        for message in sei_messages(rbsp) {
            if let (PictureHash::PAYLOAD_TYPE, payload) = message? {
                // A second hash is that of a picture whose slices are lost.
                picture.hash.get_or_insert(PictureHash::parse(payload, planes)?);
            }
        }
        Ok(())
    }

    fn take_slice(
        &mut self,
        nal: NalHeader,
        (rbsp, unit_len): (Vec<u8>, usize),
        timestamp: Option<Timestamp>,
    ) -> Result<(), Cause> {
        let starts_picture = rbsp.first().is_some_and(|byte| byte & 0x80 != 0);
        if starts_picture {
            self.end_picture();
        }
        if self.launcher.traced.is_some()
            && self.position != Position::InSequence
            && !nal.kind.is_irap()
        {
            // The syntax does not depend on the samples of references.
            self.position = Position::Refreshing;
        }
        // A stream that is joined late may reach a keyframe before its parameter sets.
        let is_too_early = self.position == Position::Joining && !self.sets.has_pair();
        let needs_keyframe = !matches!(self.position, Position::InSequence | Position::Refreshing);
        if is_too_early || (needs_keyframe && !nal.kind.is_irap()) {
            self.skip_slice(starts_picture);
            return Ok(());
        }
        let previous = self.gathering.as_ref().and_then(|p| p.slices.last()).map(|s| &s.header);
        let (header, data_start) = match SliceHeader::parse(&rbsp, nal, &self.sets, previous) {
            Err(Cause::Malformed { .. }) if self.lacks_sets => return Ok(()),
            parsed => parsed?,
        };
        let (sps, pps) = self.sets.active(header.pps_id).map(|(s, p)| (s.clone(), p.clone()))?;
        if sps.separate_colour_plane {
            let (structure, element) = ("sequence parameter set", "separate_colour_plane_flag");
            return Err(Cause::Unsupported { structure, element, value: 1 });
        }
        if let Err(fault) = coded_format(&sps).check(self.config.limits) {
            self.end_bitstream();
            self.refuse(fault.into());
            return Ok(());
        }
        match self.position {
            Position::Joining => self.notices.give(Notice::LateStart),
            Position::Refreshing => self.launcher.buffer.latest = late_start::stand_in(&sps),
            _ => {}
        }
        self.move_to(Position::InSequence);

        let tiles = TileLayout::new(&sps, &pps);
        let first_ctu = tiles.order_of(header.segment_address);
        let slice =
            CodedSlice { header, pps, rbsp, unit: self.units, unit_len, data_start, first_ctu };
        match &mut self.gathering {
            Some(picture) if Arc::ptr_eq(&picture.sps, &sps) && continues(picture, nal, &slice) => {
                picture.slices.push(slice);
                // Between slices, they can only repeat what came before the first (D.3.1).
                (self.messages, self.attached) = Default::default();
            }
            _ if slice.header.dependent_slice_segment => {
                let (structure, element) = ("slice segment header", "slice_segment_address");
                return Err(Cause::Malformed {
                    structure,
                    element,
                    value: slice.header.segment_address as i64,
                });
            }
            _ => {
                self.end_picture();
                self.gathering = Some(CodedPicture {
                    nal,
                    sps,
                    tiles,
                    slices: vec![slice],
                    hash: None,
                    timestamp,
                    messages: std::mem::take(&mut self.messages),
                    attached: std::mem::take(&mut self.attached),
                });
            }
        }
        Ok(())
    }

    /// Leaves out a slice that comes before a usable keyframe, and says why unless a fault has.
    fn skip_slice(&mut self, starts_picture: bool) {
        self.attached = Attached::default();
        let left_out = self.launcher.left_out;
        self.launcher.left_out += u64::from(starts_picture);
        if self.last_refusal.is_some() {
            return;
        }
        if self.has_started() {
            return self.refuse(Error::MissingKeyframe { unit: self.units });
        }
        self.position = Position::Joining;
        if !self.sets.has_pair() {
            self.notices.give(Notice::LateStart);
        } else if starts_picture {
            self.held
                .get_or_insert_with(|| Held::new(self.sets.clone(), self.units, left_out))
                .pictures += 1;
        }
    }

    /// Gives up waiting for a keyframe, and goes back to the first picture that was passed over.
    fn start_without_keyframe(&mut self) {
        let Some(Held { mut items, sets, units, left_out, .. }) = self.held.take() else { return };
        self.notices.give(Notice::NoKeyframe);
        items.append(&mut self.replay);
        (self.replay, self.sets, self.units) = (items, sets, units);
        self.launcher.left_out = left_out;
        self.move_to(Position::Refreshing);
    }

    fn end_picture(&mut self) {
        if let Some(picture) = self.gathering.take() {
            self.launcher.buffer.sorts_timestamps = self.config.sort_timestamps;
            self.launcher.launch(picture);
        }
    }

    fn end_sequence(&mut self) {
        self.end_picture();
        self.launcher.end_sequence();
        if self.has_started() {
            self.position = Position::BetweenSequences;
        }
    }

    fn end_bitstream(&mut self) {
        self.end_sequence();
        self.launcher.buffer.drain(true);
    }

    fn end_stream(&mut self, is_empty: bool) {
        self.end_bitstream();
        if !is_empty && !self.has_started() && self.last_refusal.is_none() {
            self.refuse(Error::NoPicture);
        }
        self.move_to(Position::Start);
    }
}

/// 7.4.7.1: whether `slice` belongs to `picture`, and not to a later one whose first slice is lost.
fn continues(picture: &CodedPicture, nal: NalHeader, slice: &CodedSlice) -> bool {
    picture.slices.last().is_some_and(|last| {
        picture.nal == nal
            && Arc::ptr_eq(&last.pps, &slice.pps)
            && last.first_ctu < slice.first_ctu
            && last.header.has_references_of(&slice.header)
    })
}
