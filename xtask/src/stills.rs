//! `cargo xtask stills`: HEIC both ways, judged by libheif.

use std::fs::{self, File};
use std::io::BufReader;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::checks::{self, Check};
use crate::compare::bd_rate::bd_rate;
use crate::compare::{Point, ssimulacra2_of_rgb};
use crate::desk::Desk;
use crate::programs::{self, Programs};
use crate::{manifest, markdown, process};

/// The most mean error of luma, red, blue and alpha. libheif makes chroma larger in another way than kirie.
const SAME_FILE: [f64; 4] = [1.0, 6.0, 6.0, 1.0];
/// The same between a photo and its encode at CRF 12.
const CODED_AGAIN: [f64; 4] = [2.5, 10.0, 10.0, 2.5];

#[derive(clap::Args)]
pub struct Options {
    /// The folder of the stills and their manifest.tsv
    dir: PathBuf,
    /// In place of the checks, measure speed and size on these stills of that folder
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    measure: Vec<String>,
}

pub fn run(options: &Options, programs: &Programs) -> Result<()> {
    let (kirie, ffmpeg) = (&programs.kirie()?, &programs.ffmpeg()?);
    let desk_with = |name: &str| -> Result<Desk<'_>> {
        let desk = Desk::new(kirie, ffmpeg)?;
        fs::write(desk.path("in.heic"), fs::read(options.dir.join(name))?)?;
        Ok(desk)
    };
    if !options.measure.is_empty() {
        let rows = options
            .measure
            .iter()
            .map(|name| measure(&desk_with(name)?, name))
            .collect::<Result<Vec<_>>>()?;
        println!(
            "{}",
            markdown::table(&["Photo", "libheif, s", "kirie, s", "Speed", "BD-rate"], &rows)
        );
        return Ok(());
    }
    let mut all = Vec::new();
    for row in manifest::read(&options.dir)? {
        let name = row.get("file").context("a manifest row names no file")?.to_owned();
        all.push(Check::new(name.clone(), move || check(&desk_with(&name)?)));
    }
    checks::conclude(&checks::run(all, "", |row| println!("{row}"))?)
}

/// Runs the script, which needs pillow-heif on Python's path, and gives what it prints.
fn libheif(desk: &Desk<'_>, arguments: &str) -> Result<String> {
    let mut python = desk.command("python3 -B")?;
    python.arg(programs::workspace().join("xtask/libheif.py")).args(arguments.split(' '));
    Ok(process::run(&mut python).context("libheif")?.stdout)
}

/// The size of a PNG file, and its pixels as RGBA with 8 bits.
fn pixels(path: &Path) -> Result<([usize; 2], Vec<[u8; 4]>)> {
    let mut decoder = png::Decoder::new(BufReader::new(File::open(path)?));
    decoder.set_transformations(png::Transformations::normalize_to_color8());
    let mut reader = decoder.read_info()?;
    let mut bytes = vec![0; reader.output_buffer_size().context("it is too large")?];
    let frame = reader.next_frame(&mut bytes)?;
    let rgba = |pixel: &[u8]| match *pixel {
        [red, green, blue, ref alpha @ ..] => {
            [red, green, blue, alpha.first().copied().unwrap_or(u8::MAX)]
        }
        _ => [pixel[0], pixel[0], pixel[0], pixel.get(1).copied().unwrap_or(u8::MAX)],
    };
    Ok((
        [frame.width, frame.height].map(|side| side as usize),
        bytes.chunks(frame.color_type.samples()).map(rgba).collect(),
    ))
}

fn agree(desk: &Desk<'_>, names: [&str; 2], most: [f64; 4]) -> Result<()> {
    let ((size, one), (other_size, other)) =
        (pixels(&desk.path(names[0]))?, pixels(&desk.path(names[1]))?);
    ensure!(size == other_size, "{names:?} are {size:?} and {other_size:?}");
    let channels = |pixel: &[u8; 4]| {
        let [red, green, blue, alpha] = pixel.map(f64::from);
        [0.3 * red + 0.59 * green + 0.11 * blue, red, blue, alpha]
    };
    for (channel, most) in most.into_iter().enumerate() {
        let sum: f64 = one
            .iter()
            .zip(&other)
            .map(|(a, b)| (channels(a)[channel] - channels(b)[channel]).abs())
            .sum();
        let error = sum / one.len() as f64;
        ensure!(error <= most, "{names:?} differ by {error:.2} in channel {channel}");
    }
    Ok(())
}

fn check(desk: &Desk<'_>) -> Result<()> {
    desk.run("kirie decode in.heic -o own%d.png")?;
    for index in (0..).take_while(|index| desk.path(format!("own{index}.png")).exists()) {
        libheif(desk, &format!("decode in.heic peer.png {index}"))?;
        agree(desk, [&format!("own{index}.png"), "peer.png"], SAME_FILE)?;
    }
    // exiftool does not tell which of several images has a profile.
    let profile = if desk.path("own1.png").exists() { "" } else { "-ProfileDescription" };
    for input in ["own0.png", "in.heic"] {
        desk.run(&format!("kirie encode {input} -o out.heic --preset ultrafast --crf 12"))?;
        libheif(desk, "decode out.heic back.png 0")?;
        agree(desk, ["own0.png", "back.png"], CODED_AGAIN).context(input)?;
        let tags = |file| {
            desk.run(&format!("exiftool -Model -DateTimeOriginal -GPSPosition {profile} {file}"))
        };
        let (old, new) = (tags("in.heic")?.stdout, tags("out.heic")?.stdout);
        ensure!(
            old.lines().all(|line| new.contains(line)),
            "through {input}, the tags {old:?} become {new:?}"
        );
    }
    Ok(())
}

fn measure(desk: &Desk<'_>, name: &str) -> Result<Vec<String>> {
    let (mut peer, mut own) = (f64::INFINITY, f64::INFINITY);
    for _ in 0..3 {
        peer = peer.min(libheif(desk, "decode in.heic peer.png 0")?.trim().parse()?);
        own = own.min(desk.run("kirie decode in.heic -o own.png --threads 1")?.cpu_seconds);
    }
    // At a third of its size, little is left of the photo's own coding.
    desk.run("ffmpeg -i peer.png -vf scale=iw/3:-2:flags=lanczos -pix_fmt rgb24 source.png")?;
    let (size, source) = pixels(&desk.path("source.png"))?;
    let point = || -> Result<Point> {
        libheif(desk, "decode out.heic back.png 0")?;
        let rgb = |all: &[[u8; 4]]| {
            all.iter().flat_map(|&[red, green, blue, _]| [red, green, blue]).collect()
        };
        let quality =
            ssimulacra2_of_rgb(size, [rgb(&source), rgb(&pixels(&desk.path("back.png"))?.1)])?;
        Ok(Point {
            kbps: fs::metadata(desk.path("out.heic"))?.len() as f64,
            quality,
            cpu_seconds: 0.0,
        })
    };
    let peers = [35, 45, 55, 65].map(|quality| {
        libheif(desk, &format!("encode source.png out.heic {quality}")).and_then(|_| point())
    });
    let owns = [32, 27, 22, 17].map(|crf| {
        desk.run(&format!("kirie encode source.png -o out.heic --crf {crf}")).and_then(|_| point())
    });
    let rate = bd_rate(
        &peers.into_iter().collect::<Result<Vec<_>>>()?,
        &owns.into_iter().collect::<Result<Vec<_>>>()?,
    )?;
    Ok(vec![
        name.into(),
        format!("{peer:.2}"),
        format!("{own:.2}"),
        format!("{:.2}", peer / own),
        format!("{rate:+.1}%"),
    ])
}
