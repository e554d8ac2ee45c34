//! One run of the `ffmpeg` program.

use std::ffi::OsString;
use std::io::{self, Read};
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::{iter, thread};

use crate::error::{Context, Result, bail, ensure};
use kirie_decoder::Threads;
use kirie_io::{Input, Kind, PictureReader, VideoTrack};
use kirie_picture::{Limits, Picture};

use super::log::Log;
use super::parser::Facts;
use crate::Monitor;
use crate::feed::Feed;
use crate::files::SharedFile;
use crate::read::{Position, ReadOptions};

/// What both y4m and the encoder take. FFmpeg picks the one that loses least.
const PIXEL_FORMATS: &str = "yuv420p|yuvj420p|yuv422p|yuvj422p|yuv444p|yuvj444p|gray|\
    yuv420p10le|yuv422p10le|yuv444p10le|gray10le|yuv420p12le|yuv422p12le|yuv444p12le|gray12le";

/// How FFmpeg gets at the input.
pub enum Way {
    Named(PathBuf),
    Unnamed(SharedFile),
    Pipe(Box<dyn Read + Send>),
}

/// What is to be read.
pub struct Request {
    pub kind: Kind,
    /// What kirie has read of the container.
    pub track: Option<VideoTrack>,
    /// What the pictures go through, for `--vf`.
    pub filters: Option<String>,
    /// Whether the times are to be those in the file, which the other tracks have too.
    pub keeps_times: bool,
    pub options: ReadOptions,
}

impl Request {
    /// The number of the first picture that is used, as far as it is known beforehand.
    pub fn seek(&self) -> u64 {
        if let Position::Picture(number) = self.options.seek { number } else { 0 }
    }

    /// The codec and the container, in words.
    pub fn what(&self) -> String {
        let kind = self.kind;
        self.track.as_ref().map_or(kind.to_string(), |track| format!("{} in {kind}", track.codec))
    }

    /// The argument of `-map`. Without one, FFmpeg takes the default or the largest video.
    fn stream(&self) -> Option<String> {
        match (&self.track, self.kind) {
            // FFmpeg does not know the tracks of Matroska by their numbers.
            (Some(track), Kind::Matroska) => Some(format!("0:v:{}", track.videos_before)),
            (Some(track), _) => Some(format!("0:i:{}", track.number)),
            (None, _) => self.options.track.map(|number| format!("0:{number}")),
        }
    }
}

pub struct Process {
    child: Child,
    pub pictures: Feed<Result<Picture, kirie_io::Error>>,
    pub log: Log,
}

impl Process {
    /// FFmpeg converts all pictures to the format of the first, or else to that of `model`.
    pub fn start(way: Way, request: &Request, model: Option<&Facts>) -> Result<Self> {
        let what = match request.filters {
            Some(_) => "kirie filters".into(),
            None => format!("it is {}, which kirie reads", request.what()),
        };
        let monitor = &request.options.monitor;
        ensure!(
            request.options.allow_ffmpeg,
            Unsupported,
            "{what} only if it is allowed to start the program ffmpeg"
        );
        let help = match ffmpeg().args(["-h", "long"]).stdin(Stdio::null()).output() {
            Err(error) if error.kind() == io::ErrorKind::NotFound => bail!(
                Unsupported,
                "{what} through the program ffmpeg: \
                 install FFmpeg, so that ffmpeg is on the PATH"
            ),
            help => {
                help.with_context(|| format!("{what} through ffmpeg, which cannot be started"))?
            }
        };

        let mut command = ffmpeg();
        // A playlist in a video's clothing must not lead FFmpeg onto the network.
        command.args(["-nostdin", "-nostats", "-protocol_whitelist", "file,pipe"]).args(Log::FLAGS);
        if let Threads::Count(count) = request.options.threads {
            command.args(["-threads", &count.to_string()]);
        }
        command.args(request.track.as_ref().map(|_| "-noautorotate"));
        command.args(request.keeps_times.then_some("-copyts"));
        let (address, stdin, pipe) = way.split()?;
        command.arg("-i").arg(address).args(["-an", "-sn", "-dn"]);
        command.args(request.stream().iter().flat_map(|stream| ["-map", stream]));
        // The log tells of interlacing for each picture, so the y4m header need not.
        let (log, conversion) = (Log::FILTER, model.map(filters_towards).unwrap_or_default());
        let filters = request.filters.as_ref().map(|own| format!("{own},")).unwrap_or_default();
        command.arg("-vf").arg(format!(
            "{filters}{log},setfield=prog,{conversion}format=pix_fmts={PIXEL_FORMATS}"
        ));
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
        let pictures =
            Feed::live(y4m_pictures(child.stdout.take().expect("it is piped")), monitor)?;
        Ok(Self { child, pictures, log })
    }

    /// For when its pictures have ended.
    pub fn wait(&mut self) -> Result<ExitStatus> {
        // It would block on a full pipe if it still had something to write.
        self.pictures = Feed::direct(iter::empty(), &Monitor::new());
        let status = self.child.wait().context("cannot wait for ffmpeg")?;
        self.log.await_end();
        Ok(status)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // It has ended already, unless --frames or an error has stopped the reading.
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

/// The filters that leave pictures like `model` as they are, and make all others like it.
fn filters_towards(model: &Facts) -> String {
    let Facts { size, pixel_format, colour_space, colour, .. } = model;
    let range = if colour.full_range { "pc" } else { "tv" };
    format!(
        "setparams=range={range}:colorspace={colour_space},scale=s={size}:out_range={range},format={pixel_format},"
    )
}

fn ffmpeg() -> Command {
    let mut command = Command::new("ffmpeg");
    command.arg("-hide_banner").env("AV_LOG_FORCE_NOCOLOR", "1");
    command
}

type Pipe = Option<Box<dyn Read + Send>>;

impl Way {
    /// A second way, unless the input can be read only once.
    pub fn again(&self) -> Option<Self> {
        match self {
            Self::Named(path) => Some(Self::Named(path.clone())),
            Self::Unnamed(file) => Some(Self::Unnamed(file.clone())),
            Self::Pipe(_) => None,
        }
    }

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
