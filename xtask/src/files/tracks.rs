//! Sound, subtitles, chapters and tags.

use std::fs;

use anyhow::{Result, ensure};

use super::{ENCODE, HEVC, SCENE, TONE};
use crate::desk::Desk;

const H264: &str = "-c:v libx264 -preset veryfast";
/// An input, the codec of its video, and those of its sound.
pub const SOUNDS: [(&str, &str, &str); 9] = [
    ("in.mkv", HEVC, "aac ac3 eac3 libopus"),
    ("in.mkv", H264, "flac alac libmp3lame mp2"),
    ("in.mkv", HEVC, "pcm_s16le pcm_s24be pcm_f32le pcm_u8 dca"),
    ("in.mp4", HEVC, "aac ac3 eac3 libopus"),
    ("in.mp4", H264, "flac alac libmp3lame"),
    ("in.mov", HEVC, "pcm_s16le pcm_s24le aac"),
    ("in.ts", HEVC, "aac ac3 eac3 mp2"),
    ("in.ts", H264, "aac dca"),
    ("in.ts", "-c:v mpeg2video -bf 2", "mp2"),
];
const SUBTITLES: &str = "1\n00:00:00,200 --> 00:00:00,700\nGrüße, <i>all</i>\n\n2\n00:00:01,200 --> 00:00:01,900\nsecond\n\n";
const CHAPTERS: &str = ";FFMETADATA1\ntitle=Zoë\n[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=8\ntitle=Anfang\n\
    [CHAPTER]\nTIMEBASE=1/10\nSTART=8\nEND=20\ntitle=Größe\n";

/// The sound, which starts before the video, reaches each kind of output.
pub fn sound(desk: &Desk<'_>, input: &str, video: &str, sounds: &str) -> Result<()> {
    let tracks: Vec<_> = sounds
        .split(' ')
        .enumerate()
        .map(|(at, codec)| format!("-map 1 -c:a:{at} {codec}"))
        .collect();
    let tracks = tracks.join(" ");
    desk.run(&format!("ffmpeg -itsoffset 0.2 {SCENE} {TONE} -map 0 {video} -fps_mode passthrough {tracks} -ac 2 -strict -2 {input}"))?;
    for (output, flags) in
        [("out.mkv", ""), ("out.mp4", ""), ("out.mov", ""), ("parts.mp4", "--fragment 0.5")]
    {
        let messages = desk.run(&format!("{ENCODE} {input} -o {output} {flags}"))?.stderr;
        ensure!(!messages.contains("leaving out"), "{output}: {messages}");
        desk.has_same_sound(input, output)?;
    }
    Ok(())
}

fn make_film(desk: &Desk<'_>) -> Result<()> {
    fs::write(desk.path("in.srt"), SUBTITLES)?;
    fs::write(desk.path("chapters.txt"), CHAPTERS)?;
    desk.run(&format!(
        "ffmpeg {SCENE} {TONE} -i in.srt -i chapters.txt -map 0 -map 1 -map 1 -map 2 -map_metadata 3 {HEVC} -c:a ac3 \
         -metadata:s:a:0 language=spa -metadata:s:a:1 language=fin -metadata:s:a:1 title=Kommentar \
         -disposition:a:0 default -disposition:a:1 comment -metadata:s:s language=ita -disposition:s forced \
         -c:s srt -attach in.srt -metadata:s:t mimetype=text/plain plain.mkv"
    ))?;
    desk.run("mkvmerge -o in.mkv --compression 0:zlib --compression 1:zlib --compression 3:zlib plain.mkv").map(drop)
}

