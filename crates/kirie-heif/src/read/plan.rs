//! Which coded pictures make an image, and where they lie. All limits are checked here.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use kirie_convert::kirie_picture::{Block, Chroma, Colour, Format, Rational, Size};
use kirie_io::internal::kirie_bitstream::{NalHeader, NalType, Sps, nal_units, unescape};
use kirie_io::internal::{Atom, Unpacker};

use super::ReadOptions;
use super::items::{Item, Items};
use super::properties::{Properties, View};
use crate::Error;
use crate::error::{bail, ensure};
use crate::geometry::with_size;

/// The longest chain of items that each show another one turned or cropped.
const DEEPEST: usize = 16;
/// The coded tiles may have so many times the samples that the limit of a grid allows.
const OVERHANG: usize = 2;
/// The `chroma_location` of JPEG, which writers of HEIC use without saying so.
const CENTRE: u8 = 1;
const BT_601: u8 = 6;

/// What an `hvcC` box says. The tiles of a grid mostly share one.
pub struct Record {
    pub unpacker: Unpacker,
    /// With what the conformance window cuts off.
    pub coded: Size,
    pub format: Format,
    colour: Colour,
    sample_aspect: Option<Rational>,
}

impl Record {
    fn read(hvcc: Atom<'_>, options: &ReadOptions) -> Result<Self, Error> {
        let unpacker = Unpacker::new(hvcc.body, hvcc.offset)?;
        let is_sps = |unit: &&[u8]| {
            NalHeader::parse(unit).is_ok_and(|nal| nal.kind == NalType::SPS && nal.layer_id == 0)
        };
        let Some(unit) = nal_units(&unpacker.sets).find(is_sps) else {
            bail!(Malformed, "its hvcC box has no SPS");
        };
        let mut rbsp = Vec::new();
        unescape(&unit[NalHeader::LEN..], &mut rbsp);
        let sps = Sps::parse(&rbsp)?;
        let chromas = [Chroma::Monochrome, Chroma::Yuv420, Chroma::Yuv422, Chroma::Yuv444];
        let chroma = chromas[usize::from(sps.chroma_format_idc)];
        let coded = Size::new(sps.width as usize, sps.height as usize);
        let mut format = Format::new(coded.width, coded.height, chroma, sps.bit_depth_luma);
        format.check(options.limits)?;
        format.width -= (sps.conformance_window.left + sps.conformance_window.right) as usize;
        format.height -= (sps.conformance_window.top + sps.conformance_window.bottom) as usize;
        if chroma != Chroma::Monochrome {
            format.chroma_depth = sps.bit_depth_chroma;
        }

        let (vui, mut colour) = (sps.vui.unwrap_or_default(), Colour::default());
        if chroma == Chroma::Yuv420 {
            colour.chroma_location = vui.chroma_sample_loc_type.map_or(CENTRE, |[top, _]| top);
        }
        if let Some(signal) = vui.video_signal {
            colour.full_range = signal.full_range;
            if let Some(codes) = signal.colour_description {
                (colour.primaries, colour.transfer, colour.matrix) =
                    (codes.colour_primaries, codes.transfer_characteristics, codes.matrix_coeffs);
            }
        }
        let aspect = vui.sample_aspect_ratio.filter(|&(wide, high)| wide > 0 && high > 0);
        let sample_aspect = aspect.map(|(wide, high)| Rational::new(wide.into(), high.into()));
        Ok(Self { unpacker, coded, format, colour, sample_aspect })
    }
}

pub struct Tile {
    pub id: u32,
    pub record: Arc<Record>,
    /// Its place in the grid.
    pub place: Block,
}

/// The coded items of an image, before they are looked at.
#[derive(Clone)]
pub struct Arrangement {
    /// Row after row.
    pub ids: Vec<u32>,
    columns: usize,
    /// The size of a grid. Any other image has that of its only tile.
    size: Option<Size>,
    /// The derived items that lead to them, from the outermost on.
    chain: Vec<u32>,
}

impl Arrangement {
    pub fn of(items: &Items<'_>, mut id: u32) -> Result<Self, Error> {
        let mut chain = Vec::new();
        loop {
            let item = items.get(id)?;
            if !matches!(&item.kind, b"iden" | b"grid") {
                return Ok(Self { ids: vec![id], columns: 1, size: None, chain });
            }
            ensure!(chain.len() < DEEPEST, OverLimit, "it is derived in over {DEEPEST} steps");
            chain.push(id);
            let ids = Vec::from_iter(item.targets(b"dimg"));
            if &item.kind == b"grid" {
                let (columns, size) = read_grid(items, item, ids.len())?;
                return Ok(Self { ids, columns, size: Some(size), chain });
            }
            let [input] = ids[..] else { bail!(Malformed, "it is derived from no single image") };
            id = input;
        }
    }
}

/// The columns and the size (6.6.2.3).
fn read_grid<'a>(items: &Items<'a>, grid: &Item<'a>, tiles: usize) -> Result<(usize, Size), Error> {
    let (body, offset) = items.data(grid)?;
    let mut atom = Atom { code: *b"grid", body: &body, offset };
    let [version, flags, rows, columns] = atom.array()?;
    ensure!(version == 0, Unsupported, "version {version} of a grid is not supported");
    let [rows, columns] = [rows, columns].map(|less_one| usize::from(less_one) + 1);
    let mut side = || super::items::take_id(&mut atom, flags & 1 != 0);
    let size = Size::new(side()? as usize, side()? as usize);
    ensure!(rows * columns == tiles, Malformed, "a grid of {columns} by {rows} has {tiles} tiles");
    Ok((columns, size))
}

