//! Data that belongs to single pictures.

use std::fs;

use anyhow::{Result, ensure};
use kirie_bitstream::internal::{BitWriter, write_sei};
use kirie_bitstream::{NalHeader, NalType, nal_units, unescape, write_nal};

use super::{ENCODE, SCENE};
use crate::desk::Desk;

const PICTURES: u8 = 50;
const REGISTERED: u32 = 4;

fn captions(number: u8) -> Vec<u8> {
    [&b"\xb5\0\x31GA94\x03\x41\xff\xfc"[..], &[0xc1, 0x40 + number, 0xff]].concat()
}

/// ST 2094-40 with one window, whose first `maxscl` is `number`.
fn hdr10_plus(number: u8) -> Vec<u8> {
    let mut bits = BitWriter::new();
    bits.bytes(b"\xb5\0\x3c\0\x01\x04\x01");
    let fields = [
        (1, 2),
        (400, 27),
        (0, 1),
        (number.into(), 17),
        (9, 17),
        (9, 17),
        (9, 17),
        (0, 4),
        (0, 10),
        (0, 3),
    ];
    fields.into_iter().for_each(|(value, width): (u32, u8)| bits.bits(value, width));
    bits.align_with_zeros();
    bits.into_bytes()
}

/// The header of an RPU of profile 8, and `number`.
fn rpu(number: u8) -> Vec<u8> {
    vec![25, 8, 9, 8, 0x40, 0x61, 0x36, 0x50, 0x6f, number + 4, 0x80]
}

/// The data of each picture that FFmpeg's bare copy of `file` has, in decoding order.
fn carried(desk: &Desk<'_>, file: &str) -> Result<Vec<Vec<u8>>> {
    desk.run(&format!("ffmpeg -i {file} -map 0:v -c copy copy.hevc"))?;
    let mut pictures = vec![Vec::new()];
    for unit in nal_units(&fs::read(desk.path("copy.hevc"))?) {
        let (kind, mut rbsp) = (NalHeader::parse(unit)?.kind, Vec::new());
        unescape(&unit[NalHeader::LEN..], &mut rbsp);
        if kind == NalType::DOLBY_RPU || kind == NalType::PREFIX_SEI && rbsp[0] == REGISTERED as u8
        {
            pictures.last_mut().into_iter().for_each(|picture| picture.extend(&rbsp));
        }
        pictures.extend((kind == NalType::DOLBY_RPU).then(Vec::new));
    }
    pictures.pop();
    Ok(pictures)
}

/// Writes `in.hevc`, whose pictures are in display order, each with data of its own.
fn make(desk: &Desk<'_>) -> Result<()> {
    desk.run(&format!("ffmpeg {SCENE} scene.y4m"))?;
    let hdr = "--output-depth 10 --colorprim bt2020 --transfer arib-std-b67 --colormatrix bt2020nc";
    desk.run(&format!("{ENCODE} scene.y4m -o plain.hevc --bframes 0 {hdr}"))?;
    let (mut stream, mut number) = (Vec::new(), 0);
    for unit in nal_units(&fs::read(desk.path("plain.hevc"))?) {
        let is_picture = NalHeader::parse(unit)?.kind.is_vcl();
        for message in [captions(number), hdr10_plus(number)].iter().filter(|_| is_picture) {
            write_nal(
                &mut stream,
                NalHeader::new(NalType::PREFIX_SEI),
                &write_sei(&[(REGISTERED, message)]),
                true,
            );
        }
        stream.extend([&[0, 0, 0, 1], unit].concat());
        if is_picture {
            write_nal(&mut stream, NalHeader::new(NalType::DOLBY_RPU), &rpu(number), true);
            number += 1;
        }
    }
    Ok(fs::write(desk.path("in.hevc"), stream)?)
}

pub fn stays_with_its_picture(desk: &Desk<'_>) -> Result<()> {
    make(desk)?;
    let old = carried(desk, "in.hevc")?;
    ensure!(old.len() == usize::from(PICTURES), "the input has {} pictures", old.len());
    for (input, output, first) in [("in.hevc", "out.mp4", 0), ("out.mp4", "out.mkv", 7)] {
        desk.run(&format!("kirie encode {input} -o {output} --seek {first}"))?;
        let times = desk.packets(output, "0:v")?.concat();
        ensure!(!times.is_sorted_by(|a, b| a.0 < b.0), "{output} does not reorder its pictures");
        let mut new: Vec<_> =
            times.iter().map(|packet| packet.0).zip(carried(desk, output)?).collect();
        new.sort_by(|a, b| a.0.total_cmp(&b.0));
        ensure!(
            new.iter().map(|picture| &picture.1).eq(&old[first..]),
            "the data has moved in {output}"
        );
        let record = [
            "dv_profile=8",
            "rpu_present_flag=1",
            "el_present_flag=0",
            "dv_bl_signal_compatibility_id=4",
        ];
        desk.prints(&format!("ffprobe -v quiet -show_streams {output}"), &record)?;
        desk.run(&format!("kirie check {output}"))?;
    }
    desk.prints(
        &format!("{ENCODE} out.mp4 -o small.mp4 --scale 96x"),
        &["leaving out Dolby Vision"],
    )?;
    ensure!(
        !desk.probe("small.mp4")?.to_string().contains("DOVI"),
        "it is still marked as Dolby Vision"
    );
    Ok(())
}

/// The captions survive H.264 in a transport stream, and another frame rate.
pub fn captions_through_ffmpeg(desk: &Desk<'_>) -> Result<()> {
    make(desk)?;
    desk.run(
        "ffmpeg -r 25 -i in.hevc -pix_fmt yuv420p -c:v libx264 -preset veryfast -a53cc 1 in.ts",
    )?;
    for flags in ["", "--output-fps 50", "--vf hflip"] {
        desk.run(&format!("{ENCODE} in.ts -o out.hevc --bframes 0 {flags}"))?;
        let stream = fs::read(desk.path("out.hevc"))?;
        let found: Vec<_> = stream
            .windows(10)
            .filter(|bytes| bytes.starts_with(b"GA94\x03\x41\xff\xfc\xc1"))
            .map(|bytes| bytes[9] - 0x40)
            .collect();
        ensure!(
            found.iter().copied().eq(0..PICTURES),
            "with {flags:?}, the captions are {found:?}"
        );
    }
    Ok(())
}
