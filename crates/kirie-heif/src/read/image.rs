//! One image of a file, with its companions and its metadata.

use std::borrow::Cow;
use std::fmt;

use kirie_convert::kirie_picture::{Block, Chroma, Colour, Format, Orientation, Picture, Size};
use kirie_convert::{Convert, Filter};

use super::ReadOptions;
use super::items::{Item, Items};
use super::plan::{Arrangement, Plan};
use super::properties::{View, auxiliary_type};
use super::tiles::Tiles;
use crate::error::{bail, ensure};
use crate::geometry::{Axes, chained, inverse, with_size};
use crate::{Error, Layout, Still, metadata};

/// What an auxiliary image holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// Opacity. [`Image::decode`] includes it.
    Alpha,
    /// Distance or disparity.
    Depth,
    /// How much brighter each place is on an HDR display: Apple's, or that of ISO 21496-1.
    GainMap,
    /// Something else, such as the matte of a portrait.
    Other,
}

impl Role {
    fn of(name: &[u8]) -> Self {
        match name {
            b"urn:mpeg:hevc:2015:auxid:1" | b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha" => {
                Self::Alpha
            }
            b"urn:mpeg:hevc:2015:auxid:2" | b"urn:mpeg:mpegB:cicp:systems:auxiliary:depth" => {
                Self::Depth
            }
            _ if name.ends_with(b":hdrgainmap") => Self::GainMap,
            _ => Self::Other,
        }
    }
}

/// An image that belongs to another one. It displays as a name with its number.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Auxiliary {
    /// Its number, for [`Heif::image`](crate::Heif::image).
    pub id: u32,
    /// What it holds.
    pub role: Role,
    /// The URN by which the file says so. A gain map of ISO 21496-1 has none.
    pub urn: String,
}

impl fmt::Display for Auxiliary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.role {
            Role::Alpha => f.write_str("alpha"),
            Role::Depth => f.write_str("depth map"),
            Role::GainMap => f.write_str("gain map"),
            Role::Other => write!(f, "auxiliary image {:?}", self.urn),
        }?;
        write!(f, " (item {})", self.id)
    }
}

/// An image of a [`Heif`](crate::Heif) that is checked, but not yet decoded.
pub struct Image<'a> {
    items: &'a Items<'a>,
    options: &'a ReadOptions,
    id: u32,
    item: &'a Item<'a>,
    plan: Plan<'a>,
    alpha: Option<Plan<'a>>,
    is_premultiplied: bool,
}

impl<'a> Image<'a> {
    pub(super) fn new(
        items: &'a Items<'a>,
        options: &'a ReadOptions,
        id: u32,
    ) -> Result<Self, Error> {
        let Some(item) = items.find(id) else { bail!(Settings, "there is no item {id}") };
        let is_asked_amiss = !items.is_image(id) && id != items.primary;
        ensure!(
            !is_asked_amiss,
            Settings,
            "item {id} is no image, but {}",
            item.kind.escape_ascii()
        );
        let plan = |id: u32, arrangement: Result<Arrangement, Error>| {
            arrangement.and_then(|it| Plan::new(items, options, it)).map_err(|it| it.in_item(id))
        };
        let mut arrangement = Arrangement::of(items, id).map_err(|error| error.in_item(id))?;
        let (own, first) = (plan(id, Ok(arrangement.clone()))?, arrangement.ids[0]);
        let alpha = match alpha_of(items, id) {
            Some(alpha) => Some(plan(alpha, Arrangement::of(items, alpha))?),
            // libheif gives each tile an alpha image of its own, and the grid none.
            None => match alphas_of_tiles(items, &arrangement.ids).filter(|_| first != id) {
                Some(alphas) => {
                    arrangement.ids = alphas;
                    Some(plan(id, Ok(arrangement))?)
                }
                None => None,
            },
        };
        let says_so = |id| items.find(id).is_some_and(|it| it.targets(b"prem").next().is_some());
        let is_premultiplied = alpha.is_some() && (says_so(id) || says_so(first));
        Ok(Self { items, options, id, item, plan: own, alpha, is_premultiplied })
    }

    /// Its number in the file.
    pub fn id(&self) -> u32 {
        self.id
    }

    /// The size at which it is shown: cropped and turned.
    pub fn size(&self) -> Size {
        Axes::of(self.plan.view.orientation).shown_size(self.plan.view.area.size())
    }

    /// The format of its decoded picture: cropped, but not turned.
    pub fn format(&self) -> Format {
        with_size(self.plan.format, self.plan.view.area.size())
    }

    /// How that picture is turned to be shown.
    pub fn orientation(&self) -> Orientation {
        self.plan.view.orientation
    }

    /// The smallest layout of pixels that holds all of it.
    pub fn layout(&self) -> Layout {
        Layout::of(self.plan.format.chroma, self.alpha.is_some())
    }

    /// What its samples mean: by its `nclx` box, or else by its stream.
    pub fn colour(&self) -> Colour {
        self.plan.colour
    }