pub struct Plan<'a> {
    /// Those that lie in the view.
    pub tiles: Vec<Tile>,
    /// The whole image, before any transform.
    pub format: Format,
    pub view: View,
    pub colour: Colour,
    pub sample_aspect: Option<Rational>,
    pub icc: Option<&'a [u8]>,
}

impl<'a> Plan<'a> {
    pub fn new(
        items: &Items<'a>,
        options: &ReadOptions,
        Arrangement { ids, columns, size, chain }: Arrangement,
    ) -> Result<Self, Error> {
        let limits = options.grid_limits;
        if let Some(Size { width, height }) = size {
            Format::new(width, height, Chroma::Monochrome, 8).check(limits)?;
        }
        let (mut records, mut tiles) = (HashMap::new(), Vec::<Tile>::new());
        for (index, &id) in ids.iter().enumerate() {
            let read = coded_item(items, options, id, &mut records, size.is_some());
            let (record, own) = read.map_err(|error| match size {
                Some(_) => error.in_item(id),
                None => error,
            })?;
            if let Some(Tile { record: first, place, .. }) = tiles.first() {
                let [a, b] = [with_size(first.format, place.size()), with_size(record.format, own)];
                ensure!(a == b, Malformed, "its first tile is {a}, but item {id} is {b}");
            }
            let (x, y) = (index % columns * own.width, index / columns * own.height);
            tiles.push(Tile { id, record, place: Block::new(x, y, own) });
        }
        let (first, last) = (tiles[0].record.clone(), tiles[tiles.len() - 1].place);
        let format = with_size(first.format, size.unwrap_or(last.size()));
        check_cover(format, last)?;

        let mut this = Self {
            tiles,
            format,
            view: View::whole(format.size()),
            colour: first.colour,
            sample_aspect: first.sample_aspect,
            icc: None,
        };
        for &id in ids[..1].iter().chain(chain.iter().rev()) {
            this.take(&Properties::of(items, items.get(id)?)?)?;
        }
        if this.colour.matrix == Colour::UNSPECIFIED {
            this.colour.matrix = BT_601;
        }
        let area = this.view.area;
        this.tiles.retain(|Tile { place, .. }| {
            let overlaps_across = place.x < area.right() && area.x < place.right();
            overlaps_across && place.y < area.bottom() && area.y < place.bottom()
        });
        let areas = this.tiles.iter().map(|tile| tile.record.coded.area());
        let (samples, most) = (areas.fold(0, usize::saturating_add), limits.luma_samples);
        let fits = size.is_none() || samples <= most.saturating_mul(OVERHANG);
        ensure!(fits, OverLimit, "its tiles have {samples} samples, far over the limit of {most}");
        Ok(this)
    }

    fn take(&mut self, properties: &Properties<'a>) -> Result<(), Error> {
        properties.describe(&mut self.colour);
        self.sample_aspect = properties.sample_aspect.or(self.sample_aspect);
        self.icc = properties.icc.or(self.icc);
        properties.transforms.iter().try_for_each(|&transform| self.view.apply(transform))
    }
}

/// The record and the size of an item that must be HEVC. `records` are known by their place.
fn coded_item(
    items: &Items<'_>,
    options: &ReadOptions,
    id: u32,
    records: &mut HashMap<u64, Arc<Record>>,
    is_tile: bool,
) -> Result<(Arc<Record>, Size), Error> {
    let item = items.get(id)?;
    ensure!(!item.is_protected, Unsupported, "an encrypted image is not supported");
    let other = match &item.kind {
        b"hvc1" => None,
        b"av01" => Some("AV1 (AVIF)".into()),
        b"avc1" => Some("H.264".into()),
        b"jpeg" => Some("JPEG".into()),
        b"iovl" => Some("an overlay of images".into()),
        kind => Some(format!("an image of the type {}", kind.escape_ascii())),
    };
    if let Some(other) = other {
        bail!(Unsupported, "{other} is not supported, only HEVC");
    }
    let properties = Properties::of(items, item)?;
    let is_plain = !is_tile || properties.transforms.is_empty();
    ensure!(is_plain, Unsupported, "a tile with a turn or a crop of its own is not supported");
    let Some(hvcc) = properties.record else { bail!(Malformed, "it has no hvcC box") };
    let record = match records.entry(hvcc.offset) {
        Entry::Occupied(known) => known.get().clone(),
        Entry::Vacant(new) => new.insert(Arc::new(Record::read(hvcc, options)?)).clone(),
    };
    // HEVC cannot state an odd size in 4:2:0, so the item may state a smaller one.
    let stated = properties.size.filter(|size| size.width > 0 && size.height > 0);
    let whole = record.format.size();
    Ok((record, Block::new(0, 0, stated.unwrap_or(whole)).clipped(whole).size()))
}

/// The tiles up to the `last` must fill the image, and each must start on a chroma sample.
fn check_cover(format: Format, last: Block) -> Result<(), Error> {
    let Format { width, height, chroma, .. } = format;
    let (across, down) = (last.right(), last.bottom());
    ensure!(
        across >= width && down >= height,
        Malformed,
        "its tiles cover {across}x{down}, but it claims {width}x{height}"
    );
    let is_split_across = last.x > 0 && matches!(chroma, Chroma::Yuv420 | Chroma::Yuv422);
    let is_split_down = last.y > 0 && chroma == Chroma::Yuv420;
    let is_odd =
        (is_split_across && last.width % 2 == 1) || (is_split_down && last.height % 2 == 1);
    ensure!(!is_odd, Malformed, "tiles of {}x{} cannot be {chroma}", last.width, last.height);
    Ok(())
}
