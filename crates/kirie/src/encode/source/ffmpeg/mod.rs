//! Other codecs as a source, through the `ffmpeg` on the PATH.

mod log;

use std::ffi::OsString;
use std::io::{self, Read};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::{iter, thread};

use anyhow::{Context, Result, bail, ensure};
use kirie_encoder::Threads;
use kirie_io::{Input, Kind, PictureReader, VideoTrack};
use kirie_picture::{Limits, Picture};

use super::compressed::Decoding;
use crate::console::counted;
use crate::feed::Feed;
use crate::files::SharedFile;
use crate::{interrupt, metadata};
use log::Log;

/// What both y4m and the encoder take. FFmpeg picks the one that loses least.
const PIXEL_FORMATS: &str = "yuv420p|yuvj420p|yuv422p|yuvj422p|yuv444p|yuvj444p|gray|\
    yuv420p10le|yuv422p10le|yuv444p10le|gray10le|yuv420p12le|yuv422p12le|yuv444p12le|gray12le";

/// How FFmpeg gets at the input.
pub enum Way {
    Named(PathBuf),
    Unnamed(SharedFile),
    Pipe(Box<dyn Read + Send>),
}

pub struct Ffmpeg {
    child: Child,
    pictures: Feed<Result<Picture, kirie_io::Error>>,
    log: Log,
    track: Option<VideoTrack>,
    /// A bare H.264 stream has no times but those that FFmpeg makes up.
    is_timed: bool,
    count: u64,
    /// Why its pictures have stopped, once they have.
    ending: Option<Result<(), kirie_io::Error>>,
}

impl Ffmpeg {
    /// `track` is what kirie has read of the container.
    pub fn start(
        way: Way,
        kind: Kind,
        track: Option<VideoTrack>,
        threads: &Threads,
    ) -> Result<Self> {
        let what =
            track.as_ref().map_or(kind.to_string(), |track| format!("{} in {kind}", track.codec));
        let help = match ffmpeg().args(["-h", "long"]).stdin(Stdio::null()).output() {
            Err(error) if error.kind() == io::ErrorKind::NotFound => bail!(
                "it is {what}, which kirie reads through the program ffmpeg: \
                 install FFmpeg, so that ffmpeg is on the PATH"
            ),
            help => help.with_context(|| format!("it is {what}, and ffmpeg cannot be started"))?,
        };
        tracing::info!("reading {what} through ffmpeg");

        let mut command = ffmpeg();
        // A playlist in a video's clothing must not lead FFmpeg onto the network.
        command.args(["-nostdin", "-nostats", "-protocol_whitelist", "file,pipe"]).args(Log::FLAGS);
        if let Threads::Count(count) = threads {
            command.args(["-threads", &count.to_string()]);
        }
        command.args(track.as_ref().map(|_| "-noautorotate"));
        // Sound is copied with the times that it has in the file.
        command.args((kind == Kind::Mp4).then_some("-copyts"));
        let (address, stdin, pipe) = way.split()?;
        command.arg("-i").arg(address).args(["-map", "0:V:0", "-vf"]);
        command.arg(format!("{},format=pix_fmts={PIXEL_FORMATS}", Log::FILTER));
        let is_recent = String::from_utf8_lossy(&help.stdout).contains("-fps_mode");
        command.args([if is_recent { "-fps_mode" } else { "-vsync" }, "passthrough"]);
        command.args(["-strict", "-1", "-f", "yuv4mpegpipe", "pipe:1"]);
        command.stdin(stdin).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().context("cannot start ffmpeg")?;

        if let Some((mut pipe, mut stdin)) = pipe.zip(child.stdin.take()) {
            // If this fails, FFmpeg sees its input end, and says what is missing.
            thread::Builder::new().spawn(move || io::copy(&mut pipe, &mut stdin))?;
        }
        let log = Log::follow(child.stderr.take().expect("it is piped"))?;
        let pictures = Feed::live(y4m_pictures(child.stdout.take().expect("it is piped")))?;
        Ok(Self {
            child,
            pictures,
            log,
            track,
            is_timed: kind != Kind::H264,
            count: 0,
            ending: None,
        })
    }
}

fn ffmpeg() -> Command {
    let mut command = Command::new("ffmpeg");
    command.arg("-hide_banner").env("AV_LOG_FORCE_NOCOLOR", "1");
    command
}

type Pipe = Option<Box<dyn Read + Send>>;

impl Way {
    /// The argument of `-i`, the standard input, and what is to be copied into that.
    fn split(self) -> io::Result<(OsString, Stdio, Pipe)> {
        Ok(match self {
            // Without the prefix, a name with a colon would be taken for a protocol.
            Self::Named(path) => {
                (["file:".as_ref(), path.as_os_str()].join("".as_ref()), Stdio::null(), None)
            }
            Self::Unnamed(file) => {
                let address = if cfg!(unix) { "file:/dev/stdin" } else { "pipe:0" };
                (address.into(), file.rewound()?.into(), None)
            }
            Self::Pipe(pipe) => ("pipe:0".into(), Stdio::piped(), Some(pipe)),
        })
    }
}

/// The header is read with the first picture, so that no one waits for it but the feed's thread.
fn y4m_pictures(
    pipe: impl Read + Send + 'static,
) -> impl Iterator<Item = Result<Picture, kirie_io::Error>> + Send {
    let (mut pipe, mut reader) = (Some(pipe), None);
    let mut next = move || {
        if let Some(pipe) = pipe.take() {
            reader = Some(PictureReader::y4m(Input::from_pipe(pipe)?, Limits::default())?);
        }
        reader.as_mut().map_or(Ok(None), PictureReader::read)
    };
    iter::from_fn(move || next().transpose())
}

impl Decoding for Ffmpeg {
    fn next(&mut self) -> Result<Option<Picture>> {
        let mut picture = match self.pictures.next().transpose() {
            Ok(Some(picture)) => picture,
            Err(error @ kirie_io::Error::Format(_)) => return Err(error.into()),
            end => {
                self.ending = Some(end.map(drop));
                return Ok(None);
            }
        };
        self.count += 1;
        self.log.describe(&mut picture);
        picture.timestamp = picture.timestamp.filter(|_| self.is_timed);
        self.track.iter().for_each(|track| metadata::complete(&mut picture, track));
        Ok(Some(picture))
    }

    fn verdict(&mut self) -> Result<()> {
        ensure!(!interrupt::requested(), "interrupted");
        let ending = self.ending.take();
        let status = if ending.is_some() {
            // It would block on a full pipe if it still had something to write.
            self.pictures = Feed::direct(iter::empty());
            let status = self.child.wait().context("cannot wait for ffmpeg")?;
            self.log.await_end();
            Some(status)
        } else {
            None
        };
        if let Some((count, first)) = self.log.errors() {
            ensure!(!first.contains("matches no streams"), "it has no video");
            bail!("ffmpeg reports {}, the first: {first}", counted(count, "error"));
        }
        if let Some(status) = status.filter(|status| !status.success()) {
            bail!("ffmpeg has failed ({status})");
        }
        ensure!(self.count > 0, "ffmpeg finds no pictures in it");
        ending.unwrap_or(Ok(())).context("in the output of ffmpeg")
    }

    fn total(&self) -> Option<u64> {
        self.track.as_ref()?.pictures
    }

    fn foreign_tracks(&mut self) -> Vec<String> {
        if self.track.is_some() { Vec::new() } else { self.log.other_tracks() }
    }
}

impl Drop for Ffmpeg {
    fn drop(&mut self) {
        // It has ended already, unless --frames or an error has stopped the reading.
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
