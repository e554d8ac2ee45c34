//! Generated video.

use kirie_picture::{Chroma, Component, Format, Picture};
use proptest::prelude::*;
use proptest::sample::select;

#[derive(Debug, Clone, Copy)]
pub enum Content {
    /// One value in each plane.
    Flat,
    /// Textured background and a textured square, each moving by fractions of a sample.
    Moving,
    /// The same, rising from black.
    Fade,
    /// A still texture: in some columns with spots in every fourth picture, in others dissolving.
    Flashes,
    /// Every value, at random.
    Noise,
    /// The lowest and the highest value in moving patches, which overflow careless arithmetic.
    Extreme,
}

/// Pictures between two cuts.
#[derive(Debug, Clone, Copy)]
pub struct Shot {
    pub content: Content,
    pub pictures: usize,
    pub seed: u32,
}

#[derive(Debug, Clone)]
pub struct Clip {
    pub format: Format,
    pub shots: Vec<Shot>,
}

/// Sizes from below the smallest block to several CTUs, in every format that the encoder takes.
pub fn clips() -> impl Strategy<Value = Clip> {
    let size = prop_oneof![
        2 => (1..20_usize, 1..20_usize),
        3 => (20..100_usize, 20..100_usize),
        1 => (select(&[64_usize, 128][..]), select(&[64_usize, 128][..])),
        1 => (129..300_usize, 2..24_usize),
        1 => (2..24_usize, 129..300_usize),
        1 => (129..200_usize, 65..140_usize),
    ];
    let chromas =
        [Chroma::Yuv420, Chroma::Yuv420, Chroma::Monochrome, Chroma::Yuv422, Chroma::Yuv444];
    let contents = prop_oneof![
        1 => Just(Content::Flat),
        4 => Just(Content::Moving),
        1 => Just(Content::Fade),
        1 => Just(Content::Noise),
        1 => Just(Content::Extreme),
    ];
    let shot = (contents, 1..10_usize, any::<u32>()).prop_map(|(content, pictures, seed)| Shot {
        content,
        pictures,
        seed,
    });
    let shots = prop::collection::vec(shot, 1..=3);
    (size, select(chromas.to_vec()), select(&[8, 10, 12][..]), shots).prop_map(
        |((width, height), chroma, depth, shots)| Clip {
            format: Format::new(width, height, chroma, depth),
            shots,
        },
    )
}

impl Clip {
    /// One shot of motion.
    pub fn moving(format: Format, pictures: usize) -> Self {
        Self { format, shots: vec![Shot { content: Content::Moving, pictures, seed: 1 }] }
    }

    pub fn pictures(&self) -> Vec<Picture> {
        self.pictures_in(self.format)
    }

    /// The pictures in a format that may be larger, with their last column and row repeated.
    pub fn pictures_in(&self, format: Format) -> Vec<Picture> {
        let moments = self.shots.iter().flat_map(|shot| (0..shot.pictures).map(move |t| (shot, t)));
        moments.map(|(shot, time)| self.picture(shot, time, format)).collect()
    }

    fn picture(&self, shot: &Shot, time: usize, format: Format) -> Picture {
        let mut raw = Vec::new();
        for component in Component::ALL {
            let (size, own) = (format.plane_size(component), self.format.plane_size(component));
            for (x, y) in (0..size.height).flat_map(|y| (0..size.width).map(move |x| (x, y))) {
                let place = [x.min(own.width - 1), y.min(own.height - 1)];
                let value = shot.sample(component, place, time) >> (16 - format.depth(component));
                raw.extend(&value.to_le_bytes()[..format.bytes_per_sample()]);
            }
        }
        let mut picture = Picture::new(format).unwrap();
        picture.set_raw(&raw).unwrap();
        picture
    }
}

impl Shot {
    /// A value over the whole range of 16 bits.
    fn sample(&self, component: Component, [x, y]: [usize; 2], time: usize) -> u16 {
        let random = |keys: [usize; 3]| hash(self.seed ^ component.index() as u32, keys);
        let moving = || {
            let speed = |axis| f64::from(hash(self.seed, [axis, 0, 0]) % 41) / 4.0 - 5.0;
            let is_in_square = (x + 2 * time) % 48 < 20 && (y + time) % 56 < 28;
            let layer = 2 * usize::from(is_in_square);
            let across = x as f64 + speed(layer) * time as f64;
            let down = y as f64 + speed(layer + 1) * time as f64;
            let phase = f64::from(random([layer, 0, 1]));
            let waves = (across / 9.0 + phase).sin() * (down / 13.0).cos()
                + 0.3 * (across / 1.7 + (down / 3.1).sin()).sin();
            (32768.0 + 22000.0 * waves) as u16 + random([x, y, time]) / 128
        };
        match self.content {
            Content::Flat => random([0; 3]),
            Content::Moving => moving(),
            Content::Fade => (usize::from(moving()) * time / self.pictures) as u16,
            Content::Flashes => {
                let texture = |layer: usize| usize::from(random([x / 2, y / 2, 1000 + layer]));
                let is_lit = time.is_multiple_of(4) && hash(self.seed, [x / 2, y / 2, time]) < 4096;
                let change = match x % 96 {
                    ..64 => 12000 * usize::from(is_lit),
                    _ => texture(1) * (time % 9) / 32,
                };
                (8000 + texture(0) / 2 + change) as u16
            }
            Content::Noise => random([x, y, time]),
            Content::Extreme => {
                let side = 1 << (self.seed % 6);
                (random([(x + time) / side, y / side, time / 4]) & 1) * u16::MAX
            }
        }
    }
}

fn hash(seed: u32, keys: [usize; 3]) -> u16 {
    let stir = |state: u32, key: usize| {
        let product = (state ^ key as u32).wrapping_mul(0x9e37_79b9);
        (product ^ product >> 15).wrapping_mul(0x9e37_79b9)
    };
    (keys.into_iter().fold(seed, stir) >> 16) as u16
}
