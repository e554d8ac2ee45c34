//! Fragmented MP4.

use std::fs::{self, File};
use std::io::Write;
use std::process::Stdio;
use std::thread::sleep;
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use super::{ENCODE, HEVC, SCENE, TONE};
use crate::desk::Desk;

/// The recipe of docs/files.md.
pub fn ladder(desk: &Desk<'_>) -> Result<()> {
    desk.run(&format!(
        "ffmpeg {SCENE} {TONE} -vf negate=enable=gte(n\\,13) {HEVC} -c:a aac in.mkv"
    ))?;
    for (rung, height) in [("high", 108), ("low", 54)] {
        desk.run(&format!("kirie encode in.mkv -o {rung}.mp4 --scale x{height} --fragment 0.4"))?;
        desk.run(&format!("kirie check {rung}.mp4"))?;
    }
    let mut pack = desk.command(
        "ffmpeg -i high.mp4 -i low.mp4 -map 0 -map 1 -c copy -f hls -hls_time 0.4 -hls_segment_type fmp4 \
         -hls_playlist_type vod -master_pl_name master.m3u8",
    )?;
    crate::process::run(pack.args(["-var_stream_map", "v:0,a:0 v:1,a:1", "rung%v.m3u8"]))?;
    for (list, rung) in [("rung0.m3u8", "high.mp4"), ("rung1.m3u8", "low.mp4")] {
        let text = fs::read_to_string(desk.path(list))?;
        ensure!(text.matches("#EXTINF:0.400000").count() == 5, "{list} is {text}");
        let sum =
            |file| desk.run(&format!("ffmpeg -i {file} -map 0:v -fps_mode passthrough -f md5 -"));
        ensure!(sum(list)?.stdout == sum(rung)?.stdout, "{list} has other pictures than {rung}");
    }
    Ok(())
}

pub fn pipe(desk: &Desk<'_>) -> Result<()> {
    desk.run(&format!("ffmpeg {SCENE} in.y4m"))?;
    desk.run("kirie encode in.y4m -o file.mp4 --fragment 0.5")?;
    let piped = desk.command("kirie encode in.y4m -o - --fragment 0.5")?.output()?;
    ensure!(
        piped.stdout == fs::read(desk.path("file.mp4"))?,
        "a pipe gets other bytes than a file"
    );
    let times = desk.picture_times("file.mp4")?;
    ensure!(times.len() == 50 && times[0] == 0.0, "the times are {times:?}");
    desk.prints("mediainfo file.mp4", &["cmfc", "Duration : 2 s 0 ms"])
}

/// The input stalls after 2 s, of which the last fragment is not whole.
pub fn killed(desk: &Desk<'_>) -> Result<()> {
    desk.run(&format!("ffmpeg {SCENE} in.y4m"))?;
    let mut command =
        desk.command(&format!("{ENCODE} - -o out.mp4 --fragment 0.4 --tune zerolatency"))?;
    let mut child =
        command.stdin(Stdio::piped()).stderr(File::create(desk.path("log"))?).spawn()?;
    child.stdin.as_mut().context("it has no input")?.write_all(&fs::read(desk.path("in.y4m"))?)?;
    let fragments = || {
        fs::read(desk.path("out.mp4"))
            .map_or(0, |file| file.windows(4).filter(|code| code == b"mfhd").count())
    };
    (0..600).take_while(|_| fragments() < 4).for_each(|_| sleep(Duration::from_millis(100)));
    child.kill().and_then(|()| child.wait())?;
    desk.prints("kirie decode out.mp4", &["40 pictures"])?;
    let printed = desk.run("ffmpeg -xerror -i out.mp4 -f framemd5 -")?.stdout;
    ensure!(
        printed.lines().filter(|line| !line.starts_with('#')).count() == 40,
        "FFmpeg gives {printed}"
    );
    Ok(())
}