/// From Matroska with zlib to each container, and from MP4 on to each.
pub fn film(desk: &Desk<'_>) -> Result<()> {
    make_film(desk)?;
    desk.prints(&format!("{ENCODE} in.mkv -o out.mp4"), &["the attachment in.srt: write .mkv"])?;
    for (input, output) in [("in.mkv", "out.mkv"), ("out.mp4", "back.mkv"), ("out.mp4", "out.mov")]
    {
        desk.run(&format!("{ENCODE} {input} -o {output}"))?;
    }
    for file in ["out.mkv", "out.mp4", "back.mkv", "out.mov"] {
        desk.has_same_sound("in.mkv", file)?;
        let [old, new] =
            ["in.mkv", file].map(|file| desk.run(&format!("ffmpeg -i {file} -map 0:s:0 -f srt -")));
        let (old, new) = (
            old?.stdout,
            new?.stdout.replace(r#"<font face="Sans-Serif" size="18">"#, "").replace("</font>", ""),
        );
        ensure!(old == new, "{file} has the subtitles {new:?}, not {old:?}");
        let entries = "stream_tags=language:stream_disposition=forced,comment:chapter_tags=title:format_tags=title";
        desk.prints(
            &format!("ffprobe -v error -of compact=nk=1:p=0 -show_entries {entries} {file}"),
            &["0|0|spa", "1|0|fin", "0|1|ita", "Anfang Größe Zoë"],
        )?;
        desk.prints(&format!("mediainfo {file}"), &["Title : Kommentar", "00:00:00.8"])?;
    }
    desk.prints("mkvinfo out.mkv", &["File name: in.srt", "Title: Zoë", "Chapter string: Größe"])?;
    desk.run(&format!("{ENCODE} in.mkv -o bare.mkv --no-audio --no-subtitles"))?;
    ensure!(
        desk.probe("bare.mkv")?["format"]["nb_streams"] == 2,
        "more is left than the video and the attachment"
    );
    Ok(())
}

/// Sound, subtitles and chapters are cut with the video.
pub fn part(desk: &Desk<'_>) -> Result<()> {
    make_film(desk)?;
    let old = desk.packets("in.mkv", "0:a:0")?.concat();
    let start = desk.picture_times("in.mkv")?[25];
    for output in ["out.mkv", "out.mp4"] {
        desk.run(&format!("{ENCODE} in.mkv -o {output} --seek 25 --frames 15"))?;
        let new = desk.packets(output, "0:a:0")?.concat();
        let is_in_step = |(time, sum): &(f64, String)| {
            old.iter().any(|(then, own)| own == sum && (then - start - time).abs() < 0.003)
        };
        ensure!(
            (18..=20).contains(&new.len()) && new.iter().all(is_in_step),
            "{output} has the sound {new:?}"
        );
        desk.prints(
            &format!("ffmpeg -i {output} -map 0:s:0 -f srt -"),
            &["1 00:00:00,2", "second"],
        )?;
        let chapters = desk.probe(output)?["chapters"].to_string();
        ensure!(chapters.contains("Größe") && !chapters.contains("Anfang"), "{chapters}");
    }
    Ok(())
}

pub fn tags(desk: &Desk<'_>) -> Result<()> {
    desk.run(&format!(
        "ffmpeg {SCENE} {HEVC} -movflags use_metadata_tags -metadata creation_time=2014-05-06T07:08:09Z \
         -metadata com.apple.quicktime.location.ISO6709=+48.1000+011.5000/ -metadata com.apple.quicktime.model=Kamera in.mov"
    ))?;
    let time = std::time::UNIX_EPOCH + std::time::Duration::from_secs(1_400_000_000);
    fs::File::options().write(true).open(desk.path("in.mov"))?.set_modified(time)?;
    for (input, output) in [("in.mov", "out.mp4"), ("in.mov", "out.mkv"), ("out.mkv", "back.mov")] {
        desk.run(&format!("{ENCODE} {input} -o {output}"))?;
        desk.prints(
            &format!("mediainfo {output}"),
            &["2014-05-06 07:08:09", "+48.1000+011.5000/", "Kamera"],
        )?;
        ensure!(fs::metadata(desk.path(output))?.modified()? == time, "{output} has another time");
        desk.run(&format!("{ENCODE} {input} -o private-{output} --no-metadata"))?;
        let found = desk.run(&format!("mediainfo private-{output}"))?.stdout;
        ensure!(["2014", "+48.1", "Kamera"].iter().all(|text| !found.contains(text)), "{found}");
    }
    desk.prints(
        "exiftool -n -CreateDate -GPSCoordinates -Model back.mov",
        &["2014:05:06 07:08:09", "48.1 11.5", "Kamera"],
    )
}
