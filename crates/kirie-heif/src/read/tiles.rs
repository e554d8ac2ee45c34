//! Decoding the tiles of an image into one picture.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use kirie_convert::Convert;
use kirie_convert::kirie_picture::{Block, Component, Picture, Size};
use kirie_decoder::{Config, Decoder};
use rayon::prelude::*;

use super::ReadOptions;
use super::items::Items;
use super::plan::{Plan, Tile};
use crate::error::{bail, ensure};
use crate::geometry::{blank, copy, with_size};
use crate::{Error, Threads};

/// No picture takes more bytes for a luma sample: 4:4:4 at 16 bits, and a third on top.
const MOST_BYTES_PER_SAMPLE: usize = 8;
/// For the headers of a tile.
const SPARE_BYTES: usize = 1024;

pub struct Tiles<'a> {
    items: &'a Items<'a>,
    options: &'a ReadOptions,
    done: AtomicUsize,
    total: usize,
}

impl<'a> Tiles<'a> {
    /// For so many tiles in all.
    pub fn new(items: &'a Items<'a>, options: &'a ReadOptions, total: usize) -> Self {
        Self { items, options, done: AtomicUsize::new(0), total }
    }

    /// Each tile as an Annex B stream. Tiles may share their data, so its sum has a limit.
    pub fn streams(&self, plan: &Plan<'_>) -> Result<Vec<Vec<u8>>, Error> {
        let mut room = self.items.file.len().saturating_mul(2);
        let mut stream = |tile: &Tile| {
            let (data, offset) = self.items.data(self.items.get(tile.id)?)?;
            let (unpacker, samples) = (&tile.record.unpacker, tile.record.coded.area());
            let own = samples.saturating_mul(MOST_BYTES_PER_SAMPLE).saturating_add(SPARE_BYTES);
            let Some(left) = room.saturating_add(own).checked_sub(data.len() + unpacker.sets.len())
            else {
                bail!(OverLimit, "the tiles share far more data than their pictures can take");
            };
            room = left;
            let mut stream = unpacker.sets.clone();
            unpacker.unpack(&data, offset, &mut stream)?;
            Ok(stream)
        };
        plan.tiles.iter().map(|tile| stream(tile).map_err(|error| error.in_item(tile.id))).collect()
    }

    /// The part of the image that its view keeps, not yet turned.
    pub fn decode(&self, plan: &Plan<'_>) -> Result<Picture, Error> {
        let (area, streams) = (plan.view.area, self.streams(plan)?);
        let (across, down) = plan.format.chroma.shifts(Component::Cb);
        let is_grey = plan.format.chroma.components().len() == 1;
        let (x, y) = match is_grey {
            true => (area.x, area.y),
            false => (area.x >> across << across, area.y >> down << down),
        };
        let aligned = Block::new(x, y, Size::new(area.right() - x, area.bottom() - y));
        let mut picture = self.assemble(plan, &streams, aligned)?;
        let stream = std::mem::replace(&mut picture.colour, plan.colour);
        let colour = &mut picture.colour;
        colour.mastering_display = colour.mastering_display.or(stream.mastering_display);
        colour.content_light = colour.content_light.or(stream.content_light);
        (picture.sample_aspect, picture.orientation) = (plan.sample_aspect, plan.view.orientation);
        (picture.frame_rate, picture.timestamp) = (None, None);
        if aligned == area {
            return Ok(picture);
        }
        Ok(picture.cropped(Block::new(area.x - x, area.y - y, area.size()))?)
    }

    /// The part `area`, with the colours that the stream of the first tile states.
    fn assemble(
        &self,
        plan: &Plan<'_>,
        streams: &[Vec<u8>],
        area: Block,
    ) -> Result<Picture, Error> {
        let threads = &self.options.threads;
        if let [tile] = &plan.tiles[..]
            && (tile.place, tile.record.format.size()) == (area, area.size())
        {
            return self.decode_tile(tile, &streams[0], threads);
        }
        let canvas = Mutex::new(blank(with_size(plan.format, area.size()))?);
        let threads_of_tile = if streams.len() == 1 { threads } else { &Threads::Count(1) };
        let paste = |index: usize| {
            let (tile, place) = (&plan.tiles[index], plan.tiles[index].place);
            let picture = self.decode_tile(tile, &streams[index], threads_of_tile)?;
            let (x, y) = (place.x.max(area.x), place.y.max(area.y));
            let part = Block::new(x - place.x, y - place.y, place.size()).clipped(place.size());
            let mut canvas = canvas.lock().unwrap_or_else(PoisonError::into_inner);
            copy(&picture, part, &mut canvas, (x - area.x, y - area.y));
            if index == 0 {
                canvas.colour = picture.colour;
            }
            Ok(())
        };
        // The error is that of the first tile at fault, on any number of threads.
        let (all, fault) = (0..streams.len(), |index| paste(index).err());
        let fault = match (all.len() > 1).then(|| threads.pool()).flatten() {
            Some(pool) => pool.install(|| all.into_par_iter().find_map_first(fault)),
            None => all.into_iter().find_map(fault),
        };
        fault.map_or_else(|| Ok(canvas.into_inner().unwrap_or_else(PoisonError::into_inner)), Err)
    }

    fn decode_tile(&self, tile: &Tile, stream: &[u8], threads: &Threads) -> Result<Picture, Error> {
        let decode = || {
            let (record, mut config) = (&tile.record, Config::default());
            (config.threads, config.limits) = (threads.clone(), self.options.limits);
            // A parameter set among the slices must not bring a larger picture than was checked.
            config.limits.luma_samples = record.coded.area();
            let mut decoder = Decoder::new(&config);
            decoder.push_access_unit(stream, None);
            decoder.finish();
            let Some(picture) = decoder.pull()? else { bail!(Malformed, "it holds no picture") };
            ensure!(!picture.damaged, Malformed, "its picture is damaged");
            let (found, stated) = (picture.format(), record.format);
            ensure!(found == stated, Malformed, "it is {found}, but its hvcC box says {stated}");
            Ok(picture)
        };
        let picture = decode().map_err(|error: Error| error.in_item(tile.id))?;
        self.options.progress.report(self.done.fetch_add(1, Ordering::Relaxed) + 1, self.total)?;
        Ok(picture)
    }
}