    /// Its ICC profile.
    pub fn icc(&self) -> Option<&'a [u8]> {
        self.plan.icc
    }

    /// Its Exif from the TIFF header on, as it is stored. The orientation in it must not be applied.
    pub fn exif(&self) -> Result<Option<Vec<u8>>, Error> {
        let Some(data) = self.metadata(|item| &item.kind == b"Exif")? else { return Ok(None) };
        match metadata::from_tiff_header(&data) {
            Some(tiff) => Ok(Some(tiff.to_vec())),
            None => bail!(Malformed, "the Exif has no TIFF header"),
        }
    }

    /// Its XMP, as it is stored.
    pub fn xmp(&self) -> Result<Option<Vec<u8>>, Error> {
        let is_xmp = |item: &Item<'_>| item.content.starts_with(b"application/rdf+xml");
        Ok(self.metadata(|item| &item.kind == b"mime" && is_xmp(item))?.map(Cow::into_owned))
    }

    fn metadata(&self, fits: impl Fn(&Item<'_>) -> bool) -> Result<Option<Cow<'a, [u8]>>, Error> {
        let mut all = self.item.sources(b"cdsc").filter_map(|id| Some((id, self.items.find(id)?)));
        let Some((id, item)) = all.find(|(_, item)| fits(item)) else { return Ok(None) };
        let encoding = item.content.split(|&byte| byte == 0).nth(1).unwrap_or_default();
        ensure!(
            encoding.is_empty(),
            Unsupported,
            "item {id}: compressed metadata is not supported"
        );
        Ok(Some(self.items.data(item).map_err(|error| error.in_item(id))?.0))
    }

    /// The numbers of its thumbnails.
    pub fn thumbnails(&self) -> Vec<u32> {
        self.item.sources(b"thmb").collect()
    }

    /// Its alpha, depth maps, gain maps and the like. Only alpha is ever applied.
    pub fn auxiliaries(&self) -> Vec<Auxiliary> {
        let named = self.item.sources(b"auxl").filter_map(|id| {
            let name = auxiliary_type(self.items, self.items.find(id)?);
            Some(Auxiliary { id, role: Role::of(name), urn: String::from_utf8_lossy(name).into() })
        });
        // A tone map is derived from the base image and the gain map, in that order.
        let gain_maps = self.item.sources(b"dimg").filter_map(|whole| {
            let whole = self.items.find(whole).filter(|whole| &whole.kind == b"tmap")?;
            let mut inputs = whole.targets(b"dimg");
            let id = inputs.next().filter(|&base| base == self.id).and(inputs.next())?;
            Some(Auxiliary { id, role: Role::GainMap, urn: String::new() })
        });
        let mut all = Vec::from_iter(named.chain(gain_maps));
        all.sort_by_key(|auxiliary| auxiliary.id);
        all.dedup_by_key(|auxiliary| auxiliary.id);
        all
    }

    /// The HEVC of each of its tiles as an Annex B stream, row after row, for another decoder or a
    /// checker. Those of its alpha follow.
    pub fn streams(&self) -> Result<Vec<Vec<u8>>, Error> {
        let tiles = Tiles::new(self.items, self.options, 0);
        let mut streams = tiles.streams(&self.plan)?;
        if let Some(alpha) = &self.alpha {
            streams.extend(tiles.streams(alpha)?);
        }
        Ok(streams)
    }

    /// Decodes it with its alpha. Any damage in them is an error. Metadata that cannot be read is
    /// left out, with a warning through `tracing`.
    pub fn decode(&self) -> Result<Still, Error> {
        let total = self.plan.tiles.len() + self.alpha.as_ref().map_or(0, |it| it.tiles.len());
        let tiles = Tiles::new(self.items, self.options, total);
        let mut still = Still::new(tiles.decode(&self.plan)?);
        if let Some(plan) = &self.alpha {
            still.alpha = Some(self.fit_alpha(tiles.decode(plan)?, plan)?);
        }
        (still.is_premultiplied, still.icc) = (self.is_premultiplied, self.icc().map(Vec::from));
        let readable = |name: &str, read: Result<Option<Vec<u8>>, Error>| {
            read.inspect_err(|error| tracing::warn!("leaving out the {name}: {error}")).ok()?
        };
        if let Some(exif) = readable("Exif", self.exif()) {
            still.set_exif(&exif);
        }
        if let Some(xmp) = readable("XMP", self.xmp()) {
            still.set_xmp(&xmp);
        }
        still.picture.orientation = self.orientation();
        Ok(still)
    }

    /// Brings the decoded `alpha` to lie on the stored picture.
    fn fit_alpha(&self, mut alpha: Picture, plan: &Plan<'_>) -> Result<Picture, Error> {
        alpha.colour = Colour::default();
        if alpha.format().chroma != Chroma::Monochrome {
            alpha = alpha.with_chroma(Chroma::Monochrome, 0)?;
        }
        let (view, whole) = (self.plan.view, self.plan.format.size());
        // Some writers state the transforms for the colours alone.
        if plan.view == View::whole(whole) && plan.format.size() == whole {
            if view.area != Block::new(0, 0, whole) {
                alpha = alpha.cropped(view.area)?;
            }
        } else {
            alpha = alpha.turned(chained(plan.view.orientation, inverse(view.orientation)))?;
        }
        if alpha.format().size() != view.area.size() {
            alpha = alpha.scaled(view.area.size(), Filter::Bilinear)?;
        }
        (alpha.colour, alpha.orientation) = (Colour::default(), view.orientation);
        alpha.colour.full_range = true;
        Ok(alpha)
    }
}

fn alpha_of(items: &Items<'_>, id: u32) -> Option<u32> {
    let is_alpha = |item| Role::of(auxiliary_type(items, item)) == Role::Alpha;
    items.find(id)?.sources(b"auxl").find(|&other| items.find(other).is_some_and(is_alpha))
}

/// The alpha of each tile, if all have one. A tile that comes again is not looked at again.
fn alphas_of_tiles(items: &Items<'_>, ids: &[u32]) -> Option<Vec<u32>> {
    let mut known = std::collections::HashMap::new();
    ids.iter().map(|&id| *known.entry(id).or_insert_with(|| alpha_of(items, id))).collect()
}

impl fmt::Debug for Image<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Image").field("id", &self.id).field("format", &self.format()).finish()
    }
}
