//! `cargo xtask page`: the page of `kirie inspect --html` in headless Chromium.

mod browser;
mod chart;
mod controls;
mod cursor;
mod damage;
mod legibility;
mod safety;
mod samples;
mod screenshot;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use tempfile::TempDir;

use crate::checks;
use crate::process;
use crate::programs::{Kirie, Programs};
use browser::{Browser, DEADLINE};

const WIDE: [u32; 2] = [1280, 900];
const NARROW: [u32; 2] = [800, 600];
/// The flags under which the generated scene has something for every overlay.
const SCENE_FLAGS: &str = "--extended=shape-code,outlier,three-refs --slices 4 --hash md5";

#[derive(clap::Args)]
pub struct Options {
    /// Chromium or Chrome [default: the one on the PATH]
    #[arg(long, value_name = "PATH", env = "CHROMIUM")]
    chromium: Option<PathBuf>,
    /// In place of the checks, make the README's picture; it needs FFmpeg
    #[arg(long, value_name = "FILE.png")]
    screenshot: Option<PathBuf>,
}

type Check = fn(&mut Bench) -> Result<()>;

const CHECKS: [(&str, Check); 19] = [
    ("keys and the chart step through the pictures", controls::stepping),
    ("each overlay changes the picture and has a legend", controls::overlays),
    ("the pointer gives the block below it, at any zoom", controls::pointer),
    ("a narrow window holds the page", controls::narrow_window),
    ("keys alone choose a block and read the chart", cursor::keyboard),
    ("a chosen block stays chosen", cursor::stays_chosen),
    ("the keys and a block's values are on the first screen", cursor::first_screen),
    ("lines show on white and on blue", legibility::lines),
    ("the weights overlay is grey, and leads to pictures with weights", legibility::weights),
    ("a bar off the page is dim, and gives a notice that stays", chart::off_the_page),
    ("a bar of several pictures opens its largest", chart::largest_of_several),
    ("damage is named at the top, and leads to its picture", damage::cut_slice),
    ("the CTUs of a lost slice are marked, and count to no other", damage::lost_slice),
    ("slices and segments are counted alike everywhere", damage::segments),
    ("every sample arrives", samples::exact),
    ("colours are right in each format", samples::colours),
    ("names and SEI text stay text", safety::hostile_text),
    ("a damaged picture and a new size can be shown", safety::rough_stream),
    ("the policy stops what the page did not bring", safety::policy),
];

pub fn run(options: &Options, programs: &Programs) -> Result<()> {
    let (kirie, folder) = (programs.kirie()?, tempfile::tempdir()?);
    let mut bench = Bench { browser: Browser::start(options.chromium.as_deref())?, kirie, folder };
    if let Some(path) = &options.screenshot {
        return screenshot::take(&mut bench, &programs.ffmpeg()?, path);
    }
    bench.encode_scene("--frames 6 --preset fast")?;
    let verdicts = CHECKS.map(|(name, check)| {
        let outcome = check(&mut bench).and_then(|()| bench.had_no_incident());
        checks::judge(name, outcome, |row| println!("{row}"))
    });
    checks::conclude(&verdicts)
}

/// The program, the browser, and a folder for the files between them.
struct Bench {
    browser: Browser,
    kirie: Kirie,
    folder: TempDir,
}

impl Bench {
    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Makes `scene.hevc`.
    fn encode_scene(&self, flags: &str) -> Result<()> {
        let mut command = self.kirie.roundtrip(&self.path("scene.hevc"));
        process::run(command.args(SCENE_FLAGS.split(' ')).args(flags.split(' '))).map(drop)
    }

    /// The lossless stream of one raw picture under a y4m header with these `tags`.
    fn encode_picture(&self, tags: &str, raw: &[u8], flags: &str) -> Result<Vec<u8>> {
        self.encode_pictures(tags, &[raw], flags)
    }

    /// The same of several pictures. It is also left as `picture.hevc`.
    fn encode_pictures(&self, tags: &str, pictures: &[&[u8]], flags: &str) -> Result<Vec<u8>> {
        let (source, stream) = (self.path("picture.y4m"), self.path("picture.hevc"));
        let mut y4m = format!("YUV4MPEG2 F25:1 {tags}\n").into_bytes();
        pictures.iter().for_each(|raw| y4m.extend([b"FRAME\n", *raw].concat()));
        std::fs::write(&source, y4m)?;
        let mut command = self.kirie.encode(&source, &stream);
        process::run(
            command.args(["--lossless", "--preset", "ultrafast"]).args(flags.split_whitespace()),
        )?;
        Ok(std::fs::read(stream)?)
    }

    /// Writes the page of a stream in the folder. kirie must end with `status`.
    fn write_page(&self, stream: impl AsRef<Path>, flags: &str, status: i32) -> Result<()> {
        let mut command = self.kirie.inspect(stream.as_ref());
        command.current_dir(self.folder.path()).args(["--html", "page.html"]);
        let finished = process::run_within(command.args(flags.split_whitespace()), DEADLINE)?;
        finished.exited_with(status).map(drop)
    }

    /// Opens that page, and waits for its first picture.
    fn open(&mut self, window: [u32; 2]) -> Result<()> {
        self.browser.open(&self.folder.path().join("page.html"), window)?;
        self.browser.wait_until("document.getElementById('caption').textContent !== ''")
    }

    fn show(&mut self, stream: impl AsRef<Path>, flags: &str) -> Result<()> {
        self.write_page(stream, flags, 0)?;
        self.open(WIDE)
    }

    fn await_picture(&mut self, index: u64) -> Result<()> {
        let number = "document.querySelector('#caption b').textContent";
        self.browser.wait_until(&format!("{number} === 'Picture {index}'"))
    }

    /// The colours of the pixels of a canvas, as red, green, blue and alpha, at shares of its sides.
    fn pixels(&mut self, id: &str, [left, top, right, bottom]: [f64; 4]) -> Result<Vec<[u8; 4]>> {
        self.browser.wait_until("true")?;
        let values: Vec<u8> = serde_json::from_value(self.browser.evaluate(&format!(
            "{{ const canvas = document.getElementById('{id}'), {{ width, height }} = canvas;
               const copy = new OffscreenCanvas(width, height).getContext('2d');
               copy.drawImage(canvas, 0, 0);
               [...copy.getImageData({left} * width, {top} * height,
                   Math.max(1, ({right} - {left}) * width), Math.max(1, ({bottom} - {top}) * height)).data] }}"
        ))?)?;
        Ok(values.as_chunks().0.to_vec())
    }

    /// Whether all of an element lies in the window as it is.
    fn is_in_view(&mut self, id: &str) -> Result<bool> {
        let test = format!(
            "{{ const box = document.getElementById('{id}').getBoundingClientRect();
               box.height > 0 && box.top >= 0 && box.bottom <= innerHeight && box.right <= innerWidth }}"
        );
        Ok(self.browser.evaluate(&test)? == true)
    }

    fn text(&mut self, id: &str) -> Result<String> {
        let text = self.browser.evaluate(&format!("document.getElementById('{id}').innerText"))?;
        Ok(text.as_str().unwrap_or_default().into())
    }

    fn had_no_incident(&mut self) -> Result<()> {
        self.browser.wait_until("true")?;
        ensure!(self.browser.incidents.is_empty(), "{}", self.browser.incidents.join("; "));
        Ok(())
    }
}
